// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SCANS_HPP
#define ASYNCHSS_DETAILS_SCANS_HPP

#include "AsyncHSS_Details_Views.hpp"

#include <cstdint>
#include <vector>

/// \file
/// Prefix sums on any execution space, from which a set-up there makes its lists. Each waits.

namespace AsyncHSS::Details {

template <class Device>
using Labels = Array<std::uint8_t, Device>;

/// Replaces each count by the sum of those before it, and returns the sum of all.
template <class Count, class Device>
Count toStarts(const Array<Count, Device>& counts) {
  Count total = 0;
  Kokkos::parallel_scan(
      "AsyncHSS::scan", Range<Device>(0, counts.extent_int(0)),
      KOKKOS_LAMBDA(int k, Count& sum, bool isFinal) {
        const Count count = counts(k);
        if (isFinal) {
          counts(k) = sum;
        }
        sum += count;
      },
      total);
  return total;
}

/// Indices by their labels, and ascending within each.
template <class Device>
struct Groups {
  Array<int, Device> indices;
  /// Where each label's indices start, and where the last end.
  std::vector<int> starts{0};
};

/// Leaves out the indices whose label is not below numLabels. It takes a pass for each label.
template <class Device>
Groups<Device> groupedBy(const Labels<Device>& labels, int numLabels) {
  const auto indices = uninitializedArray<int, Device>("AsyncHSS::groups", labels.size());
  Groups<Device> groups{indices};
  for (int label = 0; label < numLabels; ++label) {
    const int first = groups.starts.back();
    int count = 0;
    Kokkos::parallel_scan(
        "AsyncHSS::scan", Range<Device>(0, labels.extent_int(0)),
        KOKKOS_LAMBDA(int k, int& place, bool isFinal) {
          if (isFinal && labels(k) == label) {
            indices(first + place) = k;
          }
          place += labels(k) == label ? 1 : 0;
        },
        count);
    groups.starts.push_back(first + count);
  }
  return groups;
}

/// The index of the first zero, or else the size.
template <class T, class Device>
int firstZeroOf(const Array<const T, Device>& values) {
  int first = 0;
  Kokkos::parallel_reduce(
      "AsyncHSS::findZero", Range<Device>(0, values.extent_int(0)),
      KOKKOS_LAMBDA(int k, int& least) { least = values(k) == T(0) && k < least ? k : least; },
      Kokkos::Min<int>(first));
  return std::min(first, values.extent_int(0));
}

}  // namespace AsyncHSS::Details

#endif
