// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_OFFSETPAIRS_HPP
#define ASYNCHSS_DETAILS_OFFSETPAIRS_HPP

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace AsyncHSS::Details {

/// Reads `count` unsigned offsets, two in each load. A gather is bound by its loads, and this saves
/// a quarter of them.
template <std::size_t count, class Offset>
[[gnu::always_inline]] inline std::array<std::size_t, count> loadOffsets(const Offset* from) {
  using Pair = std::conditional_t<sizeof(Offset) == 2, std::uint32_t, std::uint64_t>;
  constexpr unsigned bits = 8 * sizeof(Offset);
  constexpr bool isLittleEndian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
  std::array<std::size_t, count> offsets{};
#ifndef __CUDACC__
#pragma GCC unroll 8
#endif
  for (std::size_t k = 0; k + 1 < count; k += 2) {
    Pair pair = 0;
    std::memcpy(&pair, from + k, sizeof(pair));
    // The empty asm keeps the compiler from splitting the load in two again.
    asm("" : "+r"(pair));
    offsets[isLittleEndian ? k : k + 1] = pair & ((Pair{1} << bits) - 1);
    offsets[isLittleEndian ? k + 1 : k] = pair >> bits;
  }
  if constexpr (count % 2 == 1) {
    offsets.back() = from[count - 1];
  }
  return offsets;
}

}  // namespace AsyncHSS::Details

#endif
