// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_INCOMPLETELU_HPP
#define ASYNCHSS_DETAILS_INCOMPLETELU_HPP

#include "AsyncHSS_Details_FactorEntries.hpp"
#include "AsyncHSS_Details_LduMatrix.hpp"

#include <memory>
#include <vector>

namespace AsyncHSS::Details {

/// Whether solve(), which works in place, keeps `count` random numbers in `work` within bounds.
template <class T, class Solve>
bool isStableSolve(std::vector<T>& work, std::size_t count, Solve solve) {
  for (std::size_t slot = 0; slot < count; ++slot) {
    work[slot] = static_cast<RealOf<T>>(2 * unitFraction(scramble(slot + 1)) - 1);
  }
  solve();
  return std::all_of(work.begin(), work.end(),
                     [](const T& entry) { return magnitude(entry) <= Tuning::unstableSolve; });
}

template <class T>
class SlicedFactors;

/// The incomplete factors of a diagonal block on its own pattern, as M = D L U. The block is
/// upwinded where its factors would be unstable. L and U have unit diagonals, so the units of the
/// rows are in D alone, and they can be stored in single precision whatever T is. The solves
/// compute in T. Compiled for float, double and their complex.
template <class T>
class IncompleteLu {
 public:
  /// The operands of out = factor M^-1 r, in several columns. r and out point at their first row,
  /// and may be the same. Only the block's rows are touched.
  struct Operands {
    const T* r;
    std::size_t rStride;
    T* out;
    std::size_t outStride;
    int numVectors;
    RealOf<T> factor;
    /// For solve() alone: out += in place of out =.
    bool adds = false;
  };

  /// Uses the matrix up. Later matrices must have the same pattern and order.
  void factorize(LduMatrix<T> matrix);

  void solve(const Operands& operands);
  /// Solves with M^T, without conjugation.
  void solveTransposed(const Operands& operands);

  void appendTo(FactorEntries<T>& entries) const;

 private:
  std::shared_ptr<SlicedFactors<T>> factors_;
};

}  // namespace AsyncHSS::Details

#endif
