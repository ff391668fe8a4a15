// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_ArraySolver.hpp"

#include "AsyncHSS_Details_ArraySystem.hpp"
#include "AsyncHSS_Details_FloatingPoint.hpp"
#include "AsyncHSS_Details_Interruption.hpp"
#include "AsyncHSS_Details_MethodSchema.hpp"
#include "AsyncHSS_Details_SolverOutput.hpp"

#include <BelosTypes.hpp>
#include <Teuchos_DefaultMpiComm.hpp>
#include <Teuchos_DefaultSerialComm.hpp>

#include <cstdlib>
#include <iostream>
#include <variant>

namespace AsyncHSS::Details {
namespace {

using Clock = std::chrono::steady_clock;
using Teuchos::ParameterList;

void startKokkos() {
  if (!Kokkos::is_initialized()) {
    Kokkos::initialize();
    std::atexit([] {
      if (Kokkos::is_initialized()) {
        Kokkos::finalize();
      }
    });
  }
}

std::unique_ptr<const Teuchos::Comm<int>> commOver(MPI_Comm comm) {
  if (comm == MPI_COMM_NULL) {
    return std::make_unique<Teuchos::SerialComm<int>>();
  }
  if (!mpiIsRunning()) {
    throw std::invalid_argument("AsyncHSS: a communicator was given, but MPI is not running.");
  }
  return std::make_unique<Teuchos::MpiComm<int>>(comm);
}

template <class Index>
bool hasEntries(const ArrayRows& rows) {
  const auto* const starts = static_cast<const Index*>(rows.starts);
  return starts[rows.numRows] > starts[0];
}

bool hasEntries(const ArrayRows& rows) {
  return rows.hasLongIndices ? hasEntries<std::int64_t>(rows) : hasEntries<std::int32_t>(rows);
}

std::string faultIn(const ArrayRows& rows) {
  constexpr int mostRows = std::numeric_limits<int>::max() / 2;
  if (rows.numRows < 0 || rows.numRows > mostRows) {
    return join("AsyncHSS: a rank has from 0 to ", mostRows, " rows, and not ", rows.numRows, '.');
  }
  if (rows.base != 0 && rows.base != 1) {
    return join("AsyncHSS: the first index is 0 or 1, and not ", rows.base, '.');
  }
  if (rows.starts == nullptr ||
      (hasEntries(rows) && (rows.columns == nullptr || rows.values == nullptr))) {
    return "AsyncHSS: the pointer to the starts, the columns or the values is null.";
  }
  return {};
}

std::string faultIn(const ArrayVectors& vectors, int numRows) {
  if (vectors.count < 0) {
    return join("AsyncHSS: there cannot be ", vectors.count, " columns.");
  }
  if (vectors.count > 0 && numRows > 0 && (vectors.b == nullptr || vectors.x == nullptr)) {
    return "AsyncHSS: the pointer to b or to x is null.";
  }
  if (const long long stride = std::min(vectors.strideOfB, vectors.strideOfX); stride < numRows) {
    return join("AsyncHSS: a leading dimension of ", stride, " is too small for ", numRows,
                " rows.");
  }
  return {};
}

/// These stand for objects of Trilinos, or for what only its matrices can do.
void refuseWhatNeedsTrilinos(const ParameterList& given) {
  std::vector<std::string> names(userDataNames.begin(), userDataNames.end());
  names.insert(names.end(),
               {userDataList, hostPreconditionerName, "User Status Tests",
                "User Status Tests Combo Type", "Status Test Frequency", "Output Stream",
                "hss: matrix changes", "hss: zero starting solution"});
  for (const std::string& name : names) {
    if (given.isParameter(name)) {
      throw std::invalid_argument("AsyncHSS: \"" + name + "\" is only for the C++ classes.");
    }
  }
}

/// An error names the list, and these users have no solver manager.
const SolverSettings::Shared& defaults() {
  static const auto settings = std::make_shared<const SolverSettings>(
      ParameterList(SolverSettings::defaults()->list).setName("AsyncHSS"), ParameterList());
  return settings;
}

double inSeconds(Clock::duration time) {
  return std::chrono::duration<double>(time).count();
}

}  // namespace

struct ArraySolver::State {
  using Complex = Kokkos::complex<double>;

  explicit State(MPI_Comm original) : comm(commOver(original)), messages(original) {}

  template <class Work>
  decltype(auto) withSystem(Work work) const {
    return std::visit([&](const auto& each) -> decltype(auto) { return work(*each); }, system);
  }

  Options optionsFor(Role role) const {
    if (role == Role::Solver) {
      return settings->options.with({}, hints);
    }
    ParameterList list("AsyncHSS");
    declareOptions(list, role);
    return readOptions(merged(list, selectEntries(given, true)), role).with({}, hints);
  }

  void warnOnce(const std::string& text) {
    if (warned.insert(text).second) {
      warn(text);
    }
  }

  /// Runs a set-up or a solve. One that was cut short may be poorer, and so is not kept.
  template <class Work>
  void interruptibly(Role role, const ArrayHooks& hooks, Work work) {
    try {
      interruption.during(hooks.poll, *comm, work);
    } catch (...) {
      withSystem([&](auto& each) { each.forget(role); });
      isReady[role] = false;
      throw;
    }
  }

  void configure(Role role, const Deadline& deadline) {
    Options options = optionsFor(role);
    options.deadline = deadline;
    withSystem([&](auto& each) {
      each.configure(options);
      if (role == Role::Preconditioner) {
        each.engine(role)->warnOnce([this](const std::string& text) { warnOnce(text); });
      }
    });
    latest = role;
    isReady[role] = true;
  }

  std::unique_ptr<const Teuchos::Comm<int>> comm;
  Communicator messages;
  Interruption interruption;
  std::variant<std::unique_ptr<ArraySystem<double>>, std::unique_ptr<ArraySystem<Complex>>> system;
  bool hasEntries = false;
  /// All that the user has set, and the same among the defaults.
  ParameterList given;
  SolverSettings::Shared settings = defaults();
  UserObjects hints;
  /// Whether a role's set-up needs no further look.
  std::map<Role, bool> isReady;
  Role latest = Role::Solver;
  /// Of a set-up that the next solve counts as its own.
  Clock::duration timeOfSetUp = {};
  std::optional<PhaseLog> phases;
  SolveReport report;
  std::set<std::string> warned;
  std::function<void(const std::string&)> warn = [this](const std::string& text) {
    if (comm->getRank() == 0 && (settings->output.verbosity & Belos::Warnings) != 0) {
      std::cerr << "AsyncHSS: warning: " + text + '\n';
    }
  };
};

ArraySolver::ArraySolver(MPI_Comm comm, const ArrayRows& rows, const std::string& fault) {
  startKokkos();
  const DefaultFloatingPoint arithmetic;
  state_ = std::make_unique<State>(comm);
  refuseIfAny(fault.empty() ? faultIn(rows) : fault);
  ConsistencyCheck()
      .add("the matrix", rows.isComplex ? "complex" : "real")
      .checkAndAsk(*state_->comm, {});
  state_->hasEntries = hasEntries(rows);
  if (rows.isComplex) {
    state_->system = std::make_unique<ArraySystem<State::Complex>>(state_->messages, rows);
  } else {
    state_->system = std::make_unique<ArraySystem<double>>(state_->messages, rows);
  }
}

ArraySolver::~ArraySolver() {
  // Kokkos ends the program for a view that is freed after its own end.
  if (!Kokkos::is_initialized()) {
    [[maybe_unused]] const State* const abandoned = state_.release();
  }
}

int ArraySolver::numRows() const {
  return state_->withSystem([](const auto& each) { return each.partition().layout.numRows; });
}

void ArraySolver::refuseIfAny(const std::string& fault) {
  throwOnAllRanks(*state_->comm, fault);
}

const ParameterList& ArraySolver::parameters() const {
  return state_->settings->list;
}

void ArraySolver::setParameters(const std::function<ParameterList()>& read) {
  const DefaultFloatingPoint arithmetic;
  ParameterList list;
  SolverSettings::Shared next;
  runOnAllRanks(*state_->comm, [&] {
    refuseWhatNeedsTrilinos(list = read());
    next = std::make_shared<const SolverSettings>(parameters(), list);
  });
  next->consistency.checkAndAsk(*state_->comm, {});
  state_->settings = next;
  for (auto item = list.begin(); item != list.end(); ++item) {
    state_->given.setEntry(list.name(item), list.entry(item));
  }
  state_->isReady.clear();
}

void ArraySolver::setHint(UserDatum which, const double* values, long long length, int numColumns) {
  const DefaultFloatingPoint arithmetic;
  Teuchos::RCP<const ArrayHint> hint;
  runOnAllRanks(*state_->comm, [&] {
    hint = Teuchos::rcp(new ArrayHint(which, values, length, numColumns, numRows()));
  });
  const auto index = static_cast<std::size_t>(which);
  ConsistencyCheck()
      .add("the hint", join('"', userDataNames[index], "\" with ", numColumns, " columns"))
      .checkAndAsk(*state_->comm, {});
  UserObjects hints = state_->hints;
  hints[index] = hint;
  state_->withSystem([&](const auto& each) {
    unknownsOf(onHost(each.partition()), state_->settings->options.with({}, hints));
  });
  state_->hints = hints;
  state_->isReady.clear();
}

void ArraySolver::setValues(const void* values) {
  const DefaultFloatingPoint arithmetic;
  refuseIfAny(values == nullptr && state_->hasEntries
                  ? "AsyncHSS: the pointer to the values is null."
                  : "");
  state_->withSystem([&](auto& each) { each.setValues(values); });
  state_->isReady.clear();
}

bool ArraySolver::takeIfAlike(const ArrayRows& rows) {
  const DefaultFloatingPoint arithmetic;
  refuseIfAny(faultIn(rows));
  const bool isComplex = state_->system.index() == 1;
  if (onAnyRank(*state_->comm, rows.numRows != numRows() || rows.isComplex != isComplex) ||
      !state_->withSystem([&](auto& each) { return each.takeIfAlike(rows); })) {
    return false;
  }
  state_->isReady.clear();
  return true;
}

void ArraySolver::setUp(Role role, const ArrayHooks& hooks) {
  State& state = *state_;
  if (state.isReady[role]) {
    return;
  }
  const DefaultFloatingPoint arithmetic;
  const double limit = role == Role::Solver ? state.settings->criteria.deadline.seconds : 0;
  const auto start = Clock::now();
  std::optional<PhaseLog::Recording> recording;
  if (role == Role::Solver) {
    recording.emplace(state.phases.emplace(state.settings->output.label + ": HSSSolMgr phase: "));
  }
  state.interruptibly(role, hooks,
                      [&] { state.configure(role, state.interruption.deadline(limit)); });
  state.timeOfSetUp = role == Role::Solver ? Clock::now() - start : state.timeOfSetUp;
}

const SolveReport& ArraySolver::solve(const ArrayVectors& vectors, const ArrayHooks& hooks,
                                      const ParameterList& limits) {
  const DefaultFloatingPoint arithmetic;
  State& state = *state_;
  SolverSettings::Shared settings = state.settings;
  const std::string fault = faultIn(vectors, numRows());
  refuseIfAny(!fault.empty() || limits.numParams() == 0 ? fault : faultOf([&] {
    settings = std::make_shared<const SolverSettings>(parameters(), limits);
  }));
  const bool isZero = state.withSystem([&](const auto& each) { return each.isZero(vectors); });
  const std::vector<bool> any = ConsistencyCheck(settings->consistency)
                                    .add("the number of columns", std::to_string(vectors.count))
                                    .checkAndAsk(*state.comm, {!isZero, hooks.watch != nullptr});
  state.report = {};
  setUp(Role::Solver, hooks);
  const auto endOfSetUp = Clock::now();
  // The engine counts its solves, and may need a new plan after each.
  state.isReady[Role::Solver] = false;
  state.latest = Role::Solver;

  OutputSettings printed = settings->output;
  printed.verbosity &= ~Belos::Warnings;
  SolverOutput output(printed, *state.comm);
  output.start(settings->criteria, vectors.count);
  const auto observe = [&](const Progress& progress) {
    output.progress(progress);
    state.interruption.call(hooks.observe, progress);
  };
  const auto watch = [&] { state.interruption.call(hooks.watch); };
  SolveReport report;
  state.interruptibly(Role::Solver, hooks, [&] {
    const PhaseLog::Recording recording(*state.phases);
    StoppingCriteria criteria = settings->criteria;
    criteria.deadline = state.interruption.deadline(criteria.deadline.seconds);
    criteria.deadline.start = endOfSetUp - state.timeOfSetUp;
    report = state.withSystem([&](auto& each) {
      typename std::decay_t<decltype(each)>::Request request;
      request.criteria = criteria;
      request.scaling = settings->scaling;
      request.observer = observe;
      request.warn = state.warn;
      request.tell = [&](const std::string& text) { output.tell(text); };
      return each.solve(vectors, request, any[0] ? Guess::Given : Guess::Zero,
                        any[1] ? watch : std::function<void()>());
    });
  });
  report.phases = state.phases->phases();
  report.setupSeconds = inSeconds(state.timeOfSetUp);
  report.solveSeconds = inSeconds(Clock::now() - endOfSetUp);
  output.summary(report, largest(report.residuals));
  output.timers();
  return state.report = std::move(report);
}

void ArraySolver::apply(const ArrayVectors& vectors, bool isTransposed) {
  const DefaultFloatingPoint arithmetic;
  State& state = *state_;
  const std::string fault = faultIn(vectors, numRows());
  if (!state.settings->options.comparesRanks && !fault.empty()) {
    throw std::invalid_argument(fault);
  }
  if (state.settings->options.comparesRanks &&
      ConsistencyCheck()
          .add("the number of columns", std::to_string(vectors.count))
          .add("the preconditioner", isTransposed ? "transposed" : "not transposed")
          .checkAndAsk(*state.comm, {!fault.empty()})[0]) {
    refuseIfAny(fault);
  }
  setUp(Role::Preconditioner);
  state.latest = Role::Preconditioner;
  state.withSystem([&](auto& each) {
    if (const Method& method = each.engine(Role::Preconditioner)->method(); isTransposed) {
      const std::string obstacle = keepsItsTranspose(method)
                                       ? obstacleToTranspose(method)
                                       : R"(only factors have one here, such as "ilu")";
      if (!obstacle.empty()) {
        throw std::invalid_argument("AsyncHSS: the preconditioner has no transpose, since " +
                                    obstacle + '.');
      }
    }
    if (vectors.count > 0) {
      each.apply(vectors, isTransposed);
    }
  });
}

const SolveReport& ArraySolver::report() const {
  return state_->report;
}

std::string ArraySolver::view() const {
  const DefaultFloatingPoint arithmetic;
  return state_->withSystem([&](const auto& each) {
    const auto* const engine = each.engine(state_->latest);
    return engine != nullptr ? engine->view() : std::string();
  });
}

ParameterList ArraySolver::method() const {
  return state_->withSystem([&](const auto& each) {
    const auto* const engine = each.engine(state_->latest);
    return engine != nullptr ? toList(engine->method()) : ParameterList();
  });
}

void ArraySolver::setWarner(std::function<void(const std::string&)> warn) {
  state_->warn = std::move(warn);
}

}  // namespace AsyncHSS::Details
