// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BLOCKSUM_HPP
#define ASYNCHSS_DETAILS_BLOCKSUM_HPP

#include "AsyncHSS_Details_BlockRows.hpp"

#include <cstring>

namespace AsyncHSS::Details {

/// A sum of products of blocks with vectors of T, in the short SIMD registers that every processor
/// has. Wider ones gain nothing, since the blocks come from memory. For the library's own sources.
template <class T, class Size>
class BlockSum {
 public:
  explicit BlockSum(Size size) : size_(size) {}

  /// Adds block * x. The block may be less precise. A few unused numbers beyond a column are read.
  template <class Stored>
  [[gnu::always_inline]] void add(const Stored* block, const T* x) {
    using StoredPack = typename PackOf<RealOf<Stored>>::Type;
    constexpr std::size_t cacheLine = 64;
    constexpr std::size_t ahead = 2048;
    for (std::size_t byte = 0; byte < sizeof(Stored) * size_ * size_; byte += cacheLine) {
      __builtin_prefetch(reinterpret_cast<const char*>(block) + ahead + byte);
    }
    // The block's own sum comes first, so that only one addition waits for the block before.
    for (int k = 0; k < packsFor(size_); ++k) {
      Pack own[parts] = {};
      for (int column = 0; column < size_; ++column) {
        StoredPack stored;
        std::memcpy(&stored, asReals(block + column * size_) + k * numLanes, sizeof(stored));
        const Pack pack = __builtin_convertvector(stored, Pack);
        for (int part = 0; part < parts; ++part) {
          const Pack product = pack * asReals(x + column)[part];
          own[part] = column == 0 ? product : own[part] + product;
        }
      }
      for (int part = 0; part < parts; ++part) {
        sums_[part][k] += own[part];
      }
    }
  }

  T operator[](int field) const {
    if constexpr (parts == 1) {
      return lane(0, field);
    } else {
      return {lane(0, 2 * field) - lane(1, 2 * field + 1),
              lane(0, 2 * field + 1) + lane(1, 2 * field)};
    }
  }

 private:
  using Real = RealOf<T>;
  static constexpr int parts = partsOf<T>;
  static constexpr int numLanes = 16 / sizeof(Real);

  template <class Lane>
  struct PackOf {
    using Type [[gnu::vector_size(numLanes * sizeof(Lane))]] = Lane;
  };
  using Pack = typename PackOf<Real>::Type;

  static constexpr int packsFor(int size) { return (size * parts + numLanes - 1) / numLanes; }

  Real lane(int part, int index) const { return sums_[part][index / numLanes][index % numLanes]; }

  Size size_;
  /// The sums of the blocks times the real parts of x, and times the imaginary ones.
  Pack sums_[parts][(roomFor<Size> * parts + numLanes - 1) / numLanes] = {};
};

}  // namespace AsyncHSS::Details

#endif
