// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PRECISION_HPP
#define ASYNCHSS_DETAILS_PRECISION_HPP

#include <Kokkos_Complex.hpp>

namespace AsyncHSS::Details {

template <class T>
struct ScalarFamily {
  using Real = T;
  template <class Other>
  using With = Other;
};

template <class R>
struct ScalarFamily<Kokkos::complex<R>> {
  using Real = R;
  template <class Other>
  using With = Kokkos::complex<Other>;
};

template <class T>
using RealOf = typename ScalarFamily<T>::Real;

/// T in single and in double precision; complex if T is.
template <class T>
using Single = typename ScalarFamily<T>::template With<float>;
template <class T>
using Double = typename ScalarFamily<T>::template With<double>;

template <class T>
inline constexpr bool isSinglePrecision = std::is_same_v<RealOf<T>, float>;
template <class T>
inline constexpr const char* precisionOf = isSinglePrecision<T> ? "single" : "double";

/// The real numbers in a T: 1 or 2.
template <class T>
inline constexpr int partsOf = std::is_same_v<T, RealOf<T>> ? 1 : 2;

template <class T>
KOKKOS_INLINE_FUNCTION const RealOf<T>* asReals(const T* values) {
  return reinterpret_cast<const RealOf<T>*>(values);
}

template <class T>
KOKKOS_INLINE_FUNCTION RealOf<T>* asReals(T* values) {
  return reinterpret_cast<RealOf<T>*>(values);
}

}  // namespace AsyncHSS::Details

#endif
