// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SAMPLEDROWS_HPP
#define ASYNCHSS_DETAILS_SAMPLEDROWS_HPP

#include "AsyncHSS_Details_FindNodes.hpp"
#include "AsyncHSS_Details_Scans.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

/// \file
/// The few rows that the measurements of a matrix read, so that the rest can stay on a device.

namespace AsyncHSS::Details {

/// No measurement looks at more rows of the sequence sampled().
inline constexpr int mostSampledRows = 500;

/// The listed rows, one after another on the host.
template <class T, class Device>
HostRows<T> listedRowsOf(const LocalRows<T, Device>& A, const std::vector<int>& list) {
  const char* const label = "AsyncHSS::sample";
  const auto rows = toDevice<Device>(label, list);
  const Range<Device> range(0, rows.extent_int(0));
  const auto starts = zeros<Array<std::size_t, Device>>(label, list.size() + 1);
  Kokkos::parallel_for(
      label, range,
      KOKKOS_LAMBDA(int k) { starts(k) = A.rowStart(rows(k) + 1) - A.rowStart(rows(k)); });
  const auto positions = uninitializedArray<int, Device>(label, toStarts(starts));
  const auto values = uninitializedArray<T, Device>(label, positions.size());
  Kokkos::parallel_for(
      label, range, KOKKOS_LAMBDA(int k) {
        for (std::size_t to = starts(k), from = A.rowStart(rows(k)); to < starts(k + 1);
             ++to, ++from) {
          positions(to) = A.position(from);
          values(to) = A.values(from);
        }
      });
  const auto columns = hostArray<int>(label, positions.size());
  std::iota(columns.data(), columns.data() + columns.size(), 0);
  return {{rows.extent_int(0)}, onHost(starts), columns, onHost(values), onHost(positions)};
}

/// The sampled rows, those before them, their neighbours, and the rows of the sampled nodes.
template <class T, class Device>
std::vector<int> rowsToMeasure(const LocalRows<T, Device>& A) {
  const int numRows = A.layout.numRows;
  std::vector<int> list(std::min(numRows, mostSampledRows));
  std::generate(list.begin(), list.end(), [&, k = 0]() mutable { return sampled(k++, numRows); });
  const HostRows<T> samples = listedRowsOf(A, list);
  const std::size_t longest = denseRowLength(A.values.size(), numRows);
  for (int k = 0; k < samples.layout.numRows; ++k) {
    list.push_back(std::max(list[k] - 1, 0));
    const std::size_t end = std::min(samples.rowStart(k + 1), samples.rowStart(k) + longest);
    for (std::size_t entry = samples.rowStart(k); entry < end; ++entry) {
      list.push_back(std::min(samples.position(entry) - Layout::firstRow, numRows - 1));
    }
  }
  for (const Nodes& nodes : guessesAtNodes()) {
    for (const int node : sampledNodes(nodes, numRows)) {
      for (int place = 0; place < nodes.size; ++place) {
        list.push_back(nodes.firstRowOf(node) + place);
      }
    }
  }
  std::sort(list.begin(), list.end());
  list.erase(std::unique(list.begin(), list.end()), list.end());
  return list;
}

/// The rank's rows on the host, with all but rowsToMeasure() left empty.
template <class T, class Device>
HostRows<T> sampledRowsOf(const LocalRows<T, Device>& A) {
  const char* const label = "AsyncHSS::sample";
  const std::vector<int> list = rowsToMeasure(A);
  const HostRows<T> listed = listedRowsOf(A, list);
  const auto starts =
      uninitializedArray<std::size_t, Kokkos::HostSpace>(label, A.layout.numRows + 1);
  std::size_t k = 0;
  for (int row = 0; row <= A.layout.numRows; ++row) {
    starts(row) = listed.rowStart(k);
    k += k < list.size() && list[k] == row ? 1 : 0;
  }
  // The number of values tells which rows are dense. Pages that stay untouched cost nothing.
  const auto values = uninitializedArray<T, Kokkos::HostSpace>(label, A.values.size());
  std::copy_n(listed.values.data(), listed.values.size(), values.data());
  return {A.layout, starts, listed.columns, values, listed.positions};
}

}  // namespace AsyncHSS::Details

#endif
