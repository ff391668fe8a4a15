// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PARCEL_HPP
#define ASYNCHSS_DETAILS_PARCEL_HPP

#include "AsyncHSS_Details_Communicator.hpp"

#include <algorithm>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

/// \file
/// Messages of the set-up, whose size the receiver does not know.

namespace AsyncHSS::Details {

class Parcel;

/// Sends each outgoing parcel to its rank, and waits for one parcel from each source.
/// \param meanwhile Work for the time that they travel. It must not send, nor throw.
std::map<int, Parcel> exchangeParcels(const Communicator& messages,
                                      std::map<int, Parcel>&& outgoing,
                                      const std::vector<int>& sources,
                                      const std::function<void()>& meanwhile = {});

/// Arrays of plain values, which are taken out in the order that they were put in.
class Parcel {
 public:
  template <class T>
  Parcel& put(const T* values, std::size_t count) {
    const std::uint64_t length = count;
    append(&length, sizeof(length));
    append(values, count * sizeof(T));
    return *this;
  }

  /// Puts a vector, a string or a contiguous view on the host.
  template <class Array>
  Parcel& put(const Array& values) {
    return put(values.data(), values.size());
  }

  /// Each index goes as its difference from the one before, in as few bytes as that needs.
  Parcel& putIndices(const std::vector<int>& indices);
  std::vector<int> takeIndices();

  template <class T>
  std::vector<T> take() {
    std::uint64_t length = 0;
    read(&length, sizeof(length));
    std::vector<T> values(length);
    read(values.data(), length * sizeof(T));
    return values;
  }

  bool isEmpty() const { return next_ == bytes_.size(); }

  Parcel& putParcel(const Parcel& other) { return put(other.bytes_); }
  Parcel takeParcel() {
    Parcel other;
    other.bytes_ = take<char>();
    return other;
  }

  friend std::map<int, Parcel> exchangeParcels(const Communicator& messages,
                                               std::map<int, Parcel>&& outgoing,
                                               const std::vector<int>& sources,
                                               const std::function<void()>& meanwhile);

 private:
  void append(const void* data, std::size_t count) {
    const auto* first = static_cast<const char*>(data);
    bytes_.insert(bytes_.end(), first, first + count);
  }

  void read(void* data, std::size_t count) {
    std::copy_n(bytes_.data() + next_, count, static_cast<char*>(data));
    next_ += count;
  }

  /// The first eight bytes carry the parcel's size to the receiver.
  std::vector<char> bytes_ = std::vector<char>(sizeof(std::uint64_t));
  std::size_t next_ = sizeof(std::uint64_t);
};

/// Collective, and waits. Gives every rank all ranks' parcels that are not empty.
std::map<int, Parcel> gatherOnAllRanks(const Communicator& messages, Parcel mine);

/// Collective, and waits. Hands short lists from rank to rank until each is at the rank that it is
/// for, and returns all that have come here, joined. No rank needs to know who sends.
/// \param flag Becomes true if it is on any rank.
std::vector<int> route(const Communicator& messages, std::map<int, std::vector<int>> lists,
                       bool& flag);

/// If any rank has a `fault`, all throw std::invalid_argument with the lowest such rank's fault.
void throwOnAllRanks(const Communicator& messages, const std::string& fault);

}  // namespace AsyncHSS::Details

#endif
