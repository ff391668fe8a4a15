// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FITNULLSPACE_HPP
#define ASYNCHSS_DETAILS_FITNULLSPACE_HPP

#include "AsyncHSS_Details_NearNullSpace.hpp"
#include "AsyncHSS_Details_NodeAggregation.hpp"
#include "AsyncHSS_Details_Prolongator.hpp"

/// \file
/// The prolongator of smoothed aggregation. Its columns span the modes on each aggregate.

namespace AsyncHSS::Details {

/// The modes of each aggregate as Q R, with orthonormal columns in Q.
class FittedNullSpace {
 public:
  /// \param modes Zero in the rows that need no coarse correction. The first `width` count.
  FittedNullSpace(const Layout& layout, const NearNullSpace& nullSpace, int width,
                  const NodeAggregates& aggregates);

  /// A row's entries in its own aggregate's columns.
  const double* rowOfQ(int row) const { return &q_[std::size_t{1} * row * width_]; }

  /// R, which holds the modes of the coarse level. A mode that adds nothing to those before it has
  /// a zero row.
  double coarseMode(int aggregate, int row, int mode) const {
    return r_[indexInR(aggregate, row, mode)];
  }

  /// Turns values of the modes into the entries that their row would have in that aggregate.
  void express(int aggregate, double* values) const;

  int width() const { return width_; }

 private:
  std::size_t indexInR(int aggregate, int row, int mode) const {
    return (std::size_t{1} * aggregate * width_ + row) * width_ + mode;
  }

  void orthonormalize(int aggregate, const int* first, const int* end);

  int width_;
  std::vector<double> q_;
  std::vector<double> r_;
};

/// Q as it is, which suits convection and constraints.
ProlongatorRows tentativeProlongator(const Layout& layout, const FittedNullSpace& fitted,
                                     const NodeAggregates& aggregates);

/// After one step of block Jacobi with the real part of A, for matrices that are nearly symmetric.
/// Compiled for real and complex.
/// \param modes Those that were fitted, with their ghosts.
template <class T>
ProlongatorRows smoothedProlongator(const HostRows<T>& rows, const NearNullSpace& nullSpace,
                                    const FittedNullSpace& fitted,
                                    const NodeAggregates& aggregates);

}  // namespace AsyncHSS::Details

#endif
