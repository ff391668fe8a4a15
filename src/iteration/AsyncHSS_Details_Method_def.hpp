// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_METHOD_DEF_HPP
#define ASYNCHSS_DETAILS_METHOD_DEF_HPP

#include "AsyncHSS_Details_Certifier.hpp"
#include "AsyncHSS_Details_ChooseAlpha.hpp"

#include "AsyncHSS_Details_Method.hpp"

#include "AsyncHSS_Details_Region.hpp"
#include "AsyncHSS_Details_Runs.hpp"
#include "AsyncHSS_Details_Scheme.hpp"
#include "AsyncHSS_Details_TrueResidual.hpp"

#include <cmath>
#include <optional>

namespace AsyncHSS::Details {

/// Each member from `distribution` on is made from those before it.
template <class Scalar, class LO, class GO, class Node>
struct Method<Scalar, LO, GO, Node>::State {
  using T = typename MV::impl_scalar_type;
  using Device = typename Node::device_type;

  explicit State(const Teuchos::RCP<const Matrix>& A) : matrix(A), messages(*A->getComm()) {}

  const Teuchos::Comm<int>& comm() const { return *matrix->getComm(); }

  void dropWorkspace() {
    residual.reset();
    workspace.reset();
  }

  void dropSubdomain() {
    dropWorkspace();
    scheme.reset();
    subdomain.reset();
  }

  /// \param fault What this rank has met in reading the matrix.
  void updateMatrix(bool hasNewValues, const std::string& fault) {
    const bool isComplete = matrix->isFillComplete();
    const bool hasSameMaps = isComplete && distribution && distribution->isFor(*matrix);
    const auto [anyIncomplete, anyNewMaps, anyFault, anyNewValues] =
        onAnyRank(comm(), std::array{!isComplete, !hasSameMaps, !fault.empty(), hasNewValues});
    if (anyIncomplete) {
      throw std::invalid_argument(
          "AsyncHSS: the matrix is not fill complete. Call its fillComplete() first.");
    }
    if (anyNewMaps || anyNewValues) {
      dropSubdomain();
    }
    if (anyNewMaps) {
      distribution.emplace(*matrix);
    }
    if (anyFault) {
      throwOnAllRanks(comm(), fault);
    }
  }

  void updateSubdomain(const Options& wanted) {
    checkCombination(wanted, Teuchos::ScalarTraits<Scalar>::isComplex);
    if (!subdomain || !subdomain->suits(wanted.splitting)) {
      dropSubdomain();
      subdomain.emplace(matrix, wanted.splitting, messages);
    }
  }

  void checkSymmetry(const std::string& splittingName) const {
    // Assembly in another order may differ in the last digits.
    constexpr double roundingAllowance = 1e-10;
    const auto& parts = subdomain->parts();
    const auto whole = [](const T& h, const T& s, bool /*onDiagonal*/) { return h + s; };
    if (onAnyRank(comm(), parts.largestRowSum(asymmetry<T>) >
                              roundingAllowance * parts.largestRowSum(whole))) {
      throw std::invalid_argument("AsyncHSS: the splitting \"" + splittingName +
                                  "\" is for complex symmetric matrices, and this one differs from "
                                  "its transpose.");
    }
  }

  double alphaFor(const Options& wanted, Corrector<T, Device>* user) {
    if (wanted.splitting.alpha) {
      return *wanted.splitting.alpha;
    }
    dropWorkspace();
    const Region region("AsyncHSS::choose alpha");
    const double start = Teuchos::Time::wallTime();
    const double chosen = AlphaChooser(*subdomain, wanted, user).choose();
    alphaSeconds += Teuchos::Time::wallTime() - start;
    return chosen;
  }

  InnerLog* log() const { return scheme->splitting() ? scheme->splitting()->log.get() : nullptr; }

  void clearLog() const {
    if (log() != nullptr) {
      *log() = {};
    }
  }

  Teuchos::RCP<const Matrix> matrix;
  Communicator messages;
  std::uint64_t fingerprint = 0;
  Options options;

  double alphaSeconds = 0;

  std::optional<Distribution<Scalar, LO, GO, Node>> distribution;
  std::optional<Subdomain<Scalar, LO, GO, Node>> subdomain;
  std::optional<Scheme<Scalar, LO, GO, Node>> scheme;
  std::optional<Workspace<T, Device>> workspace;
  std::optional<TrueResidual<Scalar, LO, GO, Node>> residual;
};

template <class Scalar, class LO, class GO, class Node>
Method<Scalar, LO, GO, Node>::Method(const Teuchos::RCP<const Matrix>& A)
    : state_(std::make_unique<State>(A)) {}

template <class Scalar, class LO, class GO, class Node>
Method<Scalar, LO, GO, Node>::~Method() = default;

template <class Scalar, class LO, class GO, class Node>
void Method<Scalar, LO, GO, Node>::updateMaps() {
  state_->updateMatrix(false, "");
}

template <class Scalar, class LO, class GO, class Node>
void Method<Scalar, LO, GO, Node>::update() {
  const Region region("AsyncHSS::read matrix");
  State& state = *state_;
  state.alphaSeconds = 0;
  // Tpetra does not say when values change, so they are read every time.
  std::uint64_t current = 0;
  const auto read = [&] {
    current = state.matrix->isFillComplete() ? fingerprint(readRows(*state.matrix)) : 0;
  };
  const std::string fault = faultOf(read, "AsyncHSS: the matrix's rows cannot be read: ");
  state.updateMatrix(state.fingerprint != current, fault);
  state.fingerprint = current;
}

template <class Scalar, class LO, class GO, class Node>
void Method<Scalar, LO, GO, Node>::configure(const Options& options) {
  const Region region("AsyncHSS::set up");
  State& state = *state_;
  state.updateSubdomain(options);
  state.options = options;
  // A user's operators may be new on some ranks only.
  if (state.scheme && !onAnyRank(state.comm(), !state.scheme->serves(options))) {
    return;
  }
  state.scheme.emplace(*state.subdomain, options);
  if (options.splitting.isModified()) {
    state.checkSymmetry(nameOf(options.splitting.kind));
  }
  setAlpha(state.alphaFor(options, state.scheme->corrector()));
}

template <class Scalar, class LO, class GO, class Node>
void Method<Scalar, LO, GO, Node>::setAlpha(double alpha) {
  state_->scheme->setAlpha(alpha);
}

template <class Scalar, class LO, class GO, class Node>
void Method<Scalar, LO, GO, Node>::forgetAlpha() {
  state_->scheme->retire();
}

template <class Scalar, class LO, class GO, class Node>
auto Method<Scalar, LO, GO, Node>::transposed() -> std::unique_ptr<Method> {
  const Matrix& A = *state_->matrix;
  if (onAnyRank(state_->comm(),
                !A.isFillComplete() || fingerprint(readRows(A)) != state_->fingerprint)) {
    throw std::invalid_argument(
        "AsyncHSS: the transpose is formed on first use, and the matrix has changed since "
        "compute(). Call that again.");
  }
  const auto rows = transposeOf(overRowMap(state_->matrix), false);
  auto result = std::make_unique<Method>(Teuchos::rcp(new Tpetra::CrsMatrix<Scalar, LO, GO, Node>(
      rows->getLocalMatrixDevice(), rows->getRowMap(), rows->getColMap(), A.getRangeMap(),
      A.getDomainMap())));
  Options options = state_->options;
  options.splitting.isTransposed = true;
  options.splitting.alpha = alpha();
  result->update();
  result->configure(options);
  return result;
}

template <class Scalar, class LO, class GO, class Node>
Certificate Method<Scalar, LO, GO, Node>::certify(const Options& options) {
  const Region region("AsyncHSS::certify");
  State& state = *state_;
  state.updateSubdomain(options);
  // The certificate is about the plain iteration.
  Options plain = options;
  plain.acceleration = Acceleration::None;
  plain.splitting.chebyshevSteps = 0;
  const double alpha = state.alphaFor(plain, nullptr);
  // A proof for A holds with any overlap, so it is made without.
  state.updateSubdomain({});
  const auto& halo = state.subdomain->halo();
  return Certifier(state.comm(), state.messages, Moduli(onHost(state.subdomain->rows())),
                   onHost(halo.neighbors()))
      .certify(options.splitting, alpha);
}

template <class Scalar, class LO, class GO, class Node>
void Method<Scalar, LO, GO, Node>::load(const MV& B, const MV* guess) {
  State& state = *state_;
  auto& work = state.workspace;
  const int numVectors = static_cast<int>(B.getNumVectors());
  if (!work || work->numVectors != numVectors || work->lag != state.options.lagInSteps()) {
    work.emplace(state.subdomain->partition(), numVectors, state.options.lagInSteps());
    state.residual.emplace(*state.matrix, *state.distribution, state.subdomain->halo(),
                           work->block);
  }
  state.distribution->load(B, work->block.b());
  if (state.options.splitting.overlap > 0) {
    work->updateCopies(work->block.b());
  }
  restartFrom(guess);
}

template <class Scalar, class LO, class GO, class Node>
void Method<Scalar, LO, GO, Node>::restartFrom(const MV* guess) {
  State& state = *state_;
  auto& work = state.workspace;
  state.residual->outdate();
  state.scheme->forgetRounds();
  setToZero(work->block.x());
  if (guess != nullptr) {
    state.distribution->load(*guess, work->block.x());
    work->updateCopies(work->block.x());
  }
}

template <class Scalar, class LO, class GO, class Node>
void Method<Scalar, LO, GO, Node>::sweep(int count) {
  const Region region("AsyncHSS::iterate");
  auto& splitting = *state_->scheme->splitting();
  FixedSteps rule{2LL * count * splitting.innerSteps};
  state_->clearLog();
  iterate(state_->workspace->block, splitting, *state_->workspace->exchange, rule);
  throwInnerFault();
}

template <class Scalar, class LO, class GO, class Node>
Run Method<Scalar, LO, GO, Node>::run(const std::vector<double>& scales, const Limits& limits,
                                      const ProgressObserver& observer) {
  const Region region("AsyncHSS::iterate");
  State& state = *state_;
  auto& work = *state.workspace;
  state.clearLog();
  Run run;
  const auto& norms = state.residual->norms();
  if (state.scheme->corrector() != nullptr) {
    const auto defect = state.residual->vectors().getLocalViewDevice(Tpetra::Access::ReadOnly);
    run = state.scheme->correct({defect, norms, scales}, work.block.x(), limits, observer);
    work.updateCopies(work.block.x());
  } else {
    // A power of two changes no digit.
    const double size =
        Defect<typename State::T, typename State::Device>{{}, norms, scales}.largestScaled();
    const double unit = std::isnormal(size) ? std::ldexp(1.0, std::ilogb(size)) : 1;
    work.block.sums().scales = scales;
    for (double& scale : work.block.sums().scales) {
      scale = std::min(scale / unit, std::numeric_limits<double>::max());
    }
    run = runToLimits(work, state.subdomain->kernel(), *state.scheme->splitting(), limits, unit,
                      observer);
    // A snapshot has its ghosts already.
    if (run.reason == StopReason::IterationLimit || run.reason == StopReason::TimeLimit) {
      work.updateCopies(work.block.x());
    }
  }
  state.residual->outdate();
  if (state.log() != nullptr) {
    run.innerIterations = std::llround(maxOverRanks(state.comm(), 1.0 * state.log()->iterations));
  }
  // Another alpha may help Belos's inner solvers, but not a user's operator that throws.
  if (state.options.splitting.kind == SplittingKind::User) {
    throwInnerFault();
  }
  return run;
}

template <class Scalar, class LO, class GO, class Node>
void Method<Scalar, LO, GO, Node>::throwInnerFault() {
  if (const InnerLog* log = state_->log()) {
    throwOnAllRanks(state_->comm(),
                    log->fault.empty()
                        ? ""
                        : "AsyncHSS: a solve with M or F failed in the splitting \"" +
                              nameOf(state_->options.splitting.kind) + "\": " + gistOf(log->fault));
  }
}

template <class Scalar, class LO, class GO, class Node>
std::vector<double> Method<Scalar, LO, GO, Node>::residualNorms() {
  return state_->residual->norms();
}

template <class Scalar, class LO, class GO, class Node>
auto Method<Scalar, LO, GO, Node>::copyOfResidual() -> MV {
  state_->residual->norms();
  return MV(state_->residual->vectors(), Teuchos::Copy);
}

template <class Scalar, class LO, class GO, class Node>
bool Method<Scalar, LO, GO, Node>::takesRounds() const {
  return state_->scheme->corrector() != nullptr;
}

template <class Scalar, class LO, class GO, class Node>
void Method<Scalar, LO, GO, Node>::store(MV& X) {
  state_->distribution->store(state_->workspace->block.x(), X);
}

template <class Scalar, class LO, class GO, class Node>
auto Method<Scalar, LO, GO, Node>::copyOfIterate() -> MV {
  MV X(state_->matrix->getDomainMap(), state_->workspace->numVectors, false);
  store(X);
  return X;
}

template <class Scalar, class LO, class GO, class Node>
auto Method<Scalar, LO, GO, Node>::matrix() const -> const Matrix& {
  return *state_->matrix;
}

template <class Scalar, class LO, class GO, class Node>
double Method<Scalar, LO, GO, Node>::alpha() const {
  return state_->scheme ? state_->scheme->alpha() : 0;
}

template <class Scalar, class LO, class GO, class Node>
bool Method<Scalar, LO, GO, Node>::hasChosenAlpha() const {
  const SplittingOptions& splitting = state_->options.splitting;
  // Another alpha would change the relaxation that the user gave.
  return !splitting.alpha &&
         !(splitting.kind == SplittingKind::GaussSeidel && splitting.relaxationFactor);
}

template <class Scalar, class LO, class GO, class Node>
void Method<Scalar, LO, GO, Node>::describe(SolveReport& report) const {
  const Options& options = state_->options;

  report.alphaSeconds = state_->alphaSeconds;
  report.mode = nameOf(options.mode);
  report.splitting = nameOf(options.splitting.kind);
  if (state_->scheme) {
    state_->scheme->describe(report);
  }
}

}  // namespace AsyncHSS::Details

#endif
