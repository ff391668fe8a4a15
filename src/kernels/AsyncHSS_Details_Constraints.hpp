// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CONSTRAINTS_HPP
#define ASYNCHSS_DETAILS_CONSTRAINTS_HPP

#include "AsyncHSS_Details_RowEntries.hpp"

#include <vector>

/// \file
/// Rows with nothing on their diagonal, such as those of a pressure or a Lagrange multiplier.

namespace AsyncHSS::Details {

/// About what elimination adds to a row's diagonal entry: the sum of |a_ij a_ji / a_jj| over this
/// rank's other rows. Infinite if the row reads a ghost, whose share is unknown.
template <class T>
double schurDiagonalOf(const HostRows<T>& rows, int row) {
  constexpr int mostTerms = 32;
  int numTerms = 0;
  double sum = 0;
  forEachInRow(rows, row, [&](int column, const T& value) {
    if (column >= rows.layout.numRows) {
      sum = HUGE_VAL;
    } else if (column != row && value != T(0) && !isDenseRow(rows, column) &&
               numTerms++ < mostTerms) {
      const double pivot = modulus(entryAt(rows, column, column));
      sum += pivot > 0 ? modulus(value) / pivot * modulus(entryAt(rows, column, row)) : 0;
    }
  });
  return sum;
}

/// For each row, whether its diagonal entry is zero, or is negligible in any units.
template <class T>
std::vector<bool> constraintsOf(const HostRows<T>& rows) {
  std::vector<bool> isConstraint(rows.layout.numRows);
  std::vector<int> uncertain;
  // Of the small entries that can be judged, the constraints less the others.
  int majority = 0;
  for (int row = 0; row < rows.layout.numRows; ++row) {
    const RowSize size(rows, row);
    if (size.diagonal == 0) {
      isConstraint[row] = true;
    } else if (size.diagonal <= Tuning::smallDiagonal * size.sum) {
      const double schur = schurDiagonalOf(rows, row);
      isConstraint[row] =
          std::isfinite(schur) && size.diagonal < Tuning::negligibleBesideSchur * schur;
      if (std::isinf(schur)) {
        uncertain.push_back(row);
      } else {
        majority += isConstraint[row] ? 1 : -1;
      }
    }
  }
  // Those on the border are taken to be like the others. Many, as where the fields lie on different
  // ranks, speak for themselves.
  const bool areConstraints =
      majority > 0 || (majority == 0 && 4 * uncertain.size() > isConstraint.size());
  for (const int row : uncertain) {
    isConstraint[row] = areConstraints;
  }
  return isConstraint;
}

/// How many constraints a rank has; and how many of them do not fit a saddle point, since they are
/// coupled to each other or, in a sample, elimination gives them no pivot. Then, as in
/// MatrixTraits, those that fix an unknown, and the orphans.
template <class T>
std::vector<double> countConstraints(const HostRows<T>& rows) {
  const std::vector<bool> isConstraint = constraintsOf(rows);
  constexpr int sampleStep = 16;
  int count = 0;
  int numUnfit = 0;
  int numFixing = 0;
  int numOrphans = 0;
  for (int row = 0; row < rows.layout.numRows; ++row) {
    if (!isConstraint[row]) {
      continue;
    }
    double toConstraints = 0;
    double sum = 0;
    double largest = 0;
    bool readsOwn = false;
    forEachInRow(rows, row, [&](int column, const T& value) {
      sum += modulus(value);
      largest = std::max(largest, modulus(value));
      readsOwn |= column < rows.layout.numRows && column != row;
      toConstraints += column < rows.layout.numRows && isConstraint[column] ? modulus(value) : 0;
    });
    numFixing += isDominant(largest, sum) ? 1 : 0;
    numOrphans += sum > 0 && !readsOwn ? 1 : 0;
    const bool isSampled = count++ % sampleStep == 0;
    if (toConstraints >= Tuning::negligibleBesideSchur * sum) {
      ++numUnfit;
    } else if (isSampled && schurDiagonalOf(rows, row) == 0) {
      numUnfit += sampleStep;
    }
  }
  return {1.0 * count, 1.0 * numUnfit, 1.0 * numFixing, 1.0 * numOrphans};
}

}  // namespace AsyncHSS::Details

#endif
