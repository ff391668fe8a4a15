// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_THYRAMATRIX_HPP
#define ASYNCHSS_DETAILS_THYRAMATRIX_HPP

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_Details_ThyraBlocks.hpp"
#include "AsyncHSS_Details_Transpose.hpp"

namespace AsyncHSS::Details {

/// One Tpetra matrix for an operator of Thyra's, with a field for each block. It stays the same
/// object while its pattern serves, so that a set-up on it is kept.
template <class Scalar, class LO, class GO, class Node>
class ThyraMatrix {
 public:
  using Blocks = ThyraBlocks<Scalar, LO, GO, Node>;
  using Space = FlatSpace<Scalar, LO, GO, Node>;

  /// Collective. With the present values. The blocks must have entries.
  Teuchos::RCP<const typename Blocks::RowMatrix> update(const Blocks& blocks, const Space& domain,
                                                        const Space& range) {
    if (blocks.isPlain()) {
      labels_ = Teuchos::null;
      matrix_ = Teuchos::null;
      return blocks.all().front().matrix;
    }
    std::vector<Placed> placed;
    for (const auto& block : blocks.all()) {
      placed.push_back(place(block, domain, range));
    }
    if (matrix_.is_null() || !matrix_->getRowMap()->isSameAs(*range.map()) ||
        !matrix_->getDomainMap()->isSameAs(*domain.map()) ||
        onAnyRank(*matrix_->getComm(), !refill(placed))) {
      assemble(placed, domain, range);
    }
    return matrix_;
  }

  /// Gives a list of parameters the blocks as "Fields", unless it has others.
  void addFieldsTo(Teuchos::ParameterList& list) const {
    const char* const name = userDataNames[static_cast<int>(UserDatum::Labels)];
    if (!labels_.is_null() && list.isType<std::string>(name) &&
        list.get<std::string>(name) == "none" && !list.sublist(userDataList).isParameter(name)) {
      list.sublist(userDataList).set(name, labels_);
    }
  }

 private:
  using CrsMatrix = typename Blocks::CrsMatrix;
  using Numbers = Tpetra::Vector<GO, LO, GO, Node>;

  struct Placed {
    Teuchos::RCP<const CrsMatrix> matrix;
    Scalar factor;
    bool isConjugated;
    /// Its first local row in the whole, and there the global index of each of its columns.
    int firstRow;
    std::vector<GO> columns;
  };

  static Placed place(const typename Blocks::Block& block, const Space& domain,
                      const Space& range) {
    auto A = Teuchos::rcp_dynamic_cast<const CrsMatrix>(block.matrix);
    const auto& comm = *A->getComm();
    throwOnAllRanks(comm, A->isFillComplete() ? "" : "AsyncHSS: a block is not fill complete.");
    A = block.isTransposed() ? transposeOf(A, false) : A;
    const int first = domain.start(block.column);
    const bool fits =
        A->getRowMap()->isSameAs(*A->getRangeMap()) &&
        localSize(*A->getRowMap()) == range.start(block.row + 1) - range.start(block.row) &&
        localSize(*A->getDomainMap()) == domain.start(block.column + 1) - first;
    throwOnAllRanks(comm,
                    fits ? ""
                         : "AsyncHSS: the maps do not match: each block of a scaled, adjoint or "
                           "blocked operator must have its rows where its range has them.");
    Numbers own(A->getDomainMap());
    {
      const auto numbers = own.getLocalViewHost(Tpetra::Access::OverwriteAll);
      for (int k = 0; k < numbers.extent_int(0); ++k) {
        numbers(k, 0) = domain.map()->getGlobalElement(first + k);
      }
    }
    Numbers read = own;
    if (const auto import = A->getCrsGraph()->getImporter(); !import.is_null()) {
      read = Numbers(A->getColMap());
      read.doImport(own, *import, Tpetra::INSERT);
    }
    const auto numbers = read.getLocalViewHost(Tpetra::Access::ReadOnly);
    return {A,
            block.factor,
            block.isConjugated(),
            range.start(block.row),
            {numbers.data(), numbers.data() + numbers.extent(0)}};
  }

  /// Calls visit(row, columns, values) for each row of a block, with its columns by these names.
  template <class Index, class Visit>
  static void forEachRow(const Placed& block, const std::vector<Index>& names, Visit visit) {
    const auto local = block.matrix->getLocalMatrixHost();
    std::vector<Index> columns;
    std::vector<Scalar> values;
    for (int row = 0; row < localSize(*block.matrix->getRowMap()); ++row) {
      columns.clear();
      values.clear();
      for (auto entry = local.graph.row_map(row); entry < local.graph.row_map(row + 1); ++entry) {
        const Scalar value(local.values(entry));
        columns.push_back(names[local.graph.entries(entry)]);
        values.push_back(block.factor * (block.isConjugated
                                             ? Teuchos::ScalarTraits<Scalar>::conjugate(value)
                                             : value));
      }
      visit(block.firstRow + row, columns, values);
    }
  }

  /// False if this rank has an entry that the pattern lacks.
  bool refill(const std::vector<Placed>& blocks) const {
    using T = typename CrsMatrix::impl_scalar_type;
    const auto whole = matrix_->getLocalMatrixHost();
    Kokkos::deep_copy(whole.values, T(0));
    bool fits = true;
    for (const Placed& block : blocks) {
      std::vector<LO> names;
      for (const GO column : block.columns) {
        names.push_back(matrix_->getColMap()->getLocalElement(column));
      }
      forEachRow(block, names, [&](int row, const auto& columns, const auto& values) {
        const auto count = static_cast<LO>(columns.size());
        fits &= whole.sumIntoValues(row, columns.data(), count,
                                    reinterpret_cast<const T*>(values.data())) == count;
      });
    }
    return fits;
  }

  void assemble(const std::vector<Placed>& blocks, const Space& domain, const Space& range) {
    const auto& map = range.map();
    Teuchos::Array<std::size_t> lengths(localSize(*map));
    for (const Placed& block : blocks) {
      forEachRow(block, block.columns, [&](int row, const auto& columns, const auto& /*values*/) {
        lengths[row] += columns.size();
      });
    }
    matrix_ = Teuchos::rcp(new CrsMatrix(map, lengths().getConst()));
    for (const Placed& block : blocks) {
      forEachRow(block, block.columns, [&](int row, const auto& columns, const auto& values) {
        matrix_->insertGlobalValues(map->getGlobalElement(row), static_cast<LO>(columns.size()),
                                    values.data(), columns.data());
      });
    }
    matrix_->fillComplete(domain.map(), map);
    labels_ = range.numBlocks() > 1 ? labelsOf(range) : Teuchos::null;
  }

  static Teuchos::RCP<Numbers> labelsOf(const Space& range) {
    const auto labels = Teuchos::rcp(new Numbers(range.map()));
    labels->setObjectLabel(impliedFields);
    const auto entries = labels->getLocalViewHost(Tpetra::Access::OverwriteAll);
    for (int block = 0; block < range.numBlocks(); ++block) {
      std::fill(entries.data() + range.start(block), entries.data() + range.start(block + 1),
                block);
    }
    return labels;
  }

  Teuchos::RCP<CrsMatrix> matrix_;
  Teuchos::RCP<Numbers> labels_;
};

}  // namespace AsyncHSS::Details

#endif
