// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_GRAPH_HPP
#define ASYNCHSS_DETAILS_GRAPH_HPP

#include <vector>

namespace AsyncHSS::Details {

/// The pattern of A + A^T without its diagonal, in compressed rows.
struct Graph {
  Graph(const std::vector<int>& rowStarts, const std::vector<int>& columns);

  int size() const { return static_cast<int>(starts.size()) - 1; }

  int degreeOf(int vertex) const { return starts[vertex + 1] - starts[vertex]; }

  template <class Visit>
  void forEachNeighbor(int vertex, Visit visit) const {
    for (int edge = starts[vertex], end = starts[vertex + 1]; edge < end; ++edge) {
      visit(neighbors[edge]);
    }
  }

  std::vector<int> starts;
  std::vector<int> neighbors;
};

/// Orders of elimination that keep the fill low. Each lists the vertices, and is empty in a build
/// without a library for it.
std::vector<int> minimumDegreeOrder(const Graph& graph);
std::vector<int> nestedDissectionOrder(const Graph& graph);
bool hasNestedDissection();

/// Some vertices, in the order of a search from one at their rim. Dense ones come first, since a
/// search through them has no direction.
std::vector<int> breadthFirstOrder(const Graph& graph, const std::vector<int>& vertices);

/// For each vertex, its part. The parts have about as many edges each, and are found by cutting
/// breadth-first orders in two.
std::vector<int> bisectedParts(const Graph& graph, int numParts);

}  // namespace AsyncHSS::Details

#endif
