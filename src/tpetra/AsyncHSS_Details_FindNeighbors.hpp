// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FINDNEIGHBORS_HPP
#define ASYNCHSS_DETAILS_FINDNEIGHBORS_HPP

#include "AsyncHSS_Details_Message.hpp"

#include <Tpetra_Import.hpp>
#include <Tpetra_Import_Util.hpp>

#include <algorithm>
#include <map>
#include <vector>

namespace AsyncHSS::Details {

/// Groups local indices by rank. Each group is in the order of its global indices, on which the
/// two ends of a message agree whatever order Tpetra has.
template <class Device, class Map, class LO, class Place>
std::vector<Neighbor<Device>> groupByRank(const Map& map,
                                          const Teuchos::ArrayView<const LO>& indices,
                                          const Teuchos::ArrayView<const int>& ranks, Place place) {
  std::map<int, std::vector<int>> groups;
  for (int k = 0; k < indices.size(); ++k) {
    groups[ranks[k]].push_back(static_cast<int>(indices[k]));
  }
  std::vector<Neighbor<Device>> neighbors;
  for (auto& [rank, group] : groups) {
    std::sort(group.begin(), group.end(), [&](int left, int right) {
      return map.getGlobalElement(left) < map.getGlobalElement(right);
    });
    std::transform(group.begin(), group.end(), group.begin(), place);
    neighbors.push_back({rank, toDevice<Device>("AsyncHSS::neighborEntries", group)});
  }
  return neighbors;
}

/// The messages of an Import. `sourcePlace` and `targetPlace` say where the vectors keep the entry
/// with a given local index.
template <class LO, class GO, class Node, class SourcePlace, class TargetPlace>
Neighbors<typename Node::device_type> findNeighbors(const Tpetra::Import<LO, GO, Node>& importer,
                                                    SourcePlace sourcePlace,
                                                    TargetPlace targetPlace) {
  using Device = typename Node::device_type;
  Teuchos::Array<int> owners;
  Tpetra::Import_Util::getRemotePIDs(importer, owners);
  return {groupByRank<Device>(*importer.getSourceMap(), importer.getExportLIDs(),
                              importer.getExportPIDs(), sourcePlace),
          groupByRank<Device>(*importer.getTargetMap(), importer.getRemoteLIDs(),
                              owners().getConst(), targetPlace)};
}

}  // namespace AsyncHSS::Details

#endif
