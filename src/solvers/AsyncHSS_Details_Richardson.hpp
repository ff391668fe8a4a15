// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_RICHARDSON_HPP
#define ASYNCHSS_DETAILS_RICHARDSON_HPP

#include "AsyncHSS_Details_Combinations.hpp"
#include "AsyncHSS_Details_Smoother.hpp"
#include "AsyncHSS_Details_Solver.hpp"
#include "AsyncHSS_Details_StoppingRule.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <array>
#include <cmath>
#include <memory>
#include <optional>

namespace AsyncHSS::Details {

/// The plain alternating iteration as a solver, which a consistent snapshot stops.
///
/// With a Working precision below T's it solves for a correction. It is linear, so in exact
/// arithmetic the steps of refinement would add up to the very iterates of one long run.
template <class T, class Device, class Working = T>
class Richardson final : public Solver<T, Device> {
 public:
  /// \param lag In steps. None for the asynchronous mode.
  Richardson(std::shared_ptr<SparseMatrix<Working, Device>> A, Splitting<Working, Device> splitting,
             std::optional<int> lag)
      : A_(std::move(A)), splitting_(std::move(splitting)), lag_(lag) {}

  Outcome solve(const Iterate<T, Device>& iterate, const StoppingCriteria& criteria,
                const ProgressObserver& observer) override {
    if (!work_ || work_->iteration.numVectors() != iterate.x.extent_int(1)) {
      work_.emplace(A_->partition(), iterate.x.extent_int(1), lag_);
    }
    if constexpr (isMixed) {
      return correct(iterate, criteria, observer);
    } else {
      // A power of two changes no digit.
      const double size = iterate.largestScaled();
      const double unit = std::isnormal(size) ? std::ldexp(1.0, std::ilogb(size)) : 1;
      for (std::size_t j = 0; j < iterate.scales.size(); ++j) {
        work_->iteration.sums().scales[j] =
            std::min(iterate.scales[j] / unit, std::numeric_limits<double>::max());
      }
      if (A_->partition().hasOverlap) {
        A_->updateCopies(iterate.b);
      }
      return run(iterate.b, iterate.x, criteria, unit, observer);
    }
  }

  bool solvesForCorrection() const override { return isMixed; }

  Description describe() const override {
    return {join("Richardson iteration: alternating half-steps; ", waitingFor(lag_)),
            {splitting_.describe(), A_->describe()}};
  }

 private:
  using Vector = Vectors<Working, Device>;
  static constexpr bool isMixed = !std::is_same_v<T, Working>;
  enum Role { Snapshot, Best, Residual, Correction, numRoles };

  /// For one number of right-hand sides.
  struct Work {
    Work(const Partition<Device>& partition, int numVectors, std::optional<int> lag)
        : iteration(partition.layout, numVectors),
          consensus(partition.messages, partition.owners, numVectors,
                    StoppingRule<Working, Device>::numSums(numVectors)),
          exchange(partition.template makeExchange<Working>(numVectors, lag)) {}

    StationaryIteration<Working, Device> iteration;
    Consensus<Working, Device> consensus;
    std::unique_ptr<Exchange<Working, Device>> exchange;
    std::array<Vector, numRoles> vectors;
  };

  /// Made on first use, since few solves need all.
  const Vector& vector(Role role) {
    if (work_->vectors[role].size() == 0) {
      work_->vectors[role] = A_->vectors(work_->iteration.numVectors());
    }
    return work_->vectors[role];
  }

  /// Iterates from x, and leaves any result there.
  /// \param unit The scaled residual that the sums count as 1. Near the present one, it keeps their
  ///   squares in range.
  Outcome run(const Vector& b, const Vector& x, const StoppingCriteria& criteria, double unit,
              const ProgressObserver& observer) {
    auto& iteration = work_->iteration;
    const auto withStaleness = [&](const Progress& progress) {
      if (observer) {
        observer({progress.iterations, progress.residual * unit, work_->exchange->staleness(),
                  progress.iterations});
      }
    };
    StoppingRule<Working, Device> rule(A_->kernel(), work_->consensus, vector(Snapshot),
                                       criteria.best > 0 ? vector(Best) : Vector(),
                                       criteria.inUnitsOf(unit), lag_, withStaleness);
    iteration.run(splitting_, b, x, *work_->exchange, rule);
    const auto result = rule.result(iteration);
    if (result.size() > 0) {
      copyVectors<Working, Device>(result, 0, x, 0, result.extent_int(0));
    }
    const auto count = static_cast<double>(rule.iterations(iteration));
    const Staleness mine = work_->exchange->staleness();
    const auto most = A_->partition().largest({-count, count, static_cast<double>(mine.current),
                                               static_cast<double>(mine.maximum), mine.mean,
                                               rule.hasSeenDivergence() ? 1.0 : 0.0});
    Outcome outcome;
    outcome.reason = rule.reason() == StopReason::NotFinite && most[5] > 0 ? StopReason::Diverged
                                                                           : rule.reason();
    outcome.iterationsMin = std::llround(-most[0]);
    outcome.iterationsMax = std::llround(most[1]);
    outcome.iterationsHere = rule.iterations(iteration);
    outcome.staleness = {std::llround(most[2]), std::llround(most[3]), most[4]};
    outcome.estimate = rule.residual() * unit;
    outcome.hasResult = result.size() > 0;
    return outcome;
  }

  Outcome correct(const Iterate<T, Device>& iterate, const StoppingCriteria& criteria,
                  const ProgressObserver& observer) {
    const int numRows = A_->partition().layout.numRows;
    const double unit = iterate.largestScaled();
    for (int j = 0; j < iterate.x.extent_int(1); ++j) {
      const double scale = iterate.scales[j] / unit;
      forEachReal<Device>(columnData(iterate.residual, j), numRows,
                          storeIn(columnData(vector(Residual), j), scale));
      work_->iteration.sums().scales[j] = 1;
    }
    setToZero(vector(Correction));
    const StoppingCriteria step = criteriaOfStep(criteria, unit);
    Outcome outcome = run(vector(Residual), vector(Correction), step, unit, observer);
    for (int j = 0; j < iterate.x.extent_int(1) && outcome.hasResult; ++j) {
      const double scale = A_->factor() * (unit / iterate.scales[j]);
      forEachReal<Device>(rowData(vector(Correction), j), numRows,
                          addTo(columnData(iterate.x, j), scale));
    }
    if ((outcome.reason == StopReason::Converged && outcome.iterationsMax > 0) ||
        (outcome.reason == StopReason::IterationLimit &&
         step.maxIterations < criteria.maxIterations)) {
      outcome.reason = StopReason::None;
    }
    return outcome;
  }

  StoppingCriteria criteriaOfStep(const StoppingCriteria& criteria, double unit) const {
    // Whole cycles of a Chebyshev iteration.
    const auto cycle = std::max<long long>(1, splitting_.stepSizes.size() / 2);
    const long long most =
        lag_ ? Tuning::singleIterationsInStep : Tuning::singleIterationsAsynchronous;
    StoppingCriteria step = criteria.cutTo((most + cycle - 1) / cycle * cycle);
    const double floor = unit * Tuning::singleRichardsonFloor;
    step.tolerance = criteria.tolerance > floor / 4 ? criteria.tolerance : floor;
    return step;
  }

  std::shared_ptr<SparseMatrix<Working, Device>> A_;
  Splitting<Working, Device> splitting_;
  std::optional<int> lag_;
  std::optional<Work> work_;
};

}  // namespace AsyncHSS::Details

#endif
