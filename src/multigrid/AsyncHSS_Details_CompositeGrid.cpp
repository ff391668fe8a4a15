// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_CompositeGrid.hpp"

#include "AsyncHSS_Details_CoarseProblem.hpp"
#include "AsyncHSS_Details_GradedAggregates.hpp"
#include "AsyncHSS_Details_Links.hpp"
#include "AsyncHSS_Details_PackedRows.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

#include <map>

namespace AsyncHSS::Details {
namespace {

/// The padding that one neighbour has sent. Its positions count in the layout of its own rows.
template <class T>
struct Padding {
  /// Makes the longest message of a solve.
  /// \param neighbors The sending rank's.
  static Parcel pack(const typename GradedAggregates<T>::Coarsening& coarsened,
                     const Aggregates& base, const Neighbors<HostDevice>& neighbors,
                     const std::vector<int>& coarsePositions) {
    Parcel parcel;
    packRows(parcel, coarsened.rows);
    for (const auto* side : {&neighbors.destinations, &neighbors.sources}) {
      Links links = linksOf(*side);
      for (auto& [rank, positions] : links) {
        for (int& position : positions) {
          position = coarsened.aggregates.coarseOf[base.coarseOf[position]];
        }
      }
      putLinks(parcel, links);
    }
    parcel.putIndices(coarsePositions).put(coarsened.ghostValues);
    return parcel;
  }

  explicit Padding(Parcel& parcel)
      : rows(unpackRows<T>(parcel)),
        destinations(takeLinks(parcel)),
        sources(takeLinks(parcel)),
        coarsePositions(parcel.takeIndices()),
        ghostValues(parcel.take<T>()) {}

  HostRows<T> rows;
  /// For each of the sender's messages of ghosts, the rows that go out or the ghosts that come in.
  Links destinations;
  Links sources;
  /// For each ghost its position in the coarse problem, or 0. Empty without a coarse problem.
  std::vector<int> coarsePositions;
  /// The exact entries that read ghosts. Empty with a coarse problem.
  std::vector<T> ghostValues;
};

/// Puts the padding from a rank's neighbours behind its own rows.
template <class T>
class Composer {
 public:
  Composer(const Partition<HostDevice>& partition, std::map<int, Parcel>&& parcels)
      : rank_(partition.messages.rank()),
        sent_(linksOf(partition.neighbors.destinations)),
        layout_{partition.layout.numRows} {
    for (auto& [rank, parcel] : parcels) {
      offsets_[rank] = layout_.numRows;
      layout_.numRows += paddings_.emplace(rank, parcel).first->second.rows.layout.numRows;
    }
  }

  /// The positions of each neighbour's padding, or of only those rows that are this rank's ghosts.
  Links positions(bool onlyGhosts) const {
    Links links;
    for (const auto& [rank, padding] : paddings_) {
      auto& list = links[rank] = onlyGhosts
                                     ? padding.destinations.at(rank_)
                                     : consecutive(Layout::firstRow, padding.rows.layout.numRows);
      for (int& position : list) {
        position += offsets_.at(rank);
      }
    }
    return links;
  }

  /// \param beyond Takes the entries that read ranks beyond the padding.
  HostRows<T> rowsOfPadding(std::vector<MatrixEntry<T>>& beyond) const {
    RowAssembler<T> all(layout_);
    for (const auto& [rank, padding] : paddings_) {
      const HostRows<T>& rows = padding.rows;
      const std::vector<int> places = placesOf(rank);
      for (int row = 0; row < rows.layout.numRows; ++row, all.endRow()) {
        for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
          const int position = rows.position(entry);
          const auto ghost = static_cast<std::size_t>(position - rows.layout.firstGhost());
          if (places[position] != 0) {
            all.add(places[position], rows.values(entry));
          } else if (ghost < padding.coarsePositions.size()) {
            beyond.push_back({places[Layout::firstRow + row], padding.coarsePositions[ghost],
                              rows.values(entry)});
          }
        }
      }
    }
    return all.rows();
  }

  /// For two ranks: the entries of the padding that read this rank's rows.
  std::vector<MatrixEntry<T>> exactEntriesToOwn() const {
    std::vector<MatrixEntry<T>> entries;
    for (const auto& [rank, padding] : paddings_) {
      const HostRows<T>& rows = padding.rows;
      const std::vector<int> places = placesOf(rank);
      auto value = padding.ghostValues.begin();
      for (int row = 0; row < rows.layout.numRows; ++row) {
        for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
          if (const int position = rows.position(entry); position >= rows.layout.firstGhost()) {
            entries.push_back({places[Layout::firstRow + row], places[position], *value++});
          }
        }
      }
    }
    return entries;
  }

 private:
  /// For each position in a neighbour's padding, the position in the composite matrix or 0.
  std::vector<int> placesOf(int rank) const {
    const Padding<T>& padding = paddings_.at(rank);
    std::vector<int> places(padding.rows.layout.extent());
    std::iota(&places[Layout::firstRow], &places[Layout::firstRow + padding.rows.layout.numRows],
              Layout::firstRow + offsets_.at(rank));
    for (const auto& [owner, ghosts] : padding.sources) {
      if (owner != rank_ && paddings_.count(owner) == 0) {
        continue;
      }
      const std::vector<int>& theirs =
          owner == rank_ ? sent_.at(rank) : paddings_.at(owner).destinations.at(rank);
      const int offset = owner == rank_ ? 0 : offsets_.at(owner);
      for (std::size_t k = 0; k < ghosts.size(); ++k) {
        places[ghosts[k]] = theirs[k] == 0 ? 0 : offset + theirs[k];
      }
    }
    return places;
  }

  int rank_;
  Links sent_;
  Layout layout_;
  std::map<int, Padding<T>> paddings_;
  /// For each neighbour, the rows of the composite matrix before its padding.
  std::map<int, int> offsets_;
};

/// The composite matrix. The own columns keep their numbers, so the own entries are only copied.
/// \param places For each of the rank's positions, the position in the composite matrix.
template <class T>
HostRows<T> stacked(const HostRows<T>& own, const HostRows<T>& padding,
                    const std::vector<int>& places) {
  const auto join = [](const auto& first, std::size_t count, const auto& second, auto shift) {
    using Value = typename std::decay_t<decltype(first)>::non_const_value_type;
    auto both =
        uninitializedArray<Value, Kokkos::HostSpace>("AsyncHSS::composite", count + second.size());
    std::copy_n(first.data(), count, both.data());
    std::transform(second.data(), second.data() + second.size(), both.data() + count,
                   [=](const Value& value) { return value + shift; });
    return both;
  };
  const int numOwned = own.layout.numRows;
  const std::size_t numEntries = numOwned == 0 ? 0 : own.rowStart(numOwned);
  const auto positions = join(own.positions, own.positions.size(), padding.positions, 0);
  std::transform(positions.data(), positions.data() + own.positions.size(), positions.data(),
                 [&](int position) { return places[position]; });
  return {padding.layout, join(own.rowStart, numOwned, padding.rowStart, numEntries),
          join(own.columns, numEntries, padding.columns, own.positions.extent_int(0)),
          join(own.values, numEntries, padding.values, T(0)), positions};
}

/// \param padding Its columns are positions in the composite matrix.
template <class T>
HostRows<T> paddingBlock(const HostRows<T>& padding, int numOwned) {
  const int numRows = padding.layout.numRows - numOwned;
  RowAssembler<T> block({numRows});
  for (int row = 0; row < numRows; ++row, block.endRow()) {
    for (std::size_t entry = padding.rowStart(row); entry < padding.rowStart(row + 1); ++entry) {
      if (const int position = padding.position(entry) - numOwned; position >= Layout::firstRow) {
        block.add(position, padding.values(entry));
      }
    }
  }
  return block.rows();
}

/// The own entries that read the padding. Their columns are positions in paddingBlock().
template <class T>
std::vector<MatrixEntry<T>> paddingReads(const HostRows<T>& own, const std::vector<int>& places) {
  const int numOwned = own.layout.numRows;
  std::vector<MatrixEntry<T>> entries;
  const int* const columns = own.columns.data();
  const int* const positions = own.positions.data();
  const int firstGhost = own.layout.firstGhost();
  int row = 0;
  for (std::size_t entry = 0, end = numOwned == 0 ? 0 : own.rowStart(numOwned); entry < end;
       ++entry) {
    if (const int position = positions[columns[entry]]; position >= firstGhost) {
      while (own.rowStart(row + 1) <= entry) {
        ++row;
      }
      entries.push_back({Layout::firstRow + row, places[position] - numOwned, own.values(entry)});
    }
  }
  return entries;
}

}  // namespace

template <class T>
CompositeGrid<T>::CompositeGrid(const Partition<HostDevice>& partition, const HostRows<T>& own,
                                const Aggregates& first) {
  const Communicator& messages = partition.messages;
  const Neighbors<HostDevice>& neighbors = partition.neighbors;
  const auto mostFar = static_cast<int>(Tuning::farPadding * own.layout.numRows /
                                        std::max<double>(2, neighbors.destinations.size()));
  const GradedAggregates<T> graded(
      own, first, partition.sent(),
      std::max(CoarseProblem<T>::rowsOfRank(messages), hasCoarseProblem(messages) ? 0 : mostFar));
  base = graded.base();

  restrictions.resize(neighbors.destinations.size());
  std::vector<int> coarseOfGhosts;
  if (hasCoarseProblem(messages)) {
    auto top = graded.top();
    const CoarseProblem<T> coarse(partition, base, top);
    coarseRows = coarse.rows;
    firstCoarseRow = coarse.firstRow;
    coarseOfGhosts = coarse.positionsOfGhosts;
    restrictions.push_back(std::move(top.aggregates));
  }
  std::map<int, Parcel> outgoing;
  Links handedOut;
  int next = Layout::firstRow;
  auto restriction = restrictions.begin();
  for (const auto& neighbor : neighbors.destinations) {
    auto coarsened = graded.paddingFor(neighbor.entries, mostFar);
    if (hasCoarseProblem(messages)) {
      coarsened.ghostValues.clear();
    }
    outgoing[neighbor.rank] = Padding<T>::pack(coarsened, base, neighbors, coarseOfGhosts);
    const int count = coarsened.aggregates.size();
    handedOut[neighbor.rank] = consecutive(std::exchange(next, next + count), count);
    *restriction++ = std::move(coarsened.aggregates);
  }
  const Composer<T> composer(partition, exchangeParcels(messages, std::move(outgoing),
                                                        ranksOf(linksOf(neighbors.sources))));

  const Links placesOfGhosts = composer.positions(true);
  ghosts = {neighbors.destinations, neighborsFrom(placesOfGhosts)};
  padding = {neighborsFrom(handedOut), neighborsFrom(composer.positions(false))};
  std::vector<int> places = consecutive(0, own.layout.extent());
  for (const auto& source : neighbors.sources) {
    const std::vector<int>& theirs = placesOfGhosts.at(source.rank);
    for (std::size_t k = 0; k < theirs.size(); ++k) {
      places[source.entries(k)] = theirs[k];
    }
  }
  const HostRows<T> ofPadding = composer.rowsOfPadding(beyond);
  rows = stacked(own, ofPadding, places);
  paddingRows = paddingBlock(ofPadding, own.layout.numRows);
  toPadding = paddingReads(own, places);
  if (!hasCoarseProblem(messages)) {
    acrossBorder = composer.exactEntriesToOwn();
    for (const auto& [row, column, value] : toPadding) {
      acrossBorder.push_back({row, own.layout.numRows + column, value});
    }
  }
}

template struct CompositeGrid<double>;
template struct CompositeGrid<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
