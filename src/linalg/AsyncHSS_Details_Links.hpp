// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LINKS_HPP
#define ASYNCHSS_DETAILS_LINKS_HPP

#include "AsyncHSS_Details_Message.hpp"
#include "AsyncHSS_Details_Parcel.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

#include <map>
#include <numeric>
#include <vector>

namespace AsyncHSS::Details {

/// A list of Neighbors while it is being worked out: for each rank, the entries of its message.
using Links = std::map<int, std::vector<int>>;

inline Links linksOf(const std::vector<Neighbor<HostDevice>>& neighbors) {
  Links links;
  for (const auto& [rank, entries] : neighbors) {
    links[rank].assign(entries.data(), entries.data() + entries.size());
  }
  return links;
}

/// Leaves out the empty messages.
inline std::vector<Neighbor<HostDevice>> neighborsFrom(const Links& links) {
  std::vector<Neighbor<HostDevice>> neighbors;
  for (const auto& [rank, entries] : links) {
    if (!entries.empty()) {
      neighbors.push_back({rank, toDevice<HostDevice>("AsyncHSS::neighborEntries", entries)});
    }
  }
  return neighbors;
}

inline std::vector<int> ranksOf(const Links& links) {
  std::vector<int> ranks;
  for (const auto& link : links) {
    ranks.push_back(link.first);
  }
  return ranks;
}

inline void putLinks(Parcel& parcel, const Links& links) {
  parcel.put(ranksOf(links));
  for (const auto& link : links) {
    parcel.putIndices(link.second);
  }
}

inline Links takeLinks(Parcel& parcel) {
  Links links;
  for (const int rank : parcel.take<int>()) {
    links[rank] = parcel.takeIndices();
  }
  return links;
}

}  // namespace AsyncHSS::Details

#endif
