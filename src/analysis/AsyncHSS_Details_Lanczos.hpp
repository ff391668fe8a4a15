// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LANCZOS_HPP
#define ASYNCHSS_DETAILS_LANCZOS_HPP

#include "AsyncHSS_Certificate.hpp"
#include "AsyncHSS_Details_SparseMatrix.hpp"

#include <Teuchos_LAPACK.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace AsyncHSS::Details {

/// Whether an eigenvalue that is zero but for rounding may be the lowest.
enum class NullSpace { Counted, Ignored };

/// The extreme eigenvalues of a symmetric tridiagonal matrix.
inline Interval tridiagonalSpectrum(std::vector<double> diagonal, std::vector<double> offDiagonal,
                                    NullSpace nullSpace) {
  int info = 0;
  double unused = 0;
  Teuchos::LAPACK<int, double>().STEQR('N', static_cast<int>(diagonal.size()), diagonal.data(),
                                       offDiagonal.data(), &unused, 1, &unused, &info);
  const double zero = nullSpace == NullSpace::Ignored ? 1e-13 * diagonal.back() : 0;
  return {*std::find_if(diagonal.begin(), diagonal.end() - 1,
                        [=](double value) { return std::abs(value) >= zero; }),
          diagonal.back()};
}

/// Collective. Estimates the extreme eigenvalues of a Hermitian matrix from within, to some ten
/// per cent, in the memory of four vectors. Overwrites `start`.
template <class T, class Device>
Interval lanczos(SparseMatrix<T, Device>& A, Vectors<T, Device> start, NullSpace nullSpace) {
  constexpr int stepsBetweenChecks = 10;
  constexpr int maxSteps = 500;
  constexpr double settled = 0.1;
  const int first = Layout::firstRow;
  const int count = A.partition().layout.numOwned();
  const auto dot = [&](const Vectors<T, Device>& x, const Vectors<T, Device>& y) {
    return A.partition().sum({realDot<T, Device>(x, y, first, count)})[0];
  };
  const Vectors<T, Device> zero("AsyncHSS::lanczos", start.extent(0), 1);
  Vectors<T, Device> previous("AsyncHSS::lanczos", start.extent(0), 1);
  Vectors<T, Device> v("AsyncHSS::lanczos", start.extent(0), 1);
  Vectors<T, Device>& next = start;

  std::vector<double> diagonal;
  std::vector<double> offDiagonal;
  Interval estimate;
  double length = std::sqrt(dot(next, next));
  for (int step = 1; step <= maxSteps && length > 0; ++step) {
    // The operator forms b - Av, so this is the recurrence for -A, with `previous` as its b.
    addVectors<T, Device>(zero, first, T(-length), v, first, previous, count);
    addVectors<T, Device>(zero, first, T(1 / length), next, first, v, count);
    A.residual(previous, v, next);
    diagonal.push_back(-dot(v, next));
    addVectors<T, Device>(next, first, T(diagonal.back()), v, first, next, count);
    length = std::sqrt(dot(next, next));
    offDiagonal.push_back(length);

    const bool isExhausted = !(length > 1e-10 * std::abs(diagonal.back()));
    if (isExhausted || step % stepsBetweenChecks == 0) {
      const double before = estimate.lower;
      estimate = tridiagonalSpectrum(diagonal, offDiagonal, nullSpace);
      if (isExhausted || std::abs(estimate.lower - before) <= settled * std::abs(estimate.lower)) {
        break;
      }
    }
  }
  return estimate;
}

}  // namespace AsyncHSS::Details

#endif
