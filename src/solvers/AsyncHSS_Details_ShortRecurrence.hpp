// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SHORTRECURRENCE_HPP
#define ASYNCHSS_DETAILS_SHORTRECURRENCE_HPP

#include "AsyncHSS_Details_Combinations.hpp"
#include "AsyncHSS_Details_KrylovSolver.hpp"

#include <complex>
#include <limits>

namespace AsyncHSS::Details {

/// What the Krylov methods with a few vectors and no restart share. Their residual goes up and
/// down, so progress is that of the least so far.
template <class T, class Device>
class ShortRecurrence : public KrylovSolver<T, Device> {
 protected:
  using Vector = Vectors<T, Device>;
  using Number = std::complex<double>;
  using Column = typename KrylovSolver<T, Device>::Column;

  /// The residual R, the correction E, a direction P, Z = M^-1 times a vector, and V = -A times
  /// one. Only BiCGStab has the last two.
  enum Role { R, E, P, Z, V, Zero, Shadow, Tee };

  ShortRecurrence(std::shared_ptr<Operator<T, Device>> A,
                  std::shared_ptr<KrylovControl<T, Device>> control, Role last)
      : KrylovSolver<T, Device>(std::move(A), std::move(control)), numRoles_(last + 1) {}

  /// R holds the residuals.
  virtual void start(std::size_t numColumns) = 0;

  /// With one application of the preconditioner.
  virtual void step(std::vector<Column>& group, const StoppingCriteria& criteria,
                    Outcome& outcome) = 0;

  Vector all(Role role, std::size_t count) const {
    return columnsOf(slab_, role * width_, static_cast<int>(count));
  }
  Vector one(Role role, std::size_t column) const {
    return columnsOf(slab_, role * width_ + static_cast<int>(column), 1);
  }

  /// Moves the correction along a direction, and the residual along the image of that. The next
  /// productsWith() does so, in its own pass.
  void advance(Column& column, std::size_t j, Number length, Role direction, Role image) {
    if (column.isRunning()) {
      column.hasBrokenDown = !std::isnormal(std::abs(length));
    }
    if (column.isRunning()) {
      additions_[j] = {{one(E, j), length, one(direction, j)}, {one(R, j), length, one(image, j)}};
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
                                   Role w, bool isWeighted = true) {
    const Partition<Device>& partition = this->A().partition();
    std::vector<double> parts;
    for (std::size_t j = 0; j < group.size(); ++j) {
      const auto mine =
          innerProducts(vectorsOf(us, j).data(), static_cast<int>(us.size()), one(w, j),
                        partition.layout.numOwned(),
                        isWeighted ? this->weights() : Array<const RealOf<T>, Device>(),
                        std::exchange(additions_[j], {}));
      parts.insert(parts.end(), mine.begin(), mine.end());
    }
    parts = partition.sum(parts);
    std::vector<Number> products;
    for (std::size_t k = 0; k < parts.size(); k += 2) {
      products.emplace_back(parts[k], parts[k + 1]);
    }
    return products;
  }

 private:
  void makeRoom(int width) override {
    if (std::exchange(width_, width) != width) {
      slab_ = uninitializedSlab<T, Device>("AsyncHSS::basis", this->A().partition().layout.extent(),
                                           numRoles_ * width);
      setToZero(slab_);
      additions_.resize(width);
    }
  }

  Vector residualOf(int column) override { return one(R, column); }

  Outcome run(std::vector<Column>& group, const StoppingCriteria& criteria,
              const ProgressObserver& observer) override {
    start(group.size());
    setToZero(all(E, group.size()));
    Outcome outcome;
    auto& control = this->control();
    double atLastLook = 1;
    for (const Column* worst = this->worstOf(group);
         worst != nullptr && this->mayGoOn(criteria, outcome); worst = this->worstOf(group)) {
      const double before = worst->best;
      step(group, criteria, outcome);
      ++outcome.krylovIterations;
      if (observer) {
        observer({outcome.iterationsHere, worst->residual(), {}, outcome.krylovIterations});
      }
      if (std::any_of(group.begin(), group.end(),
                      [](const Column& each) { return each.hasBrokenDown; })) {
        control.noteBreakdown();
        break;
      }
      control.noteStep(worst->best / before, criteria.tolerance / worst->residual(), nullptr);
      if (outcome.krylovIterations % control.restart() == 0) {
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

  int numRoles_;
  int width_ = 0;
  Vector slab_;
  /// For each column, those that are due.
  std::vector<std::vector<Addition<T, Device>>> additions_;
};

}  // namespace AsyncHSS::Details

#endif
