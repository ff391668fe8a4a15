// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SETUP_DEF_HPP
#define ASYNCHSS_DETAILS_SETUP_DEF_HPP

#include "AsyncHSS_Details_Certifier.hpp"
#include "AsyncHSS_Details_Engine_def.hpp"
#include "AsyncHSS_Details_OperatorSolver_def.hpp"
#include "AsyncHSS_Details_PointMatrix.hpp"
#include "AsyncHSS_Details_ReadGeometry.hpp"
#include "AsyncHSS_Details_Setup.hpp"
#include "AsyncHSS_Details_TpetraResidual.hpp"
#include "AsyncHSS_Details_TrilinosSplitting.hpp"

#include <optional>

namespace AsyncHSS::Details {

/// Each member from `distribution` on is made from those before it.
template <class Scalar, class LO, class GO, class Node>
struct Setup<Scalar, LO, GO, Node>::State {
  using T = typename MV::impl_scalar_type;
  using Device = typename Node::device_type;

  /// What update() asks of all ranks.
  enum Question {
    Incomplete,
    NewMaps,
    Unreadable,
    NewPattern,
    NewValues,
    NewOptions,
    IncompleteImport,
    NonzeroGuess,
    numQuestions
  };

  using Points = PointMatrix<Scalar, LO, GO, Node>;

  explicit State(const Teuchos::RCP<const Matrix>& A)
      : given(A), matrix(A), blockSize(Points::blockSizeOf(*A)) {}

  bool lacksPoints() const { return blockSize > 0 && points.is_null(); }

  /// Without a subdomain there is nothing to compare with, and its own survey will follow.
  Fingerprint read(Read what, bool hasSameMaps) {
    if (what == Read::Maps || lacksPoints() || !matrix->isFillComplete()) {
      return {};
    }
    // The true residual is that of the points, so no promise of the host's may stand for them.
    if (blockSize > 0) {
      Points::copyValues(*given, *points);
    }
    if (!subdomain || !hasSameMaps) {
      readRows(*matrix);
      return {};
    }
    if (what == Read::Nothing) {
      return lastFingerprint;
    }
    if (!subdomain->followsMatrix()) {
      return fingerprint(readRows(*matrix));
    }
    subdomain->surveyAgain(what == Read::All ? Hashed::All : Hashed::Pattern);
    return subdomain->survey().fingerprint;
  }

  bool hasIncompleteImport() const {
    const auto* crs = dynamic_cast<const typename Points::CrsMatrix*>(matrix.get());
    const auto import =
        crs != nullptr && crs->isFillComplete() ? crs->getCrsGraph()->getImporter() : Teuchos::null;
    return import.is_null() || !import->isLocallyComplete();
  }

  const Teuchos::Comm<int>& comm() const { return *matrix->getComm(); }

  /// \param cause Why the next set-up is a new one.
  void dropSubdomain(const char* cause) {
    causeOfSetUp = engine ? cause : causeOfSetUp;
    transposed.reset();
    latest = Route::Forward;
    hasTranspose = false;
    engine.reset();
    subdomain.reset();
  }

  void updateSubdomain(const SplittingOptions& splitting) {
    if (!subdomain || !subdomain->suits(splitting.needs())) {
      dropSubdomain("the parameters have changed");
      subdomain.emplace(matrix, splitting.needs(), *messages, hasCompleteImport);
      lastFingerprint = subdomain->followsMatrix() ? subdomain->survey().fingerprint
                                                   : fingerprint(readRows(*matrix));
    }
  }

  Problem<T, Device> problemFor(const Options& wanted) {
    const GivenGeometry<Scalar, LO, GO, Node> unknowns(*matrix, subdomain->partition().layout,
                                                       wanted, blockSize);
    Problem<T, Device> problem{
        subdomain->partition(),
        subdomain->entriesPerRank(),
        [this] { return subdomain->rows(); },
        [this, nodes = unknowns.nodes] { return subdomain->traits(nodes); },
        TpetraResidual<Scalar, LO, GO, Node>(
            *matrix, *distribution, subdomain->halo(),
            [this] { return std::isfinite(subdomain->survey().extremes.largestSum); }),
        [this] { return subdomain->survey().weights; },
        [this] { return subdomain->survey().extremes; }};
    problem.geometry = unknowns.geometry;
    problem.edges = unknowns.edges;
    if (const UserObject S = wanted.datum(UserDatum::Complement); !S.is_null()) {
      problem.complement = [S, map = matrix->getRowMap()] {
        return GivenMatrix<Scalar, LO, GO, Node>(S, "hss: schur complement").rows(*map, *map);
      };
    }
    const Method& finest = wanted.method.finest();
    problem.outsideSplitting = [this, splitting = wanted.splittingOf(finest),
                                waits = finest.lagInSteps().has_value()](const auto& A) {
      return TrilinosSplitting(*subdomain, A, splitting, !waits, log).family();
    };
    // Another alpha may help Belos's inner solvers, but not a user's operator that throws.
    if (finest.is(SplittingKind::User) || wanted.role() == Role::Preconditioner) {
      problem.checkOperators = [this] { throwInnerFault(); };
    }
    return problem;
  }

  void throwInnerFault() const {
    if (splitting.hasInnerSolvers()) {
      throwOnAllRanks(comm(), log->fault.empty()
                                  ? ""
                                  : "AsyncHSS: a solve with M or F failed in the splitting \"" +
                                        splitting.kind + "\": " + oneLine(log->fault));
    }
  }

  bool hasChangedHere() {
    if (!matrix->isFillComplete() || !distribution->isFor(*matrix)) {
      return true;
    }
    return !(read(readFor(options), true) == lastFingerprint);
  }

  void checkUnchanged() {
    if (onAnyRank(comm(), hasChangedHere())) {
      throw std::invalid_argument(
          "AsyncHSS: the transpose is formed on first use, and the matrix has changed since "
          "compute(). Call that again.");
    }
  }

  std::unique_ptr<Setup> onTransposedMatrix() const {
    const auto rows = transposeOf(overRowMap(matrix), false);
    return std::make_unique<Setup>(Teuchos::rcp(new Tpetra::CrsMatrix<Scalar, LO, GO, Node>(
        rows->getLocalMatrixDevice(), rows->getRowMap(), rows->getColMap(), matrix->getRangeMap(),
        matrix->getDomainMap())));
  }

  /// A set-up with sweeps that are the transpose of these.
  std::unique_ptr<Setup> transposedSweeps() const {
    auto result = onTransposedMatrix();
    Options same = options;
    same.isTransposed = true;
    same.userData = {};
    same.method = engine->method();
    // The splittings that come here do not depend on the units, if they may be scaled at all.
    same.method.set(Keys::scaling, "none");
    result->update();
    result->configure(same);
    return result;
  }

  SolveReport solveForward(const MV& B, MV& X, const SolveRequest<MV>& request) {
    const Region region("AsyncHSS::iterate");
    *log = {};
    using Given = Vectors<const T, Device>;
    const auto own =
        requestOn<Given>(request, [&](const Given& x) { return distribution->overDomain(x); });
    const Guess guess = std::exchange(startsFromZero, false) ? Guess::Zero : Guess::Given;
    SolveReport report;
    distribution->withRows(
        B, X, own.statusTest.accepts || own.statusTest.interrupts,
        [&](const auto& b, const auto& x) { report = engine->solve(b, x, own, guess, &recent); });
    if (report.reason == StopReason::NotFinite) {
      throwInnerFault();
    }
    if (splitting.hasInnerSolvers()) {
      report.innerIterations = std::llround(maxOverRanks(comm(), 1.0 * log->iterations));
    }
    forwardSteps = report.steps;
    return report;
  }

  /// With the transposes of the engine's factors and levels, for a bounded number of steps. Unless
  /// that settles the matter, the reason is None, and X is the guess to go on from.
  SolveReport solveOnLentSetUp(const MV& B, MV& X, SolveRequest<MV> request) {
    const long long limit = request.criteria.maxIterations;
    request.criteria.maxIterations =
        std::min(limit, std::max<long long>(Tuning::stepsOnLentSetUp, 2 * forwardSteps));
    const auto invert = [this](const MV& R, MV& Z, double /*tolerance*/) {
      distribution->withRows(R, Z, false, [&](const auto& r, const auto& z) {
        engine->apply(r, z, Guess::Zero, true);
      });
      return 1;
    };
    MV result(X, Teuchos::Copy);
    SolveReport report =
        OperatorSolver<Scalar, LO, GO, Node>{*matrix, Teuchos::TRANS, matrix.get(), invert}.solve(
            B, result, request);
    const StopReason reason = report.reason;
    const bool isFinite =
        reason != StopReason::NotFinite || std::isfinite(largest(report.residuals));
    if (reason != StopReason::Converged && reason != StopReason::StatusTest &&
        reason != StopReason::TimeLimit && isFinite && report.steps < limit) {
      // Another guess would change what an initial residual is.
      using Kind = ResidualScaling::Kind;
      if (const Kind kind = request.scaling.kind;
          kind == Kind::RightHandSide || kind == Kind::Fixed) {
        X.assign(result);
      }
      report.reason = StopReason::None;
      return report;
    }
    X.assign(result);
    engine->describe(report);
    report.advice = reason == StopReason::Converged ? "" : report.advice;
    engine->warnOnce(request.warn);
    latest = Route::Lent;
    return report;
  }

  SolveReport solveTransposed(const MV& B, MV& X, SolveRequest<MV> request) {
    SolveReport first;
    if (!transposed && matrix->hasTransposeApply() &&
        matrix->getDomainMap()->isSameAs(*matrix->getRangeMap()) && engine->lendsTranspose()) {
      if (first = solveOnLentSetUp(B, X, request); first.reason != StopReason::None) {
        return first;
      }
    }
    transposed = transposed ? std::move(transposed) : onTransposedMatrix();
    Options same = options;
    same.isTransposed = options.method.finest().is(SplittingKind::User);
    transposed->update();
    transposed->configure(same);
    latest = Route::Transposed;
    request.criteria.maxIterations -= first.steps;
    SolveReport report = transposed->solve(B, X, request);
    for (const auto count : {&SolveReport::steps, &SolveReport::krylovIterations,
                             &SolveReport::iterationsMin, &SolveReport::iterationsMax}) {
      report.*count += first.*count;
    }
    return report;
  }

  Teuchos::RCP<const Matrix> given;
  /// The given one, or for a BlockCrsMatrix its `points`.
  Teuchos::RCP<const Matrix> matrix;
  int blockSize;
  Teuchos::RCP<typename Points::CrsMatrix> points;
  std::optional<Communicator> messages;
  Fingerprint lastFingerprint;
  /// Whether the engine has yet to see the values.
  bool hasNewValues = false;
  /// Whether all ranks have found that the engine serves the options that are to come.
  bool isServed = false;
  /// What else the ranks have found in the last update().
  bool hasCompleteImport = false;
  bool startsFromZero = false;
  /// Whether a transposed apply() has read the matrix since the last set-up.
  bool hasTranspose = false;
  /// How the latest solve went, and the steps of the latest that was not transposed.
  enum class Route { Forward, Lent, Transposed } latest = Route::Forward;
  long long forwardSteps = 0;
  Options options;
  /// The splitting of the finest level, as the options have it.
  SplittingOptions splitting;
  const char* causeOfSetUp = "this is the first solve or compute()";
  std::shared_ptr<InnerLog> log = std::make_shared<InnerLog>();

  std::optional<Distribution<Scalar, LO, GO, Node>> distribution;
  std::optional<Subdomain<Scalar, LO, GO, Node>> subdomain;
  std::optional<Engine<T, Device>> engine;
  /// They outlast the set-ups.
  RecentSolutions<T, Device> recent;
  std::unique_ptr<Setup> transposed;
};

template <class Scalar, class LO, class GO, class Node>
Setup<Scalar, LO, GO, Node>::Setup(const Teuchos::RCP<const Matrix>& A)
    : state_(std::make_unique<State>(A)) {}

template <class Scalar, class LO, class GO, class Node>
Setup<Scalar, LO, GO, Node>::~Setup() = default;

template <class Scalar, class LO, class GO, class Node>
void Setup<Scalar, LO, GO, Node>::updateWithoutMatrix(const ConsistencyCheck& agreement,
                                                      const Teuchos::Comm<int>& comm) {
  agreement.checkAndAsk(comm, std::vector<bool>(State::numQuestions));
}

template <class Scalar, class LO, class GO, class Node>
void Setup<Scalar, LO, GO, Node>::update(const ConsistencyCheck& agreement, Read what,
                                         const Options* next, const MV* guess) {
  const Region region("AsyncHSS::read matrix");
  State& state = *state_;
  const Matrix& A = *state.matrix;
  const bool hasSameMaps = A.isFillComplete() && state.distribution && state.distribution->isFor(A);
  // Tpetra does not say when values change, so unless the host does they are read every time.
  Fingerprint current;
  const std::string fault = faultOf([&] { current = state.read(what, hasSameMaps); },
                                    "AsyncHSS: the matrix's rows cannot be read: ");
  const bool isServed =
      next != nullptr && state.engine && state.engine->obstacleTo(*next) == nullptr;
  const auto any = agreement.checkAndAsk(
      state.comm(),
      {!A.isFillComplete(), !hasSameMaps, !fault.empty(),
       current.pattern != state.lastFingerprint.pattern,
       what == Read::Pattern || current.values != state.lastFingerprint.values, !isServed,
       state.hasIncompleteImport(), guess == nullptr || !isZeroHere(*guess)});
  if (any[State::Incomplete] && what == Read::Maps) {
    return;
  }
  if (any[State::Incomplete]) {
    throw std::invalid_argument(
        "AsyncHSS: the matrix is not fill complete. Call its fillComplete() first.");
  }
  if (state.lacksPoints()) {
    state.matrix = state.points = State::Points::like(A);
    update({}, what, next, guess);
    return;
  }
  if (any[State::NewMaps] || any[State::NewPattern] || any[State::Unreadable] ||
      (any[State::NewValues] && state.subdomain && !state.subdomain->followsMatrix())) {
    state.dropSubdomain(any[State::NewMaps] || any[State::NewPattern]
                            ? "the pattern has changed"
                            : "this method keeps nothing for new values");
  }
  if (any[State::NewValues] && state.subdomain) {
    state.subdomain->forgetTraits();
  }
  state.hasNewValues |= any[State::NewValues];
  state.isServed = !any[State::NewOptions];
  state.hasCompleteImport = !any[State::IncompleteImport];
  state.startsFromZero = !any[State::NonzeroGuess];
  if (any[State::NewMaps]) {
    state.messages.emplace(mpiCommOf(state.comm()));
    state.distribution.emplace(A);
    state.recent = {};
  }
  if (any[State::Unreadable]) {
    throwOnAllRanks(state.comm(), fault);
  }
  state.lastFingerprint = current;
}

template <class Scalar, class LO, class GO, class Node>
void Setup<Scalar, LO, GO, Node>::configure(const Options& options) {
  const Region region("AsyncHSS::set up");
  const InPhase phase(Phase::Planning);
  State& state = *state_;
  // A solver's transposed set-up follows new options by itself.
  if (options.role() == Role::Preconditioner || state.hasNewValues) {
    state.transposed.reset();
  }
  state.latest = State::Route::Forward;
  state.hasTranspose = false;
  options.check(Teuchos::ScalarTraits<Scalar>::isComplex, hasAllMethods<typename State::T>);
  state.options = options;
  state.splitting = options.method.finest().splitting();
  state.updateSubdomain(state.splitting);
  const bool hasNewValues = std::exchange(state.hasNewValues, false);
  const bool isServed = std::exchange(state.isServed, false);
  if (hasNewValues) {
    state.recent.forgetImages();
  }
  const char* cause = state.engine ? state.engine->obstacleTo(options) : state.causeOfSetUp;
  // A user's operators may be new on some ranks only.
  if (state.engine && !isServed && onAnyRank(state.comm(), cause != nullptr) && cause == nullptr) {
    cause = "the parameters have changed";
  }
  if (cause = cause != nullptr ? cause : state.engine->keepFor(options, hasNewValues);
      cause != nullptr) {
    state.engine.reset();
    state.recent.forgetImages();
    state.engine.emplace(state.problemFor(options), options, state.causeOfSetUp = cause);
  }
}

template <class Scalar, class LO, class GO, class Node>
Certificate Setup<Scalar, LO, GO, Node>::certify(const Options& options) {
  const Region region("AsyncHSS::certify");
  State& state = *state_;
  options.check(Teuchos::ScalarTraits<Scalar>::isComplex, hasAllMethods<typename State::T>);
  // The certificate is about the plain iteration.
  Method plain = options.method.finest();
  plain.settings.erase(Keys::chebyshev.name);
  const SplittingOptions splitting = plain.splitting();
  state.updateSubdomain(splitting);
  const double alpha = Engine<typename State::T, typename State::Device>::alphaFor(
      state.problemFor(options), options, plain);
  // A proof for A holds with any overlap, so it is made without.
  state.updateSubdomain({});
  return Certifier(onHost(state.subdomain->partition()), Moduli(onHost(state.subdomain->rows())))
      .certify(splitting, alpha);
}

template <class Scalar, class LO, class GO, class Node>
auto Setup<Scalar, LO, GO, Node>::matrix() const -> const Matrix& {
  return *state_->matrix;
}

template <class Scalar, class LO, class GO, class Node>
SolveReport Setup<Scalar, LO, GO, Node>::solve(const MV& B, MV& X, const SolveRequest<MV>& request,
                                               Teuchos::ETransp mode) {
  if constexpr (Teuchos::ScalarTraits<Scalar>::isComplex) {
    if (mode == Teuchos::CONJ_TRANS) {
      MV result = conjugated(X);
      SolveReport report =
          state_->solveTransposed(conjugated(B), result, requestOn<MV>(request, conjugated<MV>));
      X.assign(conjugated(result));
      return report;
    }
  }
  return mode == Teuchos::NO_TRANS ? state_->solveForward(B, X, request)
                                   : state_->solveTransposed(B, X, request);
}

template <class Scalar, class LO, class GO, class Node>
void Setup<Scalar, LO, GO, Node>::apply(const MV& B, MV& X, bool startsFromZero,
                                        bool isTransposed) {
  State& state = *state_;
  if (isTransposed && !state.hasTranspose) {
    state.checkUnchanged();
    state.transposed = keepsItsTranspose(state.options.method) ? nullptr : state.transposedSweeps();
    state.hasTranspose = true;
  }
  if (isTransposed && state.transposed) {
    state.transposed->apply(B, X, startsFromZero, false);
    return;
  }
  const Region region("AsyncHSS::iterate");
  *state.log = {};
  state.distribution->withRows(B, X, false, [&](const auto& b, const auto& x) {
    state.engine->apply(b, x, startsFromZero ? Guess::Zero : Guess::Given, isTransposed);
  });
}

template <class Scalar, class LO, class GO, class Node>
std::string Setup<Scalar, LO, GO, Node>::view() const {
  const State& state = *state_;
  switch (state.engine ? state.latest : State::Route::Forward) {
    case State::Route::Lent:
      return "the transposed system: flexible GMRES, with the transposed preconditioner of this "
             "set-up\n" +
             state.engine->view();
    case State::Route::Transposed:
      return "the transposed system: on a set-up of its own\n" + state.transposed->view();
    default:
      return state.engine ? state.engine->view() : "";
  }
}

template <class Scalar, class LO, class GO, class Node>
Teuchos::RCP<const Teuchos::ParameterList> Setup<Scalar, LO, GO, Node>::method() const {
  return state_->engine ? Teuchos::parameterList(toList(state_->engine->method())) : Teuchos::null;
}

template <class Scalar, class LO, class GO, class Node>
std::vector<std::string> Setup<Scalar, LO, GO, Node>::warnings() const {
  return state_->engine->warnings();
}

template <class Scalar, class LO, class GO, class Node>
SolveReport Setup<Scalar, LO, GO, Node>::inEffect() const {
  SolveReport report;
  if (state_->engine) {
    state_->engine->describe(report);
  }
  return report;
}

}  // namespace AsyncHSS::Details

#endif
