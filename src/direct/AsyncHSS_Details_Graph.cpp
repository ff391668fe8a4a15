// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Graph.hpp"

#include "AsyncHSS_Details_RowAssembler.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

#ifdef ASYNCHSS_HAVE_AMD
#include <amd.h>
#endif
#ifdef ASYNCHSS_HAVE_METIS
#include <metis.h>
#endif

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>
#include <numeric>
#include <utility>

namespace AsyncHSS::Details {

namespace {

/// \param isOpen All false before and after.
std::vector<int> searched(const Graph& graph, const std::vector<int>& vertices,
                          std::vector<bool>& isOpen) {
  const auto dense = static_cast<int>(denseRowLength(graph.neighbors.size(), graph.size()));
  std::vector<int> order;
  order.reserve(vertices.size());
  for (const int vertex : vertices) {
    isOpen[vertex] = graph.degreeOf(vertex) <= dense;
    if (!isOpen[vertex]) {
      order.push_back(vertex);
    }
  }
  const auto visit = [&](int vertex) {
    if (isOpen[vertex]) {
      isOpen[vertex] = false;
      order.push_back(vertex);
    }
  };
  for (auto root = vertices.rbegin(); root != vertices.rend(); ++root) {
    std::size_t head = order.size();
    for (visit(*root); head < order.size(); ++head) {
      graph.forEachNeighbor(order[head], visit);
    }
  }
  return order;
}

/// The second search starts where the first has ended.
std::vector<int> searchedFromRim(const Graph& graph, const std::vector<int>& vertices,
                                 std::vector<bool>& isOpen) {
  return searched(graph, searched(graph, vertices, isOpen), isOpen);
}

void bisect(const Graph& graph, const std::vector<int>& vertices, int firstPart, int numParts,
            std::vector<bool>& isOpen, std::vector<int>& parts) {
  if (numParts == 1) {
    for (const int vertex : vertices) {
      parts[vertex] = firstPart;
    }
    return;
  }
  const std::vector<int> order = searchedFromRim(graph, vertices, isOpen);
  std::vector<long long> weights(order.size() + 1);
  for (std::size_t k = 0; k < order.size(); ++k) {
    weights[k + 1] = weights[k] + graph.degreeOf(order[k]) + 1;
  }
  const int half = numParts / 2;
  const auto middle = order.begin() + (std::lower_bound(weights.begin(), weights.end(),
                                                        weights.back() * half / numParts) -
                                       weights.begin());
  bisect(graph, {order.begin(), middle}, firstPart, half, isOpen, parts);
  bisect(graph, {middle, order.end()}, firstPart + half, numParts - half, isOpen, parts);
}

}  // namespace

Graph::Graph(const std::vector<int>& rowStarts, const std::vector<int>& columns)
    : starts(rowStarts.size()) {
  // The transpose, whose rows end at `ends`.
  std::vector<int> ends(size() + 1);
  for (const int column : columns) {
    ++ends[column + 1];
  }
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<int> rows(columns.size());
  for (int row = 0; row < size(); ++row) {
    for (int entry = rowStarts[row]; entry < rowStarts[row + 1]; ++entry) {
      rows[ends[columns[entry]]++] = row;
    }
  }
  neighbors.reserve(2 * columns.size());
  std::vector<int> seenBy(size(), -1);
  for (int vertex = 0; vertex < size(); ++vertex) {
    seenBy[vertex] = vertex;
    const auto isNew = [&](int other) { return std::exchange(seenBy[other], vertex) != vertex; };
    std::copy_if(rows.begin() + (vertex > 0 ? ends[vertex - 1] : 0), rows.begin() + ends[vertex],
                 std::back_inserter(neighbors), isNew);
    std::copy_if(columns.begin() + rowStarts[vertex], columns.begin() + rowStarts[vertex + 1],
                 std::back_inserter(neighbors), isNew);
    starts[vertex + 1] = static_cast<int>(neighbors.size());
  }
}

std::vector<int> breadthFirstOrder(const Graph& graph, const std::vector<int>& vertices) {
  std::vector<bool> isOpen(graph.size());
  return searchedFromRim(graph, vertices, isOpen);
}

std::vector<int> bisectedParts(const Graph& graph, int numParts) {
  std::vector<bool> isOpen(graph.size());
  std::vector<int> parts(graph.size());
  bisect(graph, consecutive(0, graph.size()), 0, numParts, isOpen, parts);
  // A constraint that a cut has left alone would have no pivot.
  for (int vertex = 0; vertex < graph.size(); ++vertex) {
    int other = parts[vertex];
    bool isAlone = true;
    graph.forEachNeighbor(vertex, [&](int neighbor) {
      other = parts[neighbor];
      isAlone &= other != parts[vertex];
    });
    parts[vertex] = isAlone ? other : parts[vertex];
  }
  return parts;
}

bool hasNestedDissection() {
#ifdef ASYNCHSS_HAVE_METIS
  return true;
#else
  return false;
#endif
}

/// amd_2 is amd_order without the forming of A + A^T.
std::vector<int> minimumDegreeOrder([[maybe_unused]] const Graph& graph) {
#ifdef ASYNCHSS_HAVE_AMD
  const int size = graph.size();
  std::vector<int> starts = graph.starts;
  std::vector<int> lengths(size + 1);
  std::adjacent_difference(starts.begin(), starts.end(), lengths.begin());
  // AMD needs room for one more entry of each row, and is quicker with a fifth on top.
  std::vector<int> room(
      std::min<std::size_t>(graph.neighbors.size() * 6 / 5 + 2UL * size, INT_MAX));
  std::copy(graph.neighbors.begin(), graph.neighbors.end(), room.begin());
  std::vector<int> order(size);
  std::vector<std::vector<int>> work(6, order);
  amd_2(size, starts.data(), room.data(), lengths.data() + 1, static_cast<int>(room.size()),
        graph.starts.back(), work[0].data(), work[1].data(), order.data(), work[2].data(),
        work[3].data(), work[4].data(), work[5].data(), nullptr, nullptr);
  return order;
#else
  return {};
#endif
}

std::vector<int> nestedDissectionOrder([[maybe_unused]] const Graph& graph) {
#ifdef ASYNCHSS_HAVE_METIS
  idx_t size = graph.size();
  std::vector<idx_t> starts(graph.starts.begin(), graph.starts.end());
  std::vector<idx_t> neighbors(graph.neighbors.begin(), graph.neighbors.end());
  std::vector<idx_t> order(size);
  std::vector<idx_t> places(size);
  // METIS seeds rand(), whose sequence is the host program's.
  alignas(int) std::array<char, 128> state{};
  char* const ofHost = initstate(1, state.data(), state.size());
  const int status = METIS_NodeND(&size, starts.data(), neighbors.data(), nullptr, nullptr,
                                  order.data(), places.data());
  setstate(ofHost);
  if (status == METIS_OK) {
    return {order.begin(), order.end()};
  }
#endif
  return {};
}

}  // namespace AsyncHSS::Details
