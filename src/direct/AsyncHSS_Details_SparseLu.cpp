// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_SparseLu.hpp"

#include "AsyncHSS_Details_RowAssembler.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

#include <sstream>

namespace AsyncHSS::Details {

namespace {

template <class T, class Visit>
void forEachStoredEntry(SquareMatrix<T>& A, Visit visit) {
  for (int row = 0; row < A.size(); ++row) {
    for (int entry = A.starts[row]; entry < A.starts[row + 1]; ++entry) {
      visit(row, A.columns[entry], A.values[entry]);
    }
  }
}

/// Leaves out stored zeros, which a matching would take for pivots.
template <class T>
SquareMatrix<T> nonzerosOf(const HostRows<T>& rows) {
  const int size = rows.layout.numRows;
  SquareMatrix<T> A;
  A.columns.reserve(rows.values.size());
  A.values.reserve(rows.values.size());
  std::vector<int> endOf(size);
  for (int row = 0; row < size; ++row) {
    forEachInRow(rows, row, [&](int column, const T& value) {
      if (column >= size || value == T(0)) {
        return;
      }
      if (endOf[column] > A.starts.back()) {
        A.values[endOf[column] - 1] += value;
      } else {
        A.columns.push_back(column);
        A.values.push_back(value);
        endOf[column] = static_cast<int>(A.values.size());
      }
    });
    A.starts.push_back(static_cast<int>(A.values.size()));
  }
  return A;
}

/// Ruiz's iteration, which keeps a symmetric matrix so. Powers of two round nothing.
template <class T>
void equilibrateBoth(SquareMatrix<T>& A, std::vector<double>& rows, std::vector<double>& columns) {
  constexpr int mostSweeps = 10;
  rows.assign(A.size(), 1);
  columns.assign(A.size(), 1);
  bool isEven = false;
  for (int sweep = 0; sweep < mostSweeps && !isEven; ++sweep) {
    std::vector<double> ofRow(A.size());
    std::vector<double> ofColumn(A.size());
    forEachStoredEntry(A, [&](int row, int column, const T& value) {
      const double size = rows[row] * magnitude(value) * columns[column];
      ofRow[row] = std::max(ofRow[row], size);
      ofColumn[column] = std::max(ofColumn[column], size);
    });
    isEven = true;
    const auto improved = [&](double factor, double largest) {
      if (!std::isnormal(largest) || (largest > 1.0 / 8 && largest < 8)) {
        return factor;
      }
      isEven = false;
      return std::ldexp(factor, -std::ilogb(largest) / 2);
    };
    std::transform(rows.begin(), rows.end(), ofRow.begin(), rows.begin(), improved);
    std::transform(columns.begin(), columns.end(), ofColumn.begin(), columns.begin(), improved);
  }
  forEachStoredEntry(
      A, [&](int row, int column, T& value) { value = rows[row] * value * columns[column]; });
}

/// Whether A x and A^T x agree for a random x.
template <class T>
bool equalsTranspose(SquareMatrix<T>& A) {
  std::vector<double> x(A.size());
  for (int row = 0; row < A.size(); ++row) {
    x[row] = 1 + unitFraction(scramble(row + 1));
  }
  std::vector<T> difference(A.size(), T(0));
  forEachStoredEntry(A, [&](int row, int column, const T& value) {
    difference[row] += value * x[column];
    difference[column] -= value * x[row];
  });
  return std::all_of(difference.begin(), difference.end(),
                     [](const T& entry) { return magnitude(entry) < Tuning::roundingInSymmetry; });
}

/// Whether some diagonal entries are missing, but no more than half, as in a saddle point.
template <class T>
bool lacksSomePivots(SquareMatrix<T>& A) {
  int numPivots = 0;
  forEachStoredEntry(A, [&](int row, int column, const T& value) {
    numPivots += row == column && magnitude(value) > Tuning::negligibleDiagonal ? 1 : 0;
  });
  return numPivots < (1 - Tuning::fewMissingPivots) * A.size() && 2 * numPivots >= A.size();
}

template <class T>
SquareMatrix<T> withRaisedDiagonal(const SquareMatrix<T>& A) {
  SquareMatrix<T> raised;
  raised.isSymmetric = A.isSymmetric;
  for (int row = 0; row < A.size(); ++row) {
    T diagonal = 0;
    for (int entry = A.starts[row]; entry < A.starts[row + 1]; ++entry) {
      if (A.columns[entry] == row) {
        diagonal = A.values[entry];
      } else {
        raised.columns.push_back(A.columns[entry]);
        raised.values.push_back(A.values[entry]);
      }
    }
    raised.columns.push_back(row);
    raised.values.push_back(diagonal + Tuning::regularization * phaseOf(diagonal));
    raised.starts.push_back(static_cast<int>(raised.values.size()));
  }
  return raised;
}

}  // namespace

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
    cost_ = library_ ? library_->analyze(matrix_) : LuCost();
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
  if (cost_.bytes > mostBytes_) {
    library_.reset();
  }
}

template <class T>
bool SparseLu<T>::factorize() try {
  if (matrix_.size() == 0 || !library_) {
    return matrix_.size() == 0;
  }

  const LuStatus status = library_->factorize(matrix_, mostBytes_);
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
  return library_ && library_->factorize(matrix_, mostBytes_) == LuStatus::Done;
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
