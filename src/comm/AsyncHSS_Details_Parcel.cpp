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
                                      const std::vector<int>& sources) {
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

Parcel mergeOverRanks(const Communicator& messages, Parcel mine,
                      const std::function<Parcel(Parcel& first, Parcel& second)>& merge) {
  for (const DoublingStep& step : doublingSteps(messages)) {
    std::map<int, Parcel> outgoing;
    if (step.sends) {
      outgoing[step.partner] = mine;
    }
    auto incoming = exchangeParcels(messages, std::move(outgoing),
                                    std::vector<int>(step.receives ? 1 : 0, step.partner));
    for (auto& [rank, theirs] : incoming) {
      mine = rank > messages.rank() ? merge(mine, theirs)
             : step.sends           ? merge(theirs, mine)
                                    : theirs;
    }
  }
  return mine;
}

void throwOnAllRanks(const Communicator& messages, const std::string& fault) {
  const int nobody = messages.size();
  const double first = -maxOverRanks(messages, fault.empty() ? -nobody : -messages.rank());
  if (first == nobody) {
    return;
  }
  const auto either = [](Parcel& one, Parcel& other) {
    const auto text = one.take<char>();
    return Parcel().put(text.empty() ? other.take<char>() : text);
  };
  const auto text =
      mergeOverRanks(messages, Parcel().put(first == messages.rank() ? fault : std::string()),
                     either)
          .take<char>();
  throw std::invalid_argument(std::string(text.begin(), text.end()));
}

}  // namespace AsyncHSS::Details
