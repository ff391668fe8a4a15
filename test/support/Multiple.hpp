// SPDX-License-Identifier: BSD-3-Clause
#ifndef MULTIPLE_HPP
#define MULTIPLE_HPP

#include "AsyncHSS_Details_Compat.hpp"
#include "AsyncHSS_Details_Transpose.hpp"
#include "Support.hpp"

#include <functional>

namespace AsyncHSS::Test {

/// A user's operator, which multiplies by a number.
template <class Scalar>
class Multiple final : public Tpetra::Operator<Scalar> {
 public:
  Multiple(RCP<const Map> map, double number) : factor(number), map_(std::move(map)) {}
  RCP<const Map> getDomainMap() const override { return map_; }
  RCP<const Map> getRangeMap() const override { return map_; }
  void apply(const MultiVector<Scalar>& X, MultiVector<Scalar>& Y, Teuchos::ETransp /*mode*/,
             Scalar a, Scalar b) const override {
    beforeApply();
    Y.update(a * factor, X, b);
  }

  double factor;
  std::function<void()> beforeApply = [] {};

 private:
  RCP<const Map> map_;
};

/// Another operator, of which it shows nothing but the product.
template <class Scalar>
class Opaque final : public Tpetra::Operator<Scalar> {
 public:
  explicit Opaque(RCP<const Tpetra::Operator<Scalar>> A) : A_(std::move(A)) {}
  RCP<const Map> getDomainMap() const override { return A_->getDomainMap(); }
  RCP<const Map> getRangeMap() const override { return A_->getRangeMap(); }
  bool hasTransposeApply() const override { return A_->hasTransposeApply(); }
  void apply(const MultiVector<Scalar>& X, MultiVector<Scalar>& Y, Teuchos::ETransp mode, Scalar a,
             Scalar b) const override {
    A_->apply(X, Y, mode, a, b);
  }

 private:
  RCP<const Tpetra::Operator<Scalar>> A_;
};

/// This rank's rows, on a communicator of its own.
inline RCP<const Map> serialRows(const RCP<const Map>& map) {
  return Details::serialMap<Map>(Details::localSize(*map));
}

}  // namespace AsyncHSS::Test

#endif
