// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_TRANSFER_HPP
#define ASYNCHSS_DETAILS_TRANSFER_HPP

#include "AsyncHSS_Details_Communicator.hpp"
#include "AsyncHSS_Details_Message.hpp"

#include <vector>

namespace AsyncHSS::Details {

/// One round of messages in which every rank takes part: each gets exactly the values that its
/// neighbours had when they posted the same round.
template <class T, class Device>
class Transfer {
 public:
  Transfer(const Communicator& comm, const Neighbors<Device>& neighbors, int numVectors,
           Stream stream)
      : comm_(comm),
        tag_{stream, neighbors.level},
        sends_(neighbors.destinations.size(), MPI_REQUEST_NULL),
        receives_(neighbors.sources.size(), MPI_REQUEST_NULL) {
    for (const auto& neighbor : neighbors.destinations) {
      outgoing_.emplace_back(neighbor, numVectors);
    }
    for (const auto& neighbor : neighbors.sources) {
      incoming_.emplace_back(neighbor, numVectors);
    }
  }

  /// The round before must be complete.
  void post(const Vectors<const T, Device>& x) {
    for (const auto& message : outgoing_) {
      message.pack(x);
    }
    if (!outgoing_.empty() || !incoming_.empty()) {
      waitForDevice<Device>();
    }
    for (std::size_t k = 0; k < incoming_.size(); ++k) {
      const auto& message = incoming_[k];
      receives_[k] = comm_.receive(message.data(), message.bytes(), message.rank(), tag_);
    }
    for (std::size_t k = 0; k < outgoing_.size(); ++k) {
      const auto& message = outgoing_[k];
      sends_[k] = comm_.send(message.data(), message.bytes(), message.rank(), tag_);
    }
  }

  bool isComplete() { return Communicator::test(receives_) && Communicator::test(sends_); }

  void waitUntilComplete() {
    comm_.wait(receives_);
    comm_.wait(sends_);
  }

  /// Writes the ghosts, waiting for them if they have not arrived.
  void deliver(const Vectors<T, Device>& x) {
    comm_.wait(receives_);
    for (const auto& message : incoming_) {
      message.upload();
      message.unpack(x);
    }
  }
  /// A whole round, which waits.
  void carry(const Vectors<const T, Device>& from, const Vectors<T, Device>& to) {
    post(from);
    waitUntilComplete();
    deliver(to);
  }

 private:
  const Communicator& comm_;
  Tag tag_;
  std::vector<Message<T, Device>> outgoing_;
  std::vector<Message<T, Device>> incoming_;
  std::vector<MPI_Request> sends_;
  std::vector<MPI_Request> receives_;
};

}  // namespace AsyncHSS::Details

#endif
