// SPDX-License-Identifier: BSD-3-Clause
#ifndef PEERSOLVER_HPP
#define PEERSOLVER_HPP

#include <Kokkos_Core.hpp>

#ifdef KOKKOS_ENABLE_CUDA
#include "Cusparse.hpp"
#else
#include "PlainLoops.hpp"
#endif

namespace AsyncHSS::Test {

template <class T>
T dot(const PeerArray<T>& x, const PeerArray<T>& y) {
  T total = 0;
  Kokkos::parallel_reduce(
      "dot", Details::Range<DefaultDevice>(0, x.extent_int(0)),
      KOKKOS_LAMBDA(int i, T& sum) { sum += Details::conjugateOf(x(i)) * y(i); }, total);
  return total;
}

template <class T>
double norm(const PeerArray<T>& x) {
  return std::sqrt(Details::realPart(dot(x, x)));
}

/// x = keep x + factor y
template <class T>
void update(const PeerArray<T>& x, const T& keep, const T& factor, const PeerArray<T>& y) {
  Kokkos::parallel_for(
      "update", Details::Range<DefaultDevice>(0, x.extent_int(0)),
      KOKKOS_LAMBDA(int i) { x(i) = keep * x(i) + factor * y(i); });
}

struct PeerResult {
  /// The applications of the preconditioner.
  int numSteps = 0;
  /// The true one, relative to b.
  double residual = 1;
};

/// BiCGStab with ILU(0) on the right, from zero. It starts again while the true residual is too
/// large, until the deadline.
template <class T>
PeerResult solveByPeer(const PeerMatrix<T>& matrix, const PeerArray<T>& b, double tolerance,
                       const Details::Deadline& deadline) {
  const PeerProduct<T> A(matrix);
  const PeerIlu<T> M(matrix);
  std::array<PeerArray<T>, 7> vectors;
  std::generate(vectors.begin(), vectors.end(), [&] { return PeerArray<T>("work", b.size()); });
  const auto& [x, r, shadow, p, v, z, t] = vectors;
  const T one = 1;
  const double size = norm(b);
  PeerResult result;
  const auto goesOn = [&] { return result.residual > tolerance && !deadline.hasPassed(); };
  Kokkos::deep_copy(r, b);
  while (goesOn()) {
    Kokkos::deep_copy(shadow, r);
    Kokkos::deep_copy(p, r);
    for (T rho = dot(shadow, r); goesOn(); result.numSteps += 2) {
      M.apply(p, z);
      A.apply(z, v);
      const T alpha = rho / dot(shadow, v);
      update(x, one, alpha, z);
      update(r, one, -alpha, v);
      M.apply(r, z);
      A.apply(z, t);
      const T omega = dot(t, r) / dot(t, t);
      update(x, one, omega, z);
      update(r, one, -omega, t);
      result.residual = norm(r) / size;
      const T before = std::exchange(rho, dot(shadow, r));
      update(p, one, -omega, v);
      update(p, rho / before * alpha / omega, one, r);
    }
    A.apply(x, r);
    update(r, -one, one, b);
    result.residual = norm(r) / size;
  }
  return result;
}

}  // namespace AsyncHSS::Test

#endif
