// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_COMPOSITEGRID_HPP
#define ASYNCHSS_DETAILS_COMPOSITEGRID_HPP

#include "AsyncHSS_Details_PaddingSearch.hpp"

namespace AsyncHSS::Details {

/// A level as one rank has it in its composite grid.
template <class T>
struct CompositeLevel {
  /// The rows that are smoothed. The ghosts beyond them are only interpolated.
  HostRows<T> rows;
  /// So many come first: the rank's own, or those into which they are restricted, or all of a level
  /// that is whole.
  int numOwn = 0;
  /// P by positions, for the rows and the ghosts.
  std::vector<MatrixEntry<float>> prolongator = {};
  /// Where its rows start in a composite vector.
  int firstInVector = 0;
};

/// Positions in the vectors of the finest level, and those of the same rows in the strip's.
struct StripPositions {
  std::vector<int> inFinest;
  std::vector<int> inStrip;
};

/// A rank's cut from the hierarchy, as in AMG-DD: a padding around its own rows on the large coarse
/// levels, and the small levels whole. Of the finest level it has only a strip along its border,
/// since the rank has its own rows already.
///
/// A composite vector starts with a vector of the finest level. Then come the rows of the strip, of
/// the other padded levels and of the first whole one.
template <class T>
struct CompositeGrid {
  std::vector<CompositeLevel<T>> levels;
  /// The strip counts as one.
  std::size_t numPadded = 0;
  Layout ofVector = {};
  /// The rank's own rows that the strip smooths, and the rank's ghosts.
  StripPositions border = {};
  StripPositions ghosts = {};
  /// Where the aggregates of the rank's own rows start on the second level.
  int firstAggregate = Layout::firstRow;
  /// The messages with each rank's shares of the padded levels. They go from a composite vector to
  /// one of their own, and `arrivals` adds them from there.
  Neighbors<HostDevice> neighbors = {};
  std::vector<MatrixEntry<float>> arrivals = {};
};

/// Collective. The same patterns give the same grid. Compiled for double and its complex.
/// \param meanwhile As for fetchPieces().
template <class T>
CompositeGrid<T> cutCompositeGrid(const std::vector<HeldLevel<T>>& levels, int padding,
                                  const PieceFormat<T>& format,
                                  const std::function<void()>& meanwhile);

}  // namespace AsyncHSS::Details

#endif
