// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PLANNEDPRECONDITIONER_HPP
#define ASYNCHSS_DETAILS_PLANNEDPRECONDITIONER_HPP

#include "AsyncHSS_Details_Drift.hpp"
#include "AsyncHSS_Details_Factory.hpp"
#include "AsyncHSS_Details_Planner.hpp"

namespace AsyncHSS::Details {

/// Collective. Asks the components for their costs on the slowest rank.
template <class T, class Device>
Costs measureCosts(Level<T, Device>& level, const Facts& facts, bool timesMessages) {
  SparseMatrix<T, Device>& A = level.A;
  const Partition<Device>& partition = A.partition();
  const auto most =
      partition.largest({A.kernel().secondsPerSweep(level.machine),
                         static_cast<double>(A.numEntries()), 1.0 * partition.layout.extent()});
  const auto [least, longest] = Tuning::restartLimits;
  const double restart = Tuning::basisBytes / (2 * sizeof(T) * most[2]);
  Costs costs{most[0], timesMessages ? facts.latency : 0,
              secondsPerIluSweep<T>(level.machine, most[1]),
              static_cast<int>(std::clamp(restart, least, longest))};
  costs.vector = secondsPerVector<T>(level.machine, most[2]);
  if (facts.suitsKernels()) {
    costs.factors = level.machine.secondsOnDevice(2 * Tuning::numColors, most[1]);
  }
  if (facts.isOnDevice) {
    // An entry of a sweep moves a value and an index.
    costs.vector = level.machine.secondsOnDevice(0, most[2] / 2);
  }
  // A narrow link passes one number quickly, and a whole border slowly.
  if (costs.latency > 0 && costs.latency <= costs.sweep && !level.machine.latency) {
    const auto trial = A.vectors();
    costs.exchange =
        measureLatency(partition.messages, [&] { A.updateCopies(trial); }) - costs.latency;
  }
  return costs;
}

/// The facts of a problem that need no WorkingMatrix.
template <class T, class Device>
Facts factsOf(const Problem<T, Device>& problem, const Options& options) {
  const Communicator& messages = problem.partition.messages;
  Facts facts{
      {partsOf<T> == 2, hasAllMethods<T>, options.nodeSize, options.isBlock, options.isUnderSolver},
      options.machine,
      messages.size(),
      messages.size() > 1 ? options.machine.latency.value_or(messages.latency()) : 0,
      problem.entriesPerRank,
      problem.partition.numGlobalRows <= usualCoarsestRows(messages),
      isDevice<Device>()};
  facts.needsSymmetry = options.needsSymmetry;
  facts.traits = problem.traits;
  return facts;
}

/// What new values have made of a set-up.
struct Refresh {
  bool serves;
  /// What was kept, or else why all must be set up anew.
  const char* words;
};

/// Keeps the preconditioner of a tree as the planner wants it, and tells that of the progress.
template <class Working, class T, class Device>
class PlannedPreconditioner final : public KrylovControl<Working, Device> {
 public:
  using Maker = Factory<Working, T, Device>;

  /// \param planner Has a complete tree.
  PlannedPreconditioner(const Problem<T, Device>& problem, const Options& options,
                        typename Maker::SharedLevel level, std::shared_ptr<Planner> planner)
      : factory_(problem, options, std::move(level),
                 [planner](auto&&... all) { planner->planLevel(all...); }),
        planner_(std::move(planner)) {
    build();
  }

  const typename Maker::Made& made() const { return made_; }
  int numLevels() const { return hasMultigrid() ? factory_.multigrid()->numLevels() : 0; }

  /// Follows new values. \param updateLevel Gives them to the finest level, or returns false.
  Refresh update(const std::function<bool()>& updateLevel) {
    const bool mayLag = inUse_.isKrylov() &&
                        (inUse_.finest().is(SplittingKind::Ilu) || inUse_.finest().hasBlocks()) &&
                        !hasNewPlan();
    const bool hasLagged = drift_.has_value();
    if (mayLag && !hasLagged) {
      drift_.emplace(A());
    }
    if (!updateLevel() || !planner_->keepsMethod()) {
      return {false, "the new values are of another kind"};
    }
    if (!hasLagged && planner_->hasSlowedBy(Tuning::wornOut)) {
      return {false, "the solves had become slower"};
    }
    // New factors cost as much as a solve, and the old ones are as good for values close to theirs.
    if (mayLag && !planner_->hasSlowedBy(Tuning::staleFactors) &&
        drift_->largest() <= Tuning::mostDrift) {
      return {true, "only the matrix is new, since its values are close to those of the factors"};
    }
    drift_.reset();
    if (!hasMultigrid()) {
      factory_.forgetMultigrid();
    }
    if (!made_->update()) {
      return {false, "the aggregates do not suit the new values"};
    }
    build();
    return {true, "the numbers are new for new values, and the orders and aggregates are kept"};
  }

  /// For the role Preconditioner, whose sweeps may change without a new set-up.
  void setSteps(int steps) {
    inUse_.finest().set(inUse_.finest().stepsKey(), steps);
    planner_->noteBuilt(inUse_);
    factory_.schedule(inUse_, steps);
  }

  int restart() const override { return planner_->cycleLength(); }

  Preconditioner<Working, Device>& preconditioner(long long mostIterations) override {
    if (hasNewPlan() && !hasEnded()) {
      build();
    }
    // Only near the multilevel iteration's limit are the steps cut short.
    if (const bool isCut = mostIterations < inUse_.finest().steps();
        std::exchange(isCut_, isCut) || isCut) {
      factory_.schedule(inUse_, mostIterations);
    }
    return *made_;
  }

  bool isPipelined() const override { return inUse_.get(Keys::pipelined); }
  bool hasNewPlan() const override { return planner_->revision() != revision_; }
  bool hasEnded() const override { return planner_->isOutline(); }

  void noteStep(double reduction, double remaining,
                const PreconditionerEffect<Working, Device>* effect) override {
    const double tooMuch =
        hasMultigrid() ? Tuning::multigridAmplification : Tuning::smootherAmplification;
    if (effect != nullptr && planner_->suspects(reduction) && effect->growth > tooMuch &&
        weightedNorm(effect->w) > tooMuch * weightedNorm(effect->v)) {
      planner_->respond(Symptom::Amplification);
    } else {
      planner_->noteStep(reduction, remaining);
    }
  }

  bool noteRestart(double reduction) override { return planner_->noteRestart(reduction); }
  bool noteBreakdown() override { return planner_->respond(Symptom::Amplification); }
  Description describe() const override { return made_->describe(); }

 private:
  SparseMatrix<Working, Device>& A() const { return factory_.level()->A; }
  bool hasMultigrid() const { return inUse_.hasMultigrid(); }

  /// A Krylov method of ours would notice an unstable cycle by itself, and one of the user's not.
  bool isUnstable() const {
    const Situation& situation = planner_->situation();
    return inUse_.is(MethodType::PreconditionerOnly) && situation.given.cycle().isOpen() &&
           !factory_.multigrid()->isStable(
               situation.traits().isPlain() ? Tuning::stableGrowth : Tuning::stableGrowthOfCoupled);
  }

  void build() {
    const bool isFirst = !made_;
    inUse_ = planner_->method();
    made_ = factory_.preconditioner(inUse_);
    planner_->noteBuilt(inUse_);
    revision_ = planner_->revision();
    factory_.schedule(inUse_, this->noLimit);
    if constexpr (hasAllMethods<T>) {
      if (numLevels() == 1 || (isFirst && numLevels() > 1 && isUnstable())) {
        planner_->respond(numLevels() == 1 ? Symptom::NoCoarseLevel : Symptom::UnstableMultigrid);
        build();
      }
    }
  }

  /// The norm of D^-1 r for a point splitting, which no scaling of the rows distorts.
  double weightedNorm(const Vectors<Working, Device>& r) {
    const auto& splitting = factory_.finestSmoother()->splitting();
    if (splitting.fused == nullptr) {
      return A().partition().norm(r);
    }
    A().kernel().weigh({r, {}, shapedLike(r, weighted_), splitting.weights[HalfM]});
    return A().partition().norm(weighted_);
  }

  Maker factory_;
  std::shared_ptr<Planner> planner_;
  /// The tree that was built last, its revision, and the result.
  Method inUse_;
  int revision_ = 0;
  typename Maker::Made made_;
  bool isCut_ = false;
  /// Set while the preconditioner is that of earlier values.
  std::optional<Drift<Working, Device>> drift_;
  Vectors<Working, Device> weighted_;
};

}  // namespace AsyncHSS::Details

#endif
