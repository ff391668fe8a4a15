// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SOLVER_HPP
#define ASYNCHSS_DETAILS_SOLVER_HPP

#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_StoppingCriteria.hpp"
#include "AsyncHSS_Details_Views.hpp"
#include "AsyncHSS_SolveReport.hpp"

#include <functional>
#include <numeric>

namespace AsyncHSS::Details {

/// A system Ax = b, and how far x is from solving it.
template <class T, class Device>
struct Iterate {
  /// In the partition's layout. The ghosts of x are current.
  Vectors<T, Device> b;
  Vectors<T, Device> x;
  /// By the matrix's own product. Its rows start at 0.
  Vectors<const T, Device> residual;
  /// For each column its norm, and the factor that makes that the scaled residual.
  const std::vector<double>& norms;
  const std::vector<double>& scales;

  /// Only for a solver that takes them: the norms are those of the rows times these. They are at
  /// least 1 over `unit`.
  Array<const double, Device> weights = {};
  double unit = 1;

  /// If not empty, a second test is to be met: by the norm of the rows times these weights, times
  /// its column's scale.
  Array<const double, Device> secondWeights = {};
  std::vector<double> secondScales = {};

  double largestScaled() const {
    return std::transform_reduce(
        norms.begin(), norms.end(), scales.begin(), 0.0,
        [](double a, double b) { return std::max(a, b); }, std::multiplies<>());
  }
};

/// How one step of refinement ended. Only `iterationsHere` differs between ranks.
struct Outcome {
  /// None if another step is to follow, unless this one has met the tolerance.
  StopReason reason = StopReason::None;
  long long iterationsMin = 0;
  long long iterationsMax = 0;
  long long iterationsHere = 0;
  long long krylovIterations = 0;
  Staleness staleness;
  /// The scaled residual at the end, as the solver saw it.
  double estimate = 0;
  /// What a Krylov cycle left of its residual, if nothing could be changed for the next.
  double lastResortReduction = 0;
  /// Whether x is now worth having.
  bool hasResult = false;
  bool isOfKrylovMethod = false;

  /// As in SolveReport, and as in Progress.
  long long steps() const { return isOfKrylovMethod ? krylovIterations : iterationsMin; }
  long long stepsHere() const { return isOfKrylovMethod ? krylovIterations : iterationsHere; }

  /// Takes in the outcome for other columns.
  void include(const Outcome& other) {
    // In StopReason the failures come last.
    reason = std::max(reason, other.reason);
    iterationsMin = std::max(iterationsMin, other.iterationsMin);
    iterationsMax = std::max(iterationsMax, other.iterationsMax);
    iterationsHere = std::max(iterationsHere, other.iterationsHere);
    krylovIterations = std::max(krylovIterations, other.krylovIterations);
    staleness = other.staleness.maximum > staleness.maximum ? other.staleness : staleness;
    estimate = std::max(estimate, other.estimate);
    lastResortReduction = std::max(lastResortReduction, other.lastResortReduction);
  }
};

/// Iterates until its stopping criteria hold, or as far as its precision goes. Iterative refinement
/// calls it again from the true residual, so its own errors never last. All is collective.
template <class T, class Device>
class Solver {
 public:
  virtual ~Solver() = default;

  /// Improves the rows of x.
  virtual Outcome solve(const Iterate<T, Device>& iterate, const StoppingCriteria& criteria,
                        const ProgressObserver& observer) = 0;

  /// Whether it solves for a correction from the residual, and returns now and then on its own.
  virtual bool solvesForCorrection() const { return true; }

  /// Whether it can reduce a weighted norm.
  virtual bool takesWeights() const { return false; }

  /// The residual in the measure that solve() reduces, and gives its estimate in.
  virtual double sizeOf(const Iterate<T, Device>& iterate, double /*tolerance*/) {
    return iterate.largestScaled();
  }

  /// Adds the preconditioner's image of the residual to x, which is near the error if that is good.
  virtual void addErrorEstimate(const Iterate<T, Device>& /*iterate*/) {}

  virtual Description describe() const = 0;
};

}  // namespace AsyncHSS::Details

#endif
