// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DISTRIBUTION_HPP
#define ASYNCHSS_DETAILS_DISTRIBUTION_HPP

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Compat.hpp"
#include "AsyncHSS_Details_Layout.hpp"
#include "AsyncHSS_Details_MultiVectorViews.hpp"
#include "AsyncHSS_Details_Views.hpp"

#include <Tpetra_Import.hpp>
#include <Tpetra_RowMatrix.hpp>

#include <stdexcept>
#include <string>
#include <vector>

namespace AsyncHSS::Details {

template <class MV>
bool isZeroHere(const MV& X) {
  using T = typename MV::impl_scalar_type;
  int numNonzero = 0;
  for (std::size_t j = 0; j < X.getNumVectors() && numNonzero == 0; ++j) {
    const auto column = X.getVector(j);
    const auto entries = column->getLocalViewDevice(Tpetra::Access::ReadOnly);
    Kokkos::parallel_reduce(
        "AsyncHSS::isZero", Range<typename MV::device_type>(0, entries.extent_int(0)),
        KOKKOS_LAMBDA(int row, int& count) { count += entries(row, 0) == T(0) ? 0 : 1; },
        numNonzero);
  }
  return numNonzero == 0;
}

/// Moves vectors between a matrix's Tpetra maps and a block's rows. The iteration keeps x where the
/// rows are, whatever the domain map says.
template <class Scalar, class LO, class GO, class Node>
class Distribution {
 public:
  using Matrix = Tpetra::RowMatrix<Scalar, LO, GO, Node>;
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;
  using Map = Tpetra::Map<LO, GO, Node>;
  using T = typename MV::impl_scalar_type;
  using Device = typename Node::device_type;

  /// Collective. A must be fill complete. Throws on all ranks if its maps do not fit together.
  explicit Distribution(const Matrix& A)
      : rowMap_(A.getRowMap()),
        columnMap_(A.getColMap()),
        domainMap_(A.getDomainMap()),
        rangeMap_(A.getRangeMap()) {
    checkSizes(A);
    fromDomain_ = importToRows(domainMap_, "domain");
    fromRange_ = importToRows(rangeMap_, "range");
  }

  /// Whether A still has the maps that this was made from, as far as this rank can tell.
  bool isFor(const Matrix& A) const {
    return A.getRowMap() == rowMap_ && A.getColMap() == columnMap_ &&
           A.getDomainMap() == domainMap_ && A.getRangeMap() == rangeMap_;
  }

  const Teuchos::Comm<int>& comm() const { return *rowMap_->getComm(); }

  /// Collective. Vectors over the domain or the range map, with their entries where the rows are.
  MV overRows(const MV& vectors) const {
    const Import* import = importFor(vectors);
    if (import == nullptr) {
      return vectors;
    }
    MV result(rowMap_, vectors.getNumVectors(), false);
    result.doImport(vectors, *import, Tpetra::INSERT);
    return result;
  }

  static MV uninitializedOver(const Teuchos::RCP<const Map>& map, std::size_t numVectors) {
    MV vectors(map, numVectors, false);
    askForHugePages(vectors.getLocalViewDevice(Tpetra::Access::OverwriteAll));
    return vectors;
  }

  /// Copies a block's entries at these positions to `result`.
  static void gather(const Vectors<const T, Device>& x, const Array<const int, Device>& positions,
                     MV& result) {
    const auto view = result.getLocalViewDevice(Tpetra::Access::OverwriteAll);
    for (int j = 0; j < x.extent_int(1); ++j) {
      Kokkos::parallel_for(
          "AsyncHSS::overColumns", Range<Device>(0, positions.extent_int(0)),
          KOKKOS_LAMBDA(int k) { view(k, j) = x(positions(k), j); });
    }
  }

  /// Replaces vectors over the row map, with constant stride, by a block's rows less them.
  void subtractFrom(const Vectors<const T, Device>& b, MV& vectors) const {
    const auto view = vectors.getLocalViewDevice(Tpetra::Access::ReadWrite);
    for (int j = 0; j < b.extent_int(1); ++j) {
      Kokkos::parallel_for(
          "AsyncHSS::subtract", Range<Device>(0, localSize(*rowMap_)),
          KOKKOS_LAMBDA(int k) { view(k, j) = b(Layout::firstRow + k, j) - view(k, j); });
    }
  }

  /// Collective. Calls use(b, x) with views of the rows of B and X, and keeps what it does to x.
  /// \param copies Whether the user's vectors are to stay free meanwhile.
  template <class Use>
  void withRows(const MV& B, MV& X, bool copies, Use use) const {
    const Import* const import = importFor(X);
    MV rowsOfX = copies && import == nullptr ? MV(X, Teuchos::Copy) : overRows(X);
    readView(copies ? MV(overRows(B), Teuchos::Copy) : overRows(B),
             [&](const auto& b) { modifyView(rowsOfX, [&](const auto& x) { use(b, x); }); });
    if (import != nullptr) {
      X.doExport(rowsOfX, *import, Tpetra::INSERT);
    } else if (copies) {
      X.assign(rowsOfX);
    }
  }

  /// Collective. A copy of a rank's own rows, over the domain map.
  MV overDomain(const Vectors<const T, Device>& rows) const {
    MV X(domainMap_, rows.extent(1));
    withRows(X, X, false, [&](const auto& /*b*/, const auto& x) {
      copyVectors<T, Device>(rows, 0, x, 0, rows.extent_int(0));
    });
    return X;
  }

 private:
  using Import = Tpetra::Import<LO, GO, Node>;

  void checkSizes(const Matrix& A) const {
    const auto numRows = rangeMap_->getGlobalNumElements();
    const auto numColumns = domainMap_->getGlobalNumElements();
    if (numRows != numColumns) {
      throw std::invalid_argument("AsyncHSS: the matrix is not square: it has " +
                                  std::to_string(numRows) + " rows and " +
                                  std::to_string(numColumns) + " columns.");
    }
    if (rowMap_->getGlobalNumElements() != numRows) {
      const bool isBlock = Teuchos::typeName(A).find("BlockCrsMatrix") != std::string::npos;
      throw std::invalid_argument(
          isBlock ? "AsyncHSS: a Tpetra::BlockCrsMatrix is supported only for the types that "
                    "Trilinos was built with. Pass a point matrix."
                  : "AsyncHSS: the maps do not match: the row map has " +
                        std::to_string(rowMap_->getGlobalNumElements()) +
                        " indices and the range map " + std::to_string(numRows) +
                        ". Each row must be on exactly one rank.");
    }
    if (comm().getSize() > 1 && numRows > 0 && !rowMap_->isDistributed()) {
      throw std::invalid_argument(
          "AsyncHSS: the matrix is locally replicated. Each row must be on exactly one rank.");
    }
  }

  /// Null if no import is needed.
  Teuchos::RCP<const Import> importToRows(const Teuchos::RCP<const Map>& map,
                                          const std::string& name) const {
    if (map->isSameAs(*rowMap_)) {
      return Teuchos::null;
    }
    const auto import = Teuchos::rcp(new Import(map, rowMap_));
    const bool fits = rowMap_->isOneToOne() && import->isLocallyComplete();
    throwOnAllRanks(comm(), fits ? ""
                                 : "AsyncHSS: the maps do not match: the row map and the " + name +
                                       " map must hold the same global indices, each once.");
    return import;
  }

  const Import* importFor(const MV& vectors) const {
    if (fromDomain_.is_null() && fromRange_.is_null()) {
      return nullptr;
    }
    return (vectors.getMap()->isSameAs(*domainMap_) ? fromDomain_ : fromRange_).get();
  }

  Teuchos::RCP<const Map> rowMap_;
  Teuchos::RCP<const Map> columnMap_;
  Teuchos::RCP<const Map> domainMap_;
  Teuchos::RCP<const Map> rangeMap_;
  Teuchos::RCP<const Import> fromDomain_;
  Teuchos::RCP<const Import> fromRange_;
};

}  // namespace AsyncHSS::Details

#endif
