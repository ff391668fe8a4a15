// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LISTEDROWS_HPP
#define ASYNCHSS_DETAILS_LISTEDROWS_HPP

#include "AsyncHSS_Details_Precision.hpp"
#include "AsyncHSS_Details_Views.hpp"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

namespace AsyncHSS::Details {

template <class V>
struct MatrixEntry {
  int row;
  int column;
  V value;
};

/// The transpose's entries in reverse order, which is the order of its triangular solve.
template <class V>
std::vector<MatrixEntry<V>> transposed(std::vector<MatrixEntry<V>> entries) {
  std::reverse(entries.begin(), entries.end());
  for (MatrixEntry<V>& entry : entries) {
    std::swap(entry.row, entry.column);
  }
  return entries;
}

/// The rows that have entries, ascending.
template <class V>
std::vector<int> rowsAmong(const std::vector<MatrixEntry<V>>& entries) {
  std::vector<bool> hasEntries;
  for (const MatrixEntry<V>& entry : entries) {
    hasEntries.resize(std::max(hasEntries.size(), std::size_t{1} + entry.row));
    hasEntries[entry.row] = true;
  }
  std::vector<int> rows;
  for (std::size_t row = 0; row < hasEntries.size(); ++row) {
    if (hasEntries[row]) {
      rows.push_back(static_cast<int>(row));
    }
  }
  return rows;
}

/// Any sparse matrix between two vectors, for any execution space. It stores only the rows that
/// have entries. V may be less precise than the vectors, or real where they are complex.
template <class V, class Device>
struct ListedRows {
  ListedRows() = default;
  explicit ListedRows(const std::vector<MatrixEntry<V>>& entries)
      : ListedRows(entries, rowsAmong(entries)) {}

  /// \param order The rows that have entries.
  ListedRows(const std::vector<MatrixEntry<V>>& entries, const std::vector<int>& order) {
    std::vector<std::size_t> next(
        order.empty() ? 0 : 1 + *std::max_element(order.begin(), order.end()));
    for (const MatrixEntry<V>& entry : entries) {
      ++next[entry.row];
    }
    std::vector<std::size_t> ends{0};
    for (const int row : order) {
      ends.push_back(ends.back() + std::exchange(next[row], ends.back()));
    }
    std::vector<int> sortedColumns(entries.size());
    std::vector<V> sortedValues(entries.size());
    for (const MatrixEntry<V>& entry : entries) {
      sortedColumns[next[entry.row]] = entry.column;
      sortedValues[next[entry.row]++] = entry.value;
    }
    rows = toDevice<Device>("AsyncHSS::rows", order);
    starts = toDevice<Device>("AsyncHSS::rows", ends);
    columns = toDevice<Device>("AsyncHSS::rows", sortedColumns);
    values = toDevice<Device>("AsyncHSS::rows", sortedValues);
  }

  /// The product of the k-th listed row with column j of x.
  template <class View>
  KOKKOS_INLINE_FUNCTION auto product(int k, const View& x, int j) const {
    using T = typename View::non_const_value_type;
    using Factor = std::conditional_t<partsOf<V> == 1, RealOf<T>, T>;
    T sum = 0;
    for (std::size_t entry = starts(k), end = starts(k + 1); entry < end; ++entry) {
      sum += Factor(values(entry)) * x(columns(entry), j);
    }
    return sum;
  }

  Array<const int, Device> rows;
  Array<const std::size_t, Device> starts;
  Array<const int, Device> columns;
  Array<const V, Device> values;
};

enum class Result { Stored, Added };

/// out = factor A x, or out += factor A x, in the listed rows.
template <class T, class V, class Device>
void multiply(const ListedRows<V, Device>& A, RealOf<T> factor, const ReadOnlyVectors<T, Device>& x,
              const Vectors<T, Device>& out, Result result) {
  static const std::string label = "AsyncHSS::multiply";
  Kokkos::parallel_for(
      label, Range<Device>(0, A.rows.extent_int(0)), KOKKOS_LAMBDA(int k) {
        for (int j = 0; j < x.extent_int(1); ++j) {
          T& entry = out(A.rows(k), j);
          entry = (result == Result::Added ? entry : T(0)) + factor * A.product(k, x, j);
        }
      });
}

}  // namespace AsyncHSS::Details

#endif
