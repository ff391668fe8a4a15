// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SETUP_DEF_HPP
#define ASYNCHSS_DETAILS_SETUP_DEF_HPP

#include "AsyncHSS_Details_Builder.hpp"
#include "AsyncHSS_Details_Certifier.hpp"
#include "AsyncHSS_Details_LinearSystem.hpp"
#include "AsyncHSS_Details_PointMatrix.hpp"
#include "AsyncHSS_Details_ReadGeometry.hpp"
#include "AsyncHSS_Details_Setup.hpp"
#include "AsyncHSS_Details_TrilinosSplitting.hpp"

#include <optional>

namespace AsyncHSS::Details {

/// Each member from `distribution` on is made from those before it.
template <class Scalar, class LO, class GO, class Node>
struct Setup<Scalar, LO, GO, Node>::State {
  using T = typename MV::impl_scalar_type;
  using Device = typename Node::device_type;
  using System = LinearSystem<Scalar, LO, GO, Node>;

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

  Fingerprint read(Read what) const {
    if (what == Read::Maps || lacksPoints() || !matrix->isFillComplete()) {
      return {};
    }
    if (blockSize > 0) {
      Points::copyValues(*given, *points);
    }
    return fingerprint(readRows(*matrix));
  }

  bool hasIncompleteImport() const {
    const auto* crs = dynamic_cast<const typename Points::CrsMatrix*>(matrix.get());
    const auto import =
        crs != nullptr && crs->isFillComplete() ? crs->getCrsGraph()->getImporter() : Teuchos::null;
    return import.is_null() || !import->isLocallyComplete();
  }

  const Teuchos::Comm<int>& comm() const { return *matrix->getComm(); }

  void dropSubdomain() {
    transposed.reset();
    hasTranspose = false;
    system.reset();
    builder.reset();
    subdomain.reset();
  }

  void updateSubdomain(const Options& wanted) {
    checkCombination(wanted, Teuchos::ScalarTraits<Scalar>::isComplex);
    if (!subdomain || !subdomain->suits(wanted.splitting.needs())) {
      dropSubdomain();
      subdomain.emplace(matrix, wanted.splitting.needs(), *messages, hasCompleteImport);
    }
  }

  BuilderInput<T, Device> builderInput(const Options& wanted) {
    const GivenGeometry<Scalar, LO, GO, Node> unknowns(*matrix, subdomain->partition().layout,
                                                       wanted, blockSize);
    BuilderInput<T, Device> input{
        subdomain->partition(), subdomain->entriesPerRank(), [this] { return subdomain->rows(); },
        [this, nodes = unknowns.nodes] { return subdomain->traits(nodes); }};
    input.geometry = unknowns.geometry;
    if (wanted.splitting.runsOnTpetra()) {
      input.trilinosSplitting = [this, wanted](const Operator<T, Device>& A) {
        return TrilinosSplitting(*subdomain, A, wanted, log).family();
      };
    }
    // Another alpha may help Belos's inner solvers, but not a user's operator that throws.
    if (wanted.splitting.kind == SplittingKind::User) {
      input.checkOperators = [this] { throwInnerFault(); };
    }
    return input;
  }

  System& systemFor(const MV& B) {
    *log = {};
    if (!system || system->x().extent(1) != B.getNumVectors()) {
      system.emplace(
          *matrix, *distribution, subdomain->halo(), subdomain->partition(),
          static_cast<int>(B.getNumVectors()), [this] { return subdomain->isKnownToBeFinite(); },
          [this] { return subdomain->weights(); });
    }
    return *system;
  }

  void throwInnerFault() const {
    if (options.splitting.hasInnerSolvers()) {
      throwOnAllRanks(comm(), log->fault.empty()
                                  ? ""
                                  : "AsyncHSS: a solve with M or F failed in the splitting \"" +
                                        options.splitting.kind + "\": " + oneLine(log->fault));
    }
  }

  void checkUnchanged() const {
    if (onAnyRank(comm(),
                  !matrix->isFillComplete() || !(read(Read::MapsAndValues) == lastFingerprint))) {
      throw std::invalid_argument(
          "AsyncHSS: the transpose is formed on first use, and the matrix has changed since "
          "compute(). Call that again.");
    }
  }

  /// On the transposed matrix, with sweeps that are the transpose of these.
  std::unique_ptr<Setup> makeTransposed() const {
    const auto rows = transposeOf(overRowMap(matrix), false);
    auto result = std::make_unique<Setup>(Teuchos::rcp(new Tpetra::CrsMatrix<Scalar, LO, GO, Node>(
        rows->getLocalMatrixDevice(), rows->getRowMap(), rows->getColMap(), matrix->getRangeMap(),
        matrix->getDomainMap())));
    SolveReport inEffect;
    builder->describe(inEffect);
    Options same = options;
    same.splitting.isTransposed = true;
    same.userData = {};
    same.splitting.alpha = inEffect.alpha;
    result->update();
    result->configure(same);
    return result;
  }

  Teuchos::RCP<const Matrix> given;
  /// The same, or for a BlockCrsMatrix its `points`.
  Teuchos::RCP<const Matrix> matrix;
  int blockSize;
  Teuchos::RCP<typename Points::CrsMatrix> points;
  std::optional<Communicator> messages;
  Fingerprint lastFingerprint;
  /// Whether the builder has yet to see them.
  bool hasNewValues = false;
  /// Whether all ranks have found that the builder serves the options that are to come.
  bool isServed = false;
  /// What else they have found in the last update().
  bool hasCompleteImport = false;
  bool startsFromZero = false;
  /// Whether a transposed apply() has read the matrix since the last set-up.
  bool hasTranspose = false;
  Options options;
  std::shared_ptr<InnerLog> log = std::make_shared<InnerLog>();

  std::optional<Distribution<Scalar, LO, GO, Node>> distribution;
  std::optional<Subdomain<Scalar, LO, GO, Node>> subdomain;
  std::optional<Builder<T, Device>> builder;
  std::optional<System> system;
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
  // Tpetra does not say when values change, so they are read every time.
  Fingerprint current;
  const std::string fault =
      faultOf([&] { current = state.read(what); }, "AsyncHSS: the matrix's rows cannot be read: ");
  const bool hasSameMaps = A.isFillComplete() && state.distribution && state.distribution->isFor(A);
  const bool isServed = next != nullptr && state.builder && state.builder->serves(*next);
  const auto any = agreement.checkAndAsk(
      state.comm(), {!A.isFillComplete(), !hasSameMaps, !fault.empty(),
                     current.pattern != state.lastFingerprint.pattern,
                     current.values != state.lastFingerprint.values, !isServed,
                     state.hasIncompleteImport(), guess == nullptr || !isZeroHere(*guess)});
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
      (any[State::NewValues] && state.subdomain && !state.subdomain->update())) {
    state.dropSubdomain();
  }
  state.hasNewValues |= any[State::NewValues];
  state.isServed = !any[State::NewOptions];
  state.hasCompleteImport = !any[State::IncompleteImport];
  state.startsFromZero = !any[State::NonzeroGuess];
  if (any[State::NewMaps]) {
    state.messages.emplace(state.comm());
    state.distribution.emplace(A);
  }
  if (any[State::Unreadable]) {
    throwOnAllRanks(state.comm(), fault);
  }
  state.lastFingerprint = current;
}

template <class Scalar, class LO, class GO, class Node>
void Setup<Scalar, LO, GO, Node>::configure(const Options& options) {
  const Region region("AsyncHSS::set up");
  State& state = *state_;
  state.transposed.reset();
  state.hasTranspose = false;
  state.updateSubdomain(options);
  state.options = options;
  const bool hasNewValues = std::exchange(state.hasNewValues, false);
  const bool isServed = std::exchange(state.isServed, false);
  // A user's operators may be new on some ranks only.
  if (!state.builder || (!isServed && onAnyRank(state.comm(), !state.builder->serves(options))) ||
      (hasNewValues && !state.builder->update())) {
    state.builder.reset();
    state.builder.emplace(state.builderInput(options), options);
  }
  if (options.role == Role::Preconditioner) {
    state.builder->preconditioner(options.sweeps);
  }
}

template <class Scalar, class LO, class GO, class Node>
Certificate Setup<Scalar, LO, GO, Node>::certify(const Options& options) {
  const Region region("AsyncHSS::certify");
  State& state = *state_;
  state.updateSubdomain(options);
  // The certificate is about the plain iteration.
  Options plain = options;
  plain.acceleration = Acceleration::None;
  plain.chebyshevSteps = 0;
  const double alpha = Builder<typename State::T, typename State::Device>::alphaFor(
      state.builderInput(plain), plain);
  // A proof for A holds with any overlap, so it is made without.
  state.updateSubdomain({});
  return Certifier(onHost(state.subdomain->partition()), Moduli(onHost(state.subdomain->rows())))
      .certify(options.splitting, alpha);
}

template <class Scalar, class LO, class GO, class Node>
SolveReport Setup<Scalar, LO, GO, Node>::solve(
    const MV& B, MV& X, const SolveRequest<MV>& request,
    const std::function<void(const std::string&)>& warn) {
  const Region region("AsyncHSS::iterate");
  State& state = *state_;
  SolveReport report;
  report.reason = StopReason::Converged;
  state.builder->startSolve(static_cast<int>(B.getNumVectors()), request.criteria.deadline.seconds,
                            warn);
  if (B.getNumVectors() > 0) {
    IterativeRefinement(state.systemFor(B), *state.builder, request, report)
        .solve(B, X, std::exchange(state.startsFromZero, false) ? Guess::Zero : Guess::Given);
  }
  state.builder->finishSolve(report.reason);
  if (report.reason == StopReason::NotFinite) {
    state.throwInnerFault();
  }
  if (state.options.splitting.hasInnerSolvers()) {
    report.innerIterations = std::llround(maxOverRanks(state.comm(), 1.0 * state.log->iterations));
  }
  state.builder->describe(report);
  return report;
}

template <class Scalar, class LO, class GO, class Node>
void Setup<Scalar, LO, GO, Node>::apply(const MV& B, MV& X, bool startsFromZero,
                                        bool isTransposed) {
  State& state = *state_;
  if (isTransposed && !state.hasTranspose) {
    state.checkUnchanged();
    state.transposed = state.options.keepsItsTranspose() ? nullptr : state.makeTransposed();
    state.hasTranspose = true;
  }
  if (isTransposed && state.transposed) {
    state.transposed->apply(B, X, startsFromZero, false);
    return;
  }
  const Region region("AsyncHSS::iterate");
  auto& system = state.systemFor(B);
  system.load(B);
  if (!startsFromZero) {
    system.restartFrom(X);
  }
  auto& M = state.builder->preconditioner(state.options.sweeps);
  const Guess guess = startsFromZero ? Guess::Zero : Guess::Given;
  isTransposed ? M.applyTransposed(system.b(), system.x(), guess)
               : M.apply(system.b(), system.x(), guess);
  state.throwInnerFault();
  system.store(X);
}

template <class Scalar, class LO, class GO, class Node>
std::string Setup<Scalar, LO, GO, Node>::view() const {
  return state_->builder ? state_->builder->describe().text() : "";
}

template <class Scalar, class LO, class GO, class Node>
SolveReport Setup<Scalar, LO, GO, Node>::inEffect() const {
  SolveReport report;
  if (state_->builder) {
    state_->builder->describe(report);
  }
  return report;
}

}  // namespace AsyncHSS::Details

#endif
