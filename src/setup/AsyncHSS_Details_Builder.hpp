// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BUILDER_HPP
#define ASYNCHSS_DETAILS_BUILDER_HPP

#include "AsyncHSS_Details_Bicgstab.hpp"
#include "AsyncHSS_Details_Equilibrated.hpp"
#include "AsyncHSS_Details_FlexibleGmres.hpp"
#include "AsyncHSS_Details_IterativeRefinement.hpp"
#include "AsyncHSS_Details_MakeMultilevel.hpp"
#include "AsyncHSS_Details_PlannedKrylov.hpp"
#include "AsyncHSS_Details_Richardson.hpp"
#include "AsyncHSS_Details_WorkingMatrix.hpp"

#include <functional>
#include <memory>

namespace AsyncHSS::Details {

/// Builds the solver or the preconditioner that the options and the planner call for, and builds
/// again when the planner turns to another. Members that are not const are collective.
template <class T, class Device>
class Builder final : public RefinementControl<T, Device> {
 public:
  using Input = BuilderInput<T, Device>;

  Builder(const Input& input, const Options& options)
      : requested_(options),
        options_(options.synchronous()),
        matrix_(input, options),
        input_(matrix_.input()) {
    if constexpr (hasAllMethods<T>) {
      makeDirectSolver();
    }
    Planner::DirectTest directTest;
    if (direct_ && options_.hasAutomaticSplitting) {
      directTest = [this](double seconds) { return direct_->takesLessThan(seconds); };
    }
    planner_ = std::make_shared<Planner>(options_, startsInSingle(), directTest);
    if (startsWithMultilevel()) {
      planner_->takeMultilevel();
    } else if (directTest) {
      planner_->takeDirectWithin(
          secondsOfHardMatrix(input_.traits(), partsOf<T> * input_.entriesPerRank));
    }
    build();
  }

  /// The alpha of the plain iteration, without building it.
  static double alphaFor(const Input& input, const Options& options);

  /// Whether it may be kept for these options. Not after a remedy that the next solve may not need.
  bool serves(const Options& options) const {
    return !isRetired_ && options.sharesSetUpWith(requested_);
  }

  /// For new values in the same pattern: refreshes the numbers, and keeps the layouts, the orders,
  /// the aggregates and the plan. If it returns false or throws, this serves no longer.
  bool update() {
    const bool wasRetired = std::exchange(isRetired_, true);
    isRetired_ = wasRetired || !update_ || !update_();
    return !isRetired_;
  }

  /// For the role Preconditioner.
  Preconditioner<T, Device>& preconditioner(int numSweeps) {
    if (!options_.hasAutomaticSplitting) {
      finest_->schedule() = {2 * numSweeps};
    }
    return *preconditioner_;
  }

  /// For the role Solver. \param warn Is told when alpha changes.
  void startSolve(int numVectors, double mostSeconds,
                  std::function<void(const std::string&)> warn) {
    warn_ = std::move(warn);
    planner_->startSolve(numVectors, mostSeconds);
  }

  Solver<T, Device>& solver() override {
    if (planner_->plan().isDirect != isDirect_) {
      rebuild(false);
    }
    return planner_->plan().krylov.isBicgstab ? *bicgstab_ : *solver_;
  }

  void checkStep() override {
    hasTurnedToDirect_ = planner_->plan().isDirect && !isDirect_;
    input_.checkOperators();
  }

  void guard(StoppingCriteria& criteria, double residual) const override {
    criteria.best = !options_.fixedAlpha() || criteria.deadline.exists() ? residual : 0;
    criteria.growth = planner_->mayRaiseAlpha() ? Tuning::alphaGrowthLimit : 0;
  }

  bool recover(Symptom symptom) override {
    // The symptom is that of a plan which has been replaced already.
    if (std::exchange(hasTurnedToDirect_, false)) {
      return true;
    }
    const Plan before = planner_->plan();
    const int numChanges = planner_->numAlphaChanges();
    if (symptom == Symptom::UnevenRows && (before.isDirect || !evenOutRows())) {
      return false;
    }
    if (!planner_->recover(symptom)) {
      return false;
    }
    hasFallenBack_ |= before.isMultilevel;
    // Each solve starts in single precision again, so that it repeats.
    rebuild(before.isSingle != planner_->plan().isSingle && !planner_->plan().isDirect);
    if (before.isMultilevel) {
      warn_(
          "the asynchronous multilevel iteration has stalled. Going on from its result, with a "
          "synchronous plan.");
    }
    if (planner_->numAlphaChanges() > numChanges) {
      warn_(join("the automatic alpha ", before.alpha,
                 " began to diverge. Going back to the best iterate, with alpha ",
                 planner_->plan().alpha, "."));
    }
    return true;
  }

  bool isSingular() override {
    if constexpr (hasAllMethods<T>) {
      return direct_ &&
             (direct_->isSingular() || hasPlainNullVector(input_.partition, onHost(input_.rows())));
    }
    return false;
  }

  /// What a hopeless system has made of the plan is not for the next.
  void finishSolve(StopReason reason) {
    const bool hasFailed = reason == StopReason::Diverged || reason == StopReason::NotFinite;
    isRetired_ |=
        (hasFailed && planner_->numAlphaChanges() > 0) ||
        (options_.hasOuterKrylov() && !isDirect_ &&
         (hasFailed || reason == StopReason::Stagnated || reason == StopReason::Singular));
    if (ignoresGeometry() && !std::exchange(hasWarnedOfGeometry_, true)) {
      warn_(unusedGeometry);
    }
  }

  /// Fills in what is in effect.
  void describe(SolveReport& report) const {
    const Plan& plan = planner_->plan();
    report.alpha = plan.alpha;
    report.alphaChanges = planner_->numAlphaChanges();
    report.alphaSeconds = planner_->alphaSeconds();
    report.mode = nameOf(options_.mode);
    report.splitting =
        plan.krylov.splitting.empty() ? options_.splitting.kind : plan.krylov.splitting;
    const bool isChebyshev = options_.acceleration == Acceleration::Chebyshev;
    report.acceleration = nameOf(hasMultigrid_ ? Acceleration::Coarse
                                 : isChebyshev ? Acceleration::Chebyshev
                                               : Acceleration::None);
    report.precision = plan.isSingle ? "single" : "double";
    report.kernel = kernelName_;
    report.directSolve = report.splitting == SplittingKind::Direct ? "whole matrix"
                         : report.splitting == SplittingKind::Lu   ? "each rank's block"
                         : input_.log->hasDirectCoarsest           ? "coarse level"
                                                                   : "";
    report.hostFallbacks = hostFallbacks(!report.directSolve.empty());
    if (const Plan::Krylov& krylov = plan.krylov; krylov.restart > 0) {
      report.acceleration =
          nameOf(krylov.numLevels > 1 ? Acceleration::Coarse : Acceleration::Krylov);
      report.plan =
          join(krylov.inWords(), matrix_.scaling() ? ", with " + matrix_.scaling()->inWords() : "",
               hasFallenBack_ ? ", since the asynchronous multilevel iteration stalled" : "");
    }
    if (plan.isMultilevel) {
      report.mode = nameOf(Mode::Asynchronous);
      report.acceleration = nameOf(Acceleration::Multilevel);
      report.plan = join(
          "asynchronous GCR around a composite grid for each rank",
          requested_.acceleration == Acceleration::Multilevel ? "" : ", since messages are slow");
    }
  }

  Description describe() const {
    Description tree{"nothing"};
    if (solver_) {
      tree = {join("iterative refinement: ", precisionOf<T>,
                   " precision; ranks wait for the true residual ",
                   planner_->plan().isMultilevel ? "at the end" : "after each step"),
              {(planner_->plan().krylov.isBicgstab ? bicgstab_ : solver_)->describe()}};
    } else if (preconditioner_) {
      tree = preconditioner_->describe();
    }
    if (ignoresGeometry()) {
      tree.parts.push_back({unusedGeometry});
    }
    return tree;
  }

 private:
  static constexpr const char* unusedGeometry =
      "the coordinates or the null space were not used. Only multigrid takes them, and coordinates "
      "only for a "
      "nearly symmetric matrix with a displacement on each node.";

  void build();

  /// \param retires Whether the next solve is to start anew.
  void rebuild(bool retires) {
    // Should the building throw, there is no solver.
    retires |= std::exchange(isRetired_, true);
    build();
    isRetired_ = retires;
  }

  std::vector<std::string> hostFallbacks(bool hasDirectSolve) const {
    const Communicator& messages = input_.partition.messages;
    std::vector<std::string> names;
    if (isDevice<Device>() && hasDirectSolve) {
      names.emplace_back("direct solve");
    }
    if (stagesMessages<Device>() && messages.size() > 1) {
      names.emplace_back("messages");
    }
    if (isDevice<Device>() && planner_->plan().isMultilevel && hasCoarseProblem(messages)) {
      names.emplace_back("coarse rows");
    }
    return names;
  }

  bool ignoresGeometry() const { return input_.geometry.isGiven() && !input_.log->usesGeometry; }

  bool startsInSingle() const {
    const bool isAutomatic = options_.precision == Precision::Automatic;
    const bool isWanted = isAutomatic ? input_.entriesPerRank >= Tuning::leastEntriesForSingle
                                      : options_.precision == Precision::Single;
    return hasAllMethods<T> && options_.allowsSingle() && isWanted &&
           input_.traits().fitsSingle() && !(isAutomatic && input_.traits().needsDouble());
  }

  bool startsWithMultilevel() const {
    const bool mayChoose =
        hasAllMethods<T> && requested_.role == Role::Solver && requested_.hasAutomaticSplitting;
    const Communicator& messages = input_.partition.messages;
    return requested_.acceleration == Acceleration::Multilevel ||
           (mayChoose && multilevelPays(input_.traits(), input_.entriesPerRank, messages.latency(),
                                        messages.size()));
  }

  /// It does nothing until it is asked, and then outlives the plans.
  void makeDirectSolver() {
    if (options_.hasAutomaticSplitting || options_.splitting.kind == SplittingKind::Direct) {
      direct_ = std::make_shared<DirectSolver<Double<T>>>(
          onHost(input_.partition), [rows = input_.rows] { return inDouble(onHost(rows())); },
          input_.entriesPerRank * input_.partition.messages.size(), options_.splitting.directBytes,
          options_.role == Role::Preconditioner);
    }
  }

  bool evenOutRows() {
    const bool hasChanged = matrix_.evenOutRows();
    if constexpr (hasAllMethods<T>) {
      if (hasChanged && direct_) {
        direct_->forgetValues();
      }
    }
    return hasChanged;
  }

  template <class Working>
  double factorFor() const {
    return std::is_same_v<Working, T> ? 1 : input_.traits().factorForSingle();
  }

  template <class Working>
  auto makeOperator() {
    auto A = std::make_shared<Operator<Working, Device>>(input_.partition, input_.rows,
                                                         factorFor<Working>());
    A->setDirect(direct_);
    kernelName_ = A->kernel().name();
    return A;
  }

  /// Returns false if the new values call for another set-up.
  template <class Working>
  bool updateOperator(Operator<Working, Device>& A) {
    if (!matrix_.update()) {
      return false;
    }
    if constexpr (!std::is_same_v<Working, T>) {
      const MatrixTraits traits = input_.traits();
      if (!traits.fitsSingle() ||
          std::abs(std::ilogb(traits.largestSum * A.factor())) > Tuning::mostDriftInBits) {
        return false;
      }
    }
    A.update();
    return !isDirect_ || direct_->factorize();
  }

  template <class Working>
  void makeRichardson() {
    const auto A = makeOperator<Working>();
    solver_ = scaled(std::make_unique<Richardson<T, Device, Working>>(
        A, splittingSource(input_, *A, options_, alphaOfPlan(planner_))(), options_.lagInSteps()));
  }

  /// For the user's matrix, from one for the working matrix.
  std::unique_ptr<Solver<T, Device>> scaled(std::unique_ptr<Solver<T, Device>> solver) const {
    if constexpr (hasAllMethods<T>) {
      if (matrix_.scaling()) {
        return std::make_unique<Equilibrated<T, Device>>(input_.partition, matrix_.scaling(),
                                                         std::move(solver));
      }
    }
    return solver;
  }

  template <class Working>
  void makeKrylov() {
    if (planner_->plan().isMultilevel) {
      solver_ = scaled(
          makeMultilevel<Working>(input_, factorFor<Working>(), options_, *planner_, kernelName_));
      return;
    }
    const auto A = makeOperator<Working>();
    planner_->startKrylov(measureCosts(*A, options_.hasAutomaticMode && !hasFallenBack_),
                          input_.traits());
    const auto control =
        std::make_shared<PlannedKrylov<Working, Device>>(A, input_, options_, planner_);
    solver_ = scaled(std::make_unique<FlexibleGmres<Working, Device>>(A, control));
    bicgstab_ = scaled(std::make_unique<Bicgstab<Working, Device>>(A, control));
    // Other splittings would have to choose their alpha again.
    if (options_.allowsSingle() || options_.splitting.isExact()) {
      update_ = [this, A, control] { return control->update([&] { return updateOperator(*A); }); };
    }
  }

  template <class Make>
  std::shared_ptr<Preconditioner<T, Device>> withMultigridIfItPays(
      const std::shared_ptr<Operator<T, Device>>& A, Make makeFinest) {
    const bool isForced = options_.acceleration == Acceleration::Coarse;
    const MatrixTraits traits = input_.traits();
    const bool mayPay =
        options_.hasAutomaticSplitting && !isDirect_ && traits.isSteady() && traits.mayCoarsen();
    if (!isForced && (!mayPay || Multigrid<T, Device>::isSmall(A->partition()))) {
      return makeFinest();
    }
    const auto multigrid = makeMultigrid(A, input_, options_, makeFinest);
    hasMultigrid_ =
        multigrid->numLevels() > 1 &&
        (isForced || multigrid->isStable(traits.isPlain() ? Tuning::stableGrowth
                                                          : Tuning::stableGrowthOfCoupled));
    return hasMultigrid_ ? std::shared_ptr<Preconditioner<T, Device>>(multigrid) : finest_;
  }

  void makePreconditioner() {
    const auto A = makeOperator<T>();
    if (isDirect_) {
      options_.splitting.kind = SplittingKind::Direct;
    } else if (options_.hasAutomaticSplitting) {
      const MatrixTraits traits = input_.traits();
      options_.splitting.fillLevel = traits.firstFillLevel();
      options_.splitting.waveDamping = traits.firstDamping();
    }
    const bool isEasy = options_.hasAutomaticSplitting && !isDirect_ && input_.traits().isEasy() &&
                        options_.acceleration != Acceleration::Coarse;
    const auto makeFinest = [&] {
      return finest_ = std::make_shared<Smoother<T, Device>>(
                 A, splittingSource(input_, *A, options_, alphaOfPlan(planner_)),
                 options_.lagInSteps(), Schedule{isEasy ? Tuning::easyHalfSteps : 1});
    };
    if constexpr (hasAllMethods<T>) {
      preconditioner_ = withMultigridIfItPays(A, makeFinest);
      if (matrix_.scaling()) {
        preconditioner_ = std::make_shared<EquilibratedPreconditioner<T, Device>>(matrix_.scaling(),
                                                                                  preconditioner_);
      }
      if (options_.splitting.hasFactors()) {
        update_ = [this, A,
                   before = options_.hasAutomaticSplitting ? std::optional(input_.traits())
                                                           : std::nullopt] {
          return updateOperator(*A) && (!before || before->isLike(input_.traits())) &&
                 preconditioner_->update();
        };
      }
    } else {
      preconditioner_ = makeFinest();
    }
  }

  Options requested_;
  /// The same, but for the asynchronous multilevel iteration: there, those of its fallback.
  Options options_;
  WorkingMatrix<T, Device> matrix_;
  /// Of that.
  Input input_;
  /// Null if no plan can have a direct solve of the whole matrix.
  std::shared_ptr<DirectSolver<Double<T>>> direct_;
  std::shared_ptr<Planner> planner_;
  std::unique_ptr<Solver<T, Device>> solver_;
  /// Runs in its place while the plan says so.
  std::unique_ptr<Solver<T, Device>> bicgstab_;
  std::shared_ptr<Preconditioner<T, Device>> preconditioner_;
  /// The preconditioner's smoother for the user's matrix.
  std::shared_ptr<Smoother<T, Device>> finest_;

  /// Empty if new values need a new set-up.
  std::function<bool()> update_;
  std::function<void(const std::string&)> warn_;
  std::string kernelName_;

  /// Whether what is built is the planner's direct solve.
  bool isDirect_ = false;
  /// Whether the planner has turned to that during the latest step.
  bool hasTurnedToDirect_ = false;
  bool hasWarnedOfGeometry_ = false;
  bool hasMultigrid_ = false;
  bool hasFallenBack_ = false;
  bool isRetired_ = false;
};

// Not inline, so that the library compiles them only once.

template <class T, class Device>
double Builder<T, Device>::alphaFor(const Input& input, const Options& options) {
  if (const auto fixed = options.fixedAlpha()) {
    return *fixed;
  }
  Operator<T, Device> A(input.partition, input.rows);
  return automaticAlpha(input, A, familyOf(input, A, options.splitting), options);
}

template <class T, class Device>
void Builder<T, Device>::build() {
  solver_.reset();
  bicgstab_.reset();
  update_ = {};
  if constexpr (hasAllMethods<T>) {
    if (planner_->plan().isDirect && !direct_->factorize()) {
      planner_->dropDirect();
    }
    isDirect_ = planner_->plan().isDirect;
  } else if (requested_.acceleration >= Acceleration::Krylov) {
    throw std::invalid_argument("AsyncHSS: the acceleration \"" + nameOf(requested_.acceleration) +
                                "\" needs a matrix in double precision.");
  }
  if (options_.role == Role::Preconditioner) {
    makePreconditioner();
  } else if constexpr (!hasAllMethods<T>) {
    makeRichardson<T>();
  } else if (options_.hasOuterKrylov()) {
    planner_->plan().isSingle ? makeKrylov<Single<T>>() : makeKrylov<T>();
  } else {
    planner_->plan().isSingle ? makeRichardson<Single<T>>() : makeRichardson<T>();
  }
}

}  // namespace AsyncHSS::Details

#endif
