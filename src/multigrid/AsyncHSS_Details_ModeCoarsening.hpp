// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MODECOARSENING_HPP
#define ASYNCHSS_DETAILS_MODECOARSENING_HPP

#include "AsyncHSS_Details_Gathering.hpp"
#include "AsyncHSS_Details_NearNullSpace.hpp"
#include "AsyncHSS_Details_Prolongator.hpp"

#include <optional>

namespace AsyncHSS::Details {

/// Makes one coarse level after the other from a near-null space, for all matrices that are not
/// plain. Collective. Compiled for real and complex.
template <class T>
class ModeCoarsening {
 public:
  struct Coarse {
    Prolongator prolongator;
    long long numGlobalRows;
  };

  /// \param modes Of the finest level.
  ModeCoarsening(const RowBounds& bounds, Modes modes)
      : smooths_(bounds.isSymmetric()),
        hasWaves_(bounds.hasWaves()),
        width_(modes.extent_int(1)),
        modes_(std::move(modes)) {}

  /// None if the rows do not coarsen, or a coarser level could not carry their waves.
  /// \param gathering Null unless the level has moved since it was made.
  std::optional<Coarse> coarsen(const Partition<HostDevice>& partition, const HostRows<T>& rows,
                                const Gathering* gathering);

  bool smooths() const { return smooths_; }

  /// As in RowBounds, of the latest level that was to be coarsened.
  double waveShift() const { return waveShift_; }

 private:
  void follow(const Partition<HostDevice>& partition, const Gathering& gathering);
  void addFields(const HostRows<T>& rows);
  std::vector<bool> leaveOutDominantRows(const HostRows<T>& rows);
  double measureWaveShift(const HostRows<T>& rows) const;

  bool smooths_;
  bool hasWaves_;
  int width_;
  /// Of the next level to coarsen. A saddle point has each row's field in one more column.
  Modes modes_;
  double waveShift_ = 0;
};

}  // namespace AsyncHSS::Details

#endif
