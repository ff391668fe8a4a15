// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_METHODCHECKS_HPP
#define ASYNCHSS_DETAILS_METHODCHECKS_HPP

#include "AsyncHSS_Details_MethodSchema.hpp"

/// \file
/// What follows from a whole tree: whether it can be built, and what it is like. Each takes a top.

namespace AsyncHSS::Details {

/// What a method is for, as far as that is known before the matrix's entries are read.
struct SystemKind {
  bool isComplex = true;
  /// As hasAllMethods for the scalar.
  bool isDouble = true;
  /// "number of equations"
  int nodeSize = 0;
  /// Whether it is that of a block method's part, and whether a Krylov method of ours is outside.
  bool isBlock = false;
  bool isUnderSolver = false;

  SystemKind ofBlockUnder(const Method& top) const {
    return {isComplex, isDouble, 0, true, isUnderSolver || !top.is(MethodType::PreconditionerOnly)};
  }
};

/// The parts of the block method below a node, as tops. None if it has no such method.
std::vector<Method> blocksBelow(const Method& node);

/// The error for settings that are valid alone and cannot work together. Empty if there is none.
std::string obstacleTo(const Method& top, const SystemKind& system);

/// Gives each open setting its default, and drops the settings that an edit has left idle.
void complete(Method& top);

bool allowsSingle(const Method& top);

/// A block's part may have it too, where a Krylov method of ours keeps its vectors in range.
bool allowsSingle(const Method& top, const SystemKind& system);

/// Whether the preconditioner is the same linear operator every time.
bool isLinear(const Method& top);

/// Why the preconditioner has no transpose that is itself an iteration; empty if it has one.
std::string obstacleToTranspose(const Method& top);

/// Whether the transposed preconditioner works with the same set-up, and not with one for A^T.
inline bool keepsItsTranspose(const Method& top) {
  const Method& finest = top.finest();
  return finest.isOpen() || finest.hasBlocks() || SplittingKind::hasFactors(finest.type);
}

/// Inner solves this accurate are as good as linear.
inline constexpr double linearInnerTolerance = 1e-12;

}  // namespace AsyncHSS::Details

#endif
