// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DIAGONALSPLITTING_HPP
#define ASYNCHSS_DETAILS_DIAGONALSPLITTING_HPP

#include "AsyncHSS_Details_PointStep.hpp"

namespace AsyncHSS::Details {

/// The paper's M = D(alpha I + H) and F = D(alpha I + S). The diagonals of H and S are the real
/// and the imaginary part of A's.
struct DiagonalEntry {
  Half half;
  double alpha;

  template <class T>
  KOKKOS_INLINE_FUNCTION T operator()(const T& a) const {
    return T(alpha) + (half == HalfM ? T(realPart(a)) : a - realPart(a));
  }
};

template <class T, class Device>
Splitting<T, Device> diagonalSplitting(const Kernel<T, Device>& kernel, double alpha) {
  const auto inverse = [&](Half half) {
    return inverseDiagonal(
        kernel, DiagonalEntry{half, alpha},
        "the diagonal entry cancels alpha, so M has a zero. Choose another \"hss: alpha\"");
  };
  return pointSplitting(kernel, {inverse(HalfM), inverse(HalfF)});
}

template <class T, class Device>
SplittingFamily<T, Device> diagonalFamily(Level<T, Device>& level,
                                          const SplittingOptions& /*options*/) {
  auto& A = level.A;
  SplittingFamily<T, Device> family{[&A](double alpha) {
    return withBlocking(diagonalSplitting(A.kernel(), alpha * A.factor()), A);
  }};
  // The paper's theorem holds from there on, for real H-matrices with a positive diagonal.
  family.safeShare = 1;
  return family;
}

}  // namespace AsyncHSS::Details

#endif
