// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PREPAREFORLU_HPP
#define ASYNCHSS_DETAILS_PREPAREFORLU_HPP

#include "AsyncHSS_Details_Matching.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

/// \file
/// What is done to a matrix, and asked of it, before it is factored.

namespace AsyncHSS::Details {

/// P R A C, with an order P of the rows and with diagonal R and C.
template <class T>
struct PreparedMatrix {
  explicit PreparedMatrix(SquareMatrix<T> given = {})
      : A(std::move(given)),
        rowOf(consecutive(0, A.size())),
        rowFactors(A.size(), 1),
        columnFactors(A.size(), 1) {}

  /// Ruiz's iteration, which keeps a symmetric matrix so. Powers of two round nothing.
  void equilibrate() {
    constexpr int mostSweeps = 10;
    bool isEven = false;
    const auto factorFor = [&](double largest) {
      if (!std::isnormal(largest) || (largest > 1.0 / 8 && largest < 8)) {
        return 1.0;
      }
      isEven = false;
      return std::ldexp(1.0, -std::ilogb(largest) / 2);
    };
    for (int sweep = 0; sweep < mostSweeps && !std::exchange(isEven, true); ++sweep) {
      std::vector<double> ofRow(A.size());
      std::vector<double> ofColumn(A.size());
      forEachStoredEntry(A, [&](int row, int column, const T& value) {
        ofRow[row] = std::max(ofRow[row], magnitude(value));
        ofColumn[column] = std::max(ofColumn[column], magnitude(value));
      });
      std::transform(ofRow.begin(), ofRow.end(), ofRow.begin(), factorFor);
      std::transform(ofColumn.begin(), ofColumn.end(), ofColumn.begin(), factorFor);
      if (!isEven) {
        scale(ofRow, ofColumn);
      }
    }
  }

  /// Puts large entries on the diagonal. The values must be finite.
  void match() {
    const Matching matching = maximumProductMatching(magnitudesOf(A));
    if (matching.isPerfect) {
      scale(matching.rowFactors, matching.columnFactors);
    }
    SquareMatrix<T> matched;
    matched.columns.reserve(A.values.size());
    matched.values.reserve(A.values.size());
    for (const int row : matching.rowOf) {
      forEachStoredInRow(A, row, [&](int column, const T& value) { matched.add(column, value); });
      matched.endRow();
    }
    A = std::move(matched);
    rowOf = picked(rowOf, matching.rowOf);
    rowFactors = picked(rowFactors, matching.rowOf);
  }

  /// Solves with the given matrix or its transpose, in place.
  /// \param solve Does so with this one. It gets numbers up to 1, which suit single precision.
  template <class Solve>
  void solve(T* x, bool isTransposed, Solve solve) {
    const std::size_t size = rowOf.size();
    work_.resize(size);
    double largest = 0;
    for (std::size_t k = 0; k < size; ++k) {
      work_[k] = isTransposed ? columnFactors[k] * x[k] : rowFactors[k] * x[rowOf[k]];
      largest = std::max(largest, magnitude(work_[k]));
    }
    const double unit = std::isnormal(largest) ? std::ldexp(1.0, std::ilogb(largest)) : 1;
    std::for_each(work_.begin(), work_.end(), [by = 1 / unit](T& entry) { entry *= by; });
    solve(work_.data());
    for (std::size_t k = 0; k < size; ++k) {
      (isTransposed ? x[rowOf[k]] : x[k]) =
          (isTransposed ? rowFactors[k] : columnFactors[k]) * (unit * work_[k]);
    }
  }

  SquareMatrix<T> A;
  /// For each of its rows, the given one and its factor.
  std::vector<int> rowOf;
  std::vector<double> rowFactors;
  std::vector<double> columnFactors;

 private:
  void scale(const std::vector<double>& rows, const std::vector<double>& columns) {
    forEachStoredEntry(
        A, [&](int row, int column, T& value) { value = rows[row] * value * columns[column]; });
    for (int k = 0; k < A.size(); ++k) {
      rowFactors[k] *= rows[k];
      columnFactors[k] *= columns[k];
    }
  }

  std::vector<T> work_;
};

/// The identity in place of a matrix that is not finite. Its solves give NaN, and nothing searches
/// for pivots among such numbers.
template <class T>
PreparedMatrix<T> equilibrated(SquareMatrix<T> A) {
  const int size = A.size();
  PreparedMatrix<T> prepared(std::move(A));
  prepared.equilibrate();
  if (!std::all_of(prepared.A.values.begin(), prepared.A.values.end(),
                   [](const T& value) { return std::isfinite(magnitude(value)); })) {
    prepared.A = {consecutive(0, size + 1), consecutive(0, size), std::vector<T>(size, T(1))};
    prepared.rowFactors.assign(size, std::nan(""));
  }
  return prepared;
}

/// Whether A x and A^T x agree for a random x.
template <class T>
bool equalsTranspose(const SquareMatrix<T>& A) {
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

/// In an equilibrated matrix: the rows whose diagonal entry is no pivot, and those of them that
/// read no unknown with a pivot either, whose elimination might give them one.
struct MissingPivots {
  template <class T>
  explicit MissingPivots(const SquareMatrix<T>& A) {
    std::vector<bool> hasPivot(A.size());
    forEachStoredEntry(A, [&](int row, int column, const T& value) {
      if (row == column) {
        hasPivot[row] = magnitude(value) >= Tuning::pivotThreshold;
      }
    });
    for (int row = 0; row < A.size(); ++row) {
      if (!hasPivot[row]) {
        bool isHelped = false;
        forEachStoredInRow(A, row, [&](int column, const T& value) {
          isHelped |= hasPivot[column] && magnitude(value) >= Tuning::pivotThreshold;
        });
        ++count;
        numHopeless += isHelped ? 0 : 1;
      }
    }
  }

  int count = 0;
  int numHopeless = 0;
};

/// Entries keep their places, so that the order serves new values in the same pattern.
template <class T>
SquareMatrix<T> withRaisedDiagonal(const SquareMatrix<T>& A) {
  SquareMatrix<T> raised;
  for (int row = 0; row < A.size(); ++row, raised.endRow()) {
    bool hasDiagonal = false;
    forEachStoredInRow(A, row, [&](int column, const T& value) {
      hasDiagonal |= column == row;
      raised.add(column, column == row ? value + Tuning::regularization * phaseOf(value) : value);
    });
    if (!hasDiagonal) {
      raised.add(row, Tuning::regularization);
    }
  }
  return raised;
}

}  // namespace AsyncHSS::Details

#endif
