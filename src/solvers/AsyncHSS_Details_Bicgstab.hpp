// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BICGSTAB_HPP
#define ASYNCHSS_DETAILS_BICGSTAB_HPP

#include "AsyncHSS_Details_Combinations.hpp"
#include "AsyncHSS_Details_KrylovSolver.hpp"

#include <complex>
#include <limits>

namespace AsyncHSS::Details {

/// BiCGStab, preconditioned on the right, in the precision of T. It needs a preconditioner that
/// stays the same, and in return only eight vectors and a few inner products in each step.
template <class T, class Device>
class Bicgstab final : public KrylovSolver<T, Device> {
 public:
  using KrylovSolver<T, Device>::KrylovSolver;

  Description describe() const override {
    return {join("BiCGStab: ", precisionOf<T>,
                 " precision; ranks wait for two reductions in each step"),
            {this->control().describe()}};
  }

 private:
  using Vector = Vectors<T, Device>;
  using Number = std::complex<double>;
  using Column = typename KrylovSolver<T, Device>::Column;
  /// With z = M^-1 p and v = -Az in the first half of an iteration, and likewise z and t from r in
  /// the second. E is the correction.
  enum Role { R, Shadow, P, V, Z, Tee, E, Zero, numRoles };

  struct Recurrence {
    Number rho = 1;
    Number alpha = 0;
    Number omega = 0;
  };

  Vector all(Role role, std::size_t count) const {
    return columnsOf(slab_, role * width_, static_cast<int>(count));
  }
  Vector one(Role role, std::size_t column) const {
    return columnsOf(slab_, role * width_ + static_cast<int>(column), 1);
  }

  void makeRoom(int width) override {
    if (std::exchange(width_, width) != width) {
      slab_ = uninitializedSlab<T, Device>("AsyncHSS::basis", this->A().partition().layout.extent(),
                                           numRoles * width);
      setToZero(slab_);
    }
  }

  Vector residualOf(int column) override { return one(R, column); }

  Outcome run(std::vector<Column>& group, const StoppingCriteria& criteria,
              const ProgressObserver& observer) override {
    const int numRows = this->A().partition().layout.numOwned();
    std::vector<Recurrence> recurrences(group.size());
    for (const Role role : {Shadow, P}) {
      copyVectors<T, Device>(all(R, group.size()), Layout::firstRow, all(role, group.size()),
                             Layout::firstRow, numRows);
    }
    setToZero(all(E, group.size()));
    Outcome outcome;
    auto& control = this->control();
    double atLastLook = 1;
    for (const Column* worst = this->worstOf(group);
         worst != nullptr && this->mayGoOn(criteria, outcome); worst = this->worstOf(group)) {
      const bool isFirstHalf = outcome.krylovIterations % 2 == 0;
      const double before = worst->best;
      const Vector z = all(Z, group.size());
      if (!this->precondition(all(isFirstHalf ? P : R, group.size()), z, criteria, outcome)) {
        break;
      }
      this->A().residual(all(Zero, group.size()), z, all(isFirstHalf ? V : Tee, group.size()));
      isFirstHalf ? takeBicgStep(group, recurrences) : takeMinimalStep(group, recurrences);
      if (observer) {
        observer({outcome.iterationsHere, worst->residual()});
      }
      if (std::any_of(group.begin(), group.end(),
                      [](const Column& each) { return each.hasBrokenDown; })) {
        control.noteBreakdown();
        break;
      }
      // The residual goes up and down, so progress is that of the least so far.
      control.noteStep(worst->best / before, criteria.tolerance / worst->residual(), nullptr);
      if (++outcome.krylovIterations % control.restart() == 0) {
        control.noteRestart(worst->best / std::exchange(atLastLook, worst->best));
      }
      if (control.hasNewPlan()) {
        break;
      }
    }
    return outcome;
  }

  void addCorrection(const Column& column, int place, double scale, Double<T>* x) override {
    // A correction that made matters worse is left out, so that x is sound for the next method.
    if (column.estimate < (this->control().isInner() ? HUGE_VAL : 1)) {
      forEachReal<Device>(rowData(one(E, place)), this->A().partition().layout.numOwned(),
                          addTo(x, scale));
    }
  }

  void takeBicgStep(std::vector<Column>& group, std::vector<Recurrence>& recurrences) {
    const auto products = productsWith(group, {Shadow}, V);
    for (std::size_t j = 0; j < group.size(); ++j) {
      recurrences[j].alpha = -recurrences[j].rho / products[j];
      advance(group[j], j, recurrences[j].alpha, V);
    }
    const auto squares = productsWith(group, {R}, R);
    for (std::size_t j = 0; j < group.size(); ++j) {
      note(group[j], squares[j]);
    }
  }

  void takeMinimalStep(std::vector<Column>& group, std::vector<Recurrence>& recurrences) {
    const auto products = productsWith(group, {R, Tee}, Tee);
    for (std::size_t j = 0; j < group.size(); ++j) {
      const double square = products[2 * j + 1].real();
      const double cosine = std::abs(products[2 * j]) / (std::sqrt(square) * group[j].estimate);
      recurrences[j].omega =
          -std::conj(products[2 * j]) / square * std::max(1.0, Tuning::leastCosine / cosine);
      advance(group[j], j, recurrences[j].omega, Tee);
    }
    const auto next = productsWith(group, {R, Shadow}, R);
    for (std::size_t j = 0; j < group.size(); ++j) {
      note(group[j], next[2 * j]);
      if (auto& [rho, alpha, omega] = recurrences[j]; group[j].isRunning()) {
        const Number beta = next[2 * j + 1] / std::exchange(rho, next[2 * j + 1]) * alpha / omega;
        assign(P, j, {R, P, V}, {1, beta, beta * omega});
      }
    }
  }

  /// Moves the correction along z, and the residual along the image of that.
  void advance(Column& column, std::size_t j, Number length, Role image) {
    if (column.isRunning()) {
      column.hasBrokenDown = !std::isnormal(std::abs(length));
    }
    if (column.isRunning()) {
      assign(E, j, {E, Z}, {1, length});
      assign(R, j, {R, image}, {1, length});
    }
  }

  void note(Column& column, Number square) const {
    if (column.isRunning()) {
      column.estimate = std::sqrt(square.real());
      column.best = std::min(column.best, column.estimate);
      // After a higher peak, rounding would leave more than the target.
      const double peak =
          std::max(column.target, this->floor) / std::numeric_limits<RealOf<T>>::epsilon();
      column.hasBrokenDown = !(column.estimate <= peak);
    }
  }

  std::vector<Vector> vectorsOf(std::initializer_list<Role> roles, std::size_t j) const {
    std::vector<Vector> vectors;
    for (const Role role : roles) {
      vectors.push_back(one(role, j));
    }
    return vectors;
  }

  void assign(Role target, std::size_t j, std::initializer_list<Role> terms,
              const Coefficients& factors) {
    combine(vectorsOf(terms, j).data(), factors, this->A().partition().layout.numOwned(),
            storeIn(one(target, j).data()));
  }

  /// For each column, u^H w for each u. One reduction serves them all.
  std::vector<Number> productsWith(const std::vector<Column>& group, std::initializer_list<Role> us,
                                   Role w) const {
    const Partition<Device>& partition = this->A().partition();
    std::vector<double> parts;
    for (std::size_t j = 0; j < group.size(); ++j) {
      const auto mine = innerProducts(vectorsOf(us, j).data(), static_cast<int>(us.size()),
                                      one(w, j), partition.layout.numOwned(), this->weights());
      parts.insert(parts.end(), mine.begin(), mine.end());
    }
    parts = partition.sum(parts);
    std::vector<Number> products;
    for (std::size_t k = 0; k < parts.size(); k += 2) {
      products.emplace_back(parts[k], parts[k + 1]);
    }
    return products;
  }

  int width_ = 0;
  Vector slab_;
};

}  // namespace AsyncHSS::Details

#endif
