// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SINKS_HPP
#define ASYNCHSS_DETAILS_SINKS_HPP

#include "AsyncHSS_Details_Precision.hpp"

#include <cstddef>

/// \file
/// What a kernel does with the k-th real number of its result.

namespace AsyncHSS::Details {

/// out[k] = factor * value
template <class Real, class Factor>
struct StoreMultiple {
  Real* out;
  Factor factor;

  template <class Value>
  KOKKOS_INLINE_FUNCTION void operator()(std::ptrdiff_t k, Value value) const {
    out[k] = static_cast<Real>(factor * value);
  }
};

/// out[k] = value / divisor, whose inverse might overflow.
template <class Real>
struct StoreQuotient {
  Real* out;
  double divisor;

  KOKKOS_INLINE_FUNCTION void operator()(std::ptrdiff_t k, double value) const {
    out[k] = static_cast<Real>(value / divisor);
  }
};

/// out[k] += factor * value
template <class Real>
struct AddMultiple {
  Real* out;
  Real factor;

  KOKKOS_INLINE_FUNCTION void operator()(std::ptrdiff_t k, Real value) const {
    out[k] += factor * value;
  }
};

template <class T, class Factor = RealOf<T>>
StoreMultiple<RealOf<T>, Factor> storeIn(T* vector, Factor factor = 1) {
  return {asReals(vector), factor};
}

template <class T>
StoreQuotient<RealOf<T>> storeDividedIn(T* vector, double divisor) {
  return {asReals(vector), divisor};
}

template <class T>
AddMultiple<RealOf<T>> addTo(T* vector, RealOf<T> factor = 1) {
  return {asReals(vector), factor};
}

}  // namespace AsyncHSS::Details

#endif
