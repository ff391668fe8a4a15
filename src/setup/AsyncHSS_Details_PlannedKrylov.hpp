// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PLANNEDKRYLOV_HPP
#define ASYNCHSS_DETAILS_PLANNEDKRYLOV_HPP

#include "AsyncHSS_Details_Drift.hpp"
#include "AsyncHSS_Details_KrylovSolver.hpp"
#include "AsyncHSS_Details_MakeMultigrid.hpp"
#include "AsyncHSS_Details_MakeSmoother.hpp"
#include "AsyncHSS_Details_Planner.hpp"

#include <Teuchos_Time.hpp>

namespace AsyncHSS::Details {

/// Collective. \param timesMessages Whether the plan may depend on how slow they are.
template <class T, class Device>
Costs measureCosts(Operator<T, Device>& A, bool timesMessages) {
  const Partition<Device>& partition = A.partition();
  const auto most =
      partition.largest({A.kernel().secondsPerSweep(), static_cast<double>(A.rows().values.size()),
                         1.0 * partition.layout.extent()});
  const auto [least, longest] = Tuning::restartLimits;
  const double restart = Tuning::basisBytes / (2 * sizeof(T) * most[2]);
  Costs costs{most[0], timesMessages ? partition.messages.latency() : 0,
              Tuning::secondsPerFactorByte * sizeof(T) * most[1],
              static_cast<int>(std::clamp(restart, least, longest))};
  costs.vector = Tuning::secondsPerBlockByte * sizeof(T) * most[2];
  costs.isSmall = Multigrid<T, Device>::isSmall(partition);
  // A narrow link passes one number quickly, and a whole border slowly.
  if (costs.latency > 0 && costs.latency <= costs.sweep) {
    const auto trial = A.vectors();
    costs.exchange =
        measureLatency(partition.messages, [&] { A.updateCopies(trial); }) - costs.latency;
  }
  return costs;
}

/// The plan's alpha, which the first splitting that needs one chooses.
inline AlphaPolicy alphaOfPlan(const std::shared_ptr<Planner>& planner) {
  return [planner](const std::function<double()>& choose) {
    if (planner->plan().alpha == 0) {
      const Region region("AsyncHSS::choose alpha");
      const double start = Teuchos::Time::wallTime();
      const double alpha = choose();
      planner->setAlpha(alpha, Teuchos::Time::wallTime() - start);
    }
    return planner->plan().alpha;
  };
}

/// Keeps a Krylov method's preconditioner as the planner wants it, and tells that of the progress.
template <class T, class Device>
class PlannedKrylov final : public KrylovControl<T, Device> {
 public:
  using Matrix = std::shared_ptr<Operator<T, Device>>;

  /// \param planner Has chosen the first plan for A.
  PlannedKrylov(Matrix A, const BuilderInput<Double<T>, Device>& input, const Options& options,
                std::shared_ptr<Planner> planner)
      : A_(std::move(A)),
        input_(input),
        options_(options),
        planner_(std::move(planner)),
        isDirect_(planner_->plan().isDirect) {
    preconditioner(Tuning::mostHalfSteps);
  }

  /// For new values. Returns false if the plan or the aggregates no longer suit them.
  /// \param updateOperator Gives A the values, or returns false likewise.
  bool update(const std::function<bool()>& updateOperator) {
    const bool mayLag = plan().splitting == SplittingKind::Ilu && !hasNewPlan();
    const bool hasLagged = drift_.has_value();
    if (mayLag && !hasLagged) {
      drift_.emplace(*A_);
    }
    if (!updateOperator() || !planner_->keepKrylov(input_.traits()) ||
        (!hasLagged && planner_->hasSlowedBy(Tuning::wornOut))) {
      return false;
    }
    // New factors cost as much as a solve, and the old ones are as good for values close to theirs.
    if (mayLag && !planner_->hasSlowedBy(Tuning::staleFactors) &&
        drift_->largest() <= Tuning::mostDrift) {
      return true;
    }
    drift_.reset();
    if (plan().numLevels < 2) {
      multigrid_.reset();
    }
    if (!(multigrid_ ? multigrid_->update() : smoother_->update())) {
      return false;
    }
    preconditioner(Tuning::mostHalfSteps);
    return true;
  }

  int restart() const override { return plan().restart; }

  Preconditioner<T, Device>& preconditioner(long long mostIterations) override {
    build();
    return scheduled(mostIterations);
  }

  bool isLinear() const override { return Details::isLinear(options_); }

  bool hasNewPlan() const override { return !(plan() == inUse_); }

  bool hasEnded() const override { return planner_->plan().isDirect != isDirect_; }

  void noteStep(double reduction, double remaining,
                const PreconditionerEffect<T, Device>* effect) override {
    const double tooMuch =
        plan().numLevels > 0 ? Tuning::multigridAmplification : Tuning::smootherAmplification;
    if (effect != nullptr && planner_->suspects(reduction) && effect->growth > tooMuch &&
        weightedNorm(effect->w) > tooMuch * weightedNorm(effect->v)) {
      planner_->recover(Symptom::Amplification);
    } else {
      planner_->noteStep(reduction, remaining);
    }
  }

  bool noteRestart(double reduction) override { return planner_->noteRestart(reduction); }
  bool noteBreakdown() override { return planner_->recover(Symptom::Amplification); }

  Description describe() const override {
    return multigrid_ && inUse_.numLevels > 1 ? multigrid_->describe() : smoother_->describe();
  }

 private:
  const Plan::Krylov& plan() const { return planner_->plan().krylov; }

  /// Makes what the plan has and this lacks.
  void build() {
    const auto currentSmoother = [&] {
      if (!smoother_ || !plan().hasSplittingOf(ofSmoother_)) {
        smoother_ = makeSmoother();
        ofSmoother_ = plan();
      }
      return smoother_;
    };
    if (plan().numLevels == 1) {
      if (!multigrid_) {
        multigrid_ = makeMultigrid(A_, input_, options_, currentSmoother);
      }
      planner_->setNumLevels(multigrid_->numLevels());
    }
    currentSmoother();
    if (multigrid_) {
      multigrid_->setFinestSmoother(smoother_);
    }
    if (planner_->plan().alpha == 0) {
      planner_->setAlpha(coveringAlpha(*A_, *smoother_, input_.traits().gershgorin));
    }
  }

  /// Gives the smoother the plan's half-steps.
  Preconditioner<T, Device>& scheduled(long long mostIterations) {
    const int halfSteps = static_cast<int>(std::min(1LL * plan().halfSteps, 2 * mostIterations));
    const int numLocalRuns = halfSteps <= mostIterations ? 2 : 1;
    smoother_->schedule() = {halfSteps, plan().isLocal ? numLocalRuns : 0};
    const double alpha = planner_->plan().alpha;
    if (plan().isChebyshev) {
      accelerate(smoother_->splitting(), alpha, halfSteps, plan().aspectRatio);
    } else if (options_.allowsChebyshev() && plan().splitting == SplittingKind::ScaledDiagonal) {
      // An alpha at the edge of stability would leave the largest eigenvalues undamped.
      setAlpha(smoother_->splitting(), options_.splitting.alpha.value_or(2 * alpha));
    }
    inUse_ = plan();
    if (plan().numLevels > 1) {
      return *multigrid_;
    }
    return *smoother_;
  }

  /// With the plan's splitting.
  std::shared_ptr<Smoother<T, Device>> makeSmoother() const {
    Options planned = options_;
    planned.splitting.kind = plan().splitting;
    planned.splitting.fillLevel = plan().fillLevel;
    planned.splitting.waveDamping = plan().waveDamping;
    // Chebyshev half-steps choose their alpha once they can run.
    const AlphaPolicy later = [](const auto& /*choose*/) { return 1.0; };
    return std::make_shared<Smoother<T, Device>>(
        A_,
        splittingSource(input_, *A_, planned,
                        planned.allowsChebyshev() ? later : alphaOfPlan(planner_)),
        options_.lagInSteps());
  }

  /// The norm of D^-1 r for a point splitting, which no scaling of the rows distorts.
  double weightedNorm(const Vectors<T, Device>& r) {
    if (smoother_->splitting().fused == nullptr) {
      return A_->partition().norm(r);
    }
    if (weighted_.size() == 0) {
      weighted_ = A_->vectors();
    }
    A_->kernel().weigh({r, {}, weighted_, smoother_->splitting().weights[HalfM]});
    return A_->partition().norm(weighted_);
  }

  Matrix A_;
  BuilderInput<Double<T>, Device> input_;
  Options options_;
  std::shared_ptr<Planner> planner_;
  bool isDirect_;
  std::shared_ptr<Smoother<T, Device>> smoother_;
  /// The plan that it was made for.
  Plan::Krylov ofSmoother_;
  std::shared_ptr<Multigrid<T, Device>> multigrid_;
  Plan::Krylov inUse_;
  /// Set while the preconditioner is that of earlier values.
  std::optional<Drift<T, Device>> drift_;
  Vectors<T, Device> weighted_;
};

}  // namespace AsyncHSS::Details

#endif
