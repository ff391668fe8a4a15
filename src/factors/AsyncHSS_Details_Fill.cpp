// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_LduMatrix.hpp"

#include <algorithm>
#include <functional>
#include <queue>

namespace AsyncHSS::Details {

/// The symbolic phase of ILU(k) on the symmetric pattern: eliminating k from row i joins i to every
/// row between them that k is joined to, at a level one above the sum of the two.
template <class T>
void LduMatrix<T>::addFill(int mostLevel) {
  struct Link {
    int row;
    int level;
  };
  constexpr int absent = -1;
  // Fill through a dense row would be dense too.
  const std::size_t dense = denseRowLength(2 * numEdges, size());
  // So would that of a graph which is no mesh. The last rows then go without.
  const auto mostEdges = static_cast<std::size_t>(Tuning::fillOfMesh * (mostLevel + 1) * numEdges);
  std::vector<std::vector<Link>> later(size());
  std::vector<int> levelOf(size(), absent);
  std::priority_queue<int, std::vector<int>, std::greater<>> pending;
  std::vector<Edge> all;
  std::vector<std::size_t> ends{0};
  for (int i = 0; i < size(); ++i) {
    for (const Edge& edge : rows(i)) {
      levelOf[edge.column] = 0;
      pending.push(edge.column);
    }
    const bool takesFill = pending.size() <= dense && all.size() < mostEdges;
    for (const Edge* given = rows(i).first; !pending.empty();) {
      const int k = pending.top();
      pending.pop();
      const int level = std::exchange(levelOf[k], absent);
      all.push_back(level == 0 ? *given++ : Edge{k, T(0), T(0)});
      if (level >= mostLevel || !takesFill || later[k].size() > dense) {
        continue;
      }
      for (const Link& link : later[k]) {
        const int reached = level + link.level + 1;
        int& known = levelOf[link.row];
        const bool isLower = reached <= mostLevel && (known == absent || reached < known);
        if (isLower && std::exchange(known, reached) == absent) {
          pending.push(link.row);
        }
      }
      later[k].push_back({i, level});
    }
    ends.push_back(all.size());
  }
  numEdges = all.size();
  edges = HostBuffer<Edge>(numEdges);
  std::copy(all.begin(), all.end(), edges.data());
  for (int i = 0; i < size(); ++i) {
    rows(i) = {edges.data() + ends[i], edges.data() + ends[i + 1]};
  }
}

template <class T>
void LduMatrix<T>::addSchurFill() {
  const std::size_t dense = denseRowLength(2 * numEdges, size());
  // For each other row, the constraints so far that read it.
  std::vector<std::vector<int>> readers(size());
  std::vector<int> lastRowOf(size(), -1);
  std::vector<std::pair<int, std::size_t>> ends;
  for (int i = 0; i < size(); ++i) {
    if (!isConstraint[i]) {
      continue;
    }
    const auto first = static_cast<std::ptrdiff_t>(schurEdges.size());
    for (const Edge& edge : rows(i)) {
      lastRowOf[edge.column] = i;
      schurEdges.push_back(edge);
    }
    for (const Edge& edge : rows(i)) {
      std::vector<int>& others = readers[edge.column];
      if (isConstraint[edge.column] || others.size() > dense) {
        continue;
      }
      for (const int other : others) {
        if (std::exchange(lastRowOf[other], i) != i) {
          schurEdges.push_back({other, T(0), T(0)});
          ++numEdges;
        }
      }
      others.push_back(i);
    }
    std::sort(schurEdges.begin() + first, schurEdges.end(),
              [](const Edge& a, const Edge& b) { return a.column < b.column; });
    ends.emplace_back(i, schurEdges.size());
  }
  Edge* next = schurEdges.data();
  for (const auto& [i, end] : ends) {
    rows(i) = {std::exchange(next, schurEdges.data() + end), schurEdges.data() + end};
  }
}

#define ASYNCHSS_INSTANTIATE(T)             \
  template void LduMatrix<T>::addFill(int); \
  template void LduMatrix<T>::addSchurFill();
ASYNCHSS_INSTANTIATE(float)
ASYNCHSS_INSTANTIATE(double)
ASYNCHSS_INSTANTIATE(Kokkos::complex<float>)
ASYNCHSS_INSTANTIATE(Kokkos::complex<double>)
#undef ASYNCHSS_INSTANTIATE

}  // namespace AsyncHSS::Details
