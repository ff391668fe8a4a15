// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LAYOUT_HPP
#define ASYNCHSS_DETAILS_LAYOUT_HPP

#include <algorithm>
#include <utility>

namespace AsyncHSS::Details {

/// Groups of consecutive rows, which are stored as dense blocks: the unknowns on a node of a mesh.
/// A rank's first and last node may be cut short.
struct Nodes {
  static constexpr int largest = 16;

  int size = 1;
  /// The place in its node of the rank's first row.
  int offset = 0;

  constexpr int of(int row) const { return (row + offset) / size; }
  constexpr int placeOf(int row) const { return (row + offset) % size; }
  /// Negative if the node begins on another rank.
  constexpr int firstRowOf(int node) const { return node * size - offset; }

  /// The first, and one past the last.
  constexpr std::pair<int, int> rowsOf(int node, int numRows) const {
    return {std::max(firstRowOf(node), 0), std::min(firstRowOf(node + 1), numRows)};
  }
};

/// Where one rank keeps the entries of a vector: `| gap | rows | gap | ghosts | gap |`.
///
/// The gaps hold zeros and are as wide as any slice. A slice-wide load around any entry therefore
/// stays in bounds, and never reaches from the rows into the ghosts.
struct Layout {
  int numRows = 0;
  int numGhosts = 0;
  /// With overlap, the last rows are copies of other ranks'. Residual sums leave them out, but for
  /// those that share a slice with a row of our own.
  int numReplicated = 0;
  /// What a matrix's rows are, where a method makes use of that.
  Nodes nodes = {};
  bool hasConstraints = false;

  static constexpr int gap = 16;
  static_assert(gap >= Nodes::largest);
  static constexpr int firstRow = gap;

  static constexpr int padded(int count) { return (count + gap - 1) / gap * gap; }

  constexpr int numNodes() const { return numRows > 0 ? nodes.of(numRows - 1) + 1 : 0; }
  constexpr int numOwned() const { return numRows - numReplicated; }
  constexpr int firstGhost() const { return firstRow + padded(numRows) + gap; }
  constexpr int extent() const { return firstGhost() + padded(numGhosts) + gap; }
};

}  // namespace AsyncHSS::Details

#endif
