// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ORDERING_HPP
#define ASYNCHSS_DETAILS_ORDERING_HPP

#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

namespace AsyncHSS::Details {

/// The rows in reverse breadth-first order, which is reverse Cuthill-McKee without
/// its sorting by degree. Dense rows come last, since a search through them has no direction.
template <class T>
std::vector<int> reverseCuthillMcKee(const HostRows<T>& rows) {
  const int numRows = rows.layout.numRows;
  const std::size_t* const starts = rows.rowStart.data();
  const int* const columns = rows.columns.data();
  const int* const positions = rows.positions.data();
  const std::size_t dense = denseRowLength(starts[numRows] - starts[0], numRows);

  // The search writes one beyond its queue: there is no branch, since it could not be foreseen.
  std::vector<int> order(numRows + 1);
  // The flags are not chars, whose stores would alias everything.
  std::vector<std::uint16_t> isNew(rows.layout.extent());
  int* tail = order.data();
  for (int row = 0; row < numRows; ++row) {
    *tail = row;
    const bool isDense = starts[row + 1] - starts[row] > dense;
    tail += isDense ? 1 : 0;
    isNew[Layout::firstRow + row] = isDense ? 0 : 1;
  }
  for (int root = 0; root < numRows; ++root) {
    if (std::exchange(isNew[Layout::firstRow + root], 0) == 0) {
      continue;
    }
    const int* head = tail;
    for (*tail++ = root; head < tail; ++head) {
      // The queue jumps about in the matrix.
      constexpr std::ptrdiff_t ahead = 8;
      if (tail - head > 2 * ahead) {
        __builtin_prefetch(starts + head[2 * ahead]);
        __builtin_prefetch(columns + starts[head[ahead]]);
        __builtin_prefetch(columns + starts[head[ahead] + 1]);
      }
      for (std::size_t entry = starts[*head], last = starts[*head + 1]; entry < last; ++entry) {
        const int position = positions[columns[entry]];
        *tail = position - Layout::firstRow;
        tail += std::exchange(isNew[position], 0);
      }
    }
  }
  order.pop_back();
  std::reverse(order.begin(), order.end());
  return order;
}

/// The number of diagonal blocks in which the host's threads share so many rows.
inline int numBlocksFor(int numRows) {
  return std::clamp(numRows / Tuning::leastRowsOfBlock, 1, numHostThreads());
}

/// Cuts an order into equal parts. The parts of a breadth-first order hang together.
inline std::vector<std::vector<int>> cutInto(int count, const std::vector<int>& order) {
  const int size = static_cast<int>(order.size());
  std::vector<std::vector<int>> parts(count);
  for (int k = 0; k < count; ++k) {
    parts[k].assign(order.begin() + shareOf(size, k, count),
                    order.begin() + shareOf(size, k + 1, count));
  }
  return parts;
}

/// Moves each constraint to just after the last other row that it reads, whose elimination gives it
/// a pivot. A constraint that reads no such row goes last.
template <class T>
void postponeConstraints(std::vector<int>& order, const HostRows<T>& rows,
                         const std::vector<bool>& isConstraint) {
  const int count = static_cast<int>(order.size());
  std::vector<int> placeOf(rows.layout.extent(), -1);
  for (int i = 0; i < count; ++i) {
    placeOf[order[i]] = isConstraint[order[i]] ? -1 : i;
  }
  std::vector<std::pair<int, int>> waiting;
  for (const int row : order) {
    if (isConstraint[row]) {
      int last = -1;
      forEachInRow(rows, row,
                   [&](int column, const T& /*value*/) { last = std::max(last, placeOf[column]); });
      waiting.emplace_back(last < 0 ? count - 1 : last, row);
    }
  }
  std::sort(waiting.begin(), waiting.end());
  auto next = waiting.begin();
  const std::vector<int> before = std::exchange(order, {});
  for (int i = 0; i < count; ++i) {
    if (!isConstraint[before[i]]) {
      order.push_back(before[i]);
    }
    for (; next != waiting.end() && next->first == i; ++next) {
      order.push_back(next->second);
    }
  }
}

}  // namespace AsyncHSS::Details

#endif
