// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ENGINE_DEF_HPP
#define ASYNCHSS_DETAILS_ENGINE_DEF_HPP

#include "AsyncHSS_Details_AsyncMultilevel.hpp"
#include "AsyncHSS_Details_BlockPreconditioner.hpp"
#include "AsyncHSS_Details_Engine.hpp"
#include "AsyncHSS_Details_InSinglePrecision.hpp"
#include "AsyncHSS_Details_Reports.hpp"

/// \file
/// The members of Engine that plan, build and solve. The library compiles them once.

namespace AsyncHSS::Details {

template <class T, class Device>
Engine<T, Device>::Engine(const Problem<T, Device>& problem, const Options& options,
                          const char* cause)
    : options_(options),
      deadline_(std::make_shared<Deadline>(options.deadline)),
      given_(problem),
      latestSetUp_{Kept::Nothing, cause} {
  plan();
  build();
  nodesAreRefuted_ =
      options.nodeSize > 1 && method().get(Keys::structure) && problem.traits().refutedNodes > 0;
}

template <class T, class Device>
Facts Engine<T, Device>::adopt(const Problem<T, Device>& problem) {
  problem_.emplace(matrix_.emplace(problem).problem());
  Facts facts = factsOf(*problem_, options_);
  facts.hasGeometry = problem.geometry.isGiven();
  facts.hasLabels = problem.geometry.labels.extent(1) > 0;
  facts.hasEdges = problem.edges != nullptr;
  facts.hasComplement = problem.complement != nullptr;
  facts.givenTraits = [this] { return matrix_->givenTraits(); };
  facts.hasUnevenFields = [this] { return matrix_->hasUnevenFields(); };
  facts.mostSeconds = [this] { return deadline_->exists() ? deadline_->seconds : HUGE_VAL; };
  facts.secondsLeft = [this] {
    const double left = deadline_->secondsLeft();
    return deadline_->exists() ? -problem_->partition.largest({-left})[0] : left;
  };
  if constexpr (hasAllMethods<T>) {
    fields_.emplace(matrix_->given());
    facts.fields = [this] { return fields_->traits(); };
    facts.hasNodeOrder = [this] { return fields_->nodeOrder().size() > 0; };
    problem_->blockMethod = [this](auto& level, Method& node) {
      return makeBlockMethod(level, node);
    };
    if (const Method& finest = options_.method.finest();
        finest.isOpen() || finest.is(SplittingKind::Direct)) {
      direct_ = std::make_shared<DirectSolver<T>>(
          onHost(problem_->partition), [rows = problem_->rows] { return onHost(rows()); },
          problem_->entriesPerRank * facts.numRanks, options_.machine,
          options_.role() == Role::Preconditioner);
      facts.directSeconds = [this](bool isSingle, double bound) {
        return direct_->seconds({isSingle}, bound);
      };
    }
  }
  return facts;
}

template <class T, class Device>
void Engine<T, Device>::plan() {
  const Problem<T, Device>& given = given_;
  const auto planMatrixAndSolver = [&] {
    planner_->planMatrix();
    matrix_->follow(planner_->method());
    planner_->planSolver();
  };
  const auto cut = std::make_shared<std::optional<Redistribution>>();
  Facts facts = adopt(given);
  if constexpr (hasAllMethods<T>) {
    facts.shareOfNewCut = [cut, partition = given.partition, rows = given.rows] {
      return cut->emplace(onHost(partition), onHost(rows())).shareOfCut();
    };
  }
  planner_ = std::make_shared<Planner>(facts, options_.method);
  if (!options_.method.rearranges()) {
    planMatrixAndSolver();
    planner_->planArrangement();
  }
  if constexpr (hasAllMethods<T>) {
    if (const Method& top = planner_->method(); top.rearranges()) {
      if (top.get(Keys::byNodes)) {
        if (!facts.hasNodeOrder()) {
          throw std::invalid_argument(
              R"(AsyncHSS: "order by nodes" needs fields of one size, whose k-th rows are on one node.)");
        }
        cut->emplace(onHost(given.partition), fields_->nodeOrder());
        given.log->usesLabels = true;
      } else if (!top.get(Keys::redistribution)) {
        cut->reset();
      } else if (!*cut) {
        cut->emplace(onHost(given.partition), onHost(given.rows()));
      }
      rearranged_ = std::make_shared<RearrangedProblem<T, Device>>(
          given, std::move(*cut), top.get(Keys::matching),
          options_.nodeSize == 1 ? std::optional(Nodes()) : std::nullopt);
      planner_->forget(adopt(rearranged_->problem()));
      planMatrixAndSolver();
    }
  }
  cut->reset();
}

template <class T, class Device>
std::shared_ptr<Preconditioner<T, Device>> Engine<T, Device>::makeBlockMethod(
    Level<T, Device>& level, Method& node) {
  if constexpr (hasAllMethods<T>) {
    const SystemKind kind = planner_->situation().facts.system.ofBlockUnder(planner_->method());
    Options ofParts;
    ofParts.machine = options_.machine;
    ofParts.reuse = options_.reuses() ? Reuse::Automatic : Reuse::None;
    ofParts.isBlock = kind.isBlock;
    ofParts.isUnderSolver = kind.isUnderSolver;
    const auto made =
        std::make_shared<BlockPreconditioner<T, Device>>(*matrix_, *fields_, level, node, ofParts);
    node = made->built();
    return made;
  }
  return nullptr;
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
  preconditioner_.reset();
  makeSolver_ = {};
  makePreconditioner_ = {};
  stepsForNewValues_ = {};
  planned_.reset();
  const InPhase phase(Phase::Planning);
  if constexpr (hasAllMethods<T>) {
    if (planner_->situation().hasChosenDirect()) {
      if (!factorizeDirect()) {
        planner_->respond(Symptom::FactorsDoNotFit);
      } else if (planner_->method().finest().splitting().hasSingleFactors && !direct_->isSingle()) {
        planner_->respond(Symptom::InexactFactors);
      }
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
  const double factor = std::is_same_v<Working, T> ? 1 : problem_->traits().factorForSingle();
  const auto level = std::make_shared<Level<Working, Device>>(problem_->partition, problem_->rows,
                                                              factor, options_.machine);
  level->completeFactors = direct_;
  level->deadline = deadline_;
  kernel_ = level->A.kernel().name();
  planner_->planPreconditioner([&](bool timesMessages) {
    return measureCosts(*level, planner_->situation().facts, timesMessages);
  });
  if (Method top = method(); top.is(MethodType::Richardson)) {
    setSolver(Maker(*problem_, options_, level, {}).richardson(top));
    planner_->noteBuilt(top);
    return;
  }
  const auto planned = std::make_shared<PlannedPreconditioner<Working, T, Device>>(
      *problem_, options_, level, planner_);
  planned_ = planned;
  if constexpr (hasAllMethods<T>) {
    // Other splittings would have to choose their alpha again.
    if (const SplittingOptions finest = method().finest().splitting();
        method().finest().hasBlocks() || finest.hasFactors() ||
        (method().isKrylov() && allowsSingle(method()))) {
      const auto updateLevel = [this, level] {
        if (rearranged_) {
          rearranged_->update();
        }
        matrix_->update();
        level->update();
      };
      stepsForNewValues_ = {updateLevel,
                            [this, factor](bool areClose) {
                              return keepsKind(areClose, std::is_same_v<Working, T> ? 0 : factor);
                            },
                            [this] { return factorizeDirect(); }};
    }
    if (method().is(MethodType::Multilevel)) {
      setSolver(std::make_unique<AsyncMultilevel<Working, Device>>(
          Maker::matrixOf(level), [planned]() -> auto& { return planned->composite(); }));
      return;
    }
    if (method().isKrylov()) {
      makeSolver_ = [this, level, planned] { setSolver(Maker::krylov(method(), level, planned)); };
      makePreconditioner_ = [this, planned, factor] {
        planned->preconditioner();
        setPreconditioner(planned->made(), factor);
      };
      makeSolver_();
      return;
    }
  }
  setSteps_ = [planned](int steps) { planned->setSteps(steps); };
  setPreconditioner(planned->made(), factor);
}

template <class T, class Device>
template <class Working>
void Engine<T, Device>::setPreconditioner(std::shared_ptr<Preconditioner<Working, Device>> made,
                                          [[maybe_unused]] double factor) {
  if constexpr (std::is_same_v<Working, T>) {
    preconditioner_ = std::move(made);
  } else {
    preconditioner_ = std::make_shared<InSinglePrecision<T, Device>>(std::move(made), factor);
  }
  if constexpr (hasAllMethods<T>) {
    if (matrix_->scaling()) {
      preconditioner_ = std::make_shared<EquilibratedPreconditioner<T, Device>>(matrix_->scaling(),
                                                                                preconditioner_);
    }
  }
}

template <class T, class Device>
bool Engine<T, Device>::keepsKind(bool areClose, double factor) {
  // The alpha of half-steps follows the extremes closely, and so must be chosen again.
  const Method& finest = method().finest();
  if (areClose && (finest.hasBlocks() || finest.splitting().hasFactors()) &&
      matrix_->keepsExtremes()) {
    return true;
  }
  if (!matrix_->keepsStructure() || !planner_->keepsMatrixPlan()) {
    return false;
  }
  if (factor != 0) {
    const MatrixTraits traits = problem_->traits();
    if (!traits.fitsSingle() ||
        std::abs(std::ilogb(traits.largestSum * factor)) > Tuning::mostDriftInBits) {
      return false;
    }
  }
  return planner_->keepsMethod(options_.reuse != Reuse::Automatic);
}

template <class T, class Device>
const char* Engine<T, Device>::keepFor(const Options& options, bool hasNewValues) {
  options_ = options;
  *deadline_ = options.deadline;
  problem_->log->alphaSeconds = 0;
  if (const Method& finest = options.method.finest(); setSteps_ && finest.has(finest.stepsKey())) {
    setSteps_(finest.steps());
  }
  Refresh refresh{Kept::Everything, "all is kept, since nothing has changed"};
  if (hasNewValues) {
    isRetired_ = true;
    recent_.forgetImages();
    const char* const cause = !options.reuses() ? reuseIsOff
                              : options.mostReuses > 0 && numUses_ >= options.mostReuses
                                  ? R"(the last has served for "hss: reuse solves")"
                              : !stepsForNewValues_.updateLevel || planner_->isOutline()
                                  ? "this method keeps nothing for new values"
                                  : nullptr;
    refresh = cause != nullptr ? Refresh{Kept::Nothing, cause}
                               : planned_->update(options.reuse, stepsForNewValues_);
    isRetired_ = refresh.kept == Kept::Nothing;
  }
  ++numUses_;
  latestSetUp_ = refresh;
  return refresh.kept == Kept::Nothing ? refresh.words : nullptr;
}

template <class T, class Device>
bool Engine<T, Device>::recover(Symptom symptom) {
  // The symptom is that of a plan which has been replaced already.
  if (std::exchange(hasReplacedPlan_, false)) {
    return true;
  }
  if (planned_ && planned_->renewWhatIsOld()) {
    noteRenewal();
    return true;
  }
  const Method before = method();
  const int numChanges = planner_->situation().numAlphaChanges;
  if (!planner_->respond(symptom)) {
    lacksRemedy_ = symptom != Symptom::Rounding;
    return false;
  }
  if constexpr (hasAllMethods<T>) {
    if (matrix_->follow(planner_->method()) && direct_) {
      direct_->forgetValues();
    }
  }
  // Each solve starts in single precision again, so that it repeats. Rounds never do.
  rebuild(before.get(Keys::precision) != planner_->method().get(Keys::precision) &&
          !before.is(MethodType::Multilevel) && !planner_->situation().hasChosenDirect());
  if (before.is(MethodType::Multilevel) && planner_->hasFallenBack()) {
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
                                     Guess guess, RecentSolutions<T, Device>* recent) {
  if constexpr (hasAllMethods<T>) {
    if (rearranged_ && B.extent(1) > 0) {
      auto& unknowns = rearranged_->unknowns();
      Request own = request;
      for (auto* question : {&own.statusTest.accepts, &own.statusTest.interrupts}) {
        if (*question) {
          *question = [&, ask = *question](const Given& x, long long iterations) {
            return ask(unknowns.out(x), iterations);
          };
        }
      }
      if (request.watch) {
        own.watch = [&](const Given& x) { request.watch(unknowns.out(x)); };
      }
      const Given b = rearranged_->equations().in(B);
      const Vector x = unknowns.in(X);
      SolveReport report = solveWorking(b, x, own, guess, recent_);
      copyVectors<T, Device>(unknowns.out(x), 0, X, 0, X.extent_int(0));
      return report;
    }
  }
  return solveWorking(B, X, request, guess, recent != nullptr ? *recent : recent_);
}

template <class T, class Device>
SolveReport Engine<T, Device>::solveWorking(const Given& B, const Vector& X, const Request& request,
                                            Guess guess, RecentSolutions<T, Device>& recent) {
  request_ = &request;
  // One that was lent would keep the factors of a plan that is replaced.
  preconditioner_.reset();
  *deadline_ = request.criteria.deadline;
  hasSolved_ = true;
  lacksRemedy_ = false;
  request.tell(setUpInWords());
  planner_->startSolve(B.extent_int(1));
  if (planned_) {
    planned_->startSolve(options_.reuse);
  }
  recent.setCapacity(options_.numGuesses);
  tellNews();
  SolveReport report;
  report.reason = StopReason::Converged;
  if (B.extent(1) > 0) {
    IterativeRefinement<T, Device>(systemFor(B), *this, request, report)
        .solve(B, X, guess, &recent);
  }
  tellNews();
  // With a finite system and no operator from outside, our own numbers have overflowed.
  if (report.reason == StopReason::NotFinite && std::isfinite(largest(report.residuals)) &&
      !method().finest().splitting().runsOnTpetra()) {
    report.reason = StopReason::Diverged;
  }
  // What a hopeless system has made of the plan is not for the next.
  const StopReason reason = report.reason;
  const bool hasFailed = reason == StopReason::Diverged || reason == StopReason::NotFinite;
  const bool isStuck =
      hasFailed || reason == StopReason::Stagnated || reason == StopReason::Singular;
  const Situation& situation = planner_->situation();
  isRetired_ |= (hasFailed && situation.numAlphaChanges > 0) ||
                (isStuck && !method().is(MethodType::Richardson) && !situation.hasChosenDirect());
  // Nor is a last resort, or threshold factors that a time limit may have cut short.
  isRetired_ |= situation.attempts.isSettled ||
                (method().finest().is(SplittingKind::Ilut) && situation.facts.secondsLeft() < 0);
  warnOnce(request.warn);
  describe(report);
  if (reason == StopReason::Converged) {
    report.advice.clear();
  } else if ((lacksRemedy_ || largest(report.residuals) > Tuning::largeResidual) &&
             (reason == StopReason::Stagnated || reason == StopReason::Diverged)) {
    nameLimit(report);
  }
  return report;
}

/// Tells if a limit of the user's is all that has kept the planner from a direct solve.
template <class T, class Device>
void Engine<T, Device>::nameLimit(SolveReport& report) {
  const Situation& situation = planner_->situation();
  const double mostBytes = options_.machine.directBytes;
  if (!direct_ || !hasDirectSolver() || mostBytes == 0 || !situation.choosesSplitting() ||
      situation.hasChosenDirect() || !situation.given.cycle().isOpen() ||
      !situation.given.finest().isSynchronous()) {
    return;
  }
  const double seconds = situation.facts.directSeconds(!situation.attempts.hasFailedInSingle, 0);
  if (std::isinf(seconds)) {
    report.reason = StopReason::MemoryLimit;
    report.advice = join("A direct solve would need more than the ", mostBytes / (1 << 20),
                         R"( MiB of "hss: direct memory".)");
  } else if (seconds > situation.facts.secondsLeft()) {
    report.reason = StopReason::TimeLimit;
    report.advice = join("A direct solve would take about ", seconds,
                         R"( s, which is more than "Time Limit" has left.)");
  }
}

template <class T, class Device>
bool Engine<T, Device>::lendsTranspose() {
  solver();
  if (!makePreconditioner_) {
    return false;
  }
  makePreconditioner_();
  return keepsItsTranspose(method()) && obstacleToTranspose(method()).empty();
}

template <class T, class Device>
void Engine<T, Device>::apply(const Given& B, const Vector& X, Guess guess, bool isTransposed) {
  if constexpr (hasAllMethods<T>) {
    if (rearranged_) {
      auto& ofB = isTransposed ? rearranged_->unknowns() : rearranged_->equations();
      auto& ofX = isTransposed ? rearranged_->equations() : rearranged_->unknowns();
      const Given b = ofB.in(B);
      const Vector x = ofX.in(X);
      applyWorking(b, x, guess, isTransposed);
      copyVectors<T, Device>(ofX.out(x), 0, X, 0, X.extent_int(0));
      return;
    }
  }
  applyWorking(B, X, guess, isTransposed);
}

template <class T, class Device>
void Engine<T, Device>::applyWorking(const Given& B, const Vector& X, Guess guess,
                                     bool isTransposed) {
  LinearSystem<T, Device>& system = systemFor(B);
  system.load(B);
  if (guess == Guess::Given) {
    system.restartFrom(X);
  }
  isTransposed ? preconditioner_->applyTransposed(system.b(), system.x(), guess)
               : preconditioner_->apply(system.b(), system.x(), guess);
  problem_->checkOperators();
  system.store(X);
}

template <class T, class Device>
void Engine<T, Device>::describe(SolveReport& report) const {
  report.advice = fixedInWords(options_);
  report.reuse = nameOf(latestSetUp_.kept);
  report.kernel = kernel_;
  report.alphaSeconds = problem_->log->alphaSeconds;
  describeMethod(*planner_, planned_ ? planned_->numLevels() : 0,
                 matrix_->scaling() ? matrix_->scaling()->inWords() : "", report);
  const Communicator& messages = problem_->partition.messages;
  if (isDevice<Device>() && !report.directSolve.empty()) {
    report.hostFallbacks.emplace_back("direct solve");
  }
  if (isDevice<Device>() && report.splitting == SplittingKind::Ilut) {
    report.hostFallbacks.emplace_back("threshold factors");
  }
  if (stagesMessages<Device>() && messages.size() > 1) {
    report.hostFallbacks.emplace_back("messages");
  }
  if (isDevice<Device>() && method().hasPadding() && messages.size() > 1) {
    report.hostFallbacks.emplace_back("coarse rows");
  }
}

template <class T, class Device>
std::vector<std::string> Engine<T, Device>::warnings() const {
  std::vector<std::string> all = options_.idle;
  const SetupLog& log = *given_.log;
  if (given_.geometry.isGiven() && !log.usesGeometry) {
    all.emplace_back(
        "the coordinates or the null space were not used. Only multigrid takes them, and "
        "coordinates only for a nearly symmetric matrix with a displacement on each node.");
  }
  const std::pair<bool, const char*> hints[] = {
      {given_.geometry.labels.extent(1) > 0 && !log.usesLabels && !options_.hasImpliedFields(),
       "Fields"},
      {given_.edges && !log.usesEdges, "D0"},
      {given_.complement && !log.usesComplement, "hss: schur complement"}};
  for (const auto& [isIdle, name] : hints) {
    if (isIdle) {
      all.push_back(join(
          '"', name, "\" was not used, since no block method that takes it was given or chosen."));
    }
  }
  if (nodesAreRefuted_) {
    all.push_back(
        join(R"("number of equations" is )", options_.nodeSize,
             ", but so many rows in a row do not reach the same nodes, so the blocks are "
             R"(wrong. If the rows come field by field, leave it out or give "Fields".)"));
  }
  if (hasIdleLevels() || log.hasIdleLevels) {
    all.emplace_back("the settings for coarse levels were not used, since there are none.");
  }
  return all;
}

template <class T, class Device>
void Engine<T, Device>::warnOnce(const std::function<void(const std::string&)>& warn) {
  for (const std::string& warning : warnings()) {
    if (std::count(warned_.begin(), warned_.end(), warning) == 0) {
      warn(warned_.emplace_back(warning));
    }
  }
}

template <class T, class Device>
std::vector<Description> Engine<T, Device>::describeAsPart() const {
  return {preconditioner_->describe(), rulesInWords(*planner_, options_)};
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
  std::string text = tree.text() + rulesInWords(*planner_, options_).text() + setUpInWords() + '\n';
  for (const std::string& warning : warnings()) {
    text += "warning: " + warning + '\n';
  }
  return text;
}

}  // namespace AsyncHSS::Details

#endif
