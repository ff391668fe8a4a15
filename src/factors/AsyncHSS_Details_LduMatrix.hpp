// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LDUMATRIX_HPP
#define ASYNCHSS_DETAILS_LDUMATRIX_HPP

#include "AsyncHSS_Details_HostBuffer.hpp"
#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

#include <cmath>
#include <vector>

namespace AsyncHSS::Details {

/// A diagonal block of A, reordered, with a_ij and a_ji side by side. The incomplete factors and
/// the aggregates both start from it, and neither keeps it. Compiled for float, double and their
/// complex.
template <class T>
struct LduMatrix {
  /// Of row i, to a column j < i. An entry that A lacks is zero.
  struct Edge {
    int column;
    /// a_ij
    T lower;
    /// a_ji
    T upper;
  };

  /// A row's edges, by ascending column.
  struct Row {
    Edge* first;
    Edge* last;

    Edge* begin() const { return first; }
    Edge* end() const { return last; }
    int size() const { return static_cast<int>(last - first); }
  };

  LduMatrix() = default;
  /// Stores `factor` times the rows and columns that `order` lists, which may be only some.
  LduMatrix(const HostRows<Double<T>>& source, std::vector<int> order, double factor = 1);

  int size() const { return static_cast<int>(order.size()); }

  /// Puts so many more rows behind these, once.
  /// \param seam Has first some of these rows, in their order here, and then the new ones. Edges
  ///   between a new row and any other are lost.
  void append(LduMatrix seam, int count);

  /// Adds zeros where ILU of that level has entries.
  void addFill(int mostLevel);

  /// Adds those of level 1 that join two constraints: the pattern of the Schur complement.
  void addSchurFill();

  /// For each row, the source's.
  std::vector<int> order;
  HostBuffer<Row> rows;
  HostBuffer<T> diagonal;
  /// Of the magnitudes in the source's whole row, so also of those outside the block.
  HostBuffer<RealOf<T>> rowSums;
  /// What the rows point into.
  HostBuffer<Edge> edges;
  /// The rows from append().
  HostBuffer<Edge> laterEdges;
  /// The rows of the constraints, once they have their fill.
  std::vector<Edge> schurEdges;
  std::size_t numEdges = 0;
  /// Empty if there are none.
  std::vector<bool> isConstraint;
  /// Each row's aggregate, and how many there are. Empty until they have been found.
  std::vector<int> groups;
  int numGroups = 0;
};

}  // namespace AsyncHSS::Details

#endif
