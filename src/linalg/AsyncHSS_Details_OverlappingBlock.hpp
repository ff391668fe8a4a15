// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_OVERLAPPINGBLOCK_HPP
#define ASYNCHSS_DETAILS_OVERLAPPINGBLOCK_HPP

#include "AsyncHSS_Details_Links.hpp"
#include "AsyncHSS_Details_Partition.hpp"

namespace AsyncHSS::Details {

/// A rank's rows and then some layers of its neighbours', as in a Schwarz method. One ghost stands
/// for all other columns.
template <class T>
struct OverlappingBlock {
  HostRows<T> rows;
  /// From the rows of the partition's vectors to the added ones.
  Neighbors<HostDevice> neighbors;
};

/// Collective. The same pattern gives the same order. Compiled for double and its complex.
template <class T>
OverlappingBlock<T> overlappingBlock(const Partition<HostDevice>& partition,
                                     const HostRows<T>& rows, int numLayers);

/// Restricted additive Schwarz: each rank solves on its block, and keeps the result in its own
/// rows.
template <class T, class Device>
class RestrictedSchwarz {
 public:
  using Vector = Vectors<T, Device>;

  template <class V>
  RestrictedSchwarz(const Communicator& messages, const OverlappingBlock<V>& block, int numOwned)
      : messages_(messages),
        neighbors_(onDevice<Device>(block.neighbors)),
        extent_(block.rows.layout.extent()),
        numOwned_(numOwned) {}

  /// Collective. \param solve Works in place, on vectors with the block's layout.
  template <class Solve>
  void apply(const Vectors<const T, Device>& r, const Vector& out, Solve solve) {
    if (!transfer_ || work_.extent(1) != r.extent(1)) {
      work_ = zeros<Vector>("AsyncHSS::overlap", extent_, r.extent(1));
      transfer_.emplace(messages_, neighbors_, r.extent_int(1), Stream::Restriction);
    }
    transfer_->post(r);
    copyVectors<T, Device>(r, Layout::firstRow, work_, Layout::firstRow, numOwned_);
    transfer_->waitUntilComplete();
    transfer_->deliver(work_);
    solve(work_);
    copyVectors<T, Device>(work_, Layout::firstRow, out, Layout::firstRow, numOwned_);
  }

 private:
  const Communicator& messages_;
  Neighbors<Device> neighbors_;
  int extent_;
  int numOwned_;
  Vector work_;
  std::optional<Transfer<T, Device>> transfer_;
};

}  // namespace AsyncHSS::Details

#endif
