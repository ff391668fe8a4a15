// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Agglomeration.hpp"

#include "AsyncHSS_Details_RowAssembler.hpp"

namespace AsyncHSS::Details {
Agglomeration::Agglomeration(const Partition<HostDevice>& spread, int from, int to)
    : messages_(spread.messages),
      numGlobalRows_(spread.numGlobalRows),
      stride_(to),
      holdsRows_(messages_.rank() % from == 0) {
  const int rank = messages_.rank();
  for (int other = rank; other < messages_.size() && leaderOf(other) == rank; other += from) {
    group_.push_back(other);
  }
  Parcel mine;
  mine.put(&spread.layout, 1);
  putLinks(mine, linksOf(spread.neighbors.destinations));
  putLinks(mine, linksOf(spread.neighbors.sources));
  Links rowsOfMembers;
  for (auto& [other, parcel] : sendToLeader(mine)) {
    const Layout layout = parcel.take<Layout>().front();
    Member& member =
        members_[other] = {takeLinks(parcel), takeLinks(parcel), std::vector<int>(layout.extent())};
    const auto& rows = rowsOfMembers[other] =
        consecutive(Layout::firstRow + layout_.numRows, layout.numRows);
    std::copy(rows.begin(), rows.end(), member.places.begin() + Layout::firstRow);
    layout_.numRows += layout.numRows;
  }
  connect();
  neighbors_.level = toLeader_.level = spread.neighbors.level;
  toLeader_.sources = neighborsFrom(rowsOfMembers);
  toLeader_.destinations =
      neighborsFrom({{leaderOf(rank), consecutive(Layout::firstRow, spread.layout.numRows)}});
}

std::map<int, Parcel> Agglomeration::sendToLeader(const Parcel& parcel) const {
  std::map<int, Parcel> outgoing;
  if (holdsRows_) {
    outgoing[leaderOf(messages_.rank())] = parcel;
  }
  return exchangeParcels(messages_, std::move(outgoing), group_);
}

/// A message between two leaders is those between their members, by sender and then by receiver.
void Agglomeration::connect() {
  const auto isMember = [&](int rank) { return members_.count(rank) > 0; };
  Links destinations;
  std::map<std::pair<int, int>, const std::vector<int>*> arriving;
  for (const auto& [rank, member] : members_) {
    for (const auto& [receiver, entries] : member.destinations) {
      for (std::size_t k = 0; k < entries.size() && !isMember(receiver); ++k) {
        destinations[leaderOf(receiver)].push_back(member.places[entries[k]]);
      }
    }
    for (const auto& [sender, entries] : member.sources) {
      arriving[{sender, rank}] = &entries;
    }
  }
  Links sources;
  for (const auto& [ends, entries] : arriving) {
    const auto [sender, receiver] = ends;
    for (std::size_t k = 0; k < entries->size(); ++k) {
      int& place = members_[receiver].places[(*entries)[k]];
      if (isMember(sender)) {
        place = members_[sender].places[members_[sender].destinations[receiver][k]];
      } else {
        place = layout_.firstGhost() + layout_.numGhosts++;
        sources[leaderOf(sender)].push_back(place);
      }
    }
  }
  neighbors_ = {neighborsFrom(destinations), neighborsFrom(sources)};
}

template <class T>
HostRows<T> Agglomeration::gather(const HostRows<T>& rows) const {
  std::vector<int> positions(rows.values.size());
  for (std::size_t entry = 0; entry < positions.size(); ++entry) {
    positions[entry] = rows.position(entry);
  }
  RowAssembler<T> all(layout_);
  for (auto& [rank, parcel] :
       sendToLeader(Parcel().put(rows.rowStart).put(positions).put(rows.values))) {
    const auto starts = parcel.template take<std::size_t>();
    const auto columns = parcel.template take<int>();
    const auto values = parcel.template take<T>();
    for (std::size_t row = 0; row + 1 < starts.size(); ++row) {
      for (std::size_t entry = starts[row]; entry < starts[row + 1]; ++entry) {
        all.add(members_.at(rank).places[columns[entry]], values[entry]);
      }
      all.endRow();
    }
  }
  HostRows<T> gathered = all.rows();
  gathered.layout.nodes = rows.layout.nodes;
  gathered.layout.hasConstraints = rows.layout.hasConstraints;
  return gathered;
}

template HostRows<double> Agglomeration::gather(const HostRows<double>&) const;
template HostRows<Kokkos::complex<double>> Agglomeration::gather(
    const HostRows<Kokkos::complex<double>>&) const;

}  // namespace AsyncHSS::Details
