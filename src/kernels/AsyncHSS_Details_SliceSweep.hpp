// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SLICESWEEP_HPP
#define ASYNCHSS_DETAILS_SLICESWEEP_HPP

#include "AsyncHSS_Details_Layout.hpp"

#include <cstddef>
#include <cstdint>

namespace AsyncHSS::Details {

/// Rows in a slice: at least one AVX-512 vector.
template <class Real, int parts>
inline constexpr int sliceHeightOf = sizeof(Real) * parts < sizeof(double) ? Layout::gap : 8;

/// How a slice finds its entries of x. Offsets count from the slice's first row, so that two
/// slices of one stencil are equal wherever they lie.
enum class SliceKind : std::uint8_t {
  /// One offset for each column, which reads consecutive entries of x.
  Regular,
  /// One offset for each entry, less the slice's base, in 16 or in 32 bits.
  Narrow,
  Wide
};

/// The offsets of gathered slices. They lie in room that was made for ints, but never read as such.
using NarrowOffset = std::uint16_t;
using WideOffset = std::uint32_t;

/// The entries of a chunk. What a long row has beyond the width of a gathered slice follows the
/// slice, in chunks. After all the offsets comes the row of each chunk.
inline constexpr int chunkLength = 4;

/// The entries of a slice, shared by all the slices that equal it. Values are stored column by
/// column, with zeros where a row has no entry. Regular slices also share their offsets.
struct SlicePattern {
  std::size_t firstValue = 0;
  std::size_t firstOffset = 0;
  int width = 0;
  int numChunks = 0;
  int base = 0;
  SliceKind kind = SliceKind::Regular;
  /// Whether the slice is regular, and all its rows have the same values.
  bool isUniform = false;
};

/// How far ahead a sweep asks for values. Their array is that much longer.
inline constexpr int prefetchBytes = 2048;

/// The operands of Sweep for one column. Complex numbers are pairs of reals, and the vectors point
/// at their first row.
template <class Real>
struct SliceOperands {
  const int* patternOfSlice;
  const SlicePattern* patterns;
  const int* offsets;
  const Real* values;
  const Real* weights;
  const Real* b;
  const Real* x;
  Real* out;
  /// Zero if the sum is not wanted.
  Real scale;
  Real length;
  Real momentum;
  /// Whether the values come from memory rather than from the cache.
  bool prefetches;
};

/// Sweeps the slices [first, end) and returns the sum of |scale * r|^2.
template <class Real>
using SliceSweep = double (*)(const SliceOperands<Real>& operands, int first, int end);

enum class InstructionSet { Portable, Avx2, Avx512 };

/// The widest instruction set that this processor runs. It runs the narrower ones too.
InstructionSet widestInstructionSet();

const char* nameOf(InstructionSet instructions);

/// Compiled for `float` and `double`. `parts` is 1 for real, 2 for complex.
template <class Real, int parts>
SliceSweep<Real> sliceSweep(InstructionSet instructions);

}  // namespace AsyncHSS::Details

#endif
