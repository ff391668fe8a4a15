// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FACTORENTRIES_HPP
#define ASYNCHSS_DETAILS_FACTORENTRIES_HPP

#include "AsyncHSS_Details_ListedRows.hpp"

#include <vector>

namespace AsyncHSS::Details {

/// M = D L U with unit diagonals in L and U, by the positions in a vector. The triangles come in
/// the order of their solves.
template <class T>
struct FactorEntries {
  /// The entries of D^-1, which has some in every row and every column.
  std::vector<MatrixEntry<T>> inversePivots;
  std::vector<MatrixEntry<Single<T>>> lower;
  std::vector<MatrixEntry<Single<T>>> upper;
};

}  // namespace AsyncHSS::Details

#endif
