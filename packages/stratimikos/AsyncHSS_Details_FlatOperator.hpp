// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FLATOPERATOR_HPP
#define ASYNCHSS_DETAILS_FLATOPERATOR_HPP

#include "AsyncHSS_Details_FlatSpace.hpp"

#include <Thyra_LinearOpDefaultBase.hpp>
#include <Thyra_TpetraLinearOp.hpp>

/// \file
/// Operators of Thyra's as Tpetra's over flat spaces, and back.

namespace AsyncHSS::Details {

template <class Scalar, class LO, class GO, class Node>
class FlatOperator final : public Tpetra::Operator<Scalar, LO, GO, Node> {
 public:
  using Space = FlatSpace<Scalar, LO, GO, Node>;
  using MV = typename Space::MV;
  using Op = Teuchos::RCP<const Thyra::LinearOpBase<Scalar>>;

  /// Collective. The Tpetra operator that it wraps, if it does. Null for null.
  static Teuchos::RCP<const Tpetra::Operator<Scalar, LO, GO, Node>> of(const Op& op) {
    if (const auto* const wrapper =
            dynamic_cast<const Thyra::TpetraLinearOp<Scalar, LO, GO, Node>*>(op.get())) {
      return wrapper->getConstTpetraOperator();
    }
    return op.is_null() ? Teuchos::null : Teuchos::rcp(new FlatOperator(op));
  }

  explicit FlatOperator(const Op& op) : op_(op), domain_(*op->domain()), range_(*op->range()) {}

  Teuchos::RCP<const typename Space::Map> getDomainMap() const override { return domain_.map(); }
  Teuchos::RCP<const typename Space::Map> getRangeMap() const override { return range_.map(); }
  bool hasTransposeApply() const override { return op_->opSupported(Thyra::CONJTRANS); }

  void apply(const MV& X, MV& Y, Teuchos::ETransp mode, Scalar alpha, Scalar beta) const override {
    const bool isForward = mode == Teuchos::NO_TRANS;
    const int count = static_cast<int>(X.getNumVectors());
    const auto x = Thyra::createMembers(isForward ? op_->domain() : op_->range(), count);
    const auto y = Thyra::createMembers(isForward ? op_->range() : op_->domain(), count);
    const Space& target = isForward ? range_ : domain_;
    (isForward ? domain_ : range_).store(X, *x);
    target.store(Y, *y);
    op_->apply(isForward                ? Thyra::NOTRANS
               : mode == Teuchos::TRANS ? Thyra::TRANS
                                        : Thyra::CONJTRANS,
               *x, y.ptr(), alpha, beta);
    Y.assign(*target.flat(*y));
  }

 private:
  Op op_;
  Space domain_;
  Space range_;
};

/// Tpetra has no mode for the conjugate alone, which a real operator does not need.
template <class Scalar>
bool hasTpetraMode(Thyra::EOpTransp mode) {
  return mode != Thyra::CONJ || !Teuchos::ScalarTraits<Scalar>::isComplex;
}

inline Teuchos::ETransp tpetraModeOf(Thyra::EOpTransp mode) {
  return mode == Thyra::TRANS       ? Teuchos::TRANS
         : mode == Thyra::CONJTRANS ? Teuchos::CONJ_TRANS
                                    : Teuchos::NO_TRANS;
}

/// An approximate inverse of a blocked operator, from one of its flat matrix.
template <class Scalar, class LO, class GO, class Node>
class BlockedInverse final : public Thyra::LinearOpDefaultBase<Scalar> {
 public:
  using Space = Teuchos::RCP<const Thyra::VectorSpaceBase<Scalar>>;

  /// Collective.
  BlockedInverse(Teuchos::RCP<const Tpetra::Operator<Scalar, LO, GO, Node>> inverse,
                 const Thyra::LinearOpBase<Scalar>& blocked)
      : inverse_(std::move(inverse)),
        domain_(blocked.range()),
        range_(blocked.domain()),
        flatDomain_(*domain_),
        flatRange_(*range_) {}

  Space domain() const override { return domain_; }
  Space range() const override { return range_; }

 private:
  bool opSupportedImpl(Thyra::EOpTransp mode) const override {
    return hasTpetraMode<Scalar>(mode) &&
           (tpetraModeOf(mode) == Teuchos::NO_TRANS || inverse_->hasTransposeApply());
  }

  void applyImpl(Thyra::EOpTransp mode, const Thyra::MultiVectorBase<Scalar>& X,
                 const Teuchos::Ptr<Thyra::MultiVectorBase<Scalar>>& Y, Scalar alpha,
                 Scalar beta) const override {
    TEUCHOS_TEST_FOR_EXCEPTION(!hasTpetraMode<Scalar>(mode), Thyra::Exceptions::OpNotSupported,
                               "AsyncHSS: the preconditioner does not support Thyra::CONJ.");
    const bool isForward = tpetraModeOf(mode) == Teuchos::NO_TRANS;
    const auto& target = isForward ? flatRange_ : flatDomain_;
    const auto y = target.flat(*Y);
    inverse_->apply(*(isForward ? flatDomain_ : flatRange_).flat(X), *y, tpetraModeOf(mode), alpha,
                    beta);
    target.store(*y, *Y);
  }

  Teuchos::RCP<const Tpetra::Operator<Scalar, LO, GO, Node>> inverse_;
  Space domain_;
  Space range_;
  FlatSpace<Scalar, LO, GO, Node> flatDomain_;
  FlatSpace<Scalar, LO, GO, Node> flatRange_;
};

}  // namespace AsyncHSS::Details

#endif
