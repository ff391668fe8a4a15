// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_STAGNATIONTEST_HPP
#define ASYNCHSS_DETAILS_STAGNATIONTEST_HPP

#include "AsyncHSS_Details_LinearSystem.hpp"
#include "AsyncHSS_Details_ResidualMeasure.hpp"
#include "AsyncHSS_Details_Solver.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <cmath>
#include <limits>
#include <optional>
#include <utility>

namespace AsyncHSS::Details {

/// Multiplies each row by a random number between -1 and 1.
template <class View>
void scaleAtRandom(const View& x) {
  using Real = RealOf<typename View::value_type>;
  Kokkos::parallel_for(
      "AsyncHSS::scaleAtRandom", Range<typename View::device_type>(0, x.extent_int(0)),
      KOKKOS_LAMBDA(int row) {
        for (int j = 0; j < x.extent_int(1); ++j) {
          x(row, j) *= static_cast<Real>(2 * unitFraction(scramble(row + 1)) - 1);
        }
      });
}

/// Tells between two steps of refinement whether a solve has stopped gaining. All is collective.
template <class T, class Device>
class StagnationTest {
 public:
  using Vector = Vectors<T, Device>;
  using System = LinearSystem<T, Device>;

  StagnationTest(System& system, const ResidualMeasure& measure)
      : system_(system), measure_(measure) {}

  /// The iterations at which the test wants to see the iterate. They double, so that slow
  /// convergence has time to show.
  long long nextLook() const { return nextLook_; }

  /// \param start The residual before the step, in the solver's measure, if it solves for a
  ///   correction.
  void noteStep(const Outcome& outcome, std::optional<double> start) {
    iterations_ += std::max(1LL, outcome.iterationsMin);
    step_ = outcome;
    start_ = start;
  }

  /// Call when the solver or the iterate is no longer that of the last step.
  void forgetStep() {
    step_ = {};
    start_.reset();
  }

  /// \param size The system's residual, in the solver's measure.
  /// \param X,residuals The best iterate, and its scaled residuals.
  bool hasStagnated(double size, const Vector& X, const std::vector<double>& residuals) {
    const bool gainedNothing = step_.lastResortReduction > Tuning::stagnantCycle;
    // Rounding in the solver has parted its estimate from the true residual.
    const bool claimedTooMuch = start_ && size > *start_ / 2 && size > 2 * step_.estimate;
    // The first is when a status test wants more than an exact solution.
    return largest(residuals) == 0 || gainedNothing || isLevel(X, residuals) || claimedTooMuch;
  }

  /// Whether rounding alone could leave the worst residual. With each entry of X scaled at random,
  /// nothing cancels in B - AX, so that shows the size of its terms. A norm of A would overstate it
  /// where the unknowns differ in size.
  bool isRoundingError(const Vector& X, const std::vector<double>& residuals) {
    const Vector scattered = system_.copyOf(X);
    scaleAtRandom(scattered);
    const Vector iterate = system_.copyOf(system_.iterate());
    system_.restartFrom(scattered);
    const std::vector<double> terms = measure_.tested(system_.norms());
    system_.restartFrom(iterate);
    const auto worst = std::max_element(residuals.begin(), residuals.end());
    return *worst <=
           30 * std::numeric_limits<RealOf<T>>::epsilon() * terms[worst - residuals.begin()];
  }

 private:
  bool isLevel(const Vector& X, const std::vector<double>& residuals) {
    // At this rate, halving the residual would take a million times as long again.
    constexpr double flat = 1e-6;
    if (iterations_ < nextLook_) {
      return false;
    }
    nextLook_ = 2 * iterations_;
    const double residual = largest(measure_.tested(system_.norms()));
    const double ratio = residual / std::exchange(before_, residual);
    return (ratio > 0.5 && isRoundingError(X, residuals)) ||
           (std::abs(ratio - 1) < flat && standsStill());
  }

  /// Whether the residual itself is as it was when last asked. One that a flow carries towards the
  /// boundary keeps its norm, until it leaves.
  bool standsStill() {
    constexpr double little = 0.01;
    const auto change = std::exchange(earlier_, system_.copyOf(system_.residual()));
    if (!change) {
      return false;
    }
    addVectors<T, Device>(*earlier_, 0, T(-1), *change, 0, *change, change->extent_int(0));
    return largest(normsOf(system_.partition(), *change)) <=
           little * largest(system_.residualNorms());
  }

  System& system_;
  const ResidualMeasure& measure_;
  Outcome step_;
  std::optional<double> start_;
  /// A step that took none counts for one.
  long long iterations_ = 0;
  long long nextLook_ = Tuning::iterationsBeforeStagnation;
  double before_ = HUGE_VAL;
  std::optional<Vector> earlier_;
};

}  // namespace AsyncHSS::Details

#endif
