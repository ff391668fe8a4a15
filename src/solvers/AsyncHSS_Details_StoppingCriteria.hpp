// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_STOPPINGCRITERIA_HPP
#define ASYNCHSS_DETAILS_STOPPINGCRITERIA_HPP

#include "AsyncHSS_Details_Deadline.hpp"

#include <algorithm>
#include <functional>

namespace AsyncHSS::Details {

/// What each column's residual norm is divided by.
struct ResidualScaling {
  enum class Kind { RightHandSide, InitialResidual, PreconditionedInitialResidual, Fixed };

  Kind kind = Kind::RightHandSide;
  double fixed = 1;
  /// Whether the tolerance holds with each row divided by its largest entry, too.
  bool testsEquilibrated = true;
};

/// When a solver stops, in terms of scaled residuals.
struct StoppingCriteria {
  double tolerance = 0;
  /// A residual above this counts as divergence.
  double divergence = 0;
  /// For a Krylov method these are its steps, whatever iterations each takes.
  long long maxIterations = 0;
  /// If positive, the best iterate is kept, starting from one with this residual.
  double best = 0;
  /// If positive, a residual that many times the best counts as divergence too.
  double growth = 0;
  Deadline deadline = {};
  /// How far past maxIterations an asynchronous rank may go while it waits to hear of the others.
  long long slack = 0;

  StoppingCriteria inUnitsOf(double unit) const {
    StoppingCriteria converted = *this;
    converted.tolerance /= unit;
    converted.divergence /= unit;
    converted.best /= unit;
    return converted;
  }

  /// For a step that is one of several, and need not end exactly.
  StoppingCriteria cutTo(long long iterations) const {
    StoppingCriteria cut = *this;
    cut.maxIterations = std::min(maxIterations, iterations);
    cut.slack += maxIterations - cut.maxIterations;
    return cut;
  }
};

/// A say in when a solve ends, besides the tolerance. Its calls are collective, and must give every
/// rank the same answer.
template <class MV>
struct UserStatusTest {
  using Question = std::function<bool(const MV& iterate, long long iterations)>;

  /// If set, is asked once the tolerance is met, and the solve goes on until it agrees. It is asked
  /// again when the residual has halved, and from time to time.
  Question accepts;
  /// If set, is asked from time to time, and ends the solve.
  Question interrupts;
  /// The iterations between those times. With 0 they grow, since the ranks meet for each and
  /// GMRES starts over.
  int frequency = 0;

  long long nextLookAfter(long long iterations) const {
    constexpr long long shortest = 32;
    return iterations + (frequency > 0 ? frequency : std::max(shortest, iterations / 2));
  }
};

}  // namespace AsyncHSS::Details

#endif
