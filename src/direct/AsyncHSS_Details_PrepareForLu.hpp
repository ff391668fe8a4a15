// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PREPAREFORLU_HPP
#define ASYNCHSS_DETAILS_PREPAREFORLU_HPP

#include "AsyncHSS_Details_LuLibrary.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

/// \file
/// What is done to a matrix, and asked of it, before a library factors it.

namespace AsyncHSS::Details {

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

}  // namespace AsyncHSS::Details

#endif
