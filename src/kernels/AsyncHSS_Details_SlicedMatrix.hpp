// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SLICEDMATRIX_HPP
#define ASYNCHSS_DETAILS_SLICEDMATRIX_HPP

#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_Precision.hpp"
#include "AsyncHSS_Details_SliceSweep.hpp"

#include <vector>

namespace AsyncHSS::Details {

template <class T>
inline constexpr int sliceHeight = sliceHeightOf<RealOf<T>, partsOf<T>>;

/// Consecutive slices, which one thread sweeps in one go.
struct SliceRange {
  /// A range is short enough to share out among threads, and long enough to hide the call.
  static constexpr int maxLength = 256;

  int first;
  int end;
  bool isReplicated;
};

/// Rows in slices, with equal slices stored once. Compiled for float, double and their complex.
template <class T>
struct SlicedMatrix {
  /// Stores the rows times `factor`.
  explicit SlicedMatrix(const HostRows<Double<T>>& rows, double factor = 1);

  /// Takes new values in the same pattern. Returns false if slices that were equal no longer are.
  bool update(const HostRows<Double<T>>& rows, double factor);

  std::vector<int> patternOfSlice;
  std::vector<SlicePattern> patterns;
  Array<int, Kokkos::HostSpace> offsets;
  Array<T, Kokkos::HostSpace> values;
  /// Each pattern's diagonal entries. Lanes past the last row repeat the pattern's first entry.
  Array<T, Kokkos::HostSpace> diagonal;
  std::vector<SliceRange> interior;
  std::vector<SliceRange> boundary;
  /// No slice reads a row that is more slices away than this.
  int reach = 0;
  std::size_t numGathered = 0;

 private:
  void write(const HostRows<Double<T>>& rows, double factor);

  /// For each pattern, the first slice that has it.
  std::vector<int> sliceOfPattern_;
};

}  // namespace AsyncHSS::Details

#endif
