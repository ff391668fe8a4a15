// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PADDINGSEARCH_HPP
#define ASYNCHSS_DETAILS_PADDINGSEARCH_HPP

#include "AsyncHSS_Details_Agglomeration.hpp"
#include "AsyncHSS_Details_LevelPiece.hpp"
#include "AsyncHSS_Details_ListedRows.hpp"

namespace AsyncHSS::Details {

/// What a rank holds of a level of the hierarchy.
template <class T>
struct HeldLevel {
  Partition<HostDevice> partition;
  HostRows<T> rows;
  /// The ranks that hold it are the multiples of this.
  int stride;
  /// Null if the rows are where they were made.
  const Agglomeration* agglomeration;
  /// P by positions, row after row, before any agglomeration. Empty on the last level.
  std::vector<MatrixEntry<float>> prolongator;
};

/// For each level, the pieces of a composite grid by the ranks that hold them.
template <class T>
using GridPieces = std::vector<std::map<int, LevelPiece<T>>>;

/// Collective. Finds what each rank's composite grid needs, and sends it there. Compiled for double
/// and its complex.
///
/// Of the finest level a grid smooths a strip: `padding` layers on each side of its rank's border.
/// On the next it smooths as many around the parents of that strip and of its own rows, and so on.
/// It interpolates one more layer than it smooths. The levels from `numPadded` on come whole.
/// \param meanwhile As for exchangeParcels(), while the pieces travel.
template <class T>
GridPieces<T> fetchPieces(const std::vector<HeldLevel<T>>& levels, std::size_t numPadded,
                          int padding, const PieceFormat<T>& format,
                          const std::function<void()>& meanwhile);

}  // namespace AsyncHSS::Details

#endif
