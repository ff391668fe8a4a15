// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_AssemblyTree.hpp"

#include "AsyncHSS_Details_RowAssembler.hpp"
#include "AsyncHSS_Details_SquareMatrix.hpp"

#include <algorithm>

namespace AsyncHSS::Details {

namespace {

constexpr int noVertex = -1;

/// Vertices count by their place in `order`. Each one's parent is a later one, or noVertex.
struct EliminationTree {
  std::vector<int> order;
  std::vector<int> parents;

  int size() const { return static_cast<int>(order.size()); }
};

/// Liu's algorithm, with path compression.
EliminationTree eliminationTree(const Graph& graph, const std::vector<int>& order) {
  const std::vector<int> placeOf = inverseOf(order);
  std::vector<int> parents(order.size(), noVertex);
  std::vector<int> ancestors = parents;
  for (int k = 0; k < graph.size(); ++k) {
    graph.forEachNeighbor(order[k], [&](int neighbor) {
      for (int i = placeOf[neighbor]; i < k;) {
        const int next = std::exchange(ancestors[i], k);
        parents[i] = next == noVertex ? k : parents[i];
        i = next == noVertex ? k : next;
      }
    });
  }
  return {order, parents};
}

/// The same tree, with each subtree numbered without a gap.
EliminationTree postordered(const EliminationTree& tree) {
  std::vector<int> sizes(tree.size(), 1);
  for (int k = 0; k < tree.size(); ++k) {
    if (tree.parents[k] != noVertex) {
      sizes[tree.parents[k]] += sizes[k];
    }
  }
  // From the top down, each vertex takes the last of the places that its parent has left.
  EliminationTree result = tree;
  std::vector<int> places(tree.size());
  std::vector<int> ends(tree.size());
  for (int k = tree.size() - 1, endOfRoots = tree.size(); k >= 0; --k) {
    const int parent = tree.parents[k];
    int& end = parent == noVertex ? endOfRoots : ends[parent];
    places[k] = ends[k] = std::exchange(end, end - sizes[k]) - 1;
    result.order[places[k]] = tree.order[k];
    result.parents[places[k]] = parent == noVertex ? noVertex : places[parent];
  }
  return result;
}

/// The entries in each column of L, after Gilbert, Ng and Peyton. Row i of L is a subtree, which
/// counts once for each of its leaves, less once for each place where two of their paths meet.
std::vector<int> columnCounts(const Graph& graph, const EliminationTree& tree) {
  const int size = tree.size();
  const std::vector<int> placeOf = inverseOf(tree.order);
  std::vector<int> firstBelow = consecutive(0, size);
  std::vector<int> ancestors = firstBelow;
  std::vector<int> latestLeaf(size, noVertex);
  std::vector<int> counts(size);
  const auto rootOf = [&](int k) {
    while (ancestors[k] != k) {
      k = ancestors[k] = ancestors[ancestors[k]];
    }
    return k;
  };
  for (int k = 0; k < size; ++k) {
    counts[k] += firstBelow[k] == k ? 1 : 0;
    graph.forEachNeighbor(tree.order[k], [&](int neighbor) {
      if (const int i = placeOf[neighbor]; i > k && latestLeaf[i] < firstBelow[k]) {
        ++counts[k];
        if (const int before = std::exchange(latestLeaf[i], k); before != noVertex) {
          --counts[rootOf(before)];
        }
      }
    });
    if (const int parent = tree.parents[k]; parent != noVertex) {
      ancestors[k] = parent;
      counts[parent] += counts[k] - 1;
      firstBelow[parent] = std::min(firstBelow[parent], firstBelow[k]);
    }
  }
  return counts;
}

double flopsOf(double pivots, double border) {
  return 2 * pivots * (border * (border + pivots) + pivots * pivots / 3);
}

double entriesOf(double pivots, double border) {
  return pivots * (pivots + 2 * border);
}

/// The time of a front, in flops.
double priceOf(double pivots, double border) {
  return Tuning::flopsOfFront + flopsOf(pivots, border) +
         Tuning::flopsOfFactorEntry * entriesOf(pivots, border) +
         Tuning::flopsOfAssembledEntry * border * border;
}

}  // namespace

AssemblyTree::AssemblyTree(const Graph& graph, const std::vector<int>& given)
    : order(given.size()) {
  const EliminationTree tree = postordered(eliminationTree(graph, given));
  std::vector<Front> all;
  for (const int count : columnCounts(graph, tree)) {
    all.push_back({1, count - 1, 0});
  }
  // Each vertex starts as a front, and joins its parent's if that is cheaper.
  std::vector<int> frontOf(tree.size(), noVertex);
  std::vector<int> next;
  for (int k = 0, count = 0; k < tree.size(); ++k) {
    const Front& child = all[k];
    if (tree.parents[k] != noVertex) {
      Front& parent = all[tree.parents[k]];
      if (priceOf(child.numPivots + parent.numPivots, parent.border) <=
          priceOf(child.numPivots, child.border) + priceOf(parent.numPivots, parent.border)) {
        parent.numPivots += child.numPivots;
        parent.numChildren += child.numChildren;
        continue;
      }
      ++parent.numChildren;
    }
    frontOf[k] = static_cast<int>(fronts.size());
    fronts.push_back(child);
    next.push_back(count += child.numPivots);
  }
  for (int k = tree.size() - 1; k >= 0; --k) {
    frontOf[k] = frontOf[k] == noVertex ? frontOf[tree.parents[k]] : frontOf[k];
    order[--next[frontOf[k]]] = tree.order[k];
  }

  std::vector<double> stacked{0};
  for (const auto& [pivots, border, numChildren] : fronts) {
    numFlops += flopsOf(pivots, border);
    numEntries += entriesOf(pivots, border);
    numAssembled += 1.0 * border * border;
    mostActive = std::max(mostActive, stacked.back() + std::pow(pivots + border, 2));
    stacked.resize(stacked.size() - numChildren);
    stacked.push_back(stacked.back() + 1.0 * border * border);
  }
}

}  // namespace AsyncHSS::Details
