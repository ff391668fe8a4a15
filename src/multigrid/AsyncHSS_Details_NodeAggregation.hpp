// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_NODEAGGREGATION_HPP
#define ASYNCHSS_DETAILS_NODEAGGREGATION_HPP

#include "AsyncHSS_Details_Aggregation.hpp"

/// \file
/// Aggregates of whole nodes, for matrices with several fields.

namespace AsyncHSS::Details {

/// The connections of a graph that count, beside the strongest ones of their two nodes.
class StrongLinks {
 public:
  /// \param graph As from nodeGraphOf().
  /// \param isActive Whether a node needs an aggregate.
  StrongLinks(HostRows<double> graph, const std::vector<bool>& isActive, double threshold);

  const HostRows<double>& graph() const { return graph_; }

  /// Calls visit(other, strength).
  template <class Visit>
  void forEach(int node, Visit visit) const {
    forEachInRow(graph_, node, [&](int other, double strength) {
      if (strength > threshold_ * roots_[node] * roots_[other]) {
        visit(other, strength);
      }
    });
  }

 private:
  HostRows<double> graph_;
  double threshold_;
  /// The root of each node's greatest strength. Infinite for one that is dense or not active.
  std::vector<double> roots_;
};

struct NodeAggregates {
  /// Each aggregate is a node with all its strong neighbours, as Vanek, Mandel and Brezina have it,
  /// and the nodes that are left join the nearest.
  /// \param reversed The nodes, in reverse breadth-first order.
  NodeAggregates(StrongLinks strong, const std::vector<int>& reversed,
                 const std::vector<bool>& isActive);

  StrongLinks links;
  /// The nodes, breadth first.
  std::vector<int> order;
  /// noGroup for those that are not active.
  std::vector<int> groupOf;
  int count = 0;
};

/// The field of a constraint.
inline constexpr int constraintField = -1;

/// For each row of a saddle point, its field. The others are numbered as in the nodes that they
/// form without the constraints. Compiled for real and complex.
template <class T>
std::vector<int> saddleFieldsOf(const HostRows<T>& rows, const std::vector<bool>& isConstraint);

/// A graph that joins only rows of one field. Constraints are joined as in the Schur complement,
/// with the diagonal in place of the other rows' block. Compiled for real and complex.
template <class T>
HostRows<double> saddleGraphOf(const HostRows<T>& rows, const std::vector<int>& fields);

}  // namespace AsyncHSS::Details

#endif
