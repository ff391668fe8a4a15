// SPDX-License-Identifier: BSD-3-Clause
#ifndef IFPACK2_HSS_DEF_HPP
#define IFPACK2_HSS_DEF_HPP

#include "AsyncHSS_Details_ConsistencyCheck.hpp"
#include "AsyncHSS_Details_Definitions.hpp"
#include "AsyncHSS_Details_FloatingPoint.hpp"
#include "AsyncHSS_Details_Phases.hpp"
#include "AsyncHSS_Details_Stopwatch.hpp"
#include "AsyncHSS_Details_SuitsCg.hpp"
#include "AsyncHSS_Details_Transpose.hpp"
#include "AsyncHSS_Details_Validators.hpp"
#include "Ifpack2_HSS.hpp"

#include <iostream>
#include <set>
#include <sstream>
#include <stdexcept>
#include <utility>

namespace Ifpack2 {

template <class MatrixType>
struct HSS<MatrixType>::State {
  using Setup =
      AsyncHSS::Details::Setup<scalar_type, local_ordinal_type, global_ordinal_type, node_type>;

  using Vector = Tpetra::Vector<scalar_type, local_ordinal_type, global_ordinal_type, node_type>;

  /// The calls of one member function, and their time.
  struct Calls {
    explicit Calls(const std::string& name)
        : timer(Teuchos::TimeMonitor::getNewCounter("Ifpack2::HSS::" + name)) {}

    template <class Work>
    void record(Work work) {
      const AsyncHSS::Details::Stopwatch stopwatch(*timer, seconds);
      work();
      ++count;
    }

    Teuchos::RCP<Teuchos::Time> timer;
    int count = 0;
    double seconds = 0;
  };

  static Teuchos::ParameterList defaults() {
    Teuchos::ParameterList list("Ifpack2::HSS");
    AsyncHSS::Details::declareOptions(list, AsyncHSS::Details::Role::Preconditioner);
    return list;
  }

  static AsyncHSS::Details::Options optionsOf(const Teuchos::ParameterList& list) {
    using namespace AsyncHSS::Details;
    return readOptions(list, Role::Preconditioner,
                       hasAllMethods<typename multivector_type::impl_scalar_type>);
  }

  /// An entry that is set to its default value still turns the automatic choice off.
  AsyncHSS::Details::ConsistencyCheck consistencyOf() const {
    return AsyncHSS::Details::ConsistencyCheck(parameters)
        .add("the automatic choice of the preconditioner", options.fixedBy.empty() ? "on" : "off");
  }

  const row_matrix_type& requireMatrix(const std::string& caller) const {
    if (matrix.is_null()) {
      throw std::runtime_error("Ifpack2::HSS::" + caller +
                               ": the matrix is null. Call setMatrix() first.");
    }
    return *matrix;
  }

  void requireComputed(const char* caller) const {
    if (!computed) {
      throw std::runtime_error(std::string("Ifpack2::HSS::") + caller + ": call compute() first.");
    }
  }

  /// Checks that the ranks agree on an apply(), and takes in new options.
  void prepare(const multivector_type& X, const multivector_type& Y, Teuchos::ETransp mode,
               bool sweeps) {
    if (!options.comparesRanks && !hasNewOptions) {
      return;
    }
    auto call = refusal.with(consistency);
    call.add("the number of columns of X", std::to_string(X.getNumVectors()))
        .add("the number of columns of Y", std::to_string(Y.getNumVectors()))
        .add("the mode of apply()", Teuchos::toString(mode))
        .add("the factor alpha of apply()", sweeps ? "not zero" : "zero");
    if (call.checkAndAsk(*matrix->getComm(), {hasNewOptions})[0]) {
      configure();
    }
  }

  void configure() {
    hasNewOptions = true;
    setup->configure(options);
    hasNewOptions = false;
    for (const std::string& warning : setup->warnings()) {
      warn(warning);
    }
    if (!ignoredNames.empty()) {
      warn(AsyncHSS::Details::warningOfForeign(std::exchange(ignoredNames, {})));
    }
    if (options.needsSymmetry &&
        AsyncHSS::Details::onAnyRank(*matrix->getComm(), !std::exchange(hasTriedSymmetry, true)) &&
        !isHermitian()) {
      warn(R"("hss: symmetric" is not met: the matrix or the given method is not Hermitian.)");
    }
  }

  /// Each once. Ifpack2 has no stream of its own.
  void warn(const std::string& warning) {
    if (warned.insert(warning).second && matrix->getComm()->getRank() == 0) {
      std::cerr << "Ifpack2::HSS: warning: " + warning + '\n';
    }
  }

  auto inverse() {
    return [this](const Vector& x, Vector& y) { setup->apply(x, y, true, false); };
  }

  bool isHermitian() {
    return matrix->getDomainMap()->isSameAs(*matrix->getRangeMap()) &&
           AsyncHSS::Details::looksHermitian<Vector>(matrix->getDomainMap(), inverse());
  }

  /// Replaces Z, which may be the guess, by the result of the sweeps.
  void sweep(const multivector_type& X, multivector_type& Z, bool isTransposed) {
    setup->apply(X, Z, options.zeroStartingSolution, isTransposed);
  }

  void smooth(const multivector_type& X, multivector_type& Z, Teuchos::ETransp mode) {
    if constexpr (Teuchos::ScalarTraits<scalar_type>::isComplex) {
      if (mode == Teuchos::CONJ_TRANS) {
        auto result = AsyncHSS::Details::conjugated(Z);
        sweep(AsyncHSS::Details::conjugated(X), result, true);
        Z.assign(AsyncHSS::Details::conjugated(result));
        return;
      }
    }
    sweep(X, Z, mode != Teuchos::NO_TRANS);
  }

  /// With overlap, AdditiveSchwarz gives its inner solver a rank's own matrix, but vectors that
  /// span all ranks. This views them as the rank's own.
  multivector_type localized(const multivector_type& vectors) const {
    const auto map = matrix->getDomainMap();
    const bool isWider =
        map->getComm()->getSize() == 1 && vectors.getMap()->getComm()->getSize() > 1;
    return isWider && vectors.getLocalLength() == map->getGlobalNumElements()
               ? multivector_type(vectors, map)
               : vectors;
  }

  void checkVectors(const multivector_type& X, const multivector_type& Y) const {
    if (X.getNumVectors() != Y.getNumVectors()) {
      throw std::invalid_argument("Ifpack2::HSS::apply: X has " +
                                  std::to_string(X.getNumVectors()) + " columns and Y has " +
                                  std::to_string(Y.getNumVectors()) + ".");
    }
    // Either map will do: Ifpack2 gives a preconditioner the maps of A, not those of its inverse.
    for (const multivector_type* vectors : {&X, &Y}) {
      if (!vectors->getMap()->isSameAs(*matrix->getDomainMap()) &&
          !vectors->getMap()->isSameAs(*matrix->getRangeMap())) {
        throw std::invalid_argument(std::string("Ifpack2::HSS::apply: the maps do not match: ") +
                                    (vectors == &X ? "X" : "Y") +
                                    " is over neither the matrix's domain nor its range.");
      }
    }
  }

  Teuchos::RCP<const row_matrix_type> matrix;
  Teuchos::ParameterList parameters = defaults();
  AsyncHSS::Details::UserObjects inverses;
  AsyncHSS::Details::Options options = optionsOf(parameters);
  AsyncHSS::Details::ConsistencyCheck consistency = consistencyOf();
  std::unique_ptr<Setup> setup;
  std::set<std::string> warned;
  bool computed = false;
  bool hasNewOptions = false;
  bool hasTriedSymmetry = false;
  /// The names that were given for other preconditioners, and not yet warned of.
  std::set<std::string> ignoredNames;
  Calls initializes{"initialize"};
  Calls computes{"compute"};
  Calls applies{"apply"};
  AsyncHSS::Details::PhaseLog phases{"Ifpack2::HSS phase: "};
  /// Last, since its destructor reads the matrix.
  AsyncHSS::Details::Refusal refusal{
      [this] { return matrix.is_null() ? Teuchos::null : matrix->getComm(); }};
};

template <class MatrixType>
HSS<MatrixType>::HSS(const Teuchos::RCP<const row_matrix_type>& A)
    : state_(std::make_unique<State>()) {
  state_->matrix = A;
}

template <class MatrixType>
HSS<MatrixType>::~HSS() = default;

template <class MatrixType>
void HSS<MatrixType>::setParameters(const Teuchos::ParameterList& parameters) {
  using namespace AsyncHSS::Details;
  const DefaultFloatingPoint arithmetic;
  state_->refusal.watch([&] {
    UserObjects data = state_->options.userData;
    auto ignored = state_->ignoredNames;
    auto own = withoutUserData<multivector_type>(parameters, data);
    removeForeignNames(state_->parameters, own, ignored);
    const auto list = merged(state_->parameters, own);
    state_->options = State::optionsOf(list).with(state_->inverses, data);
    state_->hasTriedSymmetry &= list == state_->parameters;
    state_->parameters = list;
    state_->ignoredNames = std::move(ignored);
  });
  state_->consistency = state_->consistencyOf();
  state_->hasNewOptions = true;
}

template <class MatrixType>
Teuchos::RCP<const Teuchos::ParameterList> HSS<MatrixType>::getValidParameters() const {
  return Teuchos::parameterList(State::defaults());
}

template <class MatrixType>
Teuchos::RCP<const Teuchos::ParameterList> HSS<MatrixType>::getCurrentParameters() const {
  using namespace AsyncHSS::Details;
  const auto list = Teuchos::parameterList(state_->parameters);
  // Teuchos cannot read a YAML list whose name has a colon.
  list->setName("HSS");
  // A file does not say which entries were set, and the default mode would then ask for sweeps.
  if (Teuchos::ParameterEntry& mode = list->getEntry("hss: mode");
      mode.isDefault() && (state_->options.fixedBy.empty() ||
                           state_->options.method.finest().is(SplittingKind::Direct))) {
    mode = Teuchos::ParameterEntry(std::string(automatic), true, false, mode.docString(),
                                   mode.validator());
  }
  return list;
}

template <class MatrixType>
Teuchos::RCP<const Teuchos::ParameterList> HSS<MatrixType>::getCurrentMethod() const {
  return isComputed() ? state_->setup->method() : Teuchos::null;
}

template <class MatrixType>
void HSS<MatrixType>::setSplittingOperators(const Teuchos::RCP<const operator_type>& inverseOfM,
                                            const Teuchos::RCP<const operator_type>& inverseOfF) {
  state_->inverses = {inverseOfM, inverseOfF};
  setParameters(Teuchos::ParameterList().set("hss: splitting", "user"));
}

template <class MatrixType>
bool HSS<MatrixType>::isLinear() const {
  return AsyncHSS::Details::isLinear(state_->options.method);
}

template <class MatrixType>
bool HSS<MatrixType>::suitsCG() const {
  using namespace AsyncHSS::Details;
  using Vector = typename State::Vector;
  const DefaultFloatingPoint arithmetic;
  state_->requireComputed("suitsCG");
  const auto map = getDomainMap();
  const Vector any(map);
  state_->prepare(any, any, Teuchos::NO_TRANS, true);
  const auto A = [this](const Vector& x, Vector& y) {
    runOnAllRanks(*getComm(), [&] { state_->matrix->apply(x, y); });
  };
  return isLinear() && state_->isHermitian() && looksHermitian<Vector>(map, A) &&
         lookPositive<Vector>(map, A, state_->inverse());
}

template <class MatrixType>
void HSS<MatrixType>::setZeroStartingSolution(bool zeroStartingSolution) {
  if (std::exchange(state_->options.zeroStartingSolution, zeroStartingSolution) !=
      zeroStartingSolution) {
    state_->parameters.set("hss: zero starting solution", zeroStartingSolution);
    state_->consistency = state_->consistencyOf();
  }
}

template <class MatrixType>
void HSS<MatrixType>::setMatrix(const Teuchos::RCP<const row_matrix_type>& A) {
  if (A.get() != state_->matrix.get()) {
    state_->matrix = A;
    state_->setup.reset();
    state_->computed = state_->hasTriedSymmetry = false;
  }
}

template <class MatrixType>
auto HSS<MatrixType>::getMatrix() const -> Teuchos::RCP<const row_matrix_type> {
  return state_->matrix;
}

template <class MatrixType>
void HSS<MatrixType>::initialize() {
  const AsyncHSS::Details::DefaultFloatingPoint arithmetic;
  state_->requireMatrix("initialize");
  state_->initializes.record([&] {
    state_->computed = false;
    state_->setup.reset();
    auto setup = std::make_unique<typename State::Setup>(state_->matrix);
    setup->update(state_->refusal.with({}), State::Setup::Read::Maps);
    state_->setup = std::move(setup);
  });
}

template <class MatrixType>
bool HSS<MatrixType>::isInitialized() const {
  return state_->setup != nullptr;
}

template <class MatrixType>
void HSS<MatrixType>::compute() {
  const AsyncHSS::Details::DefaultFloatingPoint arithmetic;
  state_->requireMatrix("compute");
  if (!isInitialized()) {
    initialize();
  }
  state_->computes.record([&] {
    const AsyncHSS::Details::PhaseLog::Recording recording(state_->phases);
    state_->computed = false;
    state_->setup->update(state_->refusal.with(state_->consistency),
                          State::Setup::readFor(state_->options));
    state_->configure();
    state_->computed = true;
  });
}

template <class MatrixType>
bool HSS<MatrixType>::isComputed() const {
  return state_->computed;
}

template <class MatrixType>
void HSS<MatrixType>::apply(const multivector_type& X, multivector_type& Y, Teuchos::ETransp mode,
                            scalar_type alpha, scalar_type beta) const {
  using Traits = Teuchos::ScalarTraits<scalar_type>;
  const AsyncHSS::Details::DefaultFloatingPoint arithmetic;
  state_->requireComputed("apply");
  state_->prepare(X, Y, mode, alpha != Traits::zero());
  if (mode != Teuchos::NO_TRANS && !obstacleToTranspose(state_->options.method).empty()) {
    throw std::invalid_argument(
        "Ifpack2::HSS::apply: Teuchos::TRANS and Teuchos::CONJ_TRANS are not supported, since " +
        obstacleToTranspose(state_->options.method) + ".");
  }
  const multivector_type source = state_->localized(X);
  multivector_type target = state_->localized(Y);
  state_->checkVectors(source, target);
  state_->applies.record([&] {
    const AsyncHSS::Details::PhaseLog::Recording recording(state_->phases);
    if (X.getNumVectors() == 0) {
      return;
    }
    if (alpha == Traits::one() && beta == Traits::zero()) {
      state_->smooth(source, target, mode);
    } else if (alpha != Traits::zero()) {
      multivector_type Z(target, Teuchos::Copy);
      state_->smooth(source, Z, mode);
      target.update(alpha, Z, beta);
    } else if (beta == Traits::zero()) {
      target.putScalar(Traits::zero());
    } else {
      target.scale(beta);
    }
  });
}

template <class MatrixType>
bool HSS<MatrixType>::hasTransposeApply() const {
  const auto transposes = [](const Teuchos::RCP<const Teuchos::Describable>& inverse) {
    return !inverse.is_null() && dynamic_cast<const operator_type&>(*inverse).hasTransposeApply();
  };
  return obstacleToTranspose(state_->options.method).empty() &&
         (!state_->options.method.finest().is(AsyncHSS::Details::SplittingKind::User) ||
          (transposes(state_->inverses[0]) && transposes(state_->inverses[1])));
}

template <class MatrixType>
auto HSS<MatrixType>::getDomainMap() const -> Teuchos::RCP<const map_type> {
  return state_->requireMatrix("getDomainMap").getDomainMap();
}

template <class MatrixType>
auto HSS<MatrixType>::getRangeMap() const -> Teuchos::RCP<const map_type> {
  return state_->requireMatrix("getRangeMap").getRangeMap();
}

template <class MatrixType>
Teuchos::RCP<const Teuchos::Comm<int>> HSS<MatrixType>::getComm() const {
  return state_->requireMatrix("getComm").getComm();
}

template <class MatrixType>
double HSS<MatrixType>::getAlpha() const {
  state_->requireComputed("getAlpha");
  return getReport().alpha;
}

template <class MatrixType>
AsyncHSS::SolveReport HSS<MatrixType>::getReport() const {
  const AsyncHSS::Details::DefaultFloatingPoint arithmetic;
  state_->requireComputed("getReport");
  AsyncHSS::SolveReport report = state_->setup->inEffect();
  report.phases = state_->phases.phases();
  return report;
}

template <class MatrixType>
int HSS<MatrixType>::getNumInitialize() const {
  return state_->initializes.count;
}

template <class MatrixType>
int HSS<MatrixType>::getNumCompute() const {
  return state_->computes.count;
}

template <class MatrixType>
int HSS<MatrixType>::getNumApply() const {
  return state_->applies.count;
}

template <class MatrixType>
double HSS<MatrixType>::getInitializeTime() const {
  return state_->initializes.seconds;
}

template <class MatrixType>
double HSS<MatrixType>::getComputeTime() const {
  return state_->computes.seconds;
}

template <class MatrixType>
double HSS<MatrixType>::getApplyTime() const {
  return state_->applies.seconds;
}

template <class MatrixType>
std::string HSS<MatrixType>::getView() const {
  const AsyncHSS::Details::DefaultFloatingPoint arithmetic;
  return isComputed() ? state_->setup->view() : "";
}

template <class MatrixType>
std::string HSS<MatrixType>::description() const {
  std::ostringstream out;
  out << std::boolalpha << "\"Ifpack2::HSS\": {";
  if (!this->getObjectLabel().empty()) {
    out << "Label: \"" << this->getObjectLabel() << "\", ";
  }
  out << "Initialized: " << isInitialized() << ", Computed: " << isComputed() << ", "
      << summary(state_->options)
      << ", Sweeps: " << state_->parameters.template get<int>("hss: sweeps") << ", ";
  if (state_->matrix.is_null()) {
    out << "Matrix: null}";
  } else {
    out << "Global rows: " << state_->matrix->getGlobalNumRows() << "}";
  }
  return out.str();
}

template <class MatrixType>
void HSS<MatrixType>::describe(Teuchos::FancyOStream& out,
                               Teuchos::EVerbosityLevel verbosity) const {
  if (verbosity == Teuchos::VERB_NONE || (!state_->matrix.is_null() && getComm()->getRank() != 0)) {
    return;
  }
  const Teuchos::OSTab indent(out);
  out << description() << '\n';
  const Teuchos::OSTab details(out);
  out << (verbosity == Teuchos::VERB_LOW ? "" : getView());
  if (verbosity <= Teuchos::VERB_LOW) {
    return;
  }
  if (isComputed()) {
    out << "Alpha in use: " << getAlpha() << "\nKernel: " << getReport().kernel << '\n';
  }
  for (const auto* calls : {&state_->initializes, &state_->computes, &state_->applies}) {
    out << calls->timer->name() << ": " << calls->count << " calls, " << calls->seconds << " s\n";
  }
  out << AsyncHSS::Details::phasesInWords(state_->phases.phases());
}

}  // namespace Ifpack2

#endif
