// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DRIFT_HPP
#define ASYNCHSS_DETAILS_DRIFT_HPP

#include "AsyncHSS_Details_MatrixTraits.hpp"
#include "AsyncHSS_Details_SparseMatrix.hpp"

#include <vector>

namespace AsyncHSS::Details {

/// Measures how far an operator's values have moved since this was made, by their product with a
/// vector of random signs. All is collective.
template <class T, class Device>
class Drift {
 public:
  explicit Drift(SparseMatrix<T, Device>& A) : A_(A), before_(probe()) {}

  /// The largest change of a row over its diagonal entry. Infinite if that is not finite.
  double largest() {
    const auto now = probe();
    const auto rows = A_.rows();
    // The diagonal is read once, since it cannot move far while the drift is small.
    for (int row = static_cast<int>(diagonal_.size()); row < rows.layout.numRows; ++row) {
      diagonal_.push_back(static_cast<RealOf<T>>(A_.factor() * modulus(entryAt(rows, row, row))));
    }
    A_.forgetRows();
    double most = 0;
    for (int row = 0; row < rows.layout.numRows; ++row) {
      const int i = Layout::firstRow + row;
      const double change = modulus(now(i, 0) - before_(i, 0)) / diagonal_[row];
      most = std::isnan(change) ? HUGE_VAL : std::max(most, change);
    }
    return A_.partition().largest({most})[0];
  }

 private:
  Vectors<T, Kokkos::HostSpace> probe() const {
    const auto signs = A_.vectors();
    auto product = A_.vectors();
    fillRows(signs, A_.partition().layout.numRows,
             [](int row) { return RealOf<T>(2 * static_cast<int>(scramble(row + 1) % 2) - 1); });
    A_.residual(product, signs, product);
    return onHost(product);
  }

  SparseMatrix<T, Device>& A_;
  Vectors<T, Kokkos::HostSpace> before_;
  std::vector<RealOf<T>> diagonal_;
};

}  // namespace AsyncHSS::Details

#endif
