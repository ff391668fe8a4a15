// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_RUNS_HPP
#define ASYNCHSS_DETAILS_RUNS_HPP

#include "AsyncHSS_Details_AlphaEstimates.hpp"
#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_Details_StoppingRule.hpp"
#include "AsyncHSS_Details_Workspace.hpp"

#include <cmath>
#include <memory>

/// \file
/// Whole runs of the loop, in either precision. All is collective.

namespace AsyncHSS::Details {

/// Iterates from the block's x, and leaves any result there. Its ghosts may be stale.
/// \param unit The scaled residual that the block's sums count as 1. Near the present one, it keeps
///   their squares in range.
template <class T, class Device>
Run runToLimits(Workspace<T, Device>& work, const Kernel<T, Device>& kernel,
                Splitting<T, Device>& splitting, const Limits& limits, double unit,
                const ProgressObserver& observer) {
  const auto withStaleness = [&](const Progress& progress) {
    if (observer) {
      observer({progress.iterations, progress.residual * unit, work.exchange->staleness()});
    }
  };
  StoppingRule<T, Device> rule(kernel, work.consensus, work.spare(0),
                               limits.best > 0 ? work.spare(1) : Vectors<T, Device>(),
                               limits.inUnitsOf(unit), work.lag, withStaleness);
  iterate(work.block, splitting, *work.exchange, rule);
  const auto result = rule.result(work.block);
  if (result.size() > 0) {
    copyVectors<T, Device>(result, 0, work.block.x(), 0, result.extent_int(0));
  }
  const auto iterations = static_cast<double>(rule.iterations(work.block));
  const Staleness mine = work.exchange->staleness();
  const auto most = work.partition.largest(
      {-iterations, iterations, static_cast<double>(mine.current),
       static_cast<double>(mine.maximum), mine.mean, rule.hasSeenDivergence() ? 1.0 : 0.0});
  Run run;
  run.reason =
      rule.reason() == StopReason::NotFinite && most[5] > 0 ? StopReason::Diverged : rule.reason();
  run.iterationsMin = std::llround(-most[0]);
  run.iterationsMax = std::llround(most[1]);
  run.iterationsHere = rule.iterations(work.block);
  run.staleness = {std::llround(most[2]), std::llround(most[3]), most[4]};
  run.estimate = rule.residual() * unit;
  run.hasResult = result.size() > 0;
  return run;
}

/// Runs on Ax = 0 from `error`, each of which returns the norm of its residual times `scale`.
/// \param splittingFor Takes alpha. If it throws ZeroPivot on any rank, the norm is infinite.
template <class T, class Device, class Make>
Trial makeTrials(const Partition<Device>& partition, const Options& options,
                 const std::vector<double>& error, double scale, Make splittingFor) {
  // Asynchronous runs are tried at a lag of one, which mixes the half-steps and so hurts most.
  const auto work =
      std::make_shared<Workspace<T, Device>>(partition, 1, options.lagInSteps().value_or(1));
  work->fillSpare(error);
  work->block.sums().scales = {scale};
  return [=](double alpha, int iterations) {
    Splitting<T, Device> splitting;
    bool isSingular = false;
    try {
      splitting = splittingFor(alpha);
    } catch (const ZeroPivot&) {
      isSingular = true;
    }
    if (work->partition.largest({isSingular ? 1.0 : 0.0})[0] > 0) {
      return HUGE_VAL;
    }
    Kokkos::deep_copy(work->block.x(), work->spare(0));
    FixedSteps rule{2LL * splitting.innerSteps * iterations + 1};
    iterate(work->block, splitting, *work->exchange, rule);
    return std::sqrt(work->partition.sum(work->block.sums().squares)[0]);
  };
}

}  // namespace AsyncHSS::Details

#endif
