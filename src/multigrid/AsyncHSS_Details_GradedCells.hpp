// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_GRADEDCELLS_HPP
#define ASYNCHSS_DETAILS_GRADEDCELLS_HPP

#include "AsyncHSS_Details_Aggregation.hpp"

#include <vector>

namespace AsyncHSS::Details {

/// Ever coarser groups of a rank's rows, from which it draws a picture of itself for each
/// neighbour: single rows at their border, and cells that grow with the distance from it.
///
/// All cells are unions of base cells. Those are the first aggregates, or single rows where an
/// aggregate holds one that another rank reads. Compiled for real and complex.
template <class T>
class GradedCells {
 public:
  /// Some groups of base cells, as the rows of a matrix whose ghosts are the rank's.
  struct Picture {
    /// From the positions of the base cells.
    Aggregates cells;
    /// Each row has its diagonal first.
    HostRows<T> rows;
    /// Its entries that read ghosts, in their order, as the plain sums that they were before any
    /// correction.
    std::vector<T> ghostValues;
  };

  /// \param sent The positions that other ranks read.
  /// \param mostAtTop The coarsest groups are at most so many.
  GradedCells(const HostRows<T>& rows, const Aggregates& first, const std::vector<int>& sent,
              int mostAtTop);

  /// From the positions of the rows.
  const Aggregates& base() const { return base_; }

  /// \param border The positions that the neighbour reads. Each becomes a cell of its own.
  /// \param mostFar Cells stop growing on the first level with at most so many groups.
  Picture pictureFor(const Array<const int, HostDevice>& border, int mostFar) const;

  /// The coarsest groups, with the plain sums of their entries.
  Picture top() const;

 private:
  void coarsen(int mostAtTop);
  /// For each level up to the top: whether each group holds one of these positions.
  std::vector<std::vector<bool>> groupsHolding(const Array<const int, HostDevice>& border,
                                               std::size_t top) const;
  Picture pictureOf(const std::vector<int>& cellOfBase, int numCells) const;

  Aggregates base_;
  HostRows<T> baseRows_;
  /// For each level, from the base up: each group's on the next, or noGroup if its diagonal decides
  /// it.
  std::vector<std::vector<int>> parents_;
  int numAtTop_ = 0;
};

}  // namespace AsyncHSS::Details

#endif
