// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_AGGLOMERATION_HPP
#define ASYNCHSS_DETAILS_AGGLOMERATION_HPP

#include "AsyncHSS_Details_Links.hpp"
#include "AsyncHSS_Details_Partition.hpp"

#include <map>
#include <vector>

namespace AsyncHSS::Details {

/// Moves a level from the ranks that have it onto fewer. Consecutive ranks form a group, whose
/// first, the leader, takes the rows of all in their order. All is collective.
class Agglomeration {
 public:
  /// \param from,to The rank of each holder is a multiple of that, before and after.
  Agglomeration(const Partition<HostDevice>& spread, int from, int to);

  /// The level on the leaders. The other ranks have no rows and no neighbours.
  template <class Device>
  Partition<Device> partition() const {
    const auto neighbors = onDevice<Device>(neighbors_);
    return {messages_, layout_, neighbors, neighbors, false, numGlobalRows_};
  }

  /// The messages that take a vector's rows to the leader.
  const Neighbors<HostDevice>& toLeader() const { return toLeader_; }

  /// Compiled for real and complex.
  template <class T>
  HostRows<T> gather(const HostRows<T>& rows) const;

 private:
  /// What a leader knows of one of its group.
  struct Member {
    Links destinations;
    Links sources;
    /// For each position in its vectors, that in the leader's.
    std::vector<int> places;
  };

  int leaderOf(int rank) const { return rank / stride_ * stride_; }
  std::map<int, Parcel> sendToLeader(const Parcel& parcel) const;
  void connect();

  const Communicator& messages_;
  long long numGlobalRows_;
  int stride_;
  bool holdsRows_;
  /// Empty on all but a leader.
  std::vector<int> group_;
  std::map<int, Member> members_;
  Layout layout_;
  Neighbors<HostDevice> neighbors_;
  Neighbors<HostDevice> toLeader_;
};

/// Carries vectors between a level and its gathered form. Collective.
template <class T, class Device>
class AgglomeratedTransfer {
 public:
  AgglomeratedTransfer(const Communicator& messages, const Agglomeration& agglomeration,
                       int numVectors)
      : there_(messages, onDevice<Device>(agglomeration.toLeader()), numVectors,
               Stream::Restriction),
        back_(messages, reversed(onDevice<Device>(agglomeration.toLeader())), numVectors,
              Stream::Restriction) {}

  void gather(const Vectors<T, Device>& spread, const Vectors<T, Device>& gathered) {
    there_.carry(spread, gathered);
  }
  void scatter(const Vectors<T, Device>& gathered, const Vectors<T, Device>& spread) {
    back_.carry(gathered, spread);
  }

 private:
  static Neighbors<Device> reversed(const Neighbors<Device>& neighbors) {
    return {neighbors.sources, neighbors.destinations, neighbors.level};
  }

  Transfer<T, Device> there_;
  Transfer<T, Device> back_;
};

/// A matrix and its vectors on at most so many ranks, for factors on the host. All is collective,
/// unless the rows stay where they are. \tparam T That of the vectors.
template <class T>
class OnFewerRanks {
 public:
  /// Does not communicate. \param numRanks 0 for all.
  OnFewerRanks(const Partition<HostDevice>& spread, int numRanks)
      : spread_(spread), stride_(numRanks > 0 ? (spread.messages.size() - 1) / numRanks + 1 : 1) {}

  /// Call this first.
  template <class V>
  HostRows<V> rowsOf(const HostRows<V>& rows) {
    if (stride_ > 1 && !agglomeration_) {
      agglomeration_.emplace(spread_, 1, stride_);
    }
    HostRows<V> gathered = rows;
    if (agglomeration_) {
      // Only a leader may run out of memory.
      spread_.runOnAllRanks([&] { gathered = agglomeration_->gather(rows); });
    }
    return gathered;
  }

  Partition<HostDevice> partition() const {
    return agglomeration_ ? agglomeration_->partition<HostDevice>() : spread_;
  }

  /// Lets work(gathered) change the rows of x.
  template <class Work>
  void modify(const Vectors<T, HostDevice>& x, Work work) {
    if (!agglomeration_) {
      work(x);
      return;
    }
    if (!transfer_ || gathered_.extent(1) != x.extent(1)) {
      gathered_ = partition().template vectors<T>(x.extent_int(1));
      transfer_.emplace(spread_.messages, *agglomeration_, x.extent_int(1));
    }
    transfer_->gather(x, gathered_);
    work(gathered_);
    transfer_->scatter(gathered_, x);
  }

 private:
  Partition<HostDevice> spread_;
  int stride_;
  std::optional<Agglomeration> agglomeration_;
  std::optional<AgglomeratedTransfer<T, HostDevice>> transfer_;
  Vectors<T, HostDevice> gathered_;
};

}  // namespace AsyncHSS::Details

#endif
