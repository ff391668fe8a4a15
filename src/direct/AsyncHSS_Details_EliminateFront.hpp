// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ELIMINATEFRONT_HPP
#define ASYNCHSS_DETAILS_ELIMINATEFRONT_HPP

#include "AsyncHSS_Details_Blas.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

#include <algorithm>
#include <vector>

namespace AsyncHSS::Details {

/// A dense matrix whose first `numSummed` rows and columns are complete, and so may give pivots.
template <class T>
struct FrontalMatrix {
  Panel<T> entries;
  int numSummed;
  /// The numbers of its rows and its columns, which are exchanged with them.
  int* rows;
  int* columns;

  /// LU with threshold pivoting. A column with no pivot large enough stays for a later front.
  /// Leaves L and U in the pivots' rows and columns, with the pivots inverted, and the Schur
  /// complement in the rest. Returns the number of pivots. \param work Has room for a column.
  /// \param isSymmetric Whether the whole matrix is.
  int eliminate(T* work, bool isSymmetric) const {
    constexpr int panelWidth = 32;
    int count = 0;
    for (int end = numSummed; count < end;) {
      const int first = count;
      while (count < std::min(end, first + panelWidth)) {
        if (takesPivot(first, count, work)) {
          ++count;
        } else if (count < --end) {
          std::swap_ranges(entries.column(count), entries.column(count + 1), entries.column(end));
          std::swap(columns[count], columns[end]);
        }
      }
      update(first, count, count, numSummed);
    }
    if (isSymmetric && count == numSummed && count >= Tuning::leastPivotsForHalf) {
      updateSymmetricBorder();
    } else {
      update(0, count, numSummed, entries.numRows);
    }
    return count;
  }

 private:
  /// Applies the pivots from `first` up to `end` to a range of columns.
  void update(int first, int end, int firstColumn, int endColumn) const {
    if (first < end && firstColumn < endColumn) {
      const int size = entries.numRows;
      const Panel<T> upper = entries.part(first, end, firstColumn, endColumn);
      Blas<T>::solveLower(entries.part(first, end, first, end), upper);
      Blas<T>::subtractProduct(entries.part(end, size, first, end), upper,
                               entries.part(end, size, firstColumn, endColumn));
    }
  }

  /// Once no pivot is delayed, the border is symmetric again, whichever rows were exchanged.
  void updateSymmetricBorder() const {
    constexpr int width = 96;
    const int size = entries.numRows;
    const int p = numSummed;
    Blas<T>::solveLower(entries.part(0, p, 0, p), entries.part(0, p, p, size));
    for (int first = p; first < size; first += width) {
      const int end = std::min(first + width, size);
      Blas<T>::subtractProduct(entries.part(first, size, 0, p), entries.part(0, p, first, end),
                               entries.part(first, size, first, end));
      for (int j = end; j < size; ++j) {
        for (int i = first; i < end; ++i) {
          entries(i, j) = entries(j, i);
        }
      }
    }
  }

  /// Tries column k, which still lacks the pivots from `first` on. If it fails, it stays as it was.
  bool takesPivot(int first, int k, T* x) const {
    const int size = entries.numRows;
    std::copy(entries.column(k) + first, entries.column(k) + size, x + first);
    if (first < k) {
      Blas<T>::solveLower(entries.part(first, k, first, k), {x + first, k - first, 1, size});
      Blas<T>::subtractProduct(entries.part(k, size, first, k), x + first, x + k);
    }
    const auto isAbove = [&](int row) {
      const auto most = static_cast<RealOf<T>>(1 / Tuning::pivotThreshold) * magnitude(x[row]);
      int numLarger = 0;
      for (int i = k; i < size; ++i) {
        numLarger += magnitude(x[i]) > most ? 1 : 0;
      }
      return numLarger == 0 && std::isnormal(magnitude(x[row]));
    };
    if (!isAbove(k)) {
      const auto isLess = [](const T& a, const T& b) { return magnitude(a) < magnitude(b); };
      const auto row = static_cast<int>(std::max_element(x + k, x + numSummed, isLess) - x);
      if (!isAbove(row)) {
        return false;
      }
      for (int j = 0; j < size; ++j) {
        std::swap(entries(k, j), entries(row, j));
      }
      std::swap(x[k], x[row]);
      std::swap(rows[k], rows[row]);
    }
    std::copy(x + first, x + k, entries.column(k) + first);
    const T inverse = entries(k, k) = T(1) / x[k];
    std::transform(x + k + 1, x + size, entries.column(k) + k + 1,
                   [=](const T& entry) { return entry * inverse; });
    return true;
  }
};

}  // namespace AsyncHSS::Details

#endif
