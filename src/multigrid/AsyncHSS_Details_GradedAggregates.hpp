// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_GRADEDAGGREGATES_HPP
#define ASYNCHSS_DETAILS_GRADEDAGGREGATES_HPP

#include "AsyncHSS_Details_Aggregation.hpp"

#include <vector>

namespace AsyncHSS::Details {

/// Ever coarser aggregates of a rank's rows, from which it cuts the padding of each neighbour's
/// composite grid: single rows at their border, and aggregates that grow with the distance from it.
///
/// Every aggregate is a union of base aggregates. The base has the first aggregates, or their
/// single rows where another rank reads one. Compiled for real and complex.
template <class T>
class GradedAggregates {
 public:
  /// Unions of base aggregates, as the rows of a matrix whose ghosts are the rank's.
  struct Coarsening {
    /// Maps the positions of the base aggregates to the rows.
    Aggregates aggregates;
    /// Each row has its diagonal first.
    HostRows<T> rows;
    /// The entries of `rows` that read ghosts, in order, as they were before correctDiffusion().
    std::vector<T> ghostValues;
  };

  /// \param sent The positions that other ranks read.
  /// \param mostAtTop The most aggregates on the coarsest level.
  GradedAggregates(const HostRows<T>& rows, const Aggregates& first, const std::vector<int>& sent,
                   int mostAtTop);

  /// The base aggregates, from the positions of the rank's rows.
  const Aggregates& base() const { return base_; }

  /// \param border The positions that the neighbour reads. Each stays a row of its own.
  /// \param mostFar Aggregates stop growing on the first level with at most so many.
  Coarsening paddingFor(const Array<const int, HostDevice>& border, int mostFar) const;

  /// The coarsest aggregates, with the plain sums of their entries.
  Coarsening top() const;

 private:
  void coarsen(int mostAtTop);
  /// For each level up to `top`: whether each aggregate holds a position of the border.
  std::vector<std::vector<bool>> groupsHolding(const Array<const int, HostDevice>& border,
                                               std::size_t top) const;
  Coarsening coarseningOf(const std::vector<int>& rowOfBase, int numRows) const;

  Aggregates base_;
  HostRows<T> baseRows_;
  /// For each level from the base up: each aggregate's parent, or noGroup if its diagonal
  /// dominates.
  std::vector<std::vector<int>> parents_;
  int numAtTop_ = 0;
};

}  // namespace AsyncHSS::Details

#endif
