// SPDX-License-Identifier: BSD-3-Clause
#ifndef BELOSHSSSOLMGR_DEF_HPP
#define BELOSHSSSOLMGR_DEF_HPP

#include "AsyncHSS_Details_Definitions.hpp"
#include "AsyncHSS_Details_SolverOutput.hpp"
#include "AsyncHSS_Details_StatusTests.hpp"
#include "AsyncHSS_Details_Stopwatch.hpp"
#include "BelosHSSSolMgr.hpp"

#include <stdexcept>
#include <utility>

namespace Belos {

template <class ScalarType, class MV, class OP, class... DM>
struct HSSSolMgr<ScalarType, MV, OP, DM...>::State {
  using LO = typename MV::local_ordinal_type;
  using GO = typename MV::global_ordinal_type;
  using Node = typename MV::node_type;
  using Setup = AsyncHSS::Details::Setup<ScalarType, LO, GO, Node>;
  using Matrix = typename Setup::Matrix;

  /// If it throws, nothing has changed.
  void setParameters(const Teuchos::ParameterList& parameters) {
    auto data = userData;
    auto next = settings.with(AsyncHSS::Details::withoutUserData<MV>(parameters, data));
    const char* const name = "User Status Tests";
    const char* const type = "User Status Tests Combo Type";
    const Teuchos::ParameterList& before = settings.list;
    // Otherwise a test that was given as an object would be lost.
    if (next.list.sublist(name) != before.sublist(name) ||
        (before.sublist(name).numParams() > 0 && parameters.isParameter(type))) {
      tests.readConvergenceTest(next.list.sublist(name), next.list.template get<std::string>(type));
    }
    settings = std::move(next);
    userData = data;
  }

  [[noreturn]] static void refuse(const std::string& cause) {
    throw std::invalid_argument("Belos::HSSSolMgr: " + cause);
  }

  /// Null while the problem has no matrix.
  Teuchos::RCP<const Matrix> matrix() const {
    return problem.is_null() ? Teuchos::null
                             : Teuchos::rcp_dynamic_cast<const Matrix>(problem->getOperator());
  }

  /// Without one, no error can be shared.
  Teuchos::RCP<const Teuchos::Comm<int>> comm() const {
    if (problem.is_null()) {
      refuse("there is no problem. Call setProblem() first.");
    }
    if (!matrix().is_null()) {
      return matrix()->getComm();
    }
    const Teuchos::RCP<const MV> vectors =
        problem->getRHS().is_null() ? problem->getLHS().getConst() : problem->getRHS();
    if (vectors.is_null()) {
      checkMatrix();
    }
    return vectors->getMap()->getComm();
  }

  void checkMatrix() const {
    if (problem->getOperator().is_null()) {
      refuse("the LinearProblem lacks its operator.");
    }
    if (matrix().is_null()) {
      refuse("HSS needs the entries of A, but the operator is a " +
             Teuchos::typeName(*problem->getOperator()) + ", which is no Tpetra::RowMatrix.");
    }
  }

  AsyncHSS::Details::ConsistencyCheck consistency() {
    const auto columnsOf = [](const auto& vectors) {
      return vectors.is_null() ? "missing" : std::to_string(vectors->getNumVectors());
    };
    return refusal.with(settings.consistency)
        .add("a Tpetra::RowMatrix as the operator", matrix().is_null() ? "not set" : "set")
        .add("the number of columns of X", columnsOf(problem->getLHS()))
        .add("the number of columns of B", columnsOf(problem->getRHS()))
        .add("a preconditioner",
             problem->isLeftPrec() || problem->isRightPrec() ? "set" : "not set")
        .add("the use of status tests", tests.kinds())
        .add("a progress observer", observer ? "set" : "not set");
  }

  /// Follows the consistency check, so that all ranks come to the same end.
  void checkProblem() const {
    if (problem->getLHS().is_null() || problem->getRHS().is_null()) {
      refuse("the LinearProblem lacks its X or its B.");
    }
    if (problem->isLeftPrec() || problem->isRightPrec()) {
      const auto& given =
          problem->isLeftPrec() ? *problem->getLeftPrec() : *problem->getRightPrec();
      refuse(std::string("the LinearProblem has a ") + (problem->isLeftPrec() ? "left" : "right") +
             " preconditioner, a " + Teuchos::typeName(given) +
             ", and HSS uses none but its own splitting. Remove it, or use Ifpack2::HSS under a "
             "Krylov solver.");
    }
  }

  /// Follows the matrix's own checks, without which it may have no maps.
  void checkVectors() const {
    const MV& X = *problem->getLHS();
    const MV& B = *problem->getRHS();
    if (X.getNumVectors() != B.getNumVectors()) {
      refuse("X has " + std::to_string(X.getNumVectors()) + " columns and B has " +
             std::to_string(B.getNumVectors()) + ".");
    }
    if (!X.getMap()->isSameAs(*matrix()->getDomainMap())) {
      refuse("the maps do not match: X is not over the matrix's domain map.");
    }
    if (!B.getMap()->isSameAs(*matrix()->getRangeMap())) {
      refuse("the maps do not match: B is not over the matrix's range map.");
    }
  }

  void setUp(const AsyncHSS::Details::Deadline& deadline) {
    if (matrix().is_null()) {
      Setup::updateWithoutMatrix(consistency(), *comm());
      checkMatrix();
    }
    if (!setup || matrixOfSetup != matrix().get()) {
      setup.reset();
      setup = std::make_unique<Setup>(matrix());
      matrixOfSetup = matrix().get();
    }
    auto options = settings.options.with(inverses, userData);
    options.deadline = deadline;
    setup->update(consistency(), Setup::Read::MapsAndValues, &options, problem->getLHS().get());
    checkProblem();
    checkVectors();
    setup->configure(options);
  }

  /// Waits for a matrix, since only that tells which rank prints.
  void warnOfIgnoredNames() {
    if (matrix().is_null()) {
      return;
    }
    const AsyncHSS::Details::SolverOutput output(settings.output, *comm());
    for (const auto& name : std::exchange(settings.ignoredNames, {})) {
      output.warn("\"" + name + "\" is for Belos's Krylov solvers, and is ignored.");
    }
  }

  Teuchos::RCP<Teuchos::Time> timer(const std::string& name) const {
    return Teuchos::TimeMonitor::getNewCounter(settings.output.label + ": HSSSolMgr " + name);
  }

  Teuchos::RCP<problem_type> problem;
  AsyncHSS::Details::SolverSettings settings;
  AsyncHSS::Details::UserObjects inverses;
  AsyncHSS::Details::UserObjects userData;
  AsyncHSS::ProgressObserver observer;
  AsyncHSS::Details::StatusTests<ScalarType, MV, OP, DM...> tests;
  std::unique_ptr<Setup> setup;
  const Matrix* matrixOfSetup = nullptr;
  AsyncHSS::SolveReport report;
  /// Last, since its destructor reads the matrix.
  AsyncHSS::Details::Refusal refusal{
      [this] { return matrix().is_null() ? Teuchos::null : matrix()->getComm(); }};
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
    State::refuse("there is no problem. Call setProblem() first.");
  }
  return *state_->problem;
}

template <class ScalarType, class MV, class OP, class... DM>
void HSSSolMgr<ScalarType, MV, OP, DM...>::setParameters(
    const Teuchos::RCP<Teuchos::ParameterList>& parameters) {
  if (!parameters.is_null()) {
    state_->refusal.watch([&] { state_->setParameters(*parameters); });
    state_->warnOfIgnoredNames();
  }
}

template <class ScalarType, class MV, class OP, class... DM>
Teuchos::RCP<const Teuchos::ParameterList>
HSSSolMgr<ScalarType, MV, OP, DM...>::getValidParameters() const {
  return Teuchos::parameterList(AsyncHSS::Details::SolverSettings().list);
}

template <class ScalarType, class MV, class OP, class... DM>
Teuchos::RCP<const Teuchos::ParameterList>
HSSSolMgr<ScalarType, MV, OP, DM...>::getCurrentParameters() const {
  return Teuchos::parameterList(state_->settings.current());
}

template <class ScalarType, class MV, class OP, class... DM>
Teuchos::RCP<const Teuchos::ParameterList> HSSSolMgr<ScalarType, MV, OP, DM...>::getCurrentMethod()
    const {
  return state_->setup ? state_->setup->method() : Teuchos::null;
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
  namespace HSS = AsyncHSS::Details;
  State& state = *state_;
  state.report = {};
  HSS::StoppingCriteria criteria = state.settings.criteria;
  criteria.deadline = {criteria.deadline.seconds};
  const auto comm = state.comm();
  state.warnOfIgnoredNames();
  HSS::SolverOutput output(state.settings.output, *comm);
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
  {
    const HSS::Stopwatch total(*timers[0], totalSeconds);
    {
      const HSS::Stopwatch setUp(*timers[1], setupSeconds);
      state.setUp(criteria.deadline);
    }
    const auto test = state.tests.start(*state.problem, state.settings.statusTestFrequency);
    report = state.setup->solve(*state.problem->getRHS(), *state.problem->getLHS(),
                                {criteria, state.settings.scaling, test, observer,
                                 [&](const std::string& text) { output.warn(text); },
                                 [&](const std::string& text) { output.tell(text); }});
  }
  report.setupSeconds = setupSeconds;
  report.solveSeconds = totalSeconds - setupSeconds;
  state.report = report;

  if (state.observer) {
    HSS::throwOnAllRanks(*comm, fault);
  }
  output.summary(report);
  output.timers();
  return report.reason == AsyncHSS::StopReason::Converged ? Converged : Unconverged;
}

template <class ScalarType, class MV, class OP, class... DM>
auto HSSSolMgr<ScalarType, MV, OP, DM...>::achievedTol() const -> magnitude_type {
  const bool isPreconditioned =
      state_->settings.scaling.kind ==
      AsyncHSS::Details::ResidualScaling::Kind::PreconditionedInitialResidual;
  const AsyncHSS::SolveReport& report = state_->report;
  return static_cast<magnitude_type>(AsyncHSS::Details::largest(
      isPreconditioned ? report.equilibratedResiduals : report.residuals));
}

template <class ScalarType, class MV, class OP, class... DM>
int HSSSolMgr<ScalarType, MV, OP, DM...>::getNumIters() const {
  return static_cast<int>(state_->report.iterationsMin);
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
  return state_->setup ? state_->setup->view() : "";
}

template <class ScalarType, class MV, class OP, class... DM>
std::string HSSSolMgr<ScalarType, MV, OP, DM...>::description() const {
  return "\"Belos::HSSSolMgr\": {Scalar: " + Teuchos::TypeNameTraits<ScalarType>::name() + ", " +
         summary(state_->settings.options) + "}";
}

template <class ScalarType, class MV, class OP, class... DM>
void HSSSolMgr<ScalarType, MV, OP, DM...>::describe(Teuchos::FancyOStream& out,
                                                    Teuchos::EVerbosityLevel verbosity) const {
  const auto matrix = state_->matrix();
  if (verbosity == Teuchos::VERB_NONE || (!matrix.is_null() && matrix->getComm()->getRank() != 0)) {
    return;
  }
  const Teuchos::OSTab indent(out);
  out << description() << '\n';
  const Teuchos::OSTab details(out);
  out << (verbosity == Teuchos::VERB_LOW ? "" : getView());
  if (verbosity <= Teuchos::VERB_LOW) {
    return;
  }
  state_->settings.list.print(out, 0, false, false);
  if (getStopReason() != AsyncHSS::StopReason::None) {
    AsyncHSS::Details::print(out, state_->report);
  }
}

}  // namespace Belos

#endif
