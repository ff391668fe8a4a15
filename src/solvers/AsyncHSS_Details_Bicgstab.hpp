// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BICGSTAB_HPP
#define ASYNCHSS_DETAILS_BICGSTAB_HPP

#include "AsyncHSS_Details_ShortRecurrence.hpp"

namespace AsyncHSS::Details {

/// BiCGStab, preconditioned on the right, in the precision of T. It needs a preconditioner that
/// stays the same, and in return only eight vectors and a few inner products in each step.
template <class T, class Device>
class Bicgstab final : public ShortRecurrence<T, Device> {
 public:
  Bicgstab(std::shared_ptr<Operator<T, Device>> A,
           std::shared_ptr<KrylovControl<T, Device>> control)
      : Base(std::move(A), std::move(control), Base::Tee) {}

  Description describe() const override {
    return {join("BiCGStab: ", precisionOf<T>,
                 " precision; ranks wait for two reductions in each step"),
            {this->control().describe()}};
  }

 private:
  using Base = ShortRecurrence<T, Device>;
  using Base::all, Base::assign, Base::advance, Base::note, Base::productsWith;
  using Base::R, Base::P, Base::Z, Base::V, Base::Zero, Base::Shadow, Base::Tee;
  using typename Base::Column;
  using typename Base::Number;

  struct Recurrence {
    Number rho = 1;
    Number alpha = 0;
    Number omega = 0;
  };

  void start(std::size_t numColumns) override {
    recurrences_.assign(numColumns, {});
    for (const auto role : {Shadow, P}) {
      copyVectors<T, Device>(all(R, numColumns), Layout::firstRow, all(role, numColumns),
                             Layout::firstRow, this->A().partition().layout.numOwned());
    }
  }

  /// With z = M^-1 p and v = -Az in the first half of an iteration, and likewise z and t from r in
  /// the second.
  void step(std::vector<Column>& group, const StoppingCriteria& criteria,
            Outcome& outcome) override {
    const bool isFirstHalf = outcome.krylovIterations % 2 == 0;
    const auto z = all(Z, group.size());
    this->precondition(all(isFirstHalf ? P : R, group.size()), z, criteria, outcome);
    this->A().residual(all(Zero, group.size()), z, all(isFirstHalf ? V : Tee, group.size()));
    isFirstHalf ? takeBicgStep(group) : takeMinimalStep(group);
  }

  void takeBicgStep(std::vector<Column>& group) {
    const auto products = productsWith(group, {Shadow}, V);
    for (std::size_t j = 0; j < group.size(); ++j) {
      recurrences_[j].alpha = -recurrences_[j].rho / products[j];
      advance(group[j], j, recurrences_[j].alpha, Z, V);
    }
    const auto squares = productsWith(group, {R}, R);
    for (std::size_t j = 0; j < group.size(); ++j) {
      note(group[j], squares[j]);
    }
  }

  void takeMinimalStep(std::vector<Column>& group) {
    const auto products = productsWith(group, {R, Tee}, Tee);
    for (std::size_t j = 0; j < group.size(); ++j) {
      const double square = products[2 * j + 1].real();
      const double cosine = std::abs(products[2 * j]) / (std::sqrt(square) * group[j].estimate);
      recurrences_[j].omega =
          -std::conj(products[2 * j]) / square * std::max(1.0, Tuning::leastCosine / cosine);
      advance(group[j], j, recurrences_[j].omega, Z, Tee);
    }
    const auto next = productsWith(group, {R, Shadow}, R);
    for (std::size_t j = 0; j < group.size(); ++j) {
      note(group[j], next[2 * j]);
      if (auto& [rho, alpha, omega] = recurrences_[j]; group[j].isRunning()) {
        const Number beta = next[2 * j + 1] / std::exchange(rho, next[2 * j + 1]) * alpha / omega;
        assign(P, j, {R, P, V}, {1, beta, beta * omega});
      }
    }
  }

  std::vector<Recurrence> recurrences_;
};

}  // namespace AsyncHSS::Details

#endif
