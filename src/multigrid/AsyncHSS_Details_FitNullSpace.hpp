// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FITNULLSPACE_HPP
#define ASYNCHSS_DETAILS_FITNULLSPACE_HPP

#include "AsyncHSS_Details_NearNullSpace.hpp"
#include "AsyncHSS_Details_NodeAggregation.hpp"
#include "AsyncHSS_Details_Prolongator.hpp"

/// \file
/// The prolongator of smoothed aggregation. It spans the near-null space on each aggregate.

namespace AsyncHSS::Details {

/// The near-null vectors on each aggregate as Q R, with orthonormal columns in Q.
class FittedNullSpace {
 public:
  /// \param nullSpace Zero in the rows that need no coarse correction. Its first `width` count.
  FittedNullSpace(const Layout& layout, const NearNullSpace& nullSpace, int width,
                  const NodeAggregates& aggregates);

  /// A row's entries in its own aggregate's columns.
  const double* rowOfQ(int row) const { return &q_[std::size_t{1} * row * width_]; }

  /// An entry of R, which is the near-null space of the coarse level. A vector that adds nothing to
  /// those before it has a zero row.
  double coarseVector(int aggregate, int row, int vector) const {
    return r_[indexInR(aggregate, row, vector)];
  }

  /// Turns a row of the near-null space into the row of Q that it would have in the aggregate.
  void express(int aggregate, double* values) const;

  int width() const { return width_; }

 private:
  std::size_t indexInR(int aggregate, int row, int vector) const {
    return (std::size_t{1} * aggregate * width_ + row) * width_ + vector;
  }

  void orthonormalize(int aggregate, const int* first, const int* end);

  int width_;
  std::vector<double> q_;
  std::vector<double> r_;
};

/// The prolongator Q without smoothing, which suits convection and constraints.
ProlongatorRows tentativeProlongator(const Layout& layout, const FittedNullSpace& fitted,
                                     const NodeAggregates& aggregates);

/// Q after one step of block Jacobi with the real part of A, for nearly symmetric matrices.
/// Compiled for real and complex.
/// \param nullSpace The near-null vectors that were fitted, with their ghosts.
template <class T>
ProlongatorRows smoothedProlongator(const HostRows<T>& rows, const NearNullSpace& nullSpace,
                                    const FittedNullSpace& fitted,
                                    const NodeAggregates& aggregates);

}  // namespace AsyncHSS::Details

#endif
