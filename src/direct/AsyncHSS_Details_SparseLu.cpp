// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_SparseLu.hpp"

#include "AsyncHSS_Details_Blas.hpp"
#include "AsyncHSS_Details_Reduction.hpp"

#include <cstring>
#include <sstream>

namespace AsyncHSS::Details {

bool hasDirectSolver() {
#if defined(ASYNCHSS_HAVE_AMD) || defined(ASYNCHSS_HAVE_MUMPS)
  return true;
#else
  return false;
#endif
}

std::string directLibraries() {
  std::string names;
#ifdef ASYNCHSS_HAVE_AMD
  names += ", AMD";
#endif
  names += hasNestedDissection() ? ", METIS" : "";
#ifdef ASYNCHSS_HAVE_MUMPS
  names += ", MUMPS";
#endif
  return hasDirectSolver() ? names.substr(2) : "";
}

std::string lackOfDirectSolver(double mostBytes) {
  if (!hasDirectSolver()) {
    return "AsyncHSS: a direct solve needs SuiteSparse's AMD or MUMPS, and this build has neither.";
  }
  std::ostringstream text;
  text << "AsyncHSS: the factors of a direct solve do not fit into the " << mostBytes / (1 << 20)
       << R"( MiB of "hss: direct memory", or into this machine's.)";
  return text.str();
}

/// Runs work() on the first rank, and tells all ranks of the counts that it leaves. It returns
/// whether the pattern or its order is another than before.
template <class T>
template <class Work>
void SparseLu<T>::changePattern(Work work) {
  enum { IsNew, IsOrdered, LacksMumps, numFlags };
  std::vector<double> numbers(numFlags + sizeof(LuCounts) / sizeof(double));
  team_.endWhatIsUnused();
  numbers[LacksMumps] = mayStartMumps() && team_.hasCollectives() ? 0 : 1;
  if (team_.rank() == 0) {
    try {
      numbers[IsNew] = work() ? 1 : 0;
    } catch (const std::bad_alloc&) {
      counts_.reset();
    }
    if (counts_) {
      numbers[IsOrdered] = 1;
      std::memcpy(&numbers[numFlags], &*counts_, sizeof(LuCounts));
    }
  }
  numbers = maxOverRanks(team_, numbers);
  counts_.reset();
  if (numbers[IsOrdered] > 0) {
    std::memcpy(static_cast<void*>(&counts_.emplace()), &numbers[numFlags], sizeof(LuCounts));
  }
  if (numbers[IsNew] > 0 || !counts_) {
    factors_.reset();
    mayShare_ = numbers[LacksMumps] == 0;
    mayDissect_ = hasNestedDissection();
  }
}

/// Delayed pivots serve the constraints of a saddle point with less fill than a matching does.
template <class T>
void SparseLu<T>::analyze(const HostRows<T>& rows) {
  isRaised_ = false;
  changePattern([&] {
    const SquareMatrix<T> before = std::exchange(matrix_, equilibrated(nonzerosOf(rows))).A;
    const SquareMatrix<T>& A = matrix_.A;
    const MissingPivots missing(A);
    std::optional<Graph> graph;
    if (missing.numHopeless > Tuning::mostDelayedRows * A.size() ||
        (missing.count > 0 &&
         static_cast<double>(graph.emplace(A.starts, A.columns).starts.back()) >
             Tuning::nearlySymmetricPattern * A.starts.back())) {
      matrix_.match();
      graph.reset();
    }
    const double isSymmetric = equalsTranspose(A) ? 1 : 0;
    if (counts_ && counts_->isSymmetric == isSymmetric && A.starts == before.starts &&
        A.columns == before.columns) {
      return false;
    }
    counts_ = {1.0 * A.size(), 1.0 * A.starts.back(), partsOf<T>, isSymmetric};
    order(graph ? *graph : Graph(A.starts, A.columns));
    return true;
  });
}

template <class T>
void SparseLu<T>::order(const Graph& graph) {
  std::vector<int> order = graph.size() > 0 ? minimumDegreeOrder(graph) : std::vector<int>();
  if (order.empty() && graph.size() > 0 && (order = minimumFillOrder(graph)).empty()) {
    counts_.reset();
    return;
  }
  counts_->take(tree_ = AssemblyTree(graph, order));
  counts_->secondsPerFlop = secondsPerBlasFlop(machine_);
}

template <class T>
void SparseLu<T>::dissect() {
  changePattern([&] {
    const Graph graph(matrix_.A.starts, matrix_.A.columns);
    if (const std::vector<int> order = nestedDissectionOrder(graph); !order.empty()) {
      if (AssemblyTree tree(graph, order); tree.numFlops < tree_.numFlops) {
        counts_->take(tree_ = std::move(tree));
      }
    }
    return true;
  });
  mayDissect_ = false;
}

template <class T>
LuCost SparseLu<T>::costOf(const LuCounts& counts, const LuOptions& options) const {
  const int mostRanks = mayShare_ ? team_.size() : 1;
  const double latency = machine_.latency.value_or(team_.latency());
  return options.numRanks > 0
             ? LuCost(counts, machine_, options.isSingle, std::min(options.numRanks, mostRanks),
                      latency)
             : LuCost::least(counts, machine_, options.isSingle, mostRanks, latency);
}

template <class T>
bool SparseLu<T>::dissectionPays(const LuOptions& options) const {
  return mayDissect_ &&
         costOf(counts_->dissected(machine_), options).seconds < costOf(*counts_, options).seconds;
}

template <class T>
double SparseLu<T>::secondsFor(const LuOptions& options) const {
  return !counts_
             ? HUGE_VAL
             : costOf(dissectionPays(options) ? counts_->dissected(machine_) : *counts_, options)
                   .seconds;
}

template <class T>
LuStatus SparseLu<T>::factorize(const LuOptions& options, const Deadline& deadline) {
  if (counts_ && dissectionPays(options)) {
    dissect();
  }
  LuStatus status = factorizeAsItIs(options, deadline);
  // Single precision cannot tell a singular matrix from a hard one.
  if (status == LuStatus::Singular && options.isSingle) {
    return factorize({false, options.numRanks}, deadline);
  }
  isSingular_ = isRaised_ || status == LuStatus::Singular ||
                (status == LuStatus::Done && !options.isSingle && amplifiesWithoutBound());
  if (status == LuStatus::Singular || (isSingular_ && regularizes_ && !isRaised_)) {
    isRaised_ = true;
    changePattern([&] {
      matrix_.A = withRaisedDiagonal(matrix_.A);
      return true;
    });
    mayDissect_ = false;
    status = factorizeAsItIs(options, deadline);
  }
  if (status != LuStatus::Done) {
    factors_.reset();
  }
  return status;
}

template <class T>
LuStatus SparseLu<T>::factorizeAsItIs(const LuOptions& options, const Deadline& deadline) {
  if (!counts_ || std::isinf(costOf(*counts_, options).seconds)) {
    return LuStatus::TooLarge;
  }
  const LuOptions chosen{options.isSingle, costOf(*counts_, options).numRanks};
  if (!(std::exchange(options_, chosen) == chosen) || !factors_) {
    factors_.reset();
    const auto make = [&](auto number) {
      using W = decltype(number);
      const bool isSymmetric = counts_->isSymmetric > 0;
      return chosen.numRanks == 1 ? makeMultifrontal<W>(isSymmetric)
                                  : makeMumps<W>(team_, chosen.numRanks, isSymmetric);
    };
    factors_ = chosen.isSingle ? make(Single<T>()) : make(T());
  }
  LuStatus status = LuStatus::TooLarge;
  try {
    status = factors_->factorize(matrix_.A, tree_, {machine_.directBytes, deadline});
  } catch (const std::bad_alloc&) {
    // The status says so.
  }
  return static_cast<LuStatus>(maxOverRanks(team_, static_cast<int>(status)));
}

/// Whether the solution for a random right-hand side is so large that this drowns in the rounding
/// errors of the product.
template <class T>
bool SparseLu<T>::amplifiesWithoutBound() {
  std::vector<T> x(matrix_.A.size());
  for (std::size_t row = 0; row < x.size(); ++row) {
    x[row] = unitFraction(scramble(row + 1));
  }
  factors_->solve(x.data(), false);
  double terms = 0;
  forEachStoredEntry(matrix_.A, [&](int /*row*/, int column, const T& value) {
    terms += magnitude(value) * magnitude(x[column]);
  });
  return !(maxOverRanks(team_, terms) <= Tuning::singularCondition * counts_->numRows);
}

template <class T>
void SparseLu<T>::solve(T* x, bool isTransposed) {
  matrix_.solve(x, isTransposed, [&](T* scaled) { factors_->solve(scaled, isTransposed); });
}

template <class T>
std::string SparseLu<T>::inWords() const {
  return std::string(options_.isSingle ? ", in single precision" : "") +
         (options_.numRanks > 1 ? ", by MUMPS on " + std::to_string(options_.numRanks) + " ranks"
          : team_.size() > 1    ? ", on the first rank"
                                : "");
}

template class SparseLu<double>;
template class SparseLu<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
