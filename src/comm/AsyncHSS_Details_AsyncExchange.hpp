// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ASYNCEXCHANGE_HPP
#define ASYNCHSS_DETAILS_ASYNCEXCHANGE_HPP

#include "AsyncHSS_Details_Communicator.hpp"
#include "AsyncHSS_Details_Exchange.hpp"
#include "AsyncHSS_Details_Message.hpp"

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

namespace AsyncHSS::Details {

/// The sending end of a link, with at most one message in flight. A send completes only when the
/// receiver has asked for it, and values offered before then are dropped. So old values never
/// queue up ahead of new ones.
template <class T, class Device>
class Outbox {
 public:
  Outbox(const Communicator& comm, const Neighbor<Device>& neighbor, int numVectors, Tag tag)
      : comm_(comm), tag_(tag), message_(neighbor, numVectors) {}

  /// Returns false if the last message is still on its way.
  bool pack(const Vectors<const T, Device>& x) {
    isPacked_ = Communicator::test(values_);
    if (isPacked_) {
      message_.pack(x);
    }
    return isPacked_;
  }

  void sendIfPacked() {
    if (isPacked_) {
      values_ = comm_.sendAcknowledged(message_.data(), message_.bytes(), message_.rank(), tag_);
    }
  }

  /// An empty message ends the stream. It cannot overtake the others.
  void close() { end_ = comm_.send(nullptr, 0, message_.rank(), tag_); }

  bool isDrained() { return Communicator::test(values_) && Communicator::test(end_); }

 private:
  const Communicator& comm_;
  Tag tag_;
  Message<T, Device> message_;
  MPI_Request values_ = MPI_REQUEST_NULL;
  MPI_Request end_ = MPI_REQUEST_NULL;
  bool isPacked_ = false;
};

/// The receiving end of a link. MPI writes one buffer while kernels read the other.
template <class T, class Device>
class Inbox {
 public:
  Inbox(const Communicator& comm, const Neighbor<Device>& neighbor, int numVectors, Tag tag)
      : comm_(comm), tag_(tag), landing_(neighbor, numVectors), newest_(neighbor, numVectors) {}

  void open() {
    hasValues_ = false;
    age_ = 0;
    listen();
  }

  bool isClosed() const { return request_ == MPI_REQUEST_NULL; }

  /// Takes in the messages that have arrived, and returns whether there were any.
  bool collect() {
    // One message may have landed and one wait. With no limit, a fast sender could keep us here.
    constexpr int mostQueued = 2;
    ++age_;
    bool isEmpty = false;
    for (int k = 0; k < mostQueued && !isClosed(); ++k) {
      if (!Communicator::test(request_, isEmpty) || isEmpty) {
        break;
      }
      std::swap(landing_, newest_);
      hasValues_ = true;
      age_ = 0;
      // Kernels may still be reading what is to be written over.
      waitForDevice<Device>();
      listen();
    }
    return age_ == 0;
  }

  /// Writes the newest values into the ghosts of x. Call after each collect().
  void deliver(const Vectors<T, Device>& x, long long numTargets) const {
    if (age_ == 0) {
      newest_.upload();
    }
    if (hasValues_ && age_ < numTargets) {
      newest_.unpack(x);
    }
  }

  long long age() const { return age_; }

 private:
  void listen() {
    request_ = comm_.receive(landing_.data(), landing_.bytes(), landing_.rank(), tag_);
  }

  const Communicator& comm_;
  Tag tag_;
  Message<T, Device> landing_;
  Message<T, Device> newest_;
  MPI_Request request_ = MPI_REQUEST_NULL;
  bool hasValues_ = false;
  long long age_ = 0;
};

/// The newest ghosts that have arrived, with no waiting. Ranks may take any number of steps.
template <class T, class Device>
class AsyncExchange final : public Exchange<T, Device> {
 public:
  /// \param numTargets If receive() gets that many vectors in turn, and nobody else writes their
  ///   ghosts, each needs a message only once.
  AsyncExchange(const Communicator& comm, const Neighbors<Device>& neighbors, int numVectors,
                long long numTargets = std::numeric_limits<long long>::max())
      : comm_(comm), numTargets_(numTargets) {
    const Tag tag{Stream::Ghosts, neighbors.level};
    for (const auto& neighbor : neighbors.destinations) {
      outboxes_.emplace_back(comm, neighbor, numVectors, tag);
    }
    for (const auto& neighbor : neighbors.sources) {
      inboxes_.emplace_back(comm, neighbor, numVectors, tag);
    }
  }

  void start(long long /*numSteps*/) override {
    staleness_ = {};
    numReceives_ = 0;
    for (auto& inbox : inboxes_) {
      inbox.open();
    }
  }

  void receive(const Vectors<T, Device>& x) override {
    broughtNews_ = false;
    staleness_.current = 0;
    for (auto& inbox : inboxes_) {
      broughtNews_ |= inbox.collect();
      inbox.deliver(x, numTargets_);
      staleness_.current = std::max(staleness_.current, inbox.age());
    }
    staleness_.maximum = std::max(staleness_.maximum, staleness_.current);
    staleness_.mean += (static_cast<double>(staleness_.current) - staleness_.mean) /
                       static_cast<double>(++numReceives_);
    if (!broughtNews_) {
      comm_.offerCore();
    }
  }

  void send(const Vectors<const T, Device>& x) override {
    bool hasPacked = false;
    for (auto& outbox : outboxes_) {
      hasPacked |= outbox.pack(x);
    }
    if (hasPacked) {
      waitForDevice<Device>();
    }
    for (auto& outbox : outboxes_) {
      outbox.sendIfPacked();
    }
  }

  bool needsEveryStep() const override { return false; }

  /// Every stream is read up to its empty message, so nothing has to be cancelled. What a quick
  /// neighbour sends after its next start() comes after that message, and waits for ours.
  void finish() override {
    for (auto& outbox : outboxes_) {
      outbox.close();
    }
    while (!drain()) {
      comm_.offerCore();
    }
  }

  Staleness staleness() const override { return staleness_; }

  /// Whether the latest receive() found new values from any neighbour.
  bool broughtNews() const { return broughtNews_; }

 private:
  bool drain() {
    bool done = true;
    for (auto& inbox : inboxes_) {
      inbox.collect();
      done &= inbox.isClosed();
    }
    for (auto& outbox : outboxes_) {
      done &= outbox.isDrained();
    }
    return done;
  }

  const Communicator& comm_;
  long long numTargets_;
  std::vector<Outbox<T, Device>> outboxes_;
  std::vector<Inbox<T, Device>> inboxes_;
  Staleness staleness_;
  long long numReceives_ = 0;
  bool broughtNews_ = false;
};

}  // namespace AsyncHSS::Details

#endif
