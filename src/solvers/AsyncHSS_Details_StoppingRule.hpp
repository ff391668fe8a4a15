// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_STOPPINGRULE_HPP
#define ASYNCHSS_DETAILS_STOPPINGRULE_HPP

#include "AsyncHSS_Details_Consensus.hpp"
#include "AsyncHSS_Details_Largest.hpp"
#include "AsyncHSS_Details_StationaryIteration.hpp"
#include "AsyncHSS_Details_StoppingCriteria.hpp"
#include "AsyncHSS_SolveReport.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace AsyncHSS::Details {

/// The solver's stopping rule: one collective is always under way beside the iteration.
///
/// The paper's test sums the residuals that the ranks see. Each may have converged on stale
/// ghosts, so passing it is only the trigger. Then every rank copies its iterate, the copies
/// exchange their ghosts, and their residual is summed. The copies form one vector, so that is its
/// true residual, whenever each was taken.
///
/// Every decision follows from a sum that all ranks share. They therefore start the same
/// collectives in the same order, and stop for the same reason with none open.
template <class T, class Device>
class StoppingRule {
 public:
  /// \param snapshot,best Room for copies of the iterate; the second only if the criteria ask.
  /// \param patience How many steps after starting a collective the ranks wait for it, which makes
  ///   a run repeatable. Without it they never wait.
  StoppingRule(const Kernel<T, Device>& kernel, Consensus<T, Device>& consensus,
               Vectors<T, Device> snapshot, Vectors<T, Device> best,
               const StoppingCriteria& criteria, std::optional<int> patience,
               ProgressObserver observer = {})
      : kernel_(kernel),
        consensus_(consensus),
        snapshot_(std::move(snapshot)),
        best_(std::move(best)),
        criteria_(criteria),
        patience_(patience),
        observer_(std::move(observer)),
        numVectors_(snapshot_.extent_int(1)),
        seen_(numVectors_),
        totals_(numSums(numVectors_)),
        snapshotSums_(numVectors_),
        nextCheckpoint_(criteria.best / checkpointFactor) {}

  /// The length of the rule's sums, for the Consensus.
  static std::size_t numSums(int numVectors) { return numVectors + std::size_t{numCounts}; }

  long long numSteps() const { return Exchange<T, Device>::unlimited; }

  /// Call before the first step and after each.
  Next next(const StationaryIteration<T, Device>& iteration) {
    if (iteration.hasMeasuredIterate() && iteration.steps() != lastMeasuredStep_) {
      noteResidual(iteration);
    }
    // A neighbour's overflow may have become a NaN by this rank's next whole iteration. The check
    // is not worth waiting for a device.
    hasGrown_ |= iteration.steps() > 0 && iteration.sums().areAtHand() &&
                 std::sqrt(largest(iteration.sums().squares())) > criteria_.divergence;
    while (reason_ == StopReason::None) {
      if (phase_ == Phase::Idle) {
        if (!hasNewResidual_ && !mustHold(iteration)) {
          return Next::Step;
        }
        startTrigger(iteration);
      } else if (isComplete(iteration)) {
        advance(iteration);
      } else if (mustHold(iteration)) {
        consensus_.idle();
        return Next::Hold;
      } else {
        return Next::Step;
      }
    }
    return Next::Stop;
  }

  /// A repeatable run looks at every iterate. Otherwise any even number of steps will do, which
  /// ends on a measured one again.
  long long stepsWithoutAsking(const StationaryIteration<T, Device>& iteration) const {
    if (patience_ || !iteration.hasMeasuredIterate()) {
      return 1;
    }
    return aheadOfSlowest_ ? TemporalBlocking<T, Device>::maxDepth
                           : 2 * (holdingPoint() - iteration.iterations());
  }

  StopReason reason() const { return reason_; }

  /// The snapshot that passed, the last iterate at the limit or if time ran out on a good one, or
  /// else the best snapshot, which is empty if none has improved on the start.
  Vectors<const T, Device> result(const StationaryIteration<T, Device>& iteration) const {
    if (reason_ == StopReason::IterationLimit ||
        (reason_ == StopReason::TimeLimit && residual() < criteria_.best)) {
      return iteration.iterate();
    }
    return reason_ == StopReason::Converged ? snapshot_ : hasBest_ ? best_ : Vectors<T, Device>();
  }

  /// This rank's iterations in result().
  long long iterations(const StationaryIteration<T, Device>& iteration) const {
    return reason_ == StopReason::Converged ? snapshotIterations_ : iteration.iterations();
  }

  /// The largest residual of a column, by the latest sum over the ranks.
  double residual() const { return std::sqrt(largest(totals_.begin(), totals_.end() - numCounts)); }

  int numFailedSnapshots() const { return numFailedSnapshots_; }

  /// Whether this rank has diverged. Its overflow's NaNs may reach a sum before that news does.
  bool hasSeenDivergence() const { return diverging_ || hasGrown_; }

 private:
  enum class Phase { Idle, Trigger, SnapshotGhosts, SnapshotSum };

  /// Snapshots for the best iterate are taken whenever the residual has fallen by this factor.
  static constexpr double checkpointFactor = 10;

  /// totals_ has the squared residual of each column, and then these counts of ranks.
  enum Count { Diverging, BelowLimit, OutOfTime, numCounts };
  double& count(Count which) { return totals_[numVectors_ + which]; }

  void noteResidual(const StationaryIteration<T, Device>& iteration) {
    seen_ = iteration.sums().squares();
    lastMeasuredStep_ = iteration.steps();
    hasNewResidual_ = true;
    // Divergence is noted now, since by the next sum the overflow may have become a NaN.
    diverging_ |= std::sqrt(largest(seen_)) > divergence();
  }

  double divergence() const {
    return criteria_.growth > 0 ? std::min(criteria_.divergence, criteria_.growth * criteria_.best)
                                : criteria_.divergence;
  }

  /// A rank at the limit goes on only once a sum has shown that another is still below it. So the
  /// slowest rank stops exactly at the limit, and the others work until it does.
  bool mustHold(const StationaryIteration<T, Device>& iteration) const {
    return iteration.iterations() >= holdingPoint() && !aheadOfSlowest_;
  }

  long long holdingPoint() const {
    return criteria_.maxIterations + (patience_ ? 0 : criteria_.slack);
  }

  bool isComplete(const StationaryIteration<T, Device>& iteration) {
    if (!patience_) {
      return consensus_.isComplete();
    }
    if (iteration.steps() - phaseStart_ < *patience_ && !mustHold(iteration)) {
      // The poll only drives the collective. Its answer would differ from run to run.
      consensus_.isComplete();
      return false;
    }
    consensus_.wait();
    return true;
  }

  void enter(Phase phase, const StationaryIteration<T, Device>& iteration) {
    phase_ = phase;
    phaseStart_ = iteration.steps();
  }

  void advance(const StationaryIteration<T, Device>& iteration) {
    if (phase_ == Phase::Trigger) {
      judgeTrigger(iteration);
    } else if (phase_ == Phase::SnapshotGhosts) {
      startSnapshotSum(iteration);
    } else if (residual() <= criteria_.tolerance) {
      reason_ = StopReason::Converged;
    } else {
      ++numFailedSnapshots_;
      if (residual() < criteria_.best) {
        criteria_.best = residual();
        std::swap(snapshot_, best_);
        hasBest_ = true;
      }
      enter(Phase::Idle, iteration);
    }
  }

  void startTrigger(const StationaryIteration<T, Device>& iteration) {
    reportedLimit_ = iteration.iterations() >= criteria_.maxIterations;
    reportedIterations_ = iteration.iterations();
    std::copy(seen_.begin(), seen_.end(), totals_.begin());
    count(Diverging) = diverging_ ? 1 : 0;
    count(BelowLimit) = reportedLimit_ ? 0 : 1;
    count(OutOfTime) = criteria_.deadline.hasPassed() ? 1 : 0;
    hasNewResidual_ = false;
    consensus_.startSum(totals_);
    enter(Phase::Trigger, iteration);
  }

  void judgeTrigger(const StationaryIteration<T, Device>& iteration) {
    const double estimate = residual();
    aheadOfSlowest_ = reportedLimit_;
    if (count(Diverging) > 0 || estimate > divergence()) {
      reason_ = StopReason::Diverged;
    } else if (std::isnan(estimate)) {
      reason_ = StopReason::NotFinite;
    } else if (count(BelowLimit) == 0) {
      reason_ = StopReason::IterationLimit;
    } else if (count(OutOfTime) > 0) {
      reason_ = StopReason::TimeLimit;
    } else {
      if (observer_) {
        observer_({reportedIterations_, estimate});
      }
      if (estimate <= criteria_.tolerance || estimate < nextCheckpoint_) {
        nextCheckpoint_ = std::min(nextCheckpoint_, estimate / checkpointFactor);
        takeSnapshot(iteration);
      } else {
        enter(Phase::Idle, iteration);
      }
    }
  }

  void takeSnapshot(const StationaryIteration<T, Device>& iteration) {
    copyVectors<T, Device>(iteration.iterate(), 0, snapshot_, 0, snapshot_.extent_int(0));
    snapshotIterations_ = iteration.iterations();
    consensus_.startGhosts(snapshot_);
    enter(Phase::SnapshotGhosts, iteration);
  }

  void startSnapshotSum(const StationaryIteration<T, Device>& iteration) {
    const Sweep<T, Device> residualOnly{iteration.b(), snapshot_, {}, {}};
    snapshotSums_.scales = iteration.sums().scales;
    snapshotSums_.clear();
    kernel_.sweep(Rows::Interior, residualOnly, snapshotSums_);
    kernel_.sweep(Rows::Boundary, residualOnly, snapshotSums_);
    std::copy(snapshotSums_.squares().begin(), snapshotSums_.squares().end(), totals_.begin());
    consensus_.startSum(totals_);
    enter(Phase::SnapshotSum, iteration);
  }

  const Kernel<T, Device>& kernel_;
  Consensus<T, Device>& consensus_;
  Vectors<T, Device> snapshot_;
  Vectors<T, Device> best_;
  StoppingCriteria criteria_;
  std::optional<int> patience_;
  ProgressObserver observer_;
  int numVectors_;

  std::vector<double> seen_;
  long long lastMeasuredStep_ = 0;
  bool hasNewResidual_ = false;
  bool diverging_ = false;
  bool hasGrown_ = false;

  Phase phase_ = Phase::Idle;
  long long phaseStart_ = 0;
  std::vector<double> totals_;
  long long reportedIterations_ = 0;
  bool reportedLimit_ = false;
  bool aheadOfSlowest_ = false;

  ResidualSums snapshotSums_;
  double nextCheckpoint_;
  bool hasBest_ = false;
  long long snapshotIterations_ = 0;
  int numFailedSnapshots_ = 0;
  StopReason reason_ = StopReason::None;
};

}  // namespace AsyncHSS::Details

#endif
