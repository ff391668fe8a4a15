// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_NULLSPACECOARSENING_HPP
#define ASYNCHSS_DETAILS_NULLSPACECOARSENING_HPP

#include "AsyncHSS_Details_Agglomeration.hpp"
#include "AsyncHSS_Details_Analysis.hpp"
#include "AsyncHSS_Details_NearNullSpace.hpp"
#include "AsyncHSS_Details_Prolongator.hpp"

#include <optional>

namespace AsyncHSS::Details {

/// Makes one coarse level after the other from a near-null space, for all matrices that are not
/// plain. Collective. Compiled for real and complex.
template <class T>
class NullSpaceCoarsening {
 public:
  struct Coarse {
    Prolongator prolongator;
    long long numGlobalRows;
  };

  /// \param nullSpace That of the finest level. \param threshold For strong connections.
  NullSpaceCoarsening(const MatrixTraits& traits, NearNullSpace nullSpace, double threshold)
      : threshold_(threshold),
        smooths_(traits.isSymmetric()),
        hasWaves_(traits.hasWaves()),
        width_(nullSpace.extent_int(1)),
        nullSpace_(std::move(nullSpace)) {}

  /// None if the rows do not coarsen, or a coarser level could not carry their waves.
  /// \param agglomeration Null unless the level has moved since it was made.
  std::optional<Coarse> coarsen(const Partition<HostDevice>& partition, const HostRows<T>& rows,
                                Analysis<T>& analysis, const Agglomeration* agglomeration);

  bool smooths() const { return smooths_; }

  /// The wave shift of the latest level that was to be coarsened.
  double waveShift() const { return waveShift_; }

 private:
  void follow(const Partition<HostDevice>& partition, const Agglomeration& agglomeration);
  void addFields(const std::vector<int>& fields);
  std::vector<bool> leaveOutDominantRows(const HostRows<T>& rows);
  double measureWaveShift(const HostRows<T>& rows) const;

  double threshold_;
  bool smooths_;
  bool hasWaves_;
  int width_;
  /// The vectors of the next level to coarsen. A saddle point has each row's field in one more
  /// column.
  NearNullSpace nullSpace_;
  double waveShift_ = 0;
};

}  // namespace AsyncHSS::Details

#endif
