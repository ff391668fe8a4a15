// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FIELDTRAITS_HPP
#define ASYNCHSS_DETAILS_FIELDTRAITS_HPP

#include <algorithm>
#include <vector>

namespace AsyncHSS::Details {

/// What a field's diagonal block is like.
enum class FieldKind {
  /// Smooth errors remain, which need multigrid.
  Elliptic,
  /// Far from symmetric.
  Transport,
  /// Its diagonal is a fair approximation.
  Mass,
  /// It is zero.
  Constraint
};

struct FieldTrait {
  /// The label by which the user knows it.
  int name = 0;
  FieldKind kind = FieldKind::Mass;
  bool isSymmetric = true;
  /// Whether it belongs in the Schur complement of a saddle point.
  bool isMultiplier = false;
  /// Whether much of what its rows read of other fields is on their own node.
  bool isCoupledOnNode = false;
  /// Whether those entries cancel, as a gradient's or a divergence's do.
  bool isCoupledByGradient = false;
};

/// What the fields of a matrix are like. It is the same on all ranks.
struct FieldTraits {
  std::vector<FieldTrait> fields;
  /// Whether each node has a row of each, and these follow each other.
  bool shareNodes = false;
  /// For two of those: -bc/(ad) of a typical node's block [a b; c d].
  double rotation = 0;

  template <class Test>
  int count(Test test) const {
    return static_cast<int>(std::count_if(fields.begin(), fields.end(), test));
  }

  int count(FieldKind kind) const {
    return count([&](const FieldTrait& field) { return field.kind == kind; });
  }

  int size() const { return static_cast<int>(fields.size()); }

  bool isSaddlePoint() const {
    const int numMultipliers = count([](const FieldTrait& field) { return field.isMultiplier; });
    return numMultipliers > 0 && numMultipliers < size();
  }
};

}  // namespace AsyncHSS::Details

#endif
