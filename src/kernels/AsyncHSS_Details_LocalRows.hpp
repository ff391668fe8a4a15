// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LOCALROWS_HPP
#define ASYNCHSS_DETAILS_LOCALROWS_HPP

#include "AsyncHSS_Details_Layout.hpp"
#include "AsyncHSS_Details_Phases.hpp"
#include "AsyncHSS_Details_Precision.hpp"
#include "AsyncHSS_Details_Views.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace AsyncHSS::Details {

/// Whether matrices of T have the accelerations, the automatic choices and inner single precision.
template <class T>
inline constexpr bool hasAllMethods = std::is_same_v<RealOf<T>, double>;

/// Whether matrices of T have the kernels that are tuned for processors.
template <class T, class Device>
inline constexpr bool hasSlicedKernel = runsOnHost<Device>&& hasAllMethods<T>;

/// One rank's rows of A, in compressed sparse row form. Entries may come in any order, and
/// repeated ones add up. The views may be the user's own, so whoever outlives the set-up copies.
template <class T, class Device>
struct LocalRows {
  Layout layout;
  Array<const std::size_t, Device> rowStart;
  Array<const int, Device> columns;
  Array<const T, Device> values;
  /// For each column, where its entry is in a vector with this layout.
  Array<const int, Device> positions;

  KOKKOS_INLINE_FUNCTION int position(std::size_t entry) const { return positions(columns(entry)); }

  /// The number in `columns` that stands for the column of one of the rank's rows, in the two usual
  /// ways of numbering. Otherwise negative.
  KOKKOS_INLINE_FUNCTION int storedColumnOf(int row) const {
    const int wanted = Layout::firstRow + row;
    const int count = positions.extent_int(0);
    return row < count && positions(row) == wanted         ? row
           : wanted < count && positions(wanted) == wanted ? wanted
                                                           : -1;
  }

  /// What one pass over the rows reads.
  double bytes() const {
    return static_cast<double>(values.size() * (sizeof(T) + sizeof(int)) +
                               rowStart.size() * sizeof(std::size_t));
  }
};

/// The least that so many entries take, with a short index for each.
template <class T>
double packedBytes(std::size_t numEntries) {
  return static_cast<double>(numEntries * (sizeof(T) + sizeof(std::uint16_t)));
}

template <class T>
using HostRows = LocalRows<T, Kokkos::HostSpace>;

template <class T, class Device>
HostRows<T> onHost(const LocalRows<T, Device>& rows) {
  return {rows.layout, onHost(rows.rowStart), onHost(rows.columns), onHost(rows.values),
          onHost(rows.positions)};
}

template <class Device, class T>
LocalRows<T, Device> onDevice(const HostRows<T>& rows) {
  using Space = typename Device::memory_space;
  return {rows.layout, inSpace<Space>(rows.rowStart), inSpace<Space>(rows.columns),
          inSpace<Space>(rows.values), inSpace<Space>(rows.positions)};
}

/// The rows in double precision; a copy only where T is not.
template <class T, class Device>
LocalRows<Double<T>, Device> inDouble(const LocalRows<T, Device>& rows) {
  if constexpr (std::is_same_v<T, Double<T>>) {
    return rows;
  } else {
    const auto values =
        uninitializedArray<Double<T>, Device>("AsyncHSS::matrix", rows.values.size());
    Kokkos::deep_copy(values, rows.values);
    return {rows.layout, rows.rowStart, rows.columns, values, rows.positions};
  }
}

/// A one-to-one map in which every bit of the result depends on every bit of the word.
KOKKOS_INLINE_FUNCTION std::uint64_t scramble(std::uint64_t word) {
  constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
  word = (word ^ (word >> 32U)) * odd;
  word = (word ^ (word >> 29U)) * odd;
  return word ^ (word >> 32U);
}

/// The 53 leading bits, as a number in [0, 1).
KOKKOS_INLINE_FUNCTION double unitFraction(std::uint64_t bits) {
  return static_cast<double>(bits >> 11U) * 0x1p-53;
}

/// Takes a number into a hash. With either argument fixed, the result is one-to-one in the other.
template <class T>
KOKKOS_INLINE_FUNCTION std::uint64_t hashValue(std::uint64_t hash, const T& value) {
  constexpr std::size_t numWords = (sizeof(T) + sizeof(std::uint64_t) - 1) / sizeof(std::uint64_t);
  std::uint64_t words[numWords] = {};
  memcpy(words, &value, sizeof(T));
  for (const std::uint64_t word : words) {
    // A product carries only upward, so the high bits come down before and after it.
    hash ^= word;
    hash = (hash ^ (hash >> 32U)) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 29U;
  }
  return hash;
}

}  // namespace AsyncHSS::Details

#endif
