// SPDX-License-Identifier: BSD-3-Clause
// The inner loop, written once in the compiler's vector types and compiled for each instruction
// set. Helpers take vectors by reference and are always inlined, since the way that vectors are
// passed by value depends on the instruction set.
#include "AsyncHSS_Details_SliceSweep.hpp"

#include "AsyncHSS_Details_OffsetPairs.hpp"
#include "AsyncHSS_Details_UnderflowToZero.hpp"

#include <cstring>
#include <utility>

namespace AsyncHSS::Details {
namespace {

/// Picks lanes from two vectors in a row.
template <std::size_t... index, class Result, class Source>
[[gnu::always_inline]] inline void shuffle(Result& result, const Source& first,
                                           const Source& second) {
#if __has_builtin(__builtin_shufflevector)
  result = __builtin_shufflevector(first, second, index...);
#else
  // GCC 11 lacks it.
  constexpr std::size_t size = sizeof(Source) / sizeof(first[0]);
  result = Result{(index < size ? first[index % size] : second[index % size])...};
#endif
}

/// A SIMD register, and what the sweep does with it. `parts` is 1 for real, 2 for complex.
template <class Real, int parts, int bytes, class = std::make_index_sequence<bytes / sizeof(Real)>>
struct Simd;

template <class Real, int parts, int bytes, std::size_t... lane>
struct Simd<Real, parts, bytes, std::index_sequence<lane...>> {
  using Pack [[gnu::vector_size(bytes)]] = Real;
  static constexpr std::ptrdiff_t lanes = sizeof...(lane);

  [[gnu::always_inline]] static void load(Pack& pack, const Real* from) {
    std::memcpy(&pack, from, bytes);
  }

  /// Gathers entry by entry, which beats the gather instructions on most processors. It goes by
  /// halves, or GCC makes one long chain of masked loads.
  template <class Offset>
  [[gnu::always_inline]] static void gather(Pack& pack, const Real* x, const Offset* offsets) {
    if constexpr (bytes == 16) {
      const auto at = loadOffsets<lanes / parts>(offsets);
      pack = Pack{(x + parts * at[lane / parts])[lane % parts]...};
    } else {
      using Half = Simd<Real, parts, bytes / 2>;
      typename Half::Pack low;
      typename Half::Pack high;
      Half::gather(low, x, offsets);
      Half::gather(high, x, offsets + Half::lanes / parts);
      shuffle<lane...>(pack, low, high);
    }
  }

  /// A number less a sum of products. The parts of complex ones are combined once, in total().
  struct Difference {
    Pack straight;
    Pack crossed;

    [[gnu::always_inline]] void start(const Real* from) {
      load(straight, from);
      crossed = Pack{};
    }

    [[gnu::always_inline]] void subtract(const Pack& a, const Pack& x) {
      if constexpr (parts == 2) {
        Pack part;
        shuffle<(lane & ~1UL)...>(part, a, a);
        straight -= part * x;
        shuffle<(lane | 1UL)...>(part, a, a);
        crossed += part * x;
      } else {
        straight -= a * x;
      }
    }

    [[gnu::always_inline]] void total(Pack& result) const {
      result = straight;
      if constexpr (parts == 2) {
        Pack swapped;
        shuffle<(lane ^ 1UL)...>(swapped, crossed, crossed);
        result += Pack{Real(lane % 2 == 0 ? 1 : -1)...} * swapped;
      }
    }
  };
};

/// Adds the products of the chunks to their rows' sums. One flat loop mispredicts only its end.
template <class Real, int parts, class Offset>
[[gnu::always_inline]] inline void addChunks(Real* sums, int numChunks, const Offset* offsets,
                                             const Real* values, const Real* x) {
  const Offset* const rows = offsets + std::ptrdiff_t{chunkLength} * numChunks;
  for (int chunk = 0; chunk < numChunks; ++chunk, offsets += chunkLength) {
    Real real = 0;
    Real imaginary = 0;
#pragma GCC unroll 8
    for (const std::size_t offset : loadOffsets<chunkLength>(offsets)) {
      const Real* entry = x + parts * offset;
      real += values[0] * entry[0];
      if constexpr (parts == 2) {
        real -= values[1] * entry[1];
        imaginary += values[0] * entry[1] + values[1] * entry[0];
      }
      values += parts;
    }
    Real* sum = sums + std::size_t{parts} * rows[chunk];
    sum[0] += real;
    if constexpr (parts == 2) {
      sum[1] += imaginary;
    }
  }
}

enum class Output { Residual, Step, StepWithMomentum };

/// Sweeps slices, each in as many packs as its height needs.
template <class Real, int parts, int bytes, Output output>
class Sweeper {
 public:
  [[gnu::always_inline]] explicit Sweeper(const SliceOperands<Real>& operands) : in_(operands) {}

  [[gnu::always_inline]] double sweep(int first, int end) {
    for (int slice = first; slice < end;) {
      const int id = in_.patternOfSlice[slice];
      const SlicePattern& pattern = in_.patterns[id];
      if (pattern.kind == SliceKind::Narrow) {
        sweepGathered<NarrowOffset>(id, slice++);
      } else if (pattern.kind == SliceKind::Wide) {
        sweepGathered<WideOffset>(id, slice++);
      } else if (pattern.width == 7) {
        slice = sweepStencil<7>(pattern.firstOffset, slice, end);
      } else if (pattern.width == 5) {
        slice = sweepStencil<5>(pattern.firstOffset, slice, end);
      } else {
        sweepRegular(id, slice++);
      }
    }
    Real parted[lanes];
    std::memcpy(parted, &squares_, bytes);
    double sum = 0;
    for (const Real part : parted) {
      sum += part;
    }
    return sum;
  }

 private:
  using S = Simd<Real, parts, bytes>;
  using Pack = typename S::Pack;
  static constexpr std::ptrdiff_t lanes = S::lanes;
  static constexpr std::ptrdiff_t height = std::ptrdiff_t{sliceHeightOf<Real, parts>} * parts;
  static constexpr int numPacks = height / lanes;
  using Difference = typename S::Difference;
  using Residuals = Difference[numPacks];

  /// Sweeps slices for as long as they share a short stencil's offsets, which stay in registers.
  /// Returns the first slice with other offsets.
  template <int width>
  [[gnu::always_inline]] int sweepStencil(std::size_t firstOffset, int slice, int end) {
    const Real* x[width];
#pragma GCC unroll 8
    for (int k = 0; k < width; ++k) {
      x[k] = in_.x + std::ptrdiff_t{parts} * in_.offsets[firstOffset + k];
    }
    while (slice < end && in_.patterns[in_.patternOfSlice[slice]].firstOffset == firstOffset) {
      const int id = in_.patternOfSlice[slice];
      if (in_.patterns[id].isUniform) {
        slice = sweepUniform<width>(x, id, slice, end);
        continue;
      }
      const Real* values = start(id, slice, width);
#pragma GCC unroll 8
      for (int k = 0; k < width; ++k) {
        subtractColumn(values + k * height, x[k] + slice * height);
      }
      finishSlice(id, slice++);
    }
    return slice;
  }

  /// Sweeps the repeats of a uniform slice, with its values and its weight in registers too.
  template <int width>
  [[gnu::always_inline]] int sweepUniform(const Real* const* x, int id, int slice, int end) {
    Pack a[width];
#pragma GCC unroll 8
    for (int k = 0; k < width; ++k) {
      S::load(a[k], in_.values + in_.patterns[id].firstValue * parts + k * height);
    }
    Pack weight{};
    loadWeight(weight, id, 0);
    do {
#pragma GCC unroll 8
      for (int p = 0; p < numPacks; ++p) {
        const std::ptrdiff_t at = slice * height + p * lanes;
        Difference residual;
        residual.start(in_.b + at);
#pragma GCC unroll 8
        for (int k = 0; k < width; ++k) {
          Pack operand;
          S::load(operand, x[k] + at);
          residual.subtract(a[k], operand);
        }
        finish(residual, weight, at);
      }
    } while (++slice < end && in_.patternOfSlice[slice] == id);
    return slice;
  }

  [[gnu::always_inline]] void sweepRegular(int id, int slice) {
    const SlicePattern& pattern = in_.patterns[id];
    const Real* values = start(id, slice, pattern.width);
    const int* offsets = in_.offsets + pattern.firstOffset;
    for (int k = 0; k < pattern.width; ++k, values += height) {
      subtractColumn(values, in_.x + slice * height + std::ptrdiff_t{parts} * offsets[k]);
    }
    finishSlice(id, slice);
  }

  template <class Offset>
  [[gnu::always_inline]] void sweepGathered(int id, int slice) {
    const SlicePattern& pattern = in_.patterns[id];
    const Real* x = in_.x + slice * height + std::ptrdiff_t{parts} * pattern.base;
    const Real* values = start(id, slice, pattern.width);
    const auto* offsets = reinterpret_cast<const Offset*>(in_.offsets + pattern.firstOffset);
    for (int k = 0; k < pattern.width; ++k, values += height, offsets += height / parts) {
#pragma GCC unroll 8
      for (int p = 0; p < numPacks; ++p) {
        Pack a;
        Pack operand;
        S::load(a, values + p * lanes);
        S::gather(operand, x, offsets + p * lanes / parts);
        residuals_[p].subtract(a, operand);
      }
    }
    if (pattern.numChunks > 0) {
      Real tails[height] = {};
      addChunks<Real, parts>(tails, pattern.numChunks, offsets, values, x);
#pragma GCC unroll 8
      for (int p = 0; p < numPacks; ++p) {
        Pack tail;
        S::load(tail, tails + p * lanes);
        residuals_[p].straight -= tail;
      }
    }
    finishSlice(id, slice);
  }

  /// Starts the residuals from b, and returns the values. It prefetches them, since they are the
  /// longest stream and the hardware's own prefetching stops at the end of each page.
  [[gnu::always_inline]] const Real* start(int id, int slice, int width) {
    constexpr std::ptrdiff_t cacheLine = 64 / sizeof(Real);
    const Real* values = in_.values + in_.patterns[id].firstValue * parts;
    if (in_.prefetches) {
      for (std::ptrdiff_t k = 0; k < width * height; k += cacheLine) {
        __builtin_prefetch(values + k + prefetchBytes / sizeof(Real));
      }
    }
#pragma GCC unroll 8
    for (int p = 0; p < numPacks; ++p) {
      residuals_[p].start(in_.b + slice * height + p * lanes);
    }
    return values;
  }

  [[gnu::always_inline]] void subtractColumn(const Real* values, const Real* x) {
#pragma GCC unroll 8
    for (int p = 0; p < numPacks; ++p) {
      Pack a;
      Pack operand;
      S::load(a, values + p * lanes);
      S::load(operand, x + p * lanes);
      residuals_[p].subtract(a, operand);
    }
  }

  [[gnu::always_inline]] void finishSlice(int id, int slice) {
#pragma GCC unroll 8
    for (int p = 0; p < numPacks; ++p) {
      Pack weight{};
      loadWeight(weight, id, p);
      finish(residuals_[p], weight, slice * height + p * lanes);
    }
  }

  /// Loads the weight times the step's length, negated for a Difference.
  [[gnu::always_inline]] void loadWeight(Pack& weight, int id, int p) const {
    if constexpr (output != Output::Residual) {
      S::load(weight, in_.weights + id * height + p * lanes);
      weight *= -in_.length;
    }
  }

  /// Adds one pack of the residual to the sum, and writes its output.
  [[gnu::always_inline]] void finish(const Difference& residual, const Pack& weight,
                                     std::ptrdiff_t at) {
    Pack r;
    residual.total(r);
    if (wantsSum_) {
      const Pack scaled = in_.scale * r;
      squares_ += scaled * scaled;
    }
    if constexpr (output != Output::Residual) {
      Difference next;
      next.start(in_.x + at);
      if constexpr (output == Output::StepWithMomentum) {
        Pack before;
        S::load(before, in_.out + at);
        next.straight += in_.momentum * (next.straight - before);
      }
      next.subtract(weight, r);
      next.total(r);
    }
    if (output != Output::Residual || in_.out != nullptr) {
      std::memcpy(in_.out + at, &r, bytes);
    }
  }

  /// A copy of the operands, which stores to `out` cannot alias.
  const SliceOperands<Real> in_;
  const bool wantsSum_ = in_.scale != 0;
  Residuals residuals_{};
  Pack squares_{};
};

template <class Real, int parts, int bytes>
[[gnu::always_inline]] inline double sweepSlices(const SliceOperands<Real>& in, int first,
                                                 int end) {
  [[maybe_unused]] const UnderflowToZero<Real> underflow;
  if (in.weights == nullptr || in.out == nullptr) {
    return Sweeper<Real, parts, bytes, Output::Residual>(in).sweep(first, end);
  }
  if (in.momentum == 0) {
    return Sweeper<Real, parts, bytes, Output::Step>(in).sweep(first, end);
  }
  return Sweeper<Real, parts, bytes, Output::StepWithMomentum>(in).sweep(first, end);
}

template <class Real, int parts>
double sweepPortable(const SliceOperands<Real>& in, int first, int end) {
  return sweepSlices<Real, parts, 16>(in, first, end);
}

#ifdef __x86_64__
template <class Real, int parts>
[[gnu::target("avx2,fma")]] double sweepAvx2(const SliceOperands<Real>& in, int first, int end) {
  return sweepSlices<Real, parts, 32>(in, first, end);
}

template <class Real, int parts>
[[gnu::target("avx512f,fma")]] double sweepAvx512(const SliceOperands<Real>& in, int first,
                                                  int end) {
  return sweepSlices<Real, parts, 64>(in, first, end);
}
#endif

}  // namespace

InstructionSet widestInstructionSet() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return __builtin_cpu_supports("avx512f") ? InstructionSet::Avx512 : InstructionSet::Avx2;
  }
#endif
  return InstructionSet::Portable;
}

const char* nameOf(InstructionSet instructions) {
  switch (instructions) {
    case InstructionSet::Avx512:
      return "AVX-512";
    case InstructionSet::Avx2:
      return "AVX2";
    default:
      return "portable";
  }
}

template <class Real, int parts>
SliceSweep<Real> sliceSweep(InstructionSet instructions) {
  switch (instructions) {
#ifdef __x86_64__
    case InstructionSet::Avx512:
      return sweepAvx512<Real, parts>;
    case InstructionSet::Avx2:
      return sweepAvx2<Real, parts>;
#endif
    default:
      return sweepPortable<Real, parts>;
  }
}

template SliceSweep<float> sliceSweep<float, 1>(InstructionSet);
template SliceSweep<float> sliceSweep<float, 2>(InstructionSet);
template SliceSweep<double> sliceSweep<double, 1>(InstructionSet);
template SliceSweep<double> sliceSweep<double, 2>(InstructionSet);

}  // namespace AsyncHSS::Details
