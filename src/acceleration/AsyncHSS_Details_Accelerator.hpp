// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ACCELERATOR_HPP
#define ASYNCHSS_DETAILS_ACCELERATOR_HPP

#include "AsyncHSS_Details_CoarseLevel.hpp"
#include "AsyncHSS_Details_Corrector.hpp"
#include "AsyncHSS_Details_Gmres.hpp"
#include "AsyncHSS_Details_Planner.hpp"
#include "AsyncHSS_Details_Region.hpp"

#include <sstream>

namespace AsyncHSS::Details {

/// GMRES around HSS sweeps, in the precision of T. A round is one cycle for each column.
template <class T, class Device>
class Accelerator final : public Corrector<Double<T>, Device> {
 public:
  using Input = CorrectorInput<Double<T>, Device>;

  /// With a kernel of its own, for the splitting "scaled diagonal".
  explicit Accelerator(const Input& input)
      : input_(input),
        factor_(isSingle ? input.bounds.factorForSingle() : 1),
        ownKernel_(std::make_unique<SlicedKernel<T, Device>>(input.rows(), factor_)),
        ownSplitting_(scaledDiagonalSplitting<T, Device>(*ownKernel_, 1)),
        kernel_(*ownKernel_),
        smoother_(input.partition, kernel_, ownSplitting_, 0) {
    ownSplitting_.pass = kernel_.makePass(input.partition.sent());
  }

  Accelerator(const Input& input, const Kernel<T, Device>& kernel, Splitting<T, Device>& splitting)
      : input_(input),
        kernel_(kernel),
        smoother_(input.partition, kernel, splitting, input.options.lagInSteps(),
                  input.options.splitting.overlap > 0) {}

  std::optional<double> naturalAlpha() override {
    return smoother_.coveringAlpha(input_.bounds.gershgorin);
  }

  void setAlpha(double alpha) override {
    alpha_ = alpha;
    planner_.emplace(input_.options, measureCosts(), input_.bounds.skewness);
  }

  Run correct(const Defect<Double<T>, Device>& defect, const Vectors<Double<T>, Device>& x,
              const Limits& limits, const ProgressObserver& observer) override {
    // What a hopeless system has made of the plan is not for the next.
    if (std::exchange(hasFailed_, false)) {
      planner_ = Planner(input_.options, planner_->costs(), input_.bounds.skewness);
    }
    Run run;
    run.hasResult = true;
    for (int j = 0; j < x.extent_int(1); ++j) {
      const double norm = defect.norms[j];
      Cycle cycle{norm * defect.scales[j], limits, observer};
      if (cycle.residual > limits.tolerance) {
        forEachReal(defect.vectors.data() + j * defect.vectors.stride(1),
                    input_.partition.layout.numOwned(),
                    [=, out = asReals(gmres_.first().data())](auto k, double value) {
                      out[k] = static_cast<RealOf<T>>(value / norm);
                    });
        iterate(cycle);
        gmres_.solution([scale = norm * factor_, out = asReals(&x(0, j))](auto k, double value) {
          out[k] += scale * value;
        });
        run.krylovIterations = std::max<long long>(run.krylovIterations, gmres_.size());
      }
      // In StopReason the failures come last.
      run.reason = std::max(run.reason, cycle.reason);
      run.estimate = std::max(run.estimate, cycle.residual);
      run.iterationsHere = std::max(run.iterationsHere, cycle.iterations);
    }
    run.iterationsMin = run.iterationsMax = run.iterationsHere;
    hasFailed_ = run.reason == StopReason::Stagnated || run.reason == StopReason::NotFinite;
    return run;
  }

  void describe(SolveReport& report) const override {
    const Plan& plan = planner_->plan();
    const bool isCoarse = plan.isCoarse && coarse_;
    report.kernel = kernel_.name();

    report.acceleration = nameOf(isCoarse ? Acceleration::Coarse : Acceleration::Krylov);
    std::ostringstream text;
    text << "GMRES(" << plan.restart << ") around " << plan.halfSteps
         << (plan.isChebyshev ? " Chebyshev" : " plain") << " half-steps";
    if (isCoarse) {
      text << " after a coarse correction, on " << coarse_->numLevels() + 1 << " levels";
    }
    if (plan.isIsolated) {
      text << " that send nothing, twice, since messages are slow";
    }
    report.plan = text.str();
  }

 private:
  static constexpr bool isSingle = std::is_same_v<RealOf<T>, float>;

  /// One column's round.
  struct Cycle {
    /// Scaled.
    double residual;
    const Limits& limits;
    const ProgressObserver& observer;
    long long iterations = 0;
    StopReason reason = StopReason::None;
  };

  Costs measureCosts() {
    constexpr double coarseSecondsPerEntry = 1.5e-7;
    constexpr double bytesForLongRestarts = 1 << 26;
    const Partition<Device>& partition = input_.partition;
    const auto entries = static_cast<double>(input_.rows().values.size());
    const auto most =
        partition.largest({kernel_.secondsPerSweep(), entries, 1.0 * partition.layout.extent()});
    const double vectors = bytesForLongRestarts / (2 * sizeof(T) * most[2]);
    Costs costs{most[0], input_.options.hasAutomaticMode ? partition.messages.measureLatency() : 0,
                coarseSecondsPerEntry * most[1],
                static_cast<int>(std::clamp(vectors, 30.0, 300.0))};
    // A narrow link passes one number quickly, and a whole border slowly.
    if (costs.latency > 0 && costs.latency <= costs.sweep) {
      const auto trial = partition.template vectors<T>(1);
      costs.exchange =
          partition.messages.measureLatency([&] { smoother_.updateCopies(trial); }) - costs.latency;
    }
    return costs;
  }

  void iterate(Cycle& cycle) {
    const double first = cycle.residual;
    // Rounding leaves a floor, so a long way is taken in several rounds.
    constexpr double furthest = isSingle ? 1e-4 : 1e-12;
    const double needed = 0.95 * cycle.limits.tolerance / first;
    const double target = needed > furthest / 4 ? needed : std::max(furthest, std::sqrt(needed));
    gmres_.start(planner_->plan().restart);
    while (gmres_.estimate() > target && mayGoOn(cycle)) {
      if (gmres_.size() >= planner_->plan().restart) {
        cycle.reason =
            planner_->noteCycle(gmres_.estimate()) ? StopReason::None : StopReason::Stagnated;
        return;
      }
      const double before = gmres_.estimate();
      if (!step(cycle)) {
        // Without a new direction, only a restart or another plan can give one.
        if (cycle.reason == StopReason::None && !planner_->retreat() && gmres_.estimate() > 0.999) {
          cycle.reason =
              std::isfinite(gmres_.latestGrowth()) ? StopReason::Stagnated : StopReason::NotFinite;
        }
        return;
      }
      cycle.residual = first * gmres_.estimate();
      if (cycle.observer) {
        cycle.observer({cycle.iterations, cycle.residual});
      }
      adapt(gmres_.estimate() / before, cycle.limits.tolerance / cycle.residual);
    }
  }

  /// Only a time limit costs a reduction.
  bool mayGoOn(Cycle& cycle) const {
    const Deadline& deadline = cycle.limits.deadline;
    if (cycle.reason == StopReason::None && deadline.exists() &&
        input_.partition.largest({deadline.hasPassed() ? 1.0 : 0.0})[0] > 0) {
      cycle.reason = StopReason::TimeLimit;
    }
    return cycle.reason == StopReason::None;
  }

  /// One step of GMRES, with no more half-steps than the limit leaves.
  bool step(Cycle& cycle) {
    prepareCoarse();
    const Plan& plan = planner_->plan();
    const long long left = cycle.limits.maxIterations - cycle.iterations;
    const int halfSteps = static_cast<int>(std::min<long long>(plan.halfSteps, 2 * left));

    if (ownKernel_) {
      ownSplitting_.strides = plan.isChebyshev ? chebyshevStrides(alpha_, halfSteps, plan.roundness)
                                               : scaledDiagonalStrides(plainAlpha());
    }
    const bool isTwice = plan.isIsolated && halfSteps <= left;
    cycle.iterations += isTwice ? halfSteps : halfSteps / 2;
    if (cycle.iterations >= cycle.limits.maxIterations) {
      cycle.reason = StopReason::IterationLimit;
    }
    return halfSteps > 0 && gmres_.extend([&](const auto& v, const auto& z, const auto& w) {
      setToZero(z);
      if (plan.isCoarse) {
        coarse_->correct(v, z);
        smoother_.updateCopies(z);
      }
      smoother_.sweep(v, z, halfSteps, plan.isIsolated);
      if (isTwice) {
        smoother_.updateCopies(z);
        smoother_.sweep(v, z, halfSteps, true);
      }
      smoother_.residual(v, z, w);
    });
  }

  /// An alpha at the edge of stability would leave the largest eigenvalues undamped.
  double plainAlpha() const { return input_.options.splitting.alpha.value_or(2 * alpha_); }

  void prepareCoarse() {
    if (planner_->plan().isCoarse && !coarse_) {
      const Region region("AsyncHSS::coarsen");
      coarse_ = CoarseLevel<T, Device>::make(input_.partition, onHost(input_.rows()), factor_,
                                             planner_->costs().sweep);
      if (!coarse_) {
        planner_->dropCoarse();
      }
    }
    if (planner_->plan().isCoarse) {
      coarse_->setRoundness(planner_->plan().roundness);
    }
  }

  void adapt(double reduction, double remaining) {
    // The jumps between aggregates raise the residual even while the error falls.
    const double tooMuch = planner_->plan().isCoarse ? 30 : 1.5;
    const bool amplifies = planner_->suspects(reduction) && gmres_.latestGrowth() > tooMuch &&
                           smoother_.weightedNorm(gmres_.latestResidual()) >
                               tooMuch * smoother_.weightedNorm(gmres_.latestInput());
    if (amplifies) {
      planner_->retreat();
    } else {
      planner_->noteStep(reduction, remaining);
    }
  }

  Input input_;
  double factor_ = 1;
  std::unique_ptr<const Kernel<T, Device>> ownKernel_;
  Splitting<T, Device> ownSplitting_;
  const Kernel<T, Device>& kernel_;
  Smoother<T, Device> smoother_;
  Gmres<T, Device> gmres_{input_.partition};
  std::unique_ptr<CoarseLevel<T, Device>> coarse_;
  std::optional<Planner> planner_;
  double alpha_ = 1;
  bool hasFailed_ = false;
};

}  // namespace AsyncHSS::Details

#endif
