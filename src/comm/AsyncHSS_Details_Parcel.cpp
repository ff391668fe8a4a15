// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Parcel.hpp"

#include "AsyncHSS_Details_Reduction.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <cstring>
#include <stdexcept>
#include <utility>

namespace AsyncHSS::Details {
namespace {

/// A byte holds seven bits of a number, the lowest first. The eighth says that more follow.
constexpr unsigned bitsInByte = 7;
constexpr std::uint32_t continues = 1U << bitsInByte;

}  // namespace

Parcel& Parcel::putIndices(const std::vector<int>& indices) {
  std::vector<std::uint8_t> bytes;
  bytes.reserve(2 * indices.size());
  std::uint32_t previous = 0;
  for (const int index : indices) {
    const std::uint32_t difference = index - std::exchange(previous, index);
    // The sign goes to the lowest bit, so that a short step back is a small number too.
    std::uint32_t number = (difference << 1U) ^ -(difference >> 31U);
    for (; number >= continues; number >>= bitsInByte) {
      bytes.push_back(static_cast<std::uint8_t>(number | continues));
    }
    bytes.push_back(static_cast<std::uint8_t>(number));
  }
  return put(bytes);
}

std::vector<int> Parcel::takeIndices() {
  const auto bytes = take<std::uint8_t>();
  std::vector<int> indices;
  indices.reserve(bytes.size());
  std::uint32_t index = 0;
  std::uint32_t number = 0;
  unsigned shift = 0;
  for (const std::uint32_t byte : bytes) {
    number |= (byte % continues) << shift;
    shift += bitsInByte;
    if (byte < continues) {
      index += (number >> 1U) ^ -(number & 1U);
      indices.push_back(static_cast<int>(index));
      number = shift = 0;
    }
  }
  return indices;
}

std::map<int, Parcel> exchangeParcels(const Communicator& messages,
                                      std::map<int, Parcel>&& outgoing,
                                      const std::vector<int>& sources,
                                      const std::function<void()>& meanwhile) {
  constexpr std::size_t piece = Tuning::eagerBytes;
  constexpr Tag tag{Stream::Parcels};
  std::map<int, Parcel> incoming;
  std::vector<MPI_Request> firstPieces;
  for (const int source : sources) {
    std::vector<char>& bytes = incoming[source].bytes_;
    bytes.resize(piece);
    firstPieces.push_back(messages.receive(bytes.data(), piece, source, tag));
  }
  std::vector<MPI_Request> others;
  for (auto& [rank, parcel] : outgoing) {
    const std::uint64_t size = parcel.bytes_.size();
    std::memcpy(parcel.bytes_.data(), &size, sizeof(size));
    for (std::size_t at = 0; at < size; at += piece) {
      others.push_back(
          messages.send(&parcel.bytes_[at], std::min<std::size_t>(piece, size - at), rank, tag));
    }
  }
  if (meanwhile) {
    meanwhile();
  }
  messages.wait(firstPieces);
  for (auto& [rank, parcel] : incoming) {
    std::uint64_t size = 0;
    std::memcpy(&size, parcel.bytes_.data(), sizeof(size));
    parcel.bytes_.resize(size);
    for (std::size_t at = piece; at < size; at += piece) {
      others.push_back(
          messages.receive(&parcel.bytes_[at], std::min<std::size_t>(piece, size - at), rank, tag));
    }
  }
  messages.wait(others);
  return incoming;
}

std::map<int, Parcel> gatherOnAllRanks(const Communicator& messages, Parcel mine) {
  const int rank = messages.rank();
  std::map<int, Parcel> all;
  if (!mine.isEmpty()) {
    all[rank] = std::move(mine);
  }
  for (ButterflyStep& step : butterflySteps(rank, messages.size(), Tuning::partsOfMerger)) {
    Parcel known;
    for (const auto& [origin, parcel] : all) {
      known.put(&origin, 1).putParcel(parcel);
    }
    std::map<int, Parcel> outgoing;
    for (const int destination : step.destinations) {
      outgoing[destination] = known;
    }
    step.sources.erase(std::find(step.sources.begin(), step.sources.end(), rank));
    for (auto& [source, theirs] : exchangeParcels(messages, std::move(outgoing), step.sources)) {
      while (!theirs.isEmpty()) {
        const int origin = theirs.take<int>().front();
        all[origin] = theirs.takeParcel();
      }
    }
  }
  return all;
}

/// The butterfly runs backwards, so that each step takes a list into the part that has its rank.
std::vector<int> route(const Communicator& messages, std::map<int, std::vector<int>> lists,
                       bool& flag) {
  const int rank = messages.rank();
  for (auto step = messages.butterfly().rbegin(); step != messages.butterfly().rend(); ++step) {
    std::map<int, Parcel> outgoing;
    for (const int next : step->sources) {
      if (next != rank) {
        outgoing[next].put(&flag, 1);
      }
    }
    for (auto& [target, list] : std::exchange(lists, {})) {
      if (const int next = step->sources[step->partOf(target)]; next == rank) {
        lists[target] = std::move(list);
      } else {
        outgoing[next].put(&target, 1).putIndices(list);
      }
    }
    for (auto& [last, parcel] :
         exchangeParcels(messages, std::move(outgoing), step->destinations)) {
      flag |= parcel.take<char>().front() != 0;
      while (!parcel.isEmpty()) {
        std::vector<int>& list = lists[parcel.take<int>().front()];
        const std::vector<int> more = parcel.takeIndices();
        list.insert(list.end(), more.begin(), more.end());
      }
    }
  }
  return std::move(lists[rank]);
}

void throwOnAllRanks(const Communicator& messages, const std::string& fault) {
  const int nobody = messages.size();
  const double first = -maxOverRanks(messages, fault.empty() ? -nobody : -messages.rank());
  if (first == nobody) {
    return;
  }
  const Parcel mine = first == messages.rank() ? Parcel().put(fault) : Parcel();
  const auto text = gatherOnAllRanks(messages, mine).begin()->second.take<char>();
  throw std::invalid_argument(std::string(text.begin(), text.end()));
}

}  // namespace AsyncHSS::Details
