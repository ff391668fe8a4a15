// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PROBLEM_HPP
#define ASYNCHSS_DETAILS_PROBLEM_HPP

#include "AsyncHSS_Details_EdgeMesh.hpp"
#include "AsyncHSS_Details_LinearSystem.hpp"
#include "AsyncHSS_Details_Method.hpp"
#include "AsyncHSS_Details_NearNullSpace.hpp"
#include "AsyncHSS_Details_Preconditioner.hpp"
#include "AsyncHSS_Details_Splitting.hpp"

namespace AsyncHSS::Details {

/// What the factory has to tell of a set-up.
struct SetupLog {
  bool usesGeometry = false;
  bool usesLabels = false;
  bool usesEdges = false;
  bool usesComplement = false;
  /// Whether a block method's part lacks the coarse levels that the user has settings for.
  bool hasIdleLevels = false;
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
  /// This rank's part of the traits that need no sample, if those cost nothing.
  std::function<MatrixTraits()> extremes = {};
  /// Makes a splitting that runs outside the core, on an adapter's own matrices and operators.
  std::function<SplittingFamily<T, Device>(const SparseMatrix<T, Device>&)> outsideSplitting = {};
  /// Collective. Throws what an operator has thrown inside that splitting.
  std::function<void()> checkOperators = [] {};
  Geometry geometry = {};
  /// The near-null space of these rows, with or without the rotations of a rigid body.
  std::function<NearNullSpace(bool rotates)> nullSpace = {};
  /// Null unless the user has given a discrete gradient.
  std::shared_ptr<const EdgeMesh> edges = nullptr;
  /// Collective. The present values of the user's Schur complement, if there is one.
  std::function<NamedRows<T>()> complement = {};
  /// Collective. Builds a block method, and writes into it what its parts have chosen.
  std::function<std::shared_ptr<Preconditioner<T, Device>>(Level<T, Device>&, Method&)>
      blockMethod = {};
  std::shared_ptr<SetupLog> log = std::make_shared<SetupLog>();
};

}  // namespace AsyncHSS::Details

#endif
