// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_READGEOMETRY_HPP
#define ASYNCHSS_DETAILS_READGEOMETRY_HPP

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Compat.hpp"
#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_EdgeMesh.hpp"
#include "AsyncHSS_Details_GivenMatrix.hpp"
#include "AsyncHSS_Details_NearNullSpace.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

#include <Tpetra_RowMatrix.hpp>

namespace AsyncHSS::Details {

/// The nodes, the vectors and the edges that the user has given for a matrix, checked and put in
/// its rows' layout.
template <class Scalar, class LO, class GO, class Node>
class GivenGeometry {
 public:
  using Matrix = Tpetra::RowMatrix<Scalar, LO, GO, Node>;

  /// Collective if anything is given. Throws on all ranks if that does not fit the matrix.
  /// \param blockSize That of a BlockCrsMatrix, or else 0.
  GivenGeometry(const Matrix& A, const Layout& layout, const Options& options, int blockSize)
      : rows_(A.getRowMap()), layout_(layout) {
    const auto& [points, nullSpace, labels, gradient, complement, approximation] = options.userData;
    // With a gradient, they are those of its nodes.
    const UserObject coordinates = gradient.is_null() ? points : Teuchos::null;
    int size = options.nodeSize > 0 || blockSize > Nodes::largest ? options.nodeSize : blockSize;
    withVectors<Real, Scalar>(coordinates, [&](const auto& vectors) {
      const auto length = vectors.getGlobalLength();
      if (size == 0 && length > 0 && length < numRows() && numRows() % length == 0) {
        size = static_cast<int>(
            std::min<Tpetra::global_size_t>(numRows() / length, Nodes::largest + 1));
      }
    });
    if (size > 0) {
      layout_.nodes = *(nodes = nodesOfSize(size));
    }
    withVectors<Real, Scalar>(coordinates, [&](const auto& vectors) { readCoordinates(vectors); });
    withVectors<Real, Scalar>(nullSpace, [&](const auto& vectors) { readNullSpace(vectors); });
    withVectors<Scalar, Real, int, GO>(labels, [&](const auto& vectors) { readLabels(vectors); });
    if (!gradient.is_null()) {
      readEdges(gradient, points);
    }
  }

  /// None if they are to be found.
  std::optional<Nodes> nodes;
  Geometry geometry;
  std::shared_ptr<EdgeMesh> edges;

 private:
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;
  using Real = typename MV::mag_type;
  using RealVectors = Tpetra::MultiVector<Real, LO, GO, Node>;

  /// Calls use(vectors) if the object has one of these scalars.
  template <class First, class... Others, class Use>
  static void withVectors(const UserObject& given, Use use) {
    if (const auto* vectors =
            dynamic_cast<const Tpetra::MultiVector<First, LO, GO, Node>*>(given.get())) {
      use(*vectors);
    } else if constexpr (sizeof...(Others) > 0) {
      withVectors<Others...>(given, use);
    }
  }

  Tpetra::global_size_t numRows() const { return rows_->getGlobalNumElements(); }

  void require(bool condition, const std::string& complaint) const {
    throwOnAllRanks(*rows_->getComm(), condition ? "" : "AsyncHSS: " + complaint);
  }

  /// Where the indices run on from rank to rank, a node may lie on two.
  Nodes nodesOfSize(int size) const {
    const bool runsOn = rows_->isContiguous();
    require(size <= Nodes::largest && numRows() % size == 0 &&
                (runsOn || localSize(*rows_) % size == 0),
            join("nodes of ", size, " unknowns do not fit: a node has at most ", Nodes::largest,
                 ", and the matrix has ", numRows(), " rows",
                 runsOn ? "." : ", of which each rank needs whole nodes."));
    const GO before =
        localSize(*rows_) > 0 ? rows_->getMinGlobalIndex() - rows_->getMinAllGlobalIndex() : 0;
    return {size, runsOn ? static_cast<int>(before % size) : 0};
  }

  /// The real parts, and after each any imaginary part that is not zero on all ranks.
  template <class Vectors, class IndexOf>
  NearNullSpace read(const Vectors& vectors, const std::string& name, IndexOf indexOf) const {
    constexpr int parts = partsOf<typename Vectors::impl_scalar_type>;
    const int count = parts * static_cast<int>(vectors.getNumVectors());
    const NearNullSpace all("AsyncHSS::nullSpace", layout_.extent(), count);
    std::vector<double> sizes(count);
    for (int j = 0; j < count; ++j) {
      const auto column = vectors.getVector(j / parts)->getLocalViewHost(Tpetra::Access::ReadOnly);
      for (int row = 0; row < localSize(*rows_); ++row) {
        const double value = all(Layout::firstRow + row, j) =
            asReals(&column(indexOf(row), 0))[j % parts];
        sizes[j] = std::isfinite(value) ? std::max(sizes[j], std::abs(value)) : HUGE_VAL;
      }
    }
    sizes = maxOverRanks(*rows_->getComm(), sizes);
    require(std::count(sizes.begin(), sizes.end(), HUGE_VAL) == 0,
            name + " holds a NaN or an infinity.");
    int numKept = 0;
    for (int j = 0; j < count; ++j) {
      if (j % parts == 0 || sizes[j] > 0) {
        std::memmove(columnData(all, numKept++), columnData(all, j),
                     layout_.extent() * sizeof(double));
      }
    }
    return columnsOf(all, 0, numKept);
  }

  template <class Vectors>
  void requireColumns(const Vectors& vectors, const std::string& name, std::size_t most) const {
    const auto count = static_cast<double>(vectors.getNumVectors());
    const auto extremes = maxOverRanks(*rows_->getComm(), {count, -count});
    require(extremes[0] == -extremes[1] && count >= 1 && count <= most,
            join(name, " must have from 1 to ", most, " columns on all ranks alike, but has ",
                 count, "."));
  }

  template <class Vectors>
  void readCoordinates(const Vectors& vectors) {
    const std::string name = R"("Coordinates")";
    requireColumns(vectors, name, 3);
    const Nodes given = layout_.nodes;
    const auto length = static_cast<int>(vectors.getLocalLength());
    const bool isByRows = vectors.getGlobalLength() == numRows();
    require(
        length * (isByRows ? 1 : given.size) == localSize(*rows_) &&
            (isByRows || given.offset == 0),
        join(name, " must have a row for each of a rank's nodes or for each of its rows, but has ",
             length, " on a rank with ", localSize(*rows_), " rows."));
    geometry.coordinates =
        read(vectors, name, [&](int row) { return isByRows ? row : given.of(row); });
    require(geometry.coordinates.extent(1) == vectors.getNumVectors(), name + " must be real.");
  }

  template <class Vectors>
  void readNullSpace(const Vectors& vectors) {
    const std::string name = R"("Nullspace")";
    requireColumns(vectors, name, Nodes::largest / partsOf<typename Vectors::impl_scalar_type>);
    require(vectors.getMap()->isSameAs(*rows_), name + " must be over the matrix's row map.");
    geometry.nullSpace = read(vectors, name, [](int row) { return row; });
  }

  /// The labels go as real numbers, and 1 more, so that a row without one stands out.
  template <class Vectors>
  void readLabels(const Vectors& vectors) {
    const std::string name = R"("Fields")";
    requireColumns(vectors, name, 1);
    RealVectors given(vectors.getMap(), 1);
    bool areWhole = true;
    {
      const auto from = vectors.getLocalViewHost(Tpetra::Access::ReadOnly);
      const auto to = given.getLocalViewHost(Tpetra::Access::OverwriteAll);
      for (std::size_t row = 0; row < to.extent(0); ++row) {
        const Kokkos::complex<double> label(from(row, 0));
        areWhole &= label == std::clamp(std::floor(label.real()), 0.0, Geometry::mostLabel);
        to(row, 0) = static_cast<Real>(label.real() + 1);
      }
    }
    require(areWhole, join(name, " must hold whole numbers from 0 to ", Geometry::mostLabel, '.'));
    RealVectors own(rows_, 1);
    own.doImport(given, Tpetra::Import<LO, GO, Node>(vectors.getMap(), rows_), Tpetra::INSERT);
    geometry.labels = read(own, name, [](int row) { return row; });
    double* const labels = rowData(geometry.labels);
    require(std::count(labels, labels + localSize(*rows_), 0) == 0,
            name + " must have a label for each of the matrix's rows, by their global indices.");
    std::for_each(labels, labels + localSize(*rows_), [](double& label) { --label; });
  }

  void readEdges(const UserObject& gradient, const UserObject& points) {
    const GivenMatrix<Scalar, LO, GO, Node> D0(gradient, "D0");
    edges = std::make_shared<EdgeMesh>();
    const auto rows = D0.rows(*rows_, *D0.domain());
    edges->gradient = {rows.starts, rows.columns, {}};
    edges->numNodes = localSize(*D0.domain());
    bool isIncidence = true;
    for (int row = 0; row < rows.numRows(); ++row) {
      int numEnds = 0;
      rows.forEachIn(row, [&](const RowName& /*node*/, const auto& value) {
        edges->gradient.values.push_back(realPart(value));
        numEnds += realPart(value) != 0 ? 1 : 0;
        isIncidence &= imaginaryPart(value) == 0 && std::isfinite(realPart(value));
      });
      isIncidence &= numEnds <= 2;
    }
    require(isIncidence,
            R"("D0" must be real, with at most two entries in a row: the ends of an edge.)");
    require(!points.is_null(), R"("D0" needs the "Coordinates" of its nodes.)");
    withVectors<Scalar, Real>(points,
                              [&](const auto& vectors) { readPoints(vectors, *D0.domain()); });
  }

  template <class Vectors>
  void readPoints(const Vectors& vectors, const Tpetra::Map<LO, GO, Node>& nodesOfMesh) {
    const std::string name = R"("Coordinates")";
    requireColumns(vectors, name, 3);
    require(vectors.getMap()->isSameAs(nodesOfMesh),
            join("with \"D0\", ", name, " must be over its domain map, which has ",
                 nodesOfMesh.getGlobalNumElements(), " nodes."));
    bool areReal = true;
    for (std::size_t axis = 0; axis < vectors.getNumVectors(); ++axis) {
      std::vector<double>& coordinates = edges->points.emplace_back();
      for (const auto& value : vectors.getData(axis)) {
        coordinates.push_back(std::real(value));
        areReal &= std::imag(value) == 0 && std::isfinite(std::real(value));
      }
    }
    require(areReal, name + " must be real and finite.");
  }

  Teuchos::RCP<const Tpetra::Map<LO, GO, Node>> rows_;
  Layout layout_;
};

}  // namespace AsyncHSS::Details

#endif
