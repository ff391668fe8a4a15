// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_COARSEPARTITION_HPP
#define ASYNCHSS_DETAILS_COARSEPARTITION_HPP

#include "AsyncHSS_Details_Aggregation.hpp"
#include "AsyncHSS_Details_GhostImport.hpp"

#include <unordered_map>
#include <vector>

namespace AsyncHSS::Details {

/// Collective. The coarse partition that the fine one implies. Also gives the ghosts their coarse
/// positions in `aggregates`.
///
/// Both ends of a message see the same aggregates in the same order, so each drops the repeats on
/// its own.
template <class Device>
Partition<Device> coarsePartition(const Partition<Device>& fine, Aggregates& aggregates,
                                  long long numGlobalRows) {
  const Partition<HostDevice> host = onHost(fine);
  const auto theirs = host.template vectors<int>(1);
  std::copy(aggregates.coarseOf.begin(), aggregates.coarseOf.end(), theirs.data());
  GhostImport<int, HostDevice>(host).update(theirs);

  Layout layout{aggregates.size(), 0};
  Neighbors<Device> neighbors{{}, {}, fine.neighbors.level + 1};
  const auto coarsen = [&](const Neighbor<HostDevice>& neighbor, auto& list, bool isSource) {
    std::unordered_map<int, int> positionOf{{0, 0}};
    std::vector<int> entries;
    for (std::size_t k = 0; k < neighbor.entries.size(); ++k) {
      const int position = neighbor.entries(k);
      const auto [known, isNew] = positionOf.try_emplace(theirs(position, 0), theirs(position, 0));
      if (isNew) {
        known->second = isSource ? layout.firstGhost() + layout.numGhosts++ : known->second;
        entries.push_back(known->second);
      }
      aggregates.coarseOf[position] = known->second;
    }
    if (!entries.empty()) {
      list.push_back({neighbor.rank, toDevice<Device>("AsyncHSS::coarse", entries)});
    }
  };
  for (const auto& neighbor : host.neighbors.destinations) {
    coarsen(neighbor, neighbors.destinations, false);
  }
  for (const auto& neighbor : host.neighbors.sources) {
    coarsen(neighbor, neighbors.sources, true);
  }
  return {fine.messages, layout, neighbors, neighbors, false, numGlobalRows};
}

}  // namespace AsyncHSS::Details

#endif
