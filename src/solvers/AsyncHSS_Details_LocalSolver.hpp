// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LOCALSOLVER_HPP
#define ASYNCHSS_DETAILS_LOCALSOLVER_HPP

#include "AsyncHSS_Details_KrylovSolver.hpp"
#include "AsyncHSS_Details_SearchSpace.hpp"

#include <memory>

namespace AsyncHSS::Details {

/// Truncated GCR for a matrix that one rank has whole, a step at a time. The directions outlive a
/// right-hand side, so the work on one that is out of date still serves the next.
template <class T, class Device>
class LocalSolver {
 public:
  using Vector = Vectors<T, Device>;

  LocalSolver(std::shared_ptr<Operator<T, Device>> A,
              std::shared_ptr<KrylovControl<T, Device>> control)
      : A_(std::move(A)),
        control_(std::move(control)),
        space_(Tuning::localStepsKept.front(), layout().extent()),
        zero_(A_->vectors()),
        residual_(A_->vectors()),
        settled_(A_->vectors()) {}

  const Layout& layout() const { return A_->partition().layout; }
  Operator<T, Device>& A() const { return *A_; }
  Description describe() const { return control_->describe(); }

  /// For another system's right-hand sides, where the directions would be of no use.
  void forget() {
    space_.clear();
    space_.setCapacity(Tuning::localStepsKept.front());
    numSlowSteps_ = 0;
  }

  /// For a matrix on which the preconditioner leaves slow errors.
  void rememberMore() { space_.setCapacity(Tuning::localStepsKept.back()); }

  /// Where restart() finds the right-hand side. From then on it holds what is left of that.
  const Vector& rightHandSide() const { return residual_; }

  void restart() {
    setToZero(settled_);
    y_.assign(space_.size(), 0);
    first_ = square_ = squareOfResidual();
    take(space_.leastSquares(space_.productsWith(residual_, layout().numRows).data()).first);
  }

  /// What is left of the right-hand side's norm.
  double reduction() const { return first_ > 0 ? std::sqrt(square_ / first_) : 0; }

  double residualNorm() const { return std::sqrt(square_); }

  /// Returns the iterations that it took, of at most so many.
  int step(long long mostIterations) {
    const int numRows = layout().numRows;
    if (space_.isFull()) {
      combine(space_.directions(), {y_.front()}, numRows, addTo(settled_.data()));
      y_.erase(y_.begin());
    }
    const auto [z, w] = space_.extend();
    y_.emplace_back(0);
    Preconditioner<T, Device>& M = control_->preconditioner(mostIterations);
    M.apply(residual_, z, Guess::Zero);
    A_->residual(zero_, z, w);
    space_.noteNewest(space_.productsWith(w, numRows).data());
    y_.resize(space_.size());
    // The residual is orthogonal to all images but the last two.
    const int older = std::max(0, space_.size() - 2);
    std::vector<double> products =
        innerProducts(space_.images() + older, space_.size() - older, residual_, numRows);
    products.insert(products.begin(), 2UL * older, 0);
    Coefficients change = space_.leastSquares(products.data()).first;
    space_.avoidStagnation(change, Tuning::shortestLocalStep);
    const double before = square_;
    take(change);
    numSlowSteps_ = square_ > Tuning::slowStep * Tuning::slowStep * before ? numSlowSteps_ + 1 : 0;
    // The directions so far hold the slow errors, and without them GCR would stagnate.
    if (numSlowSteps_ == 2) {
      rememberMore();
    }
    return M.numIterations();
  }

  /// For the right-hand side, until that share of it is left, or for so many steps.
  void solve(double tolerance, int mostSteps) {
    restart();
    for (int k = 0; k < mostSteps && reduction() > tolerance; ++k) {
      step(Tuning::mostHalfSteps);
    }
  }

  /// Writes so many rows of the solution so far.
  void solution(const Vector& x, int numRows) const {
    std::vector<Vector> terms(space_.directions(), space_.directions() + y_.size());
    Coefficients factors = y_;
    terms.push_back(settled_);
    factors.emplace_back(1);
    combine(terms.data(), factors, numRows, storeIn(x.data(), RealOf<T>(-1)));
  }

 private:
  double squareOfResidual() const {
    return innerProducts(&residual_, 1, residual_, layout().numRows)[0];
  }

  void take(const Coefficients& change) {
    space_.subtractImages(change, residual_, layout().numRows);
    std::transform(y_.begin(), y_.end(), change.begin(), y_.begin(), std::plus<>());
    square_ = squareOfResidual();
  }

  std::shared_ptr<Operator<T, Device>> A_;
  std::shared_ptr<KrylovControl<T, Device>> control_;
  SearchSpace<T, Device> space_;
  Vector zero_;
  Vector residual_;
  /// Minus the solution so far is this, from the directions that have dropped out, plus Z y.
  Vector settled_;
  Coefficients y_;
  /// The squared norms of the right-hand side, and of what is left of it.
  double first_ = 0;
  double square_ = 0;
  /// The latest, in a row.
  int numSlowSteps_ = 0;
};

}  // namespace AsyncHSS::Details

#endif
