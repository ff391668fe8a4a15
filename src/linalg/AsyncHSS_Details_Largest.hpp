// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LARGEST_HPP
#define ASYNCHSS_DETAILS_LARGEST_HPP

#include <cmath>
#include <vector>

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__
#error "AsyncHSS: with -ffast-math a NaN would pass as converged. Add -fno-fast-math for this file."
#endif

namespace AsyncHSS::Details {

/// The largest of some norms, or NaN if any is: std::max would let a NaN pass as converged.
template <class Iterator>
double largest(Iterator first, Iterator end) {
  double result = 0;
  for (; first != end; ++first) {
    result = *first > result || std::isnan(*first) ? *first : result;
  }
  return result;
}

inline double largest(const std::vector<double>& norms) {
  return largest(norms.begin(), norms.end());
}

}  // namespace AsyncHSS::Details

#endif
