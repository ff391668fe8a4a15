// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SUITSCG_HPP
#define ASYNCHSS_DETAILS_SUITSCG_HPP

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_LocalRows.hpp"

#include <Tpetra_Vector.hpp>

#include <complex>
#include <utility>

/// \file
/// Trials of what conjugate gradients need. They are collective, and give all ranks one answer. An
/// operator is a function apply(x, y) on vectors over one map, whose y comes as zero.

namespace AsyncHSS::Details {

/// Tpetra's randomize() would disturb the host's own random numbers.
template <class Vector>
Vector scatteredVector(const Teuchos::RCP<const typename Vector::map_type>& map, int seed) {
  Vector x(map);
  const auto entries = x.getLocalViewHost(Tpetra::Access::OverwriteAll);
  for (int row = 0; row < entries.extent_int(0); ++row) {
    const double fraction = unitFraction(scramble(2 * map->getGlobalElement(row) + seed + 1));
    entries(row, 0) = static_cast<typename Vector::mag_type>(2 * fraction - 1);
  }
  return x;
}

template <class Vector, class Apply>
Vector imageOf(const Vector& x, Apply apply) {
  Vector y(x.getMap());
  apply(x, y);
  return y;
}

template <class Vector, class Apply>
bool looksHermitian(const Teuchos::RCP<const typename Vector::map_type>& map, Apply apply) {
  using Scalar = typename Vector::scalar_type;
  // Incomplete factors are stored in single precision.
  constexpr double rounding = 1e-4;
  const auto u = scatteredVector<Vector>(map, 0);
  const auto v = scatteredVector<Vector>(map, 1);
  const Vector ofU = imageOf(u, apply);
  const Vector ofV = imageOf(v, apply);
  // The entries of u and v are about 1, and so each product is about the norm of its image.
  const double size = ofU.norm2() + ofV.norm2();
  return !onAnyRank(*map->getComm(),
                    !(std::abs(Scalar(u.dot(ofV) - ofU.dot(v))) <= rounding * size));
}

/// Whether some steps of conjugate gradients find both A and its preconditioner positive.
template <class Vector, class ApplyA, class ApplyM>
bool lookPositive(const Teuchos::RCP<const typename Vector::map_type>& map, ApplyA A, ApplyM M) {
  using Scalar = typename Vector::scalar_type;
  constexpr int numSteps = 20;
  constexpr double solved = 1e-12;
  const auto& comm = *map->getComm();
  auto r = scatteredVector<Vector>(map, 0);
  Vector p(map);
  double first = 0;
  double before = 1;
  for (int step = 0; step < numSteps; ++step) {
    const Vector z = imageOf(r, M);
    const double product = std::real(Scalar(r.dot(z)));
    first = step == 0 ? product : first;
    if (onAnyRank(comm, step > 0 && std::abs(product) <= solved * first)) {
      break;
    }
    p.update(1, z, product / std::exchange(before, product));
    const Vector q = imageOf(p, A);
    const double curvature = std::real(Scalar(p.dot(q)));
    if (onAnyRank(comm, !(product > 0 && curvature > 0))) {
      return false;
    }
    r.update(-product / curvature, q, 1);
  }
  return true;
}

}  // namespace AsyncHSS::Details

#endif
