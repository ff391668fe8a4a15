// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ROUNDRULE_HPP
#define ASYNCHSS_DETAILS_ROUNDRULE_HPP

#include "AsyncHSS_Details_Solver.hpp"
#include "AsyncHSS_Details_StoppingCriteria.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>

namespace AsyncHSS::Details {

/// The stopping rule of the multilevel iteration, for one column. It decides from a reduction's
/// numbers alone, and so alike on all ranks. Norms are shares of the first residual's.
class RoundRule {
 public:
  /// The numbers of which a round takes the largest.
  enum Extreme { Fewest, Most, OutOfTime, Age, OldestAge, MeanAge, numExtremes };

  /// \param first The scaled residual at the start.
  RoundRule(double first, const StoppingCriteria& criteria, const ProgressObserver& observer)
      : first_(first), criteria_(criteria), observer_(observer) {
    outcome_.estimate = first;
  }

  const Outcome& outcome() const { return outcome_; }

  long long iterationsLeftHere() const { return criteria_.maxIterations - outcome_.iterationsHere; }
  void noteIterationsHere(int count) { outcome_.iterationsHere += count; }

  /// The norm that would meet the tolerance.
  double target() const { return criteria_.tolerance / (first_ * secondLag_); }

  /// Whether this round is to form the residual anew, in double precision. Ask once a round.
  bool startsExactResidual() {
    const bool isDue = left_.back() < Tuning::singleRichardsonFloor * largestSinceExact_;
    largestSinceExact_ = isDue ? 0 : largestSinceExact_;
    return isDue;
  }

  /// Whether this round is likely to gain much, and yet not to be the last.
  bool expectsFastRound() const {
    // The first round leaves a jump at the border that says nothing of the later rounds.
    if (left_.size() <= 2) {
      return true;
    }
    const double rate = left_.back() / *(left_.end() - 2);
    return rate < Tuning::fastRound && rate * left_.back() > target();
  }

  /// \param age The steps that the rank has taken on its latest residual.
  std::array<double, numExtremes> extremesHere(long long age) const {
    const auto count = static_cast<double>(outcome_.iterationsHere);
    return {-count,
            count,
            criteria_.deadline.hasPassed() ? 1.0 : 0.0,
            static_cast<double>(age),
            static_cast<double>(std::max(age, outcome_.staleness.maximum)),
            count / static_cast<double>(outcome_.krylovIterations + 1)};
  }

  /// \param second The scaled residual of the second test before the round, or 0.
  void noteNorms(double before, double after, double second) {
    left_.push_back(after);
    largestSinceExact_ = std::max(largestSinceExact_, before);
    const double lag = second / (before * first_);
    secondLag_ = std::isfinite(lag) ? std::max(lag, 1.0) : 1;
  }

  /// Returns whether another round follows. \param isSound Whether noteNorms() has had its norms.
  bool endRound(const double* extremes, bool isSound) {
    ++outcome_.krylovIterations;
    outcome_.iterationsMin = std::llround(-extremes[Fewest]);
    outcome_.iterationsMax = std::llround(extremes[Most]);
    outcome_.staleness = {std::llround(extremes[Age]), std::llround(extremes[OldestAge]),
                          extremes[MeanAge]};
    outcome_.estimate = first_ * secondLag_ * left_.back();
    if (observer_) {
      observer_({outcome_.iterationsHere, outcome_.estimate, outcome_.staleness,
                 outcome_.iterationsHere});
    }
    if (left_.back() <= 0.95 * target() || left_.back() < Tuning::doubleKrylovFloor) {
      return false;
    }
    if (outcome_.iterationsMin >= criteria_.maxIterations) {
      outcome_.reason = StopReason::IterationLimit;
    } else if (extremes[OutOfTime] > 0) {
      outcome_.reason = StopReason::TimeLimit;
    } else if (!isSound || left_.back() > Tuning::divergingRounds || hasStalled()) {
      outcome_.lastResortReduction = 1;
    }
    return outcome_.reason == StopReason::None && outcome_.lastResortReduction == 0;
  }

 private:
  bool hasStalled() {
    if (static_cast<int>(left_.size()) <= Tuning::roundsBeforeStall) {
      return false;
    }
    const double before = left_.front();
    left_.pop_front();
    return left_.back() > Tuning::slowCycle * before;
  }

  double first_;
  const StoppingCriteria& criteria_;
  const ProgressObserver& observer_;
  Outcome outcome_;
  /// The factor by which the second test is behind the first, at least 1.
  double secondLag_ = 1;
  /// The least residual after each of the latest rounds.
  std::deque<double> left_{1};
  /// The largest residual since one was formed in double precision. Rounding errors scale with it.
  double largestSinceExact_ = 1;
};

}  // namespace AsyncHSS::Details

#endif
