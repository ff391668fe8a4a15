// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_TRANSFER_HPP
#define ASYNCHSS_DETAILS_TRANSFER_HPP

#include "AsyncHSS_Details_Communicator.hpp"
#include "AsyncHSS_Details_Message.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <algorithm>
#include <vector>

namespace AsyncHSS::Details {

/// One round of messages in which every rank takes part: each gets exactly the values that its
/// neighbours had when they posted the same round.
template <class T, class Device>
class Transfer {
 public:
  Transfer(const Communicator& comm, const Neighbors<Device>& neighbors, int numVectors,
           Stream stream)
      : comm_(comm), tag_{stream, neighbors.level} {
    for (const auto& neighbor : neighbors.destinations) {
      outgoing_.emplace_back(neighbor, numVectors);
    }
    for (const auto& neighbor : neighbors.sources) {
      incoming_.emplace_back(neighbor, numVectors);
    }
    forEachPart(outgoing_, [&](auto... /*part*/) { sends_.push_back(MPI_REQUEST_NULL); });
    forEachPart(incoming_, [&](auto... /*part*/) { receives_.push_back(MPI_REQUEST_NULL); });
  }

  /// Starts a round. The round before must be complete.
  void post(const Vectors<const T, Device>& x) {
    for (const auto& message : outgoing_) {
      message.pack(x);
    }
    if (!outgoing_.empty() || !incoming_.empty()) {
      waitForDevice<Device>();
    }
    auto request = receives_.begin();
    forEachPart(incoming_, [&](char* data, std::size_t bytes, int rank) {
      *request++ = comm_.receive(data, bytes, rank, tag_);
    });
    request = sends_.begin();
    forEachPart(outgoing_, [&](char* data, std::size_t bytes, int rank) {
      *request++ = comm_.send(data, bytes, rank, tag_);
    });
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
  /// Calls visit(data, bytes, rank), at least once for each message. A part too long to go eagerly
  /// would cost three trips over a slow link.
  template <class Visit>
  void forEachPart(const std::vector<Message<T, Device>>& messages, Visit visit) const {
    for (const auto& message : messages) {
      const bool isSplit = comm_.latency() > 0 && message.bytes() <= Tuning::mostSplitBytes;
      const std::size_t most = isSplit ? Tuning::eagerBytes : message.bytes();
      std::size_t done = 0;
      do {
        const std::size_t bytes = std::min(most, message.bytes() - done);
        visit(static_cast<char*>(message.data()) + done, bytes, message.rank());
        done += bytes;
      } while (done < message.bytes());
    }
  }

  const Communicator& comm_;
  Tag tag_;
  std::vector<Message<T, Device>> outgoing_;
  std::vector<Message<T, Device>> incoming_;
  std::vector<MPI_Request> sends_;
  std::vector<MPI_Request> receives_;
};

}  // namespace AsyncHSS::Details

#endif
