// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SCALEDDIAGONALSPLITTING_HPP
#define ASYNCHSS_DETAILS_SCALEDDIAGONALSPLITTING_HPP

#include "AsyncHSS_Details_PointStep.hpp"

namespace AsyncHSS::Details {

/// The paper's scheme on D^-1 A, whose diagonal is 1. For A itself that is M = (alpha + 1) D and
/// F = alpha D, so one alpha suits rows of any size and sign.
struct ScaledDiagonalEntry {
  Half half;
  double alpha;

  template <class T>
  KOKKOS_INLINE_FUNCTION T operator()(const T& a) const {
    return T(half == HalfM ? alpha + 1 : alpha) * a;
  }
};

/// The half-steps differ only in their length, so they share one array of weights.
template <class T, class Device>
void setAlpha(Splitting<T, Device>& scaledDiagonal, double alpha) {
  scaledDiagonal.stepSizes = {{1 / ScaledDiagonalEntry{HalfM, alpha}(1.0)},
                              {1 / ScaledDiagonalEntry{HalfF, alpha}(1.0)}};
  scaledDiagonal.alpha = alpha;
  scaledDiagonal.isChebyshev = false;
}

template <class T, class Device>
Splitting<T, Device> scaledDiagonalSplitting(const Kernel<T, Device>& kernel, double alpha) {
  const auto inverse = inverseDiagonal(kernel, ScaledDiagonalEntry{HalfF, 1},
                                       missingDiagonal(SplittingKind::ScaledDiagonal));
  auto splitting = pointSplitting(kernel, {inverse, inverse});
  splitting.name = SplittingKind::ScaledDiagonal;
  setAlpha(splitting, alpha);
  return splitting;
}

template <class T, class Device>
SplittingFamily<T, Device> scaledDiagonalFamily(Level<T, Device>& level,
                                                const SplittingOptions& /*options*/) {
  auto& A = level.A;
  return {[&A, weights = scaledDiagonalSplitting(A.kernel(), 1).weights](double alpha) {
    auto splitting = pointSplitting(A.kernel(), weights);
    setAlpha(splitting, alpha);
    return withBlocking(std::move(splitting), A);
  }};
}

}  // namespace AsyncHSS::Details

#endif
