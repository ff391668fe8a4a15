// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ASSEMBLYTREE_HPP
#define ASYNCHSS_DETAILS_ASSEMBLYTREE_HPP

#include "AsyncHSS_Details_Graph.hpp"

namespace AsyncHSS::Details {

/// The symbolic phase of a multifrontal factorization. A front is a dense matrix in which a few
/// pivots are eliminated. What that leaves on its border is added to the parent's front.
struct AssemblyTree {
  struct Front {
    int numPivots = 0;
    int border = 0;
    int numChildren = 0;
  };

  AssemblyTree() = default;

  /// \param given An order of elimination. The tree's own has the same fill, but for zeros that are
  /// stored
  ///   where merging two fronts saves time.
  AssemblyTree(const Graph& graph, const std::vector<int>& given);

  /// The vertices, front by front.
  std::vector<int> order;
  /// Each front follows its children.
  std::vector<Front> fronts;

  /// Of LU without delayed pivots, counted in scalars: the operations, the entries of the factors,
  /// those of all borders, and the most that fronts and borders hold at one time.
  double numFlops = 0;
  double numEntries = 0;
  double numAssembled = 0;
  double mostActive = 0;
};

}  // namespace AsyncHSS::Details

#endif
