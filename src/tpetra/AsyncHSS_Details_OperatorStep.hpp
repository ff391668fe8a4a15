// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_OPERATORSTEP_HPP
#define ASYNCHSS_DETAILS_OPERATORSTEP_HPP

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Layout.hpp"
#include "AsyncHSS_Details_Splitting.hpp"

#include <Tpetra_MultiVector.hpp>
#include <Tpetra_Operator.hpp>

#include <limits>
#include <utility>

namespace AsyncHSS::Details {

/// A half-step whose inverse is `factor` times a Tpetra::Operator over the block's rows.
template <class Scalar, class LO, class GO, class Node>
class OperatorStep final
    : public HalfStep<typename Tpetra::MultiVector<Scalar, LO, GO, Node>::impl_scalar_type,
                      typename Node::device_type> {
 public:
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;
  using T = typename MV::impl_scalar_type;
  using Device = typename Node::device_type;

  /// \param inverse May be null on a rank without rows.
  OperatorStep(const Kernel<T, Device>& kernel,
               Teuchos::RCP<const Tpetra::Operator<Scalar, LO, GO, Node>> inverse, T factor,
               std::shared_ptr<InnerLog> log, Teuchos::ETransp mode = Teuchos::NO_TRANS)
      : kernel_(kernel),
        inverse_(std::move(inverse)),
        factor_(factor),
        log_(std::move(log)),
        mode_(mode) {}

  void prepare(const Vectors<const T, Device>& x) override {
    if (!inverse_.is_null() && residual_.getNumVectors() != x.extent(1)) {
      residual_ = MV(inverse_->getDomainMap(), x.extent(1));
      correction_ = MV(inverse_->getRangeMap(), x.extent(1));
    }
  }

  void sweep(Rows rows, Sweep<T, Device> operands, ResidualSums& sums) override {
    kernel_.sweep(rows, operands, sums);
  }

  void finish(const Sweep<T, Device>& operands) override {
    if (inverse_.is_null()) {
      return;
    }
    const int numRows = static_cast<int>(residual_.getLocalLength());
    copyVectors<T, Device>(operands.out, Layout::firstRow,
                           residual_.getLocalViewDevice(Tpetra::Access::OverwriteAll), 0, numRows);
    // Some preconditioners take their output for a guess.
    correction_.putScalar(Scalar(0));
    const std::string fault = faultOf([&] { inverse_->apply(residual_, correction_, mode_); });
    if (!fault.empty()) {
      // The NaN stops every rank at the next sum.
      correction_.putScalar(Scalar(std::numeric_limits<typename MV::mag_type>::quiet_NaN()));
      log_->fault = log_->fault.empty() ? fault : log_->fault;
    }
    addVectors<T, Device>(operands.x, Layout::firstRow, factor_,
                          correction_.getLocalViewDevice(Tpetra::Access::ReadOnly), 0, operands.out,
                          numRows);
  }

 private:
  const Kernel<T, Device>& kernel_;
  Teuchos::RCP<const Tpetra::Operator<Scalar, LO, GO, Node>> inverse_;
  T factor_;
  std::shared_ptr<InnerLog> log_;
  Teuchos::ETransp mode_;
  MV residual_;
  MV correction_;
};

}  // namespace AsyncHSS::Details

#endif
