// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_READGEOMETRY_HPP
#define ASYNCHSS_DETAILS_READGEOMETRY_HPP

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Compat.hpp"
#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_NearNullSpace.hpp"
#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

#include <Tpetra_RowMatrix.hpp>

namespace AsyncHSS::Details {

/// The nodes and the vectors that the user has given for a matrix, checked and put in its rows'
/// layout.
template <class Scalar, class LO, class GO, class Node>
class GivenGeometry {
 public:
  using Matrix = Tpetra::RowMatrix<Scalar, LO, GO, Node>;

  /// Collective if anything is given. Throws on all ranks if that does not fit the matrix.
  /// \param blockSize That of a BlockCrsMatrix, or else 0.
  GivenGeometry(const Matrix& A, const Layout& layout, const Options& options, int blockSize)
      : rows_(A.getRowMap()), layout_(layout) {
    const auto& [coordinates, nullSpace] = options.userData;
    int size = options.nodeSize > 0 || blockSize > Nodes::largest ? options.nodeSize : blockSize;
    withVectors(coordinates, [&](const auto& vectors) {
      const auto length = vectors.getGlobalLength();
      if (size == 0 && length > 0 && length < numRows() && numRows() % length == 0) {
        size = static_cast<int>(
            std::min<Tpetra::global_size_t>(numRows() / length, Nodes::largest + 1));
      }
    });
    if (size > 0) {
      layout_.nodes = *(nodes = nodesOfSize(size));
    }
    withVectors(coordinates, [&](const auto& vectors) { readCoordinates(vectors); });
    withVectors(nullSpace, [&](const auto& vectors) { readNullSpace(vectors); });
  }

  /// None if they are to be found.
  std::optional<Nodes> nodes;
  Geometry geometry;

 private:
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;
  using Real = Tpetra::MultiVector<typename MV::mag_type, LO, GO, Node>;

  template <class Use>
  static void withVectors(const Teuchos::RCP<const Teuchos::Describable>& given, Use use) {
    if (const auto* real = dynamic_cast<const Real*>(given.get())) {
      use(*real);
    } else if (const auto* vectors = dynamic_cast<const MV*>(given.get())) {
      use(*vectors);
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

  Teuchos::RCP<const Tpetra::Map<LO, GO, Node>> rows_;
  Layout layout_;
};

}  // namespace AsyncHSS::Details

#endif
