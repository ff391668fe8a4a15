// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_COMPOSITEGRID_HPP
#define ASYNCHSS_DETAILS_COMPOSITEGRID_HPP

#include "AsyncHSS_Details_Aggregation.hpp"
#include "AsyncHSS_Details_ListedRows.hpp"
#include "AsyncHSS_Details_Partition.hpp"

#include <vector>

namespace AsyncHSS::Details {

/// Of two ranks, each is sure to have a picture of all that it reads.
inline bool hasCoarseProblem(const Communicator& messages) {
  return messages.size() > 2;
}

/// One rank's view of the whole system: its own rows, then the picture that each neighbour has
/// drawn of itself, and beyond those a coarse problem that all ranks share. docs/multilevel.md
/// explains it. A *view vector* has the composite matrix's rows, and then the coarse ones.
template <class T>
struct CompositeGrid {
  /// Collective, and waits. Compiled for real and complex.
  /// \param first The rank's first aggregates.
  CompositeGrid(const Partition<HostDevice>& partition, const HostRows<T>& own,
                const Aggregates& first);

  /// The composite matrix, which has no ghosts. Each ghost of the rank is a cell of its own there.
  HostRows<T> rows;
  /// Its diagonal block for the neighbours' cells, and the entries of the own rows that read those.
  HostRows<T> paddingRows;
  std::vector<MatrixEntry<T>> toPadding;
  /// Unless hasCoarseProblem(): those entries and the cells' that read own rows, exactly, by their
  /// positions in the composite matrix.
  std::vector<MatrixEntry<T>> acrossBorder;
  /// It has no rows unless hasCoarseProblem().
  HostRows<T> coarseRows;
  /// From positions of the composite matrix to those of the coarse one.
  std::vector<MatrixEntry<T>> beyond;

  /// The sums that the rank hands out: from its rows to the base cells, and from those to the cells
  /// of each destination, and last to its share of the coarse rows.
  Aggregates base;
  std::vector<Aggregates> pictures;
  int firstCoarseRow = 0;

  /// From a view vector to the ghosts in the others'.
  Neighbors<HostDevice> ghosts;
  /// From a vector with the rank's pictures one after the other, to the cells in view vectors.
  Neighbors<HostDevice> cells;
};

}  // namespace AsyncHSS::Details

#endif
