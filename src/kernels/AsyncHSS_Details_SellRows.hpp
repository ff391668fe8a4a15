// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SELLROWS_HPP
#define ASYNCHSS_DETAILS_SELLROWS_HPP

#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_Scans.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <string>

namespace AsyncHSS::Details {

/// Sparse rows as sliced ELLPACK, made and used on any execution space. The k-th entries of 32
/// consecutive rows lie side by side, so a warp's loads coalesce. Rows that would make their slice
/// too wide follow whole, and get a team each. No product reads the padding.
/// \tparam V That of the stored values, which may be less precise than the vectors.
template <class V, class Device>
struct SellRows {
  static constexpr int height = 32;

  /// Where a row's entries are.
  struct Span {
    std::size_t first;
    int length;
    int stride;
  };

  KOKKOS_INLINE_FUNCTION Span spanOf(int k) const {
    const int length = lengths(k);
    if (length >= 0) {
      return {starts(k / height) + k % height, length, height};
    }
    const int index = numSlices - 1 - length;
    return {starts(index), static_cast<int>(starts(index + 1) - starts(index)), 1};
  }

  /// The product of the k-th listed row with x, whose entries are x[column], by this thread alone.
  template <class T, class X>
  KOKKOS_INLINE_FUNCTION T product(int k, const X& x) const {
    const Span span = spanOf(k);
    T sum = 0;
    for (int e = 0; e < span.length; ++e) {
      const std::size_t entry = span.first + static_cast<std::size_t>(e) * span.stride;
      sum += T(values(entry)) * x[columns(entry)];
    }
    return sum;
  }

  /// The same after multiplyLongRows().
  template <class T>
  KOKKOS_INLINE_FUNCTION T preparedProduct(int k, const T* x) const {
    return lengths(k) < 0 ? T(longProducts(-1 - lengths(k))) : product<T>(k, x);
  }

  /// The listed rows from `first` to `end`, and those before them that share the first's slice, so
  /// that each warp has one slice.
  static Range<Device> rangeOf(int first, int end) { return {first / height * height, end}; }

  Array<const int, Device> rows;
  /// For each listed row. For the m-th long one it is -1 - m.
  Array<int, Device> lengths;
  int numSlices = 0;
  /// Of each slice, then of each long row, and then the end.
  Array<std::size_t, Device> starts;
  Array<int, Device> columns;
  Array<V, Device> values;
  /// The long rows' places in the list, and room for their products.
  Array<int, Device> longRows;
  Array<Double<V>, Device> longProducts;
};

/// Works out the products of the long rows among the listed ones from `first` to `end`.
template <class V, class T, class Device>
void multiplyLongRows(const SellRows<V, Device>& A, int first, int end, const T* x) {
  static const std::string label = "AsyncHSS::longRows";
  if (A.longRows.size() == 0) {
    return;
  }
  Kokkos::parallel_for(
      label, Teams<Device>(A.longRows.extent_int(0), Kokkos::AUTO),
      KOKKOS_LAMBDA(const Team<Device>& team) {
        const int k = A.longRows(team.league_rank());
        if (k < first || k >= end) {
          return;
        }
        const auto span = A.spanOf(k);
        T total = 0;
        Kokkos::parallel_reduce(
            Kokkos::TeamThreadRange(team, span.length),
            [&](int e, T& sum) {
              sum += T(A.values(span.first + e)) * x[A.columns(span.first + e)];
            },
            total);
        if (team.team_rank() == 0) {
          A.longProducts(team.league_rank()) = total;
        }
      });
}

/// Given the lengths of the listed rows, sets the long ones apart and makes room for all.
template <class V, class Device>
void layOut(SellRows<V, Device>& sliced, int longest) {
  const char* const label = "AsyncHSS::slices";
  constexpr int height = SellRows<V, Device>::height;
  const auto lengths = sliced.lengths;
  const int count = lengths.extent_int(0);
  const auto isShort = uninitialized<Labels<Device>>(label, count);
  Kokkos::parallel_for(
      label, Range<Device>(0, count),
      KOKKOS_LAMBDA(int k) { isShort(k) = lengths(k) <= longest ? 1 : 0; });
  const Groups<Device> apart = groupedBy(isShort, 1);
  const int numLong = apart.starts[1];
  const int numSlices = sliced.numSlices = (count + height - 1) / height;
  const auto starts = sliced.starts =
      zeros<Array<std::size_t, Device>>(label, numSlices + numLong + 1);
  Kokkos::parallel_for(
      label, Range<Device>(0, numSlices), KOKKOS_LAMBDA(int slice) {
        int width = 0;
        for (int k = slice * height; k < count && k < (slice + 1) * height; ++k) {
          width = lengths(k) > width && lengths(k) <= longest ? lengths(k) : width;
        }
        starts(slice) = static_cast<std::size_t>(width) * height;
      });
  if (numLong > 0) {
    const auto found = apart.indices;
    const auto longRows = sliced.longRows = uninitializedArray<int, Device>(label, numLong);
    sliced.longProducts = uninitializedArray<Double<V>, Device>(label, numLong);
    Kokkos::parallel_for(
        label, Range<Device>(0, numLong), KOKKOS_LAMBDA(int m) {
          const int k = longRows(m) = found(m);
          starts(numSlices + m) = lengths(k);
          lengths(k) = -1 - m;
        });
  }
  const std::size_t size = toStarts(starts);
  // A copy to the host takes the padding along.
  sliced.columns = zeros<Array<int, Device>>(label, size);
  sliced.values = zeros<Array<V, Device>>(label, size);
}

/// Some of the entries of a matrix: those with one label, or all if there are no labels.
template <class Device>
struct EntryFilter {
  Labels<Device> labels = {};
  int wanted = 0;

  KOKKOS_INLINE_FUNCTION bool takes(std::size_t entry) const {
    return labels.size() == 0 || labels(entry) == wanted;
  }
};

/// The listed rows times `factor`, with the positions in a vector as their columns.
template <class V, class Source, class Device>
SellRows<V, Device> sellRowsOf(const LocalRows<Source, Device>& A, const Array<int, Device>& list,
                               double factor, const EntryFilter<Device>& filter = {}) {
  const char* const label = "AsyncHSS::slices";
  const Range<Device> range(0, list.extent_int(0));
  const auto lengths = uninitializedArray<int, Device>(label, list.size());
  Kokkos::parallel_for(
      label, range, KOKKOS_LAMBDA(int k) {
        int length = 0;
        for (std::size_t entry = A.rowStart(list(k)); entry < A.rowStart(list(k) + 1); ++entry) {
          length += filter.takes(entry) ? 1 : 0;
        }
        lengths(k) = length;
      });
  SellRows<V, Device> sliced;
  sliced.rows = list;
  sliced.lengths = lengths;
  layOut(sliced, Tuning::longestSlicedRow +
                     2 * static_cast<int>(A.values.size() / std::max(A.layout.numRows, 1)));
  const auto multiple = static_cast<RealOf<Source>>(factor);
  Kokkos::parallel_for(
      label, range, KOKKOS_LAMBDA(int k) {
        const auto span = sliced.spanOf(k);
        std::size_t next = span.first;
        for (std::size_t entry = A.rowStart(list(k)); entry < A.rowStart(list(k) + 1); ++entry) {
          if (filter.takes(entry)) {
            sliced.columns(next) = A.position(entry);
            sliced.values(next) = V(multiple * A.values(entry));
            next += span.stride;
          }
        }
      });
  return sliced;
}

}  // namespace AsyncHSS::Details

#endif
