// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_UNDERFLOWTOZERO_HPP
#define ASYNCHSS_DETAILS_UNDERFLOWTOZERO_HPP

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include <type_traits>

namespace AsyncHSS::Details {

/// Flushes floats that underflow to zero, for a scope. The front of a spreading correction has such
/// numbers, which do not matter and make many processors a hundred times slower.
template <class Real>
class UnderflowToZero {
#ifdef __x86_64__
 public:
  UnderflowToZero() {
    set(_MM_FLUSH_ZERO_ON);
  }
  ~UnderflowToZero() {
    set(before_);
  }

 private:
  static void set(unsigned mode) {
    if (std::is_same_v<Real, float>) {
      _MM_SET_FLUSH_ZERO_MODE(mode);
    }
  }
  unsigned before_ = _MM_GET_FLUSH_ZERO_MODE();
#endif
};

}  // namespace AsyncHSS::Details

#endif
