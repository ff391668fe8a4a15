// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_LduMatrix.hpp"

#include <algorithm>
#include <functional>

namespace AsyncHSS::Details {

namespace {

/// A set of rows that gives them back in ascending order, as a bit for each and a bit for each word
/// of those. A heap would take most of the symbolic phase.
class RowQueue {
 public:
  explicit RowQueue(int numRows)
      : words_(numRows / width + 1), summary_(words_.size() / width + 1) {}

  bool isEmpty() const { return count_ == 0; }

  void push(int row) {
    const int word = row / width;
    words_[word] |= std::uint64_t{1} << (row % width);
    summary_[word / width] |= std::uint64_t{1} << (word % width);
    first_ = count_++ == 0 ? word / width : std::min(first_, word / width);
  }

  int pop() {
    while (summary_[first_] == 0) {
      ++first_;
    }
    const int word = first_ * width + __builtin_ctzll(summary_[first_]);
    const int row = word * width + __builtin_ctzll(words_[word]);
    words_[word] &= words_[word] - 1;
    summary_[first_] &= summary_[first_] - static_cast<std::uint64_t>(words_[word] == 0);
    --count_;
    return row;
  }

 private:
  static constexpr int width = 64;

  std::vector<std::uint64_t> words_;
  std::vector<std::uint64_t> summary_;
  /// No earlier word of the summary has a bit.
  int first_ = 0;
  int count_ = 0;
};

template <class T>
std::vector<int> columnLengthsOf(const LduMatrix<T>& matrix) {
  std::vector<int> lengths(matrix.size());
  for (int i = 0; i < matrix.size(); ++i) {
    for (const auto& edge : matrix.rows(i)) {
      ++lengths[edge.column];
    }
  }
  return lengths;
}

}  // namespace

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
  const std::vector<int> numLater = columnLengthsOf(*this);
  RowQueue pending(size());
  // Pages that stay untouched cost nothing.
  HostBuffer<Edge> all(mostEdges + numEdges + size());
  std::size_t count = 0;
  std::vector<std::size_t> ends{0};
  for (int i = 0; i < size(); ++i) {
    for (const Edge& edge : rows(i)) {
      levelOf[edge.column] = 0;
      pending.push(edge.column);
    }
    later[i].reserve(std::min<std::size_t>(numLater[i], dense + 1));
    const bool takesFill = static_cast<std::size_t>(rows(i).size()) <= dense && count < mostEdges;
    for (const Edge* given = rows(i).first; !pending.isEmpty();) {
      const int k = pending.pop();
      const int level = std::exchange(levelOf[k], absent);
      all(count++) = level == 0 ? *given++ : Edge{k, T(0), T(0)};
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
    ends.push_back(count);
  }
  numEdges = count;
  edges = std::move(all);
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
