// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ENGINE_HPP
#define ASYNCHSS_DETAILS_ENGINE_HPP

#include "AsyncHSS_Details_Equilibrated.hpp"
#include "AsyncHSS_Details_IterativeRefinement.hpp"
#include "AsyncHSS_Details_MakeMultilevel.hpp"
#include "AsyncHSS_Details_Reports.hpp"
#include "AsyncHSS_Details_WorkingMatrix.hpp"

namespace AsyncHSS::Details {

/// The core as a whole: a planned and built method for one Problem, as a solver or as a
/// preconditioner. It builds again when the planner starts anew. Members that are not const are
/// collective. B and X have a rank's own rows, and may share their memory.
template <class T, class Device>
class Engine final : private RefinementControl<T, Device> {
 public:
  using Vector = Vectors<T, Device>;
  using Given = Vectors<const T, Device>;
  using Request = SolveRequest<Given>;

  /// \param options Must pass Options::check(). \param cause Why a set-up is needed, for the view.
  Engine(const Problem<T, Device>& problem, const Options& options,
         const std::string& cause = "this is the first");

  /// The alpha of the plain iteration with that splitting, without building it.
  static double alphaFor(const Problem<T, Device>& problem, const Options& options,
                         const Method& splitting);

  /// Why it cannot be kept for these options. Null if it can.
  const char* obstacleTo(const Options& options) const {
    const bool hasHistory = !options_.reuses && hasSolved_ && !(method() == options_.method);
    return !options.sharesSetUpWith(options_) ? "the parameters have changed"
           : isRetired_ ? "the last solve failed, or needed a remedy that the next may not"
           : hasHistory ? reuseIsOff
                        : nullptr;
  }

  /// Takes options to which there is no obstacle, and any new values in the same pattern. Returns
  /// why all must be set up anew after all, or null. After that or an error, it serves no longer.
  const char* keepFor(const Options& options, bool hasNewValues);

  /// For the role Solver. \param guess Zero only if X is that on all ranks.
  SolveReport solve(const Given& B, const Vector& X, const Request& request,
                    Guess guess = Guess::Given);

  /// For the role Preconditioner.
  void apply(const Given& B, const Vector& X, Guess guess, bool isTransposed);

  /// The tree that is in effect.
  const Method& method() const { return planner_->inEffect(); }

  /// Fills in what is in effect.
  void describe(SolveReport& report) const;

  /// What was built and why, a line for each part.
  std::string view() const;

  /// What the user has set in vain.
  std::vector<std::string> warnings() const;

 private:
  static constexpr const char* reuseIsOff = R"("hss: reuse" is "none")";

  Solver<T, Device>& solver() override {
    if (planner_->isOutline()) {
      rebuild(false);
    } else if (method().type != typeOfSolver_) {
      makeSolver_();
    }
    return *solver_;
  }

  void checkStep() override {
    hasReplacedPlan_ = planner_->isOutline();
    problem_.checkOperators();
    tellNews();
  }

  void guard(StoppingCriteria& criteria, double residual) const override {
    const bool choosesAlpha = !options_.method.finest().has(Keys::alpha);
    criteria.best = choosesAlpha || criteria.deadline.exists() ? residual : 0;
    criteria.growth = planner_->situation().mayRaiseAlpha() ? Tuning::alphaGrowthLimit : 0;
  }

  bool recover(Symptom symptom) override;

  bool isSingular() override {
    if constexpr (hasAllMethods<T>) {
      return direct_ && (direct_->isSingular() ||
                         hasPlainNullVector(problem_.partition, onHost(problem_.rows())));
    }
    return false;
  }

  void tellNews() {
    for (const std::string& line : planner_->takeNews()) {
      request_->tell("planner: " + line);
    }
  }

  LinearSystem<T, Device>& systemFor(const Given& B) {
    if (!system_ || system_->x().extent(1) != B.extent(1)) {
      system_.emplace(problem_.partition, B.extent_int(1), problem_.residual, problem_.weights);
    }
    return *system_;
  }

  /// \param retires Whether the next solve is to start anew.
  void rebuild(bool retires) {
    // Should the building throw, there is no solver.
    retires |= std::exchange(isRetired_, true);
    build();
    isRetired_ = retires;
  }

  void build();

  template <class Working>
  void buildIn();

  /// Takes a solver for the working matrix, as one for the user's.
  void setSolver(std::unique_ptr<Solver<T, Device>> solver) {
    typeOfSolver_ = method().type;
    solver_ = std::move(solver);
    if constexpr (hasAllMethods<T>) {
      if (matrix_.scaling()) {
        solver_ = std::make_unique<Equilibrated<T, Device>>(problem_.partition, matrix_.scaling(),
                                                            std::move(solver_));
      }
    }
  }

  /// Returns false if the new values call for another set-up.
  template <class Working>
  bool updateLevel(Level<Working, Device>& level) {
    if (!matrix_.update() || !planner_->keepsMatrixPlan()) {
      return false;
    }
    if constexpr (!std::is_same_v<Working, T>) {
      const MatrixTraits traits = problem_.traits();
      if (!traits.fitsSingle() ||
          std::abs(std::ilogb(traits.largestSum * level.A.factor())) > Tuning::mostDriftInBits) {
        return false;
      }
    }
    level.update();
    return !planner_->situation().hasChosenDirect() || direct_->factorize();
  }

  Options options_;
  WorkingMatrix<T, Device> matrix_;
  /// The working matrix's.
  Problem<T, Device> problem_;
  /// Null if no plan can have a direct solve of the whole matrix. It outlives the plans.
  std::shared_ptr<DirectSolver<Double<T>>> direct_;
  std::shared_ptr<Planner> planner_;
  std::optional<LinearSystem<T, Device>> system_;

  std::unique_ptr<Solver<T, Device>> solver_;
  std::string typeOfSolver_;
  std::shared_ptr<Preconditioner<T, Device>> preconditioner_;
  /// These reach what was built, whatever its precision. Each is empty where it has no meaning.
  std::function<void()> makeSolver_;
  std::function<Refresh()> refresh_;
  std::function<void(int)> setSteps_;
  std::function<int()> numLevels_;
  /// What the tree does not say: the kernel, and the choices of the multilevel iteration's ranks.
  SolveReport built_;

  /// During a solve.
  const Request* request_ = nullptr;
  /// What the latest set-up did, and why.
  std::string latestSetUp_;
  std::vector<std::string> warned_;
  /// Whether the planner has started anew during the latest step.
  bool hasReplacedPlan_ = false;
  bool hasSolved_ = false;
  bool isRetired_ = false;
};

// Not inline, so that the library compiles them only once.

template <class T, class Device>
Engine<T, Device>::Engine(const Problem<T, Device>& problem, const Options& options,
                          const std::string& cause)
    : options_(options),
      matrix_(problem),
      problem_(matrix_.problem()),
      latestSetUp_("all is new, since " + cause) {
  Facts facts = factsOf(problem_, options);
  facts.givenTraits = [this] { return matrix_.givenTraits(); };
  facts.hasUnevenFields = [this] { return matrix_.hasUnevenFields(); };
  if constexpr (hasAllMethods<T>) {
    if (const Method& finest = options.method.finest();
        finest.isOpen() || finest.is(SplittingKind::Direct)) {
      direct_ = std::make_shared<DirectSolver<T>>(
          onHost(problem_.partition), [rows = problem_.rows] { return onHost(rows()); },
          problem_.entriesPerRank * facts.numRanks, options.machine,
          options.role() == Role::Preconditioner);
      facts.directTakesLessThan = [this](double seconds) {
        return direct_->takesLessThan(seconds);
      };
    }
  }
  planner_ = std::make_shared<Planner>(facts, options.method);
  planner_->planMatrix();
  matrix_.follow(planner_->method());
  planner_->planSolver();
  build();
}

template <class T, class Device>
double Engine<T, Device>::alphaFor(const Problem<T, Device>& problem, const Options& options,
                                   const Method& splitting) {
  if (splitting.has(Keys::alpha)) {
    return splitting.get(Keys::alpha);
  }
  Level<T, Device> level(problem.partition, problem.rows, 1, options.machine);
  return automaticAlpha(problem, level.A, familyOf(problem, level, options.splittingOf(splitting)),
                        splitting, false);
}

template <class T, class Device>
void Engine<T, Device>::build() {
  solver_.reset();
  makeSolver_ = {};
  refresh_ = {};
  numLevels_ = {};
  if constexpr (hasAllMethods<T>) {
    if (planner_->situation().hasChosenDirect() && !direct_->factorize()) {
      planner_->respond(Symptom::FactorsDoNotFit);
    }
    if (planner_->method().get(Keys::precision) == "single") {
      buildIn<Single<T>>();
      return;
    }
  }
  buildIn<T>();
}

template <class T, class Device>
template <class Working>
void Engine<T, Device>::buildIn() {
  using Maker = Factory<Working, T, Device>;
  const double factor = std::is_same_v<Working, T> ? 1 : problem_.traits().factorForSingle();
  if constexpr (hasAllMethods<T>) {
    if (planner_->method().is(MethodType::Multilevel)) {
      planner_->planPreconditioner({});
      setSolver(makeMultilevel<Working>(problem_, factor, options_, built_));
      return;
    }
  }
  const auto level = std::make_shared<Level<Working, Device>>(problem_.partition, problem_.rows,
                                                              factor, options_.machine);
  level->completeFactors = direct_;
  built_.kernel = level->A.kernel().name();
  planner_->planPreconditioner([&](bool timesMessages) {
    return measureCosts(*level, planner_->situation().facts.latency, timesMessages);
  });
  if (Method top = method(); top.is(MethodType::Richardson)) {
    setSolver(Maker(problem_, options_, level, {}).richardson(top));
    planner_->noteBuilt(top);
    return;
  }
  const auto planned = std::make_shared<PlannedPreconditioner<Working, T, Device>>(
      problem_, options_, level, planner_);
  numLevels_ = [planned] { return planned->numLevels(); };
  if constexpr (hasAllMethods<T>) {
    // Other splittings would have to choose their alpha again.
    if (const SplittingOptions finest = method().finest().splitting();
        method().isKrylov() ? allowsSingle(method()) || finest.isExact() : finest.hasFactors()) {
      refresh_ = [=] { return planned->update([&] { return updateLevel(*level); }); };
    }
    if (method().isKrylov()) {
      makeSolver_ = [=] { setSolver(Maker::krylov(method(), level, planned)); };
      makeSolver_();
      return;
    }
  }
  if constexpr (std::is_same_v<Working, T>) {
    setSteps_ = [planned](int steps) { planned->setSteps(steps); };
    preconditioner_ = planned->made();
    if constexpr (hasAllMethods<T>) {
      if (matrix_.scaling()) {
        preconditioner_ = std::make_shared<EquilibratedPreconditioner<T, Device>>(matrix_.scaling(),
                                                                                  preconditioner_);
      }
    }
  }
}

template <class T, class Device>
const char* Engine<T, Device>::keepFor(const Options& options, bool hasNewValues) {
  options_ = options;
  problem_.log->alphaSeconds = 0;
  if (const Method& finest = options.method.finest(); setSteps_ && finest.has(finest.stepsKey())) {
    setSteps_(finest.steps());
  }
  Refresh refresh{true, "all is kept, since nothing has changed"};
  if (hasNewValues) {
    isRetired_ = true;
    refresh = !options.reuses ? Refresh{false, reuseIsOff}
              : !refresh_     ? Refresh{false, "this method keeps nothing for new values"}
                              : refresh_();
    isRetired_ = !refresh.serves;
  }
  latestSetUp_ = refresh.words;
  return refresh.serves ? nullptr : refresh.words;
}

template <class T, class Device>
bool Engine<T, Device>::recover(Symptom symptom) {
  // The symptom is that of a plan which has been replaced already.
  if (std::exchange(hasReplacedPlan_, false)) {
    return true;
  }
  const Method before = method();
  const int numChanges = planner_->situation().numAlphaChanges;
  if (!planner_->respond(symptom)) {
    return false;
  }
  if constexpr (hasAllMethods<T>) {
    if (matrix_.follow(planner_->method()) && direct_) {
      direct_->forgetValues();
    }
  }
  // Each solve starts in single precision again, so that it repeats.
  rebuild(before.get(Keys::precision) != planner_->method().get(Keys::precision) &&
          !planner_->situation().hasChosenDirect());
  if (before.is(MethodType::Multilevel)) {
    request_->warn(
        "the asynchronous multilevel iteration has stalled. Going on from its result, with a "
        "synchronous plan.");
  }
  if (planner_->situation().numAlphaChanges > numChanges) {
    request_->warn(join("the automatic alpha ", before.finest().get(Keys::alpha),
                        " began to diverge. Going back to the best iterate, with alpha ",
                        method().finest().get(Keys::alpha), "."));
  }
  return true;
}

template <class T, class Device>
SolveReport Engine<T, Device>::solve(const Given& B, const Vector& X, const Request& request,
                                     Guess guess) {
  request_ = &request;
  hasSolved_ = true;
  request.tell("set-up: " + latestSetUp_);
  planner_->startSolve(B.extent_int(1), request.criteria.deadline.seconds);
  tellNews();
  SolveReport report;
  report.reason = StopReason::Converged;
  if (B.extent(1) > 0) {
    IterativeRefinement<T, Device>(systemFor(B), *this, request, report).solve(B, X, guess);
  }
  tellNews();
  // What a hopeless system has made of the plan is not for the next.
  const StopReason reason = report.reason;
  const bool hasFailed = reason == StopReason::Diverged || reason == StopReason::NotFinite;
  const bool isStuck =
      hasFailed || reason == StopReason::Stagnated || reason == StopReason::Singular;
  const Situation& situation = planner_->situation();
  isRetired_ |= (hasFailed && situation.numAlphaChanges > 0) ||
                (isStuck && !method().is(MethodType::Richardson) && !situation.hasChosenDirect());
  for (const std::string& warning : warnings()) {
    if (std::count(warned_.begin(), warned_.end(), warning) == 0) {
      request.warn(warned_.emplace_back(warning));
    }
  }
  describe(report);
  report.advice = reason == StopReason::Converged ? "" : fixedInWords(options_);
  return report;
}

template <class T, class Device>
void Engine<T, Device>::apply(const Given& B, const Vector& X, Guess guess, bool isTransposed) {
  LinearSystem<T, Device>& system = systemFor(B);
  system.load(B);
  if (guess == Guess::Given) {
    system.restartFrom(X);
  }
  isTransposed ? preconditioner_->applyTransposed(system.b(), system.x(), guess)
               : preconditioner_->apply(system.b(), system.x(), guess);
  problem_.checkOperators();
  system.store(X);
}

template <class T, class Device>
void Engine<T, Device>::describe(SolveReport& report) const {
  report.kernel = built_.kernel;
  report.splitting = built_.splitting;
  report.alpha = built_.alpha;
  report.alphaSeconds = problem_.log->alphaSeconds;
  describeMethod(*planner_, numLevels_ ? numLevels_() : 0,
                 matrix_.scaling() ? matrix_.scaling()->inWords() : "", report);
  const Communicator& messages = problem_.partition.messages;
  if (isDevice<Device>() && !report.directSolve.empty()) {
    report.hostFallbacks.emplace_back("direct solve");
  }
  if (stagesMessages<Device>() && messages.size() > 1) {
    report.hostFallbacks.emplace_back("messages");
  }
  if (isDevice<Device>() && method().is(MethodType::Multilevel) && hasCoarseProblem(messages)) {
    report.hostFallbacks.emplace_back("coarse rows");
  }
}

template <class T, class Device>
std::vector<std::string> Engine<T, Device>::warnings() const {
  std::vector<std::string> all = options_.idle;
  if (problem_.geometry.isGiven() && !problem_.log->usesGeometry) {
    all.emplace_back(
        "the coordinates or the null space were not used. Only multigrid takes them, and "
        "coordinates only for a nearly symmetric matrix with a displacement on each node.");
  }
  if (const Method& asked = options_.method.cycle();
      (options_.method.hasMultigrid() || !asked.part(Part::CoarseSmoother).isBlank()) &&
      !method().hasMultigrid() && !method().is(MethodType::Multilevel)) {
    all.emplace_back("the settings for coarse levels were not used, since there are none.");
  }
  return all;
}

template <class T, class Device>
std::string Engine<T, Device>::view() const {
  Description tree{"nothing"};
  if (solver_) {
    tree = {join("iterative refinement: ", precisionOf<T>,
                 " precision; ranks wait for the true residual ",
                 method().is(MethodType::Multilevel) ? "at the end" : "after each step"),
            {solver_->describe()}};
  } else if (preconditioner_) {
    tree = preconditioner_->describe();
  }
  Description rules{"planner:"};
  for (const std::string& line : planner_->log()) {
    rules.parts.push_back({line});
  }
  if (!options_.fixedBy.empty() || rules.parts.empty()) {
    rules.line += ' ' + (options_.fixedBy.empty() ? "no rule has fired" : fixedInWords(options_));
  }
  std::string text = tree.text() + rules.text() + "set-up: " + latestSetUp_ + '\n';
  for (const std::string& warning : warnings()) {
    text += "warning: " + warning + '\n';
  }
  return text;
}

// The library has these for Kokkos's default space.
using DefaultDevice = Kokkos::DefaultExecutionSpace::device_type;
extern template class Engine<double, DefaultDevice>;
extern template class Engine<Kokkos::complex<double>, DefaultDevice>;

}  // namespace AsyncHSS::Details

#endif
