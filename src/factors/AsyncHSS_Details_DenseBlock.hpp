// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DENSEBLOCK_HPP
#define ASYNCHSS_DETAILS_DENSEBLOCK_HPP

#include "AsyncHSS_Details_RowEntries.hpp"

#include <numeric>

namespace AsyncHSS::Details {

/// Inverts a small matrix in place, by Gauss-Jordan elimination with exchanges. Returns false, and
/// leaves nonsense, if a pivot is zero or not finite.
template <class T, class Size>
bool invertBlock(T* a, Size size) {
  int exchanged[Nodes::largest];
  const auto at = [&](int row, int column) -> T& { return a[column * size + row]; };
  for (int k = 0; k < size; ++k) {
    const auto isSmaller = [](const T& one, const T& other) {
      return magnitude(one) < magnitude(other);
    };
    exchanged[k] =
        static_cast<int>(std::max_element(&at(k, k), &at(0, k) + size, isSmaller) - &at(0, k));
    if (!std::isnormal(magnitude(at(exchanged[k], k)))) {
      return false;
    }
    for (int column = 0; column < size; ++column) {
      std::swap(at(k, column), at(exchanged[k], column));
    }
    const T inverse = T(1) / std::exchange(at(k, k), T(1));
    for (int column = 0; column < size; ++column) {
      at(k, column) *= inverse;
    }
    for (int row = 0; row < size; ++row) {
      const T factor = row == k ? T(0) : std::exchange(at(row, k), T(0));
      for (int column = 0; column < size; ++column) {
        at(row, column) -= factor * at(k, column);
      }
    }
  }
  for (int k = size - 1; k >= 0; --k) {
    for (int row = 0; row < size; ++row) {
      std::swap(at(row, k), at(row, exchanged[k]));
    }
  }
  return true;
}

}  // namespace AsyncHSS::Details

#endif
