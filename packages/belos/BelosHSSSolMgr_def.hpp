// SPDX-License-Identifier: BSD-3-Clause
#ifndef BELOSHSSSOLMGR_DEF_HPP
#define BELOSHSSSOLMGR_DEF_HPP

#include "AsyncHSS_Details_Definitions.hpp"
#include "AsyncHSS_Details_FloatingPoint.hpp"
#include "AsyncHSS_Details_HostProblem.hpp"
#include "AsyncHSS_Details_Phases.hpp"
#include "AsyncHSS_Details_ReturnType.hpp"
#include "AsyncHSS_Details_SolverOutput.hpp"
#include "AsyncHSS_Details_StatusTests.hpp"
#include "AsyncHSS_Details_Stopwatch.hpp"
#include "AsyncHSS_Details_Validators.hpp"
#include "BelosHSSSolMgr.hpp"

#include <set>
#include <utility>

namespace Belos {

template <class ScalarType, class MV, class OP, class... DM>
struct HSSSolMgr<ScalarType, MV, OP, DM...>::State {
  using LO = typename MV::local_ordinal_type;
  using GO = typename MV::global_ordinal_type;
  using Node = typename MV::node_type;
  using Setup = AsyncHSS::Details::Setup<ScalarType, LO, GO, Node>;
  using Matrix = typename Setup::Matrix;
  using Host = AsyncHSS::Details::HostProblem<ScalarType, MV, OP, DM...>;
  using Request = AsyncHSS::Details::SolveRequest<MV>;

  /// If it throws, nothing has changed.
  void setParameters(const Teuchos::ParameterList& parameters) {
    auto data = userData;
    auto ignored = ignoredNames;
    auto next = settings->with(AsyncHSS::Details::withoutUserData<MV>(parameters, data), ignored);
    const char* const name = "User Status Tests";
    const char* const type = "User Status Tests Combo Type";
    const Teuchos::ParameterList& before = settings->list;
    // Otherwise a test that was given as an object would be lost.
    if (next->list.sublist(name) != before.sublist(name) ||
        (before.sublist(name).numParams() > 0 && parameters.isParameter(type))) {
      tests.readConvergenceTest(next->list.sublist(name),
                                next->list.template get<std::string>(type));
    }
    settings = std::move(next);
    ignoredNames = std::move(ignored);
    userData = data;
  }

  Host host() const { return {problem, settings->options, userData}; }

  AsyncHSS::Details::ConsistencyCheck consistency(const Host& given, Teuchos::ETransp mode) {
    auto agreement = refusal.with(settings->consistency);
    given.addTo(agreement);
    return agreement.add("the mode of solve()", Teuchos::toString(mode))
        .add("the use of status tests", tests.kinds())
        .add("a progress observer", observer ? "set" : "not set");
  }

  /// A set-up may judge a transposed solve by a copy of the rows, and the apply() of another kind
  /// of matrix than Tpetra's own may be more than its rows.
  bool isJudgedBySetUp(const Host& given, Teuchos::ETransp mode) const {
    using CrsMatrix = Tpetra::CrsMatrix<ScalarType, LO, GO, Node>;
    return given.isMatrix() && !given.usesPreconditioner() &&
           (mode == Teuchos::NO_TRANS ||
            dynamic_cast<const CrsMatrix*>(&setup->matrix()) != nullptr);
  }

  void setUp(const Host& given, Teuchos::ETransp mode,
             const AsyncHSS::Details::Deadline& deadline) {
    if (given.matrix.is_null()) {
      Setup::updateWithoutMatrix(consistency(given, mode), *given.requireComm());
      given.check(mode, true);
      return;
    }
    if (!setup || matrixOfSetup != given.matrix.get()) {
      setup.reset();
      setup = std::make_unique<Setup>(given.matrix);
      matrixOfSetup = given.matrix.get();
    }
    auto options = settings->options.with(inverses, userData);
    options.deadline = deadline;
    if (options.numGuesses > 0 && !given.isMatrix()) {
      options.numGuesses = 0;
      warn(R"("hss: projected guess" has no effect unless the operator is a matrix.)");
    }
    setup->update(consistency(given, mode), Setup::readFor(options), &options,
                  problem->getLHS().get());
    given.check(mode, !isJudgedBySetUp(given, mode));
    if (!given.usesPreconditioner()) {
      setup->configure(options);
    }
  }

  AsyncHSS::SolveReport solve(const Host& given, Teuchos::ETransp mode, const Request& request) {
    const MV& B = *problem->getRHS();
    MV& X = *problem->getLHS();
    usedSetUp = !given.usesPreconditioner();
    outerInWords.clear();
    if (isJudgedBySetUp(given, mode)) {
      return setup->solve(B, X, request, mode);
    }
    AsyncHSS::SolveReport inner;
    inner.mode = "synchronous";
    inner.precision = "double";
    const auto invert = [&](const MV& R, MV& Z, double tolerance) {
      if (!usedSetUp) {
        given.precondition(R, Z, mode);
        return 1LL;
      }
      Request loose{{tolerance, 0, AsyncHSS::Details::Tuning::stepsOfInverse}};
      loose.criteria.deadline = request.criteria.deadline;
      loose.scaling.testsEquilibrated = false;
      loose.warn = request.warn;
      inner = setup->solve(R, Z, loose, mode);
      return inner.iterationsMin;
    };
    const Matrix* const sizes = given.matrix.is_null() ? nullptr : &setup->matrix();
    AsyncHSS::SolveReport outer =
        AsyncHSS::Details::OperatorSolver<ScalarType, LO, GO, Node>{*given.A, mode, sizes, invert}
            .solve(B, X, request);
    outerInWords = "flexible GMRES on the operator, with " +
                   (usedSetUp ? "loose solves on the approximate matrix"
                              : "the host's " + given.preconditionerInWords());
    using Report = AsyncHSS::SolveReport;
    for (const auto word : {&Report::mode, &Report::splitting, &Report::precision, &Report::kernel,
                            &Report::directSolve, &Report::reuse}) {
      outer.*word = inner.*word;
    }
    outer.alpha = inner.alpha;
    outer.hostFallbacks = inner.hostFallbacks;
    outer.acceleration = "krylov";
    outer.plan = outerInWords + (inner.plan.empty() ? "" : ": " + inner.plan);
    return outer;
  }

  /// Each once. Waits for an operator, since only that tells which rank prints.
  void warn(const std::string& text) {
    if (const auto comm = host().comm(); !comm.is_null() && warned.insert(text).second) {
      AsyncHSS::Details::SolverOutput(settings->output, *comm).warn(text);
    }
  }

  void warnOfIgnoredNames() {
    if (!ignoredNames.empty() && !host().comm().is_null()) {
      warn(AsyncHSS::Details::warningOfForeign(std::exchange(ignoredNames, {})));
    }
  }

  void warnOfPreconditioner(const Host& given) {
    const auto wish =
        settings->list.template get<std::string>(AsyncHSS::Details::hostPreconditionerName);
    if (!given.hasPreconditioner()) {
      if (wish == "use") {
        warn(R"("hss: host preconditioner" has no effect, since the LinearProblem has none.)");
      }
    } else if (!given.usesPreconditioner()) {
      if (wish != "ignore") {
        warn(
            "the LinearProblem's preconditioner is set aside, since HSS has its own. Take it off "
            R"(the problem, or set "hss: host preconditioner" to "use" or to "ignore".)");
      }
    } else if (wish != "use") {
      warn(
          "the operator has no entries, so the solve is flexible GMRES with the LinearProblem's "
          R"(preconditioner. For HSS's own methods, give "hss: approximate matrix".)");
    }
  }

  /// What a set-up would have said, or used.
  void warnOfIdleSettings() {
    const auto options = settings->options.with(inverses, userData);
    for (const std::string& text : options.idle) {
      warn(text);
    }
    if (!options.fixedBy.empty() || !options.method.isBlank() || options.hasHints()) {
      warn(
          "the settings and the hints for the method have no effect under the host's "
          "preconditioner.");
    }
  }

  Teuchos::RCP<Teuchos::Time> timer(const std::string& name) const {
    return Teuchos::TimeMonitor::getNewCounter(settings->output.label + ": HSSSolMgr " + name);
  }

  Teuchos::RCP<problem_type> problem;
  AsyncHSS::Details::SolverSettings::Shared settings =
      AsyncHSS::Details::SolverSettings::defaults();
  /// The names that were given for other solvers or for the host, and not yet warned of.
  std::set<std::string> ignoredNames;
  AsyncHSS::Details::UserObjects inverses;
  AsyncHSS::Details::UserObjects userData;
  AsyncHSS::ProgressObserver observer;
  AsyncHSS::Details::StatusTests<ScalarType, MV, OP, DM...> tests;
  std::unique_ptr<Setup> setup;
  const Matrix* matrixOfSetup = nullptr;
  AsyncHSS::SolveReport report;
  /// What the last solve ran: the set-up's method, and any method around that or in its place.
  bool usedSetUp = true;
  std::string outerInWords;
  std::set<std::string> warned;
  /// Last, since its destructor reads the matrix.
  AsyncHSS::Details::Refusal refusal{[this] { return host().comm(); }};
};

template <class ScalarType, class MV, class OP, class... DM>
HSSSolMgr<ScalarType, MV, OP, DM...>::HSSSolMgr() : state_(std::make_unique<State>()) {}

template <class ScalarType, class MV, class OP, class... DM>
HSSSolMgr<ScalarType, MV, OP, DM...>::HSSSolMgr(
    const Teuchos::RCP<problem_type>& problem,
    const Teuchos::RCP<Teuchos::ParameterList>& parameters)
    : HSSSolMgr() {
  HSSSolMgr::setProblem(problem);
  HSSSolMgr::setParameters(parameters);
}

template <class ScalarType, class MV, class OP, class... DM>
HSSSolMgr<ScalarType, MV, OP, DM...>::~HSSSolMgr() = default;

template <class ScalarType, class MV, class OP, class... DM>
auto HSSSolMgr<ScalarType, MV, OP, DM...>::clone() const -> Teuchos::RCP<solver_type> {
  return Teuchos::rcp(new HSSSolMgr);
}

template <class ScalarType, class MV, class OP, class... DM>
void HSSSolMgr<ScalarType, MV, OP, DM...>::setProblem(const Teuchos::RCP<problem_type>& problem) {
  state_->problem = problem;
}

template <class ScalarType, class MV, class OP, class... DM>
auto HSSSolMgr<ScalarType, MV, OP, DM...>::getProblem() const -> const problem_type& {
  if (state_->problem.is_null()) {
    AsyncHSS::Details::refuseProblem("there is no problem. Call setProblem() first.");
  }
  return *state_->problem;
}

template <class ScalarType, class MV, class OP, class... DM>
void HSSSolMgr<ScalarType, MV, OP, DM...>::setParameters(
    const Teuchos::RCP<Teuchos::ParameterList>& parameters) {
  if (!parameters.is_null()) {
    const AsyncHSS::Details::DefaultFloatingPoint arithmetic;
    state_->refusal.watch([&] { state_->setParameters(*parameters); });
    state_->warnOfIgnoredNames();
  }
}

template <class ScalarType, class MV, class OP, class... DM>
Teuchos::RCP<const Teuchos::ParameterList>
HSSSolMgr<ScalarType, MV, OP, DM...>::getValidParameters() const {
  return Teuchos::parameterList(AsyncHSS::Details::SolverSettings::defaults()->list);
}

template <class ScalarType, class MV, class OP, class... DM>
Teuchos::RCP<const Teuchos::ParameterList>
HSSSolMgr<ScalarType, MV, OP, DM...>::getCurrentParameters() const {
  return Teuchos::parameterList(state_->settings->current());
}

template <class ScalarType, class MV, class OP, class... DM>
Teuchos::RCP<const Teuchos::ParameterList> HSSSolMgr<ScalarType, MV, OP, DM...>::getCurrentMethod()
    const {
  return state_->setup && state_->usedSetUp ? state_->setup->method() : Teuchos::null;
}

template <class ScalarType, class MV, class OP, class... DM>
void HSSSolMgr<ScalarType, MV, OP, DM...>::setSplittingOperators(
    const Teuchos::RCP<const OP>& inverseOfM, const Teuchos::RCP<const OP>& inverseOfF) {
  state_->inverses = {inverseOfM, inverseOfF};
  setParameters(Teuchos::parameterList(Teuchos::ParameterList().set("hss: splitting", "user")));
}

template <class ScalarType, class MV, class OP, class... DM>
void HSSSolMgr<ScalarType, MV, OP, DM...>::setProgressObserver(
    const AsyncHSS::ProgressObserver& observer) {
  state_->observer = observer;
}

template <class ScalarType, class MV, class OP, class... DM>
void HSSSolMgr<ScalarType, MV, OP, DM...>::setUserConvStatusTest(
    const Teuchos::RCP<status_test_type>& test, const typename combo_type::ComboType& type) {
  state_->tests.setConvergenceTest(test, type);
}

template <class ScalarType, class MV, class OP, class... DM>
void HSSSolMgr<ScalarType, MV, OP, DM...>::setDebugStatusTest(
    const Teuchos::RCP<status_test_type>& test) {
  state_->tests.setDebugTest(test);
}

template <class ScalarType, class MV, class OP, class... DM>
void HSSSolMgr<ScalarType, MV, OP, DM...>::reset(ResetType type) {
  if ((type & Problem) != 0 && !state_->problem.is_null()) {
    state_->problem->setProblem();
  }
}

template <class ScalarType, class MV, class OP, class... DM>
ReturnType HSSSolMgr<ScalarType, MV, OP, DM...>::solve() {
  return solve(Teuchos::NO_TRANS);
}

template <class ScalarType, class MV, class OP, class... DM>
ReturnType HSSSolMgr<ScalarType, MV, OP, DM...>::solve(Teuchos::ETransp mode) {
  namespace HSS = AsyncHSS::Details;
  const HSS::DefaultFloatingPoint arithmetic;
  State& state = *state_;
  state.report = {};
  // An observer may set parameters during the solve.
  const auto settings = state.settings;
  HSS::StoppingCriteria criteria = settings->criteria;
  criteria.deadline = {criteria.deadline.seconds};
  const auto host = state.host();
  const auto comm = host.requireComm();
  state.warnOfIgnoredNames();
  HSS::SolverOutput output(settings->output, *comm);
  // An exception cannot leave the loop on one rank, so it waits here for the end.
  std::string fault;
  const auto observer = [&](const AsyncHSS::Progress& progress) {
    output.progress(progress);
    if (state.observer && fault.empty()) {
      fault = HSS::faultOf([&] { state.observer(progress); },
                           "Belos::HSSSolMgr: the progress observer failed: ");
    }
  };

  AsyncHSS::SolveReport report;
  double totalSeconds = 0;
  double setupSeconds = 0;
  const auto timers = getTimers();
  HSS::PhaseLog phases(settings->output.label + ": HSSSolMgr phase: ");
  {
    const HSS::Stopwatch total(*timers[0], totalSeconds);
    const HSS::PhaseLog::Recording recording(phases);
    {
      const HSS::Stopwatch setUp(*timers[1], setupSeconds);
      state.setUp(host, mode, criteria.deadline);
    }
    state.warnOfPreconditioner(host);
    if (host.usesPreconditioner()) {
      state.warnOfIdleSettings();
    }
    output.start(criteria, state.problem->getRHS()->getNumVectors());
    const auto tested = host.forStatusTests(mode);
    const auto test = state.tests.start(*tested, settings->statusTestFrequency);
    report = state.solve(host, mode,
                         {criteria, settings->scaling, test, observer,
                          [&](const std::string& text) { output.warn(text); },
                          [&](const std::string& text) { output.tell(text); }});
  }
  report.phases = phases.phases();
  report.setupSeconds = setupSeconds;
  report.solveSeconds = totalSeconds - setupSeconds;
  state.report = report;

  if (state.observer) {
    HSS::throwOnAllRanks(*comm, fault);
  }
  output.summary(report, achievedTol());
  output.timers();
  return HSS::returnValueOf<ReturnType>(report.reason);
}

template <class ScalarType, class MV, class OP, class... DM>
auto HSSSolMgr<ScalarType, MV, OP, DM...>::achievedTol() const -> magnitude_type {
  const AsyncHSS::Details::DefaultFloatingPoint arithmetic;
  const bool isPreconditioned =
      state_->settings->scaling.kind ==
      AsyncHSS::Details::ResidualScaling::Kind::PreconditionedInitialResidual;
  const AsyncHSS::SolveReport& report = state_->report;
  return static_cast<magnitude_type>(AsyncHSS::Details::largest(
      isPreconditioned ? report.equilibratedResiduals : report.residuals));
}

template <class ScalarType, class MV, class OP, class... DM>
int HSSSolMgr<ScalarType, MV, OP, DM...>::getNumIters() const {
  return static_cast<int>(state_->report.steps);
}

template <class ScalarType, class MV, class OP, class... DM>
AsyncHSS::StopReason HSSSolMgr<ScalarType, MV, OP, DM...>::getStopReason() const {
  return state_->report.reason;
}

template <class ScalarType, class MV, class OP, class... DM>
const AsyncHSS::SolveReport& HSSSolMgr<ScalarType, MV, OP, DM...>::getReport() const {
  return state_->report;
}

template <class ScalarType, class MV, class OP, class... DM>
Teuchos::Array<Teuchos::RCP<Teuchos::Time>> HSSSolMgr<ScalarType, MV, OP, DM...>::getTimers()
    const {
  return Teuchos::tuple(state_->timer("total solve time"), state_->timer("set-up time"));
}

template <class ScalarType, class MV, class OP, class... DM>
std::string HSSSolMgr<ScalarType, MV, OP, DM...>::getView() const {
  const AsyncHSS::Details::DefaultFloatingPoint arithmetic;
  return state_->outerInWords + (state_->outerInWords.empty() ? "" : "\n") +
         (state_->setup && state_->usedSetUp ? state_->setup->view() : "");
}

template <class ScalarType, class MV, class OP, class... DM>
std::string HSSSolMgr<ScalarType, MV, OP, DM...>::description() const {
  return "\"Belos::HSSSolMgr\": {Scalar: " + Teuchos::TypeNameTraits<ScalarType>::name() + ", " +
         summary(state_->settings->options) + "}";
}

template <class ScalarType, class MV, class OP, class... DM>
void HSSSolMgr<ScalarType, MV, OP, DM...>::describe(Teuchos::FancyOStream& out,
                                                    Teuchos::EVerbosityLevel verbosity) const {
  const auto comm = state_->host().comm();
  if (verbosity == Teuchos::VERB_NONE || (!comm.is_null() && comm->getRank() != 0)) {
    return;
  }
  const AsyncHSS::Details::DefaultFloatingPoint arithmetic;
  const Teuchos::OSTab indent(out);
  out << description() << '\n';
  const Teuchos::OSTab details(out);
  out << (verbosity == Teuchos::VERB_LOW ? "" : getView());
  if (verbosity <= Teuchos::VERB_LOW) {
    return;
  }
  state_->settings->list.print(out, 0, false, false);
  if (getStopReason() != AsyncHSS::StopReason::None) {
    AsyncHSS::Details::print(out, state_->report);
    out << AsyncHSS::Details::phasesInWords(state_->report.phases);
  }
}

}  // namespace Belos

#endif
