// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_VECTORIZED_HPP
#define ASYNCHSS_DETAILS_VECTORIZED_HPP

#include "AsyncHSS_Details_SliceSweep.hpp"

namespace AsyncHSS::Details {

#if defined(__x86_64__) && !defined(__CUDACC__)
template <class Work>
[[gnu::target("avx2,fma"), gnu::flatten]] auto inAvx2(const Work& work) {
  return work();
}
#endif

/// Calls work(), which is compiled for AVX2 too, with all that it calls. Keep that small.
template <class Work>
auto vectorized(const Work& work) {
#if defined(__x86_64__) && !defined(__CUDACC__)
  if (widestInstructionSet() != InstructionSet::Portable) {
    return inAvx2(work);
  }
#endif
  return work();
}

}  // namespace AsyncHSS::Details

#endif
