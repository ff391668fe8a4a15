// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CONJUGATEGRADIENTS_HPP
#define ASYNCHSS_DETAILS_CONJUGATEGRADIENTS_HPP

#include "AsyncHSS_Details_ShortRecurrence.hpp"

namespace AsyncHSS::Details {

/// Conjugate gradients for a Hermitian matrix, in the precision of T. Each direction is made
/// conjugate to the one before, as in Notay's flexible form, so that a preconditioner need be
/// only nearly Hermitian.
template <class T, class Device>
class ConjugateGradients final : public ShortRecurrence<T, Device> {
 public:
  ConjugateGradients(std::shared_ptr<Operator<T, Device>> A,
                     std::shared_ptr<KrylovControl<T, Device>> control)
      : Base(std::move(A), std::move(control), Base::Zero) {}

  Description describe() const override {
    return {join("conjugate gradients: ", precisionOf<T>,
                 " precision; ranks wait for three reductions in each step"),
            {this->control().describe()}};
  }

 private:
  using Base = ShortRecurrence<T, Device>;
  using Base::all, Base::assign, Base::advance, Base::note, Base::productsWith;
  using Base::R, Base::P, Base::Z, Base::V, Base::Zero;
  using typename Base::Column;
  using typename Base::Number;

  void start(std::size_t numColumns) override {
    curvatures_.assign(numColumns, 1);
    setToZero(all(P, numColumns));
    setToZero(all(V, numColumns));
  }

  void step(std::vector<Column>& group, const StoppingCriteria& criteria,
            Outcome& outcome) override {
    const std::size_t count = group.size();
    this->precondition(all(R, count), all(Z, count), criteria, outcome);
    // Weights belong to the residual's norm alone. A is Hermitian in the plain inner product.
    const auto products = productsWith(group, {R, V}, Z, false);
    for (std::size_t j = 0; j < count; ++j) {
      if (group[j].isRunning()) {
        assign(P, j, {Z, P}, {1, products[2 * j + 1] / curvatures_[j]});
      }
    }
    this->A().residual(all(Zero, count), all(P, count), all(V, count));
    const auto curvatures = productsWith(group, {P}, V, false);
    for (std::size_t j = 0; j < count; ++j) {
      curvatures_[j] = -curvatures[j];
      advance(group[j], j, std::conj(products[2 * j]) / curvatures_[j], P, V);
    }
    const auto squares = productsWith(group, {R}, R);
    for (std::size_t j = 0; j < count; ++j) {
      note(group[j], squares[j]);
    }
  }

  /// For each column, p^H A p.
  std::vector<Number> curvatures_;
};

}  // namespace AsyncHSS::Details

#endif
