// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_COMPOSITEGRID_HPP
#define ASYNCHSS_DETAILS_COMPOSITEGRID_HPP

#include "AsyncHSS_Details_Aggregation.hpp"
#include "AsyncHSS_Details_ListedRows.hpp"
#include "AsyncHSS_Details_Partition.hpp"

#include <vector>

namespace AsyncHSS::Details {

/// Two ranks need no coarse problem, since each has padding for all that it reads.
inline bool hasCoarseProblem(const Communicator& messages) {
  return messages.size() > 2;
}

/// One rank's view of the whole system: its own rows, then the padding, which is each neighbour's
/// rows coarsened, and beyond that a coarse problem that all ranks share. See docs/multilevel.md. A
/// *view vector* has the composite matrix's rows, and then the coarse ones.
template <class T>
struct CompositeGrid {
  /// Collective, and waits. Compiled for real and complex.
  /// \param first The rank's first aggregates.
  CompositeGrid(const Partition<HostDevice>& partition, const HostRows<T>& own,
                const Aggregates& first);

  /// The composite matrix, which has no ghosts. Each ghost of the rank is a row of its padding.
  HostRows<T> rows;
  /// The padding's diagonal block, and the entries of the own rows that read the padding.
  HostRows<T> paddingRows;
  std::vector<MatrixEntry<T>> toPadding;
  /// Without a coarse problem: the exact entries between the own rows and the padding, both ways,
  /// by their positions in the composite matrix.
  std::vector<MatrixEntry<T>> acrossBorder;
  /// The coarse problem's matrix, which has no rows unless hasCoarseProblem().
  HostRows<T> coarseRows;
  /// The entries by which the padding reads the coarse problem, by the positions in each.
  std::vector<MatrixEntry<T>> beyond;

  /// The restrictions that the rank hands out: from its rows to the base aggregates, and from the
  /// base to the padding of each destination, and last to the rank's share of the coarse rows.
  Aggregates base;
  std::vector<Aggregates> restrictions;
  int firstCoarseRow = 0;

  /// The messages from a view vector to the ghosts in the neighbours' view vectors.
  Neighbors<HostDevice> ghosts;
  /// The messages from the restrictions, one after the other, to the padding of view vectors.
  Neighbors<HostDevice> padding;
};

}  // namespace AsyncHSS::Details

#endif
