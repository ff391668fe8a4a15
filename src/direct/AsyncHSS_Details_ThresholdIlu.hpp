// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_THRESHOLDILU_HPP
#define ASYNCHSS_DETAILS_THRESHOLDILU_HPP

#include "AsyncHSS_Details_Deadline.hpp"
#include "AsyncHSS_Details_PrepareForLu.hpp"

#include <memory>

namespace AsyncHSS::Details {

struct ThresholdOptions {
  /// An entry of the unit factors is dropped below this.
  double dropTolerance;
  /// A row of the factors keeps at most this many times the entries of its own, or of a mean row.
  double fillFactor;
  /// Once it has passed, the remaining rows keep only their pivots.
  Deadline deadline = {};
};

/// Multilevel threshold ILU, which assumes nothing of a matrix. After a matching and a scaling, it
/// defers each pivot that would let the inverses of the factors grow, as Bollhoefer and Saad do.
/// The Schur complement of the deferred rows is the next level. The factors are stored in single
/// precision. Compiled for double and its complex.
template <class T>
class ThresholdIlu {
 public:
  ThresholdIlu(const SquareMatrix<T>& A, const ThresholdOptions& options);

  /// In place. The transpose is without conjugation.
  void solve(T* x, bool isTransposed);

  /// L D U. Rows and columns count in the order of their pivots, and then come the deferred ones.
  struct Factors {
    std::vector<int> order;
    /// Without their unit diagonals. U has only the rows of the pivots.
    SquareMatrix<Single<T>> lower;
    SquareMatrix<Single<T>> upper;
    std::vector<T> inversePivots;
  };

 private:
  /// \param mostEntries For each row, in each triangle.
  ThresholdIlu(SquareMatrix<T> A, const ThresholdOptions& options,
               const std::vector<int>& mostEntries, int level);

  void substitute(T* x);
  void substituteTransposed(T* x);

  PreparedMatrix<T> matrix_;
  Factors factors_;
  /// Null if no row was deferred.
  std::unique_ptr<ThresholdIlu> next_;
  std::vector<T> work_;
};

}  // namespace AsyncHSS::Details

#endif
