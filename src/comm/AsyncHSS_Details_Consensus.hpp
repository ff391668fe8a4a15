// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CONSENSUS_HPP
#define ASYNCHSS_DETAILS_CONSENSUS_HPP

#include "AsyncHSS_Details_Reduction.hpp"
#include "AsyncHSS_Details_Transfer.hpp"

#include <vector>

namespace AsyncHSS::Details {

/// The two collective operations that stopping needs, without waiting. One is open at a time, and
/// its argument must be left alone until it is complete.
template <class T, class Device>
class Consensus {
 public:
  Consensus(const Communicator& comm, const Neighbors<Device>& neighbors, int numVectors,
            std::size_t numSums)
      : comm_(comm),
        transfer_(comm, neighbors, numVectors, Stream::Snapshot),
        sum_(comm, numSums) {}

  /// Sums `values` over the ranks, in place. Every rank gets the same bits.
  void startSum(std::vector<double>& values) { sum_.start(values); }

  /// Fills the ghosts of `x` from the vectors that the neighbours pass to the same call.
  void startGhosts(const Vectors<T, Device>& x) {
    awaitingGhosts_ = x;
    transfer_.post(x);
  }

  bool isComplete() {
    if (awaitingGhosts_.size() == 0) {
      return sum_.isComplete();
    }
    if (!transfer_.isComplete()) {
      return false;
    }
    transfer_.deliver(awaitingGhosts_);
    awaitingGhosts_ = {};
    return true;
  }

  /// Offers the core, for a rank with nothing to do but ask isComplete() again.
  void idle() { comm_.offerCore(); }

  void wait() {
    while (!isComplete()) {
      idle();
    }
  }

 private:
  const Communicator& comm_;
  Transfer<T, Device> transfer_;
  Vectors<T, Device> awaitingGhosts_;
  Reduction sum_;
};

}  // namespace AsyncHSS::Details

#endif
