// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PERRON_HPP
#define ASYNCHSS_DETAILS_PERRON_HPP

#include "AsyncHSS_Certificate.hpp"
#include "AsyncHSS_Details_SparseMatrix.hpp"

#include <memory>
#include <vector>

#include <limits>

namespace AsyncHSS::Details {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// Bounds the spectral radius of a nonnegative matrix B. For any w >= 0, the least (Bw)_i / w_i
/// with w_i > 0 is a lower bound; and if all w_i > 0, the largest is an upper bound (Collatz and
/// Wielandt). The power method only improves w, so the bounds hold whenever it is stopped.
class Perron {
 public:
  using Vector = Vectors<double, HostDevice>;
  /// B is the product of these, the first applied first. Each holds the negative of its entries,
  /// so that its residual for b = 0 is the product, and no sum ever cancels.
  using Factors = std::vector<std::unique_ptr<SparseMatrix<double, HostDevice>>>;

  struct Result {
    Interval radius;
    /// The w of the upper bound, and upper bounds on (Bw)_i / w_i, for this rank's rows.
    std::vector<double> weights;
    std::vector<double> ratios;
  };

  /// Collective, as are all members.
  Perron(const Partition<HostDevice>& partition, std::size_t numEntries, std::size_t longestRow);

  /// \param start Positive, for this rank's rows.
  Result bound(const Factors& factors, const std::vector<double>& start);

 private:
  /// to = Bw; or with `shifts`, to = w + shift * Bw for a single factor.
  void multiply(const Factors& factors, const Vector& w, const Vector& to,
                const Array<const double, HostDevice>& shifts = {});
  void normalize(const Vector& w) const;
  /// Improves the bounds by the present w.
  void measure(const Factors& factors, Result& result);
  double lowerBound(const Factors& factors, double threshold);

  const Communicator& comm_;
  Layout layout_;
  /// The relative rounding error of a product.
  double rounding_;
  long long budget_;
  Vector zero_;
  Vector w_;
  Vector product_;
  Vector between_;
  Vector part_;
};

}  // namespace AsyncHSS::Details

#endif
