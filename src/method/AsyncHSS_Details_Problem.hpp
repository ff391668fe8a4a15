// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PROBLEM_HPP
#define ASYNCHSS_DETAILS_PROBLEM_HPP

#include "AsyncHSS_Details_LinearSystem.hpp"
#include "AsyncHSS_Details_NearNullSpace.hpp"
#include "AsyncHSS_Details_Splitting.hpp"

namespace AsyncHSS::Details {

/// What the factory has to tell of a set-up.
struct SetupLog {
  bool usesGeometry = false;
  double alphaSeconds = 0;
};

/// A distributed matrix as the core gets it, from CsrMatrix or from an adapter.
template <class T, class Device>
struct Problem {
  Partition<Device> partition;
  double entriesPerRank;
  /// The rows may be the user's views, so they are asked for each time.
  std::function<LocalRows<T, Device>()> rows;
  /// Collective on first use, and after new values.
  std::function<MatrixTraits()> traits;
  /// What Converged is judged by.
  TrueResidual<T, Device> residual = {};
  std::function<RowWeights<Device>()> weights = {};
  /// Makes a splitting that runs outside the core, on an adapter's own matrices and operators.
  std::function<SplittingFamily<T, Device>(const SparseMatrix<T, Device>&)> outsideSplitting = {};
  /// Collective. Throws what an operator has thrown inside that splitting.
  std::function<void()> checkOperators = [] {};
  Geometry geometry = {};
  /// The near-null space of these rows, with or without the rotations of a rigid body.
  std::function<NearNullSpace(bool rotates)> nullSpace = {};
  std::shared_ptr<SetupLog> log = std::make_shared<SetupLog>();
};

}  // namespace AsyncHSS::Details

#endif
