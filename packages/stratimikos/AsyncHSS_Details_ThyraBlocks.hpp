// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_THYRABLOCKS_HPP
#define ASYNCHSS_DETAILS_THYRABLOCKS_HPP

#include "AsyncHSS_Details_FlatSpace.hpp"

#include <Thyra_BlockedLinearOpBase.hpp>
#include <Thyra_ScaledAdjointLinearOpBase.hpp>
#include <Thyra_TpetraLinearOp.hpp>
#include <Thyra_ZeroLinearOpBase.hpp>
#include <Tpetra_CrsMatrix.hpp>

namespace AsyncHSS::Details {

/// The matrices that an operator of Thyra's is made of, by blocks, scaling and adjoints in any
/// order.
template <class Scalar, class LO, class GO, class Node>
class ThyraBlocks {
 public:
  using Op = Thyra::LinearOpBase<Scalar>;
  using RowMatrix = Tpetra::RowMatrix<Scalar, LO, GO, Node>;
  using CrsMatrix = Tpetra::CrsMatrix<Scalar, LO, GO, Node>;

  /// The block of the FlatSpace in that row and column is factor * mode(matrix).
  struct Block {
    int row = 0;
    int column = 0;
    Scalar factor = 1;
    Thyra::EOpTransp mode = Thyra::NOTRANS;
    Teuchos::RCP<const RowMatrix> matrix = Teuchos::null;

    bool isTransposed() const { return Thyra::real_trans(mode) == Thyra::TRANS; }
    bool isConjugated() const { return mode == Thyra::CONJ || mode == Thyra::CONJTRANS; }
  };

  /// Does not communicate.
  explicit ThyraBlocks(const Op& op) : isWhole_(add(op, {})), isSingle_(sizeOf(*op.range()) == 1) {}

  const std::vector<Block>& all() const { return blocks_; }

  /// Whether the operator is one matrix as it stands, or else that in another mode.
  bool isPlain() const { return isPlainButForMode() && blocks_.front().mode == Thyra::NOTRANS; }
  bool isPlainButForMode() const {
    return isWhole_ && isSingle_ && blocks_.size() == 1 && blocks_.front().factor == Scalar(1);
  }

  /// Whether ThyraMatrix can give them.
  bool haveEntries() const {
    const auto isCrs = [](const Block& block) {
      return dynamic_cast<const CrsMatrix*>(block.matrix.get()) != nullptr;
    };
    return isPlain() ||
           (isWhole_ && !blocks_.empty() && std::all_of(blocks_.begin(), blocks_.end(), isCrs));
  }

 private:
  static int sizeOf(const Thyra::VectorSpaceBase<Scalar>& space) {
    return static_cast<int>(FlatSpace<Scalar, LO, GO, Node>::mapsOf(space).size());
  }

  /// False if it has a part without entries.
  bool add(const Op& op, Block place) {
    if (const auto* const wrapper =
            dynamic_cast<const Thyra::TpetraLinearOp<Scalar, LO, GO, Node>*>(&op)) {
      place.matrix = Teuchos::rcp_dynamic_cast<const RowMatrix>(wrapper->getConstTpetraOperator());
      return !blocks_.emplace_back(place).matrix.is_null();
    }
    if (const auto* const scaled =
            dynamic_cast<const Thyra::ScaledAdjointLinearOpBase<Scalar>*>(&op)) {
      const Scalar factor = scaled->overallScalar();
      place.factor *=
          place.isConjugated() ? Teuchos::ScalarTraits<Scalar>::conjugate(factor) : factor;
      place.mode = Thyra::trans_trans(place.mode, scaled->overallTransp());
      return add(*scaled->getOrigOp(), place);
    }
    if (const auto* const blocked = dynamic_cast<const Thyra::BlockedLinearOpBase<Scalar>*>(&op)) {
      return addBlocks(*blocked, place);
    }
    return dynamic_cast<const Thyra::ZeroLinearOpBase<Scalar>*>(&op) != nullptr;
  }

  bool addBlocks(const Thyra::BlockedLinearOpBase<Scalar>& op, const Block& place) {
    const auto rows = op.productRange();
    const auto columns = op.productDomain();
    bool isWhole = true;
    for (int i = 0, down = 0; i < rows->numBlocks(); down += sizeOf(*rows->getBlock(i++))) {
      for (int j = 0, across = 0; j < columns->numBlocks();
           across += sizeOf(*columns->getBlock(j++))) {
        Block inner = place;
        inner.row += place.isTransposed() ? across : down;
        inner.column += place.isTransposed() ? down : across;
        const auto block = op.getBlock(i, j);
        isWhole = isWhole && (block.is_null() || add(*block, inner));
      }
    }
    return isWhole;
  }

  std::vector<Block> blocks_;
  bool isWhole_;
  bool isSingle_;
};

}  // namespace AsyncHSS::Details

#endif
