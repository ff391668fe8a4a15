// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SUBDOMAIN_HPP
#define ASYNCHSS_DETAILS_SUBDOMAIN_HPP

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_HermitianParts.hpp"
#include "AsyncHSS_Details_MeasureMatrix.hpp"
#include "AsyncHSS_Details_Overlap.hpp"
#include "AsyncHSS_Details_Partition.hpp"
#include "AsyncHSS_Details_ResidualNorms.hpp"

#include <optional>
#include <tuple>

namespace AsyncHSS::Details {

/// The layers of overlap; whether H and S are needed; and whether those of D^-1 A.
using SubdomainNeeds = std::tuple<int, bool, bool>;

/// The rows that one rank iterates on, in the forms that the splittings need. None depends on
/// alpha.
template <class Scalar, class LO, class GO, class Node>
class Subdomain {
 public:
  using Matrix = Tpetra::RowMatrix<Scalar, LO, GO, Node>;
  using CrsMatrix = Tpetra::CrsMatrix<Scalar, LO, GO, Node>;
  using Map = Tpetra::Map<LO, GO, Node>;
  using Parts = HermitianParts<Scalar, LO, GO, Node>;
  using T = typename Matrix::impl_scalar_type;
  using Device = typename Node::device_type;

  /// Collective.
  /// \param hasCompleteImport Whether all ranks are known to have no column that the matrix's own
  ///   Import misses.
  Subdomain(const Teuchos::RCP<const Matrix>& A, const SubdomainNeeds& needs,
            const Communicator& messages, bool hasCompleteImport = false)
      : needs_(needs),
        numGlobalEntries_(A->getGlobalNumEntries()),
        owned_(A->getRowMap()),
        held_(A) {
    const auto [overlap, needsParts, scalesParts] = needs;
    if (overlap > 0 || needsParts) {
      extend(overRowMap(A), overlap, needsParts, scalesParts);
    }
    const bool overlaps = held_->getRowMap() != owned_;
    halo_.emplace(*importToColumns(hasCompleteImport),
                  overlaps ? held_->getRowMap() : Teuchos::null);
    partition_.emplace(Partition<Device>{
        messages, halo_->layout(), halo_->neighbors(), halo_->owners(), overlap > 0,
        static_cast<long long>(owned_->getGlobalNumElements()),
        [map = held_->getRowMap()](int row) { return map->getGlobalElement(row); }});
    survey_ = surveyOf<Device>(rows(), Hashed::All);
  }

  bool suits(const SubdomainNeeds& needs) const { return needs_ == needs; }

  /// Whether its rows are the matrix's own, and not copies of its values.
  bool followsMatrix() const { return needs_ == SubdomainNeeds(); }

  /// Reads the rows again, which must have the same maps.
  void surveyAgain(Hashed hashed) { survey_ = surveyOf<Device>(rows(), hashed); }
  const RowSurvey<Device>& survey() const { return survey_; }

  /// For new values in the same pattern, after their survey.
  void forgetTraits() { traits_.reset(); }

  const Teuchos::Comm<int>& comm() const { return *owned_->getComm(); }
  double entriesPerRank() const {
    return static_cast<double>(numGlobalEntries_) / comm().getSize();
  }
  const Map& rowMap() const { return *held_->getRowMap(); }
  const Halo<LO, GO, Node>& halo() const { return *halo_; }
  const Partition<Device>& partition() const { return *partition_; }
  const Parts& parts() const { return *parts_; }

  /// Collective on first use. \param nodes None if they are to be found.
  const MatrixTraits& traits(const std::optional<Nodes>& nodes) {
    if (const int size = nodes ? nodes->size : 0;
        std::exchange(givenNodeSize_, size) != size || !traits_) {
      traits_ = measureMatrix(*partition_, rows(), nodes, &survey_.extremes);
    }
    return *traits_;
  }

  /// The rows may be the user's views, so do not keep them.
  LocalRows<T, Device> rows() const { return placed(readRows(*held_), *held_->getColMap()); }

  LocalRows<T, Device> rowsOfParts(const typename Parts::Formula& formula) const {
    return placed(parts_->rows(formula), *parts_->columnMap());
  }

 private:
  using Import = Tpetra::Import<LO, GO, Node>;

  void extend(const Teuchos::RCP<const CrsMatrix>& A, int overlap, bool needsParts,
              bool scalesParts) {
    const auto held = withOverlap(A, overlap);
    held_ = held;
    if (scalesParts) {
      // D H(D^-1 A) and D S(D^-1 A), which again sum to A.
      const auto scaled = dividedByDiagonal(*A);
      parts_.emplace(*rowsOf(scaled, held->getRowMap()),
                     *rowsOf(adjoint(scaled), held->getRowMap()));
      parts_->scaleRows(diagonalOf(*held));
    } else if (needsParts) {
      parts_.emplace(*held, *rowsOf(adjoint(A), held->getRowMap()));
    }
  }

  static std::vector<T> diagonalOf(const CrsMatrix& A) {
    Tpetra::Vector<Scalar, LO, GO, Node> diagonal(A.getRowMap());
    A.getLocalDiagCopy(diagonal);
    const auto entries = diagonal.getLocalViewHost(Tpetra::Access::ReadOnly);
    return {entries.data(), entries.data() + entries.extent(0)};
  }

  Teuchos::RCP<const CrsMatrix> dividedByDiagonal(const CrsMatrix& A) const {
    const std::vector<T> diagonal = diagonalOf(A);
    Tpetra::Vector<Scalar, LO, GO, Node> inverse(A.getRowMap());
    const Map& map = *A.getRowMap();
    runOnAllRanks(comm(), [&] {
      const auto entries = inverse.getLocalViewHost(Tpetra::Access::OverwriteAll);
      for (int row = 0; row < entries.extent_int(0); ++row) {
        if (diagonal[row] == T(0)) {
          throw inRow(map.getGlobalElement(row), missingDiagonal("scaled diagonal"));
        }
        entries(row, 0) = T(1) / diagonal[row];
      }
    });
    const auto values = A.getLocalMatrixDevice().values;
    auto copy = uninitializedArray<T, Device>("AsyncHSS::matrix", values.size());
    Kokkos::deep_copy(copy, values);
    const auto scaled = Teuchos::rcp(new CrsMatrix(A.getCrsGraph(), copy));
    scaled->fillComplete(A.getDomainMap(), A.getRangeMap());
    scaled->leftScale(inverse);
    return scaled;
  }

  /// The matrix's own Import if it fits, since a new one costs messages.
  Teuchos::RCP<const Import> importToColumns(bool hasCompleteImport) const {
    const auto* crs = dynamic_cast<const CrsMatrix*>(held_.get());
    const bool fits = !parts_ && crs != nullptr && !crs->getCrsGraph()->getImporter().is_null() &&
                      crs->getDomainMap()->isSameAs(*owned_);
    const Teuchos::RCP<const Import> toColumns =
        fits ? crs->getCrsGraph()->getImporter()
             : Teuchos::rcp<const Import>(
                   new Import(owned_, parts_ ? parts_->columnMap() : held_->getColMap()));
    if (!(fits && hasCompleteImport && needs_ == SubdomainNeeds())) {
      throwOnAllRanks(comm(),
                      toColumns->isLocallyComplete()
                          ? ""
                          : "AsyncHSS: the maps do not match: the matrix has a column whose global "
                            "index is that of no row.");
    }
    return toColumns;
  }

  LocalRows<T, Device> placed(LocalRows<T, Device> rows, const Map& columnMap) const {
    rows.layout = halo_->layout();
    rows.positions = halo_->positionsOf(columnMap);
    return rows;
  }

  SubdomainNeeds needs_;
  std::size_t numGlobalEntries_;
  Teuchos::RCP<const Map> owned_;
  Teuchos::RCP<const Matrix> held_;
  std::optional<Parts> parts_;
  std::optional<Halo<LO, GO, Node>> halo_;
  std::optional<Partition<Device>> partition_;
  std::optional<MatrixTraits> traits_;
  int givenNodeSize_ = 0;
  RowSurvey<Device> survey_;
};

}  // namespace AsyncHSS::Details

#endif
