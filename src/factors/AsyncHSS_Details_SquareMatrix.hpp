// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SQUAREMATRIX_HPP
#define ASYNCHSS_DETAILS_SQUAREMATRIX_HPP

#include "AsyncHSS_Details_RowEntries.hpp"

#include <algorithm>
#include <limits>
#include <new>
#include <vector>

namespace AsyncHSS::Details {

/// Compressed rows on one rank, with no column twice in a row.
template <class T>
struct SquareMatrix {
  std::vector<int> starts{0};
  std::vector<int> columns;
  std::vector<T> values;

  int size() const { return static_cast<int>(starts.size()) - 1; }

  void add(int column, const T& value) {
    columns.push_back(column);
    values.push_back(value);
  }
  void endRow() { starts.push_back(static_cast<int>(values.size())); }
};

/// Calls visit(column, value). \tparam Matrix A SquareMatrix, which may be const.
template <class Matrix, class Visit>
void forEachStoredInRow(Matrix& A, int row, Visit visit) {
  for (int entry = A.starts[row], end = A.starts[row + 1]; entry < end; ++entry) {
    visit(A.columns[entry], A.values[entry]);
  }
}

/// Calls visit(row, column, value).
template <class Matrix, class Visit>
void forEachStoredEntry(Matrix& A, Visit visit) {
  for (int row = 0; row < A.size(); ++row) {
    forEachStoredInRow(A, row, [&](int column, auto& value) { visit(row, column, value); });
  }
}

/// To those who can do without the matrix, this is a lack of memory.
struct TooManyEntries : std::bad_alloc {
  const char* what() const noexcept override {
    return "AsyncHSS: factors or a new order on one rank take at most 700 million entries.";
  }
};

/// A rank's diagonal block. Leaves out stored zeros, which a matching would take for pivots.
template <class T>
SquareMatrix<T> nonzerosOf(const HostRows<T>& rows) {
  const int size = rows.layout.numRows;
  // The graph of the block has up to twice the entries, and counts them in int.
  if (rows.values.size() + size > std::numeric_limits<int>::max() / 3) {
    throw TooManyEntries();
  }
  SquareMatrix<T> A;
  A.columns.reserve(rows.values.size());
  A.values.reserve(rows.values.size());
  std::vector<int> endOf(size);
  for (int row = 0; row < size; ++row, A.endRow()) {
    forEachInRow(rows, row, [&](int column, const T& value) {
      if (column >= size || value == T(0)) {
        return;
      }
      if (endOf[column] > A.starts.back()) {
        A.values[endOf[column] - 1] += value;
      } else {
        A.add(column, value);
        endOf[column] = static_cast<int>(A.values.size());
      }
    });
  }
  return A;
}

/// The values at those indices, in their order.
template <class V>
std::vector<V> picked(const std::vector<V>& values, const std::vector<int>& indices) {
  std::vector<V> result(indices.size());
  std::transform(indices.begin(), indices.end(), result.begin(), [&](int k) { return values[k]; });
  return result;
}

inline std::vector<int> inverseOf(const std::vector<int>& permutation) {
  std::vector<int> inverse(permutation.size());
  for (std::size_t k = 0; k < permutation.size(); ++k) {
    inverse[permutation[k]] = static_cast<int>(k);
  }
  return inverse;
}

}  // namespace AsyncHSS::Details

#endif
