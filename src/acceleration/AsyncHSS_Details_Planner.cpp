// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Planner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace AsyncHSS::Details {
namespace {

/// A step of GMRES that leaves more of the residual than this has too few half-steps.
constexpr double slowReduction = 0.55;
constexpr int firstHalfSteps = 4;
constexpr int mostHalfSteps = 128;
constexpr int halfStepsAfterCoarse = 6;
/// A whole solve with the coarse correction, in fine sweeps and in waits for a message.
constexpr double coarseSweeps = 200;
constexpr double coarseWaits = 3000;

int evenWithin(double count, int least, int most) {
  return static_cast<int>(std::clamp<double>(count, least, most)) / 2 * 2;
}

}  // namespace

Planner::Planner(const Options& options, const Costs& costs, double skewness)
    : costs_(costs),
      mostHalfSteps_(options.splitting.usesKrylov() ? 2 : mostHalfSteps),
      mayTakeCoarse_(options.acceleration == Acceleration::Automatic &&
                     options.splitting.overlap == 0 && !options.splitting.usesKrylov()),
      mustKeepCoarse_(options.acceleration == Acceleration::Coarse) {
  plan_.isChebyshev = options.allowsChebyshev();
  plan_.halfSteps = plan_.isChebyshev ? firstHalfSteps : 2;

  if (plan_.isChebyshev) {
    plan_.roundness = skewness;
    // Beyond this a round ellipse gains nothing from more half-steps.
    mostHalfSteps_ = evenWithin(4 / skewness, 16, mostHalfSteps_);
  }
  plan_.isIsolated = options.hasAutomaticMode && plan_.isChebyshev &&
                     std::max(costs.latency, costs.exchange) > costs.sweep;
  if (plan_.isIsolated) {
    // The sweeps may as well take about as long as the waits.
    plan_.halfSteps = evenWithin(2 * costs.latency / costs.sweep, plan_.halfSteps, mostHalfSteps);
    mostHalfSteps_ = std::max(mostHalfSteps_, plan_.halfSteps);
  }
  if (mustKeepCoarse_) {
    takeCoarse();
  }
}

bool Planner::suspects(double reduction) const {
  return reduction > slowReduction && (plan_.isChebyshev || plan_.halfSteps > 2);
}

bool Planner::retreat() {
  constexpr double roundest = 2;
  hasChanged_ = true;
  slowSteps_ = 0;
  if (plan_.isChebyshev && plan_.roundness < roundest) {
    plan_.roundness = std::max(2 * plan_.roundness, 1.0 / plan_.halfSteps);
  } else if (plan_.isChebyshev) {
    takePlainest();
  } else if (plan_.halfSteps > 2) {
    plan_.halfSteps = mostHalfSteps_ = evenWithin(plan_.halfSteps / 2.0, 2, mostHalfSteps_);
  } else if (plan_.isCoarse) {
    dropCoarse();
  } else {
    return false;
  }
  return true;
}

void Planner::noteStep(double reduction, double remaining) {
  secondsSpent_ += secondsPerStep();
  slowSteps_ = reduction > slowReduction ? slowSteps_ + 1 : 0;
  // Long sweeps are dear enough to ask twice.
  if (plan_.isCoarse || slowSteps_ < (plan_.halfSteps < 16 ? 1 : 2)) {
    return;
  }
  slowSteps_ = 0;
  if (mayTakeCoarse_ && coarsePays(reduction, remaining)) {
    takeCoarse();
  } else if (plan_.halfSteps < mostHalfSteps_) {
    plan_.halfSteps = std::min(2 * plan_.halfSteps, mostHalfSteps_);
    hasChanged_ = true;
  }
}

bool Planner::noteCycle(double reduction) {
  if (std::exchange(hasChanged_, false) || reduction < 0.3) {
    return true;
  }
  if (plan_.restart < costs_.longestRestart) {
    plan_.restart = std::min(3 * plan_.restart, costs_.longestRestart);
  } else if (plan_.isCoarse && !mustKeepCoarse_) {
    dropCoarse();
  } else if (reduction > 0.99 && (plan_.isChebyshev || plan_.halfSteps > 2)) {
    takePlainest();
  } else {
    return reduction < 0.999;
  }
  return true;
}

void Planner::dropCoarse() {
  plan_.isCoarse = false;
  plan_.halfSteps = std::min(beforeCoarse_.halfSteps, mostHalfSteps_);
  plan_.isIsolated = beforeCoarse_.isIsolated;
}

/// Twice as many half-steps as now would at best halve the residual in each step. Where there can
/// be no more, the present rate counts, but only after a while: with convection it is slow at first
/// and then sudden. What has been spent counts too, so that many solves come to pay for the set-up.
bool Planner::coarsePays(double reduction, double remaining) const {
  const double withCoarse =
      costs_.coarse + coarseSweeps * costs_.sweep + coarseWaits * costs_.latency;
  double steps = 0;
  if (plan_.halfSteps < mostHalfSteps_) {
    steps = -2 * std::log2(remaining);
  } else if (secondsSpent_ > withCoarse / 4) {
    steps = std::log(remaining) / std::log(std::min(reduction, 0.95));
  }
  return std::max(steps * secondsPerStep(), secondsSpent_) > withCoarse;
}

double Planner::secondsPerStep() const {
  if (plan_.isIsolated) {
    return 2 * plan_.halfSteps * costs_.sweep + 3 * costs_.latency;
  }
  return plan_.halfSteps * costs_.sweep + (plan_.halfSteps + 1) * costs_.latency;
}

void Planner::takeCoarse() {
  beforeCoarse_ = plan_;
  mayTakeCoarse_ = false;
  hasChanged_ = true;
  plan_.isCoarse = true;
  plan_.isIsolated = false;
  // The first steps of each cycle go into undoing the jumps between aggregates.
  plan_.restart = std::max(plan_.restart, 20);
  plan_.halfSteps = plan_.isChebyshev ? halfStepsAfterCoarse : 2;
}

void Planner::takePlainest() {
  plan_.isChebyshev = false;
  plan_.halfSteps = mostHalfSteps_ = 2;
}

}  // namespace AsyncHSS::Details
