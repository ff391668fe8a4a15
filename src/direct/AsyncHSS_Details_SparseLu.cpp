// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_SparseLu.hpp"

#include "AsyncHSS_Details_PrepareForLu.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

#include <sstream>

namespace AsyncHSS::Details {

std::string directLibraries() {
  std::string names;
  for (const auto& library : {makeKlu<double>(), makeMumps<double>()}) {
    names += library ? (names.empty() ? "" : " and ") + std::string(library->name()) : "";
  }
  return names;
}

std::string lackOfDirectSolver(double mostBytes) {
  if (directLibraries().empty()) {
    return "AsyncHSS: a direct solve needs KLU or MUMPS, and this build has neither.";
  }
  std::ostringstream text;
  text << "AsyncHSS: the factors of a direct solve do not fit into the " << mostBytes / (1 << 20)
       << R"( MiB of "hss: direct memory", or into this machine's.)";
  return text.str();
}

template <class T>
double SparseLu<T>::analyze(const HostRows<T>& rows) try {
  if (rows.layout.numRows == 0) {
    return 0;
  }
  if (rows.values.size() + rows.layout.numRows > std::numeric_limits<int>::max()) {
    return HUGE_VAL;
  }
  SquareMatrix<T> A = nonzerosOf(rows);
  equilibrateBoth(A, rowFactors_, columnFactors_);
  if (!std::all_of(A.values.begin(), A.values.end(),
                   [](const T& value) { return std::isfinite(magnitude(value)); })) {
    // The solves are to give NaN, and no library is to search for pivots among those.
    A = {consecutive(0, A.size() + 1), consecutive(0, A.size()), std::vector<T>(A.size(), T(1))};
    rowFactors_.assign(A.size(), std::nan(""));
  }
  A.isSymmetric = equalsTranspose(A);
  const bool isKnown = library_ && A.starts == matrix_.starts && A.columns == matrix_.columns &&
                       A.isSymmetric == matrix_.isSymmetric;
  matrix_ = std::move(A);
  if (!isKnown) {
    chooseLibrary();
  }
  return library_ ? cost_.seconds : HUGE_VAL;
} catch (const std::bad_alloc&) {
  library_.reset();
  return HUGE_VAL;
}

/// KLU has the least overhead, and MUMPS works on dense fronts. Only MUMPS can let the pivot of a
/// constraint wait without spoiling its order.
template <class T>
void SparseLu<T>::chooseLibrary() {
  const auto analyzed = [&](std::unique_ptr<LuLibrary<T>> library) {
    library_ = std::move(library);
    cost_ = library_ ? library_->analyze(matrix_, machine_) : LuCost();
  };
  library_.reset();
  auto mumps = numLiveMumps() < Tuning::mostLiveMumps ? makeMumps<T>() : nullptr;
  const auto numEntries = static_cast<double>(matrix_.values.size());
  const bool triesKlu =
      !mumps || (numEntries < Tuning::mostEntriesForKlu && !lacksSomePivots(matrix_));
  analyzed(triesKlu ? makeKlu<T>() : nullptr);
  if (mumps && cost_.seconds > Tuning::mostKluSecondsPerEntry * numEntries) {
    analyzed(std::move(mumps));
  }
  if (cost_.bytes > machine_.directBytes) {
    library_.reset();
  }
}

template <class T>
bool SparseLu<T>::factorize() try {
  if (matrix_.size() == 0 || !library_) {
    return matrix_.size() == 0;
  }

  const LuStatus status = library_->factorize(matrix_, machine_.directBytes);
  isSingular_ =
      status == LuStatus::Singular || (status == LuStatus::Done && amplifiesWithoutBound());
  const bool isUsable = status == LuStatus::Done && !(isSingular_ && regularizes_);
  return isUsable || (isSingular_ && factorizeRegularized());
} catch (const std::bad_alloc&) {
  library_.reset();
  return false;
}

template <class T>
bool SparseLu<T>::factorizeRegularized() {
  matrix_ = withRaisedDiagonal(matrix_);
  chooseLibrary();
  return library_ && library_->factorize(matrix_, machine_.directBytes) == LuStatus::Done;
}

/// Whether the solution for a random right-hand side is so large that this drowns in the rounding
/// errors of the product.
template <class T>
bool SparseLu<T>::amplifiesWithoutBound() {
  std::vector<T> x(matrix_.size());
  for (std::size_t row = 0; row < x.size(); ++row) {
    x[row] = unitFraction(scramble(row + 1));
  }
  library_->solve(x.data(), false);
  double terms = 0;
  forEachStoredEntry(matrix_, [&](int /*row*/, int column, const T& value) {
    terms += magnitude(value) * magnitude(x[column]);
  });
  return !(terms < Tuning::singularCondition * matrix_.size());
}

template <class T>
void SparseLu<T>::solve(T* x, bool isTransposed) {
  if (matrix_.size() == 0) {
    return;
  }
  const auto scale = [&](const std::vector<double>& factors) {
    std::transform(factors.begin(), factors.end(), x, x, std::multiplies<>());
  };
  scale(isTransposed ? columnFactors_ : rowFactors_);
  library_->solve(x, isTransposed);
  scale(isTransposed ? rowFactors_ : columnFactors_);
}

template class SparseLu<double>;
template class SparseLu<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
