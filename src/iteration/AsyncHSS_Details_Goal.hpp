// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_GOAL_HPP
#define ASYNCHSS_DETAILS_GOAL_HPP

#include "AsyncHSS_SolveReport.hpp"

#include <algorithm>
#include <chrono>

namespace AsyncHSS::Details {

/// What each column's residual norm is divided by.
enum class Scaling { RightHandSide, InitialResidual, Fixed };

/// What the user asks of a solve.
struct Goal {
  double tolerance = 0;
  long long maxIterations = 0;
  Scaling scaling = Scaling::RightHandSide;
  double fixedScaling = 1;
  /// In seconds; none if 0.
  double timeLimit = 0;
};

/// A time limit, by this rank's clock.
struct Deadline {
  double seconds = 0;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();

  bool exists() const { return seconds > 0; }
  bool hasPassed() const {
    return exists() &&
           std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() >
               seconds;
  }
};

/// When one run of the loop stops, in terms of scaled residuals.
struct Limits {
  double tolerance = 0;
  /// A residual above this counts as divergence.
  double divergence = 0;
  long long maxIterations = 0;
  /// If positive, the best iterate is kept, starting from one with this residual.
  double best = 0;
  /// If positive, a residual that many times the best counts as divergence too.
  double growth = 0;
  Deadline deadline = {};
  /// How far past maxIterations an asynchronous rank may go while it waits to hear of the others.
  long long slack = 0;

  Limits inUnitsOf(double unit) const {
    Limits converted = *this;
    converted.tolerance /= unit;
    converted.divergence /= unit;
    converted.best /= unit;
    return converted;
  }

  /// For a run that is one of several, and need not end exactly.
  Limits cutTo(long long iterations) const {
    Limits cut = *this;
    cut.maxIterations = std::min(maxIterations, iterations);
    cut.slack += maxIterations - cut.maxIterations;
    return cut;
  }
};

/// How one run of the loop ended. Only `iterationsHere` differs between ranks.
struct Run {
  /// None after a round that is to be followed by another, unless it has met the goal.
  StopReason reason = StopReason::None;
  long long iterationsMin = 0;
  long long iterationsMax = 0;
  long long iterationsHere = 0;
  long long krylovIterations = 0;
  long long innerIterations = 0;
  Staleness staleness;
  /// The scaled residual at the end, as the loop saw it.
  double estimate = 0;
  /// Whether the method now holds an iterate that is worth having.
  bool hasResult = false;
};

}  // namespace AsyncHSS::Details

#endif
