// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PLANNER_HPP
#define ASYNCHSS_DETAILS_PLANNER_HPP

#include "AsyncHSS_Details_Options.hpp"

namespace AsyncHSS::Details {

/// What goes into each step of GMRES.
struct Plan {
  int halfSteps = 2;
  /// Whether the half-steps are Chebyshev's, and then the ellipse's height over its width.
  bool isChebyshev = false;
  double roundness = 0;
  /// Whether the half-steps send no messages. They then run twice, with one exchange between: an
  /// error needs two exchanges to cross a border and come back, and a reduction between gains
  /// little.
  bool isIsolated = false;
  bool isCoarse = false;
  int restart = 10;
};

/// In seconds, and the same on every rank.
struct Costs {
  double sweep = 0;
  double latency = 0;
  /// To make the coarse levels, and to sweep them in one solve.
  double coarse = 0;
  /// A count: the longest restart that memory allows.
  int longestRestart = 0;
  /// To exchange the ghosts. Zero where the latency alone settles the plan.
  double exchange = 0;
};

/// Chooses the plan, and changes it with the progress made; docs/acceleration.md has the rules. It
/// sees only numbers that all ranks share, so they all choose alike.
class Planner {
 public:
  Planner(const Options& options, const Costs& costs, double skewness);

  const Plan& plan() const { return plan_; }
  const Costs& costs() const { return costs_; }

  /// Whether a step with that reduction of the residual may have been spoilt by its half-steps.
  bool suspects(double reduction) const;

  /// The half-steps have amplified the residual. Returns false if there is nothing safer.
  bool retreat();

  /// \param remaining The reduction that is still needed.
  void noteStep(double reduction, double remaining);

  /// After a cycle of full length. Returns false if the solve has stagnated.
  bool noteCycle(double reduction);

  void dropCoarse();

 private:
  bool coarsePays(double reduction, double remaining) const;
  double secondsPerStep() const;
  void takeCoarse();
  void takePlainest();

  Plan plan_;
  Costs costs_;
  int mostHalfSteps_;
  bool mayTakeCoarse_;
  bool mustKeepCoarse_;
  /// The plan that the coarse correction replaced.
  Plan beforeCoarse_;
  bool hasChanged_ = false;
  int slowSteps_ = 0;
  double secondsSpent_ = 0;
};

}  // namespace AsyncHSS::Details

#endif
