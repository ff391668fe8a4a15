// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_CompositeGrid.hpp"

#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_GradedCells.hpp"
#include "AsyncHSS_Details_Links.hpp"
#include "AsyncHSS_Details_PackedPicture.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

#include <map>

namespace AsyncHSS::Details {
namespace {

/// Puts the pictures of a rank's neighbours behind its own rows.
template <class T>
class Composer {
 public:
  using Entry = MatrixEntry<T>;

  Composer(const Partition<HostDevice>& partition, std::map<int, Parcel>&& parcels)
      : rank_(partition.messages.rank()),
        sent_(linksOf(partition.neighbors.destinations)),
        layout_{partition.layout.numRows} {
    for (auto& [rank, parcel] : parcels) {
      offsets_[rank] = layout_.numRows;
      layout_.numRows += pictures_.emplace(rank, parcel).first->second.layout.numRows;
    }
  }

  /// The cells of each neighbour, or those of them that are its ghosts here.
  Links cells(bool onlyGhosts) const {
    Links links;
    for (const auto& [rank, picture] : pictures_) {
      auto& list = links[rank] = onlyGhosts ? picture.destinations.at(rank_)
                                            : consecutive(Layout::firstRow, picture.layout.numRows);
      for (int& position : list) {
        position += offsets_.at(rank);
      }
    }
    return links;
  }

  /// \param beyond Takes the entries that reach ranks without a picture.
  HostRows<T> rowsOfPictures(std::vector<Entry>& beyond) const {
    RowAssembler<T> all(layout_);
    for (const auto& each : pictures_) {
      const PackedPicture<T>& picture = each.second;
      const std::vector<int> places = placesOf(each.first);
      picture.forEachEntry([&](int row, int position, const T& value) {
        const auto ghost = static_cast<std::size_t>(position - picture.layout.firstGhost());
        if (places[position] != 0) {
          all.add(places[position], value);
        } else if (ghost < picture.coarsePositions.size()) {
          beyond.push_back({places[Layout::firstRow + row], picture.coarsePositions[ghost], value});
        }
        if (position == Layout::firstRow + row) {
          all.endRow();
        }
      });
    }
    return all.rows();
  }

 private:
  /// For each position of a picture, that in the composite matrix, or 0.
  std::vector<int> placesOf(int rank) const {
    const PackedPicture<T>& picture = pictures_.at(rank);
    std::vector<int> places(picture.layout.extent());
    std::iota(&places[Layout::firstRow], &places[Layout::firstRow + picture.layout.numRows],
              Layout::firstRow + offsets_.at(rank));
    for (const auto& [owner, ghosts] : picture.sources) {
      if (owner != rank_ && pictures_.count(owner) == 0) {
        continue;
      }
      const std::vector<int>& theirs =
          owner == rank_ ? sent_.at(rank) : pictures_.at(owner).destinations.at(rank);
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
  std::map<int, PackedPicture<T>> pictures_;
  /// The rows before each picture.
  std::map<int, int> offsets_;
};

/// The rank's own columns keep their numbers, so that its entries are copied as they are.
/// \param places For each position of the rank's, that in the composite matrix.
template <class T>
HostRows<T> stacked(const HostRows<T>& own, const HostRows<T>& pictures,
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
  const auto positions = join(own.positions, own.positions.size(), pictures.positions, 0);
  std::transform(positions.data(), positions.data() + own.positions.size(), positions.data(),
                 [&](int position) { return places[position]; });
  return {pictures.layout, join(own.rowStart, numOwned, pictures.rowStart, numEntries),
          join(own.columns, numEntries, pictures.columns, own.positions.extent_int(0)),
          join(own.values, numEntries, pictures.values, T(0)), positions};
}

/// \param pictures The rows of the cells, whose columns are positions in the composite matrix.
template <class T>
HostRows<T> cellBlock(const HostRows<T>& pictures, int numOwned) {
  const int numCells = pictures.layout.numRows - numOwned;
  RowAssembler<T> block({numCells});
  for (int row = 0; row < numCells; ++row, block.endRow()) {
    for (std::size_t entry = pictures.rowStart(row); entry < pictures.rowStart(row + 1); ++entry) {
      if (const int position = pictures.position(entry) - numOwned; position >= Layout::firstRow) {
        block.add(position, pictures.values(entry));
      }
    }
  }
  return block.rows();
}

/// Their columns are positions in cellBlock().
template <class T>
std::vector<MatrixEntry<T>> entriesToCells(const HostRows<T>& own, const std::vector<int>& places) {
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

/// The coarse problem of all ranks. Its size is bounded, so with very many ranks several share a
/// row.
template <class T>
class CoarseProblem {
 public:
  using Entry = MatrixEntry<T>;

  explicit CoarseProblem(const Communicator& messages)
      : rowsOfRank(std::clamp(Tuning::sharedCoarseRows / messages.size(), 1,
                              static_cast<int>(Tuning::coarsestRows))),
        numRows(hasCoarseProblem(messages)
                    ? std::min(rowsOfRank * messages.size(), Tuning::sharedCoarseRows)
                    : 0),
        firstRow(shareOf(numRows, messages.rank(), messages.size())) {}

  /// Collective. For each of the rank's ghosts, its position here or 0.
  std::vector<int> positionsOfGhosts(const Partition<HostDevice>& partition, const Aggregates& base,
                                     const Aggregates& top) const {
    const auto positions = partition.vectors<int>(1);
    for (const int position : partition.sent()) {
      const int group = top.coarseOf[base.coarseOf[position]];
      positions(position, 0) = group == 0 ? 0 : firstRow + group;
    }
    GhostImport<int, HostDevice>(partition).update(positions);
    const int* first = &positions(partition.layout.firstGhost(), 0);
    return {first, first + partition.layout.numGhosts};
  }

  /// Collective.
  HostRows<T> assemble(const Communicator& messages, const HostRows<T>& mine,
                       const std::vector<int>& ofGhosts) const {
    std::vector<Entry> entries;
    for (int row = 0; row < mine.layout.numRows; ++row) {
      for (std::size_t entry = mine.rowStart(row); entry < mine.rowStart(row + 1); ++entry) {
        const int ghost = mine.position(entry) - mine.layout.firstGhost();
        if (const int column = ghost < 0 ? firstRow + mine.position(entry) : ofGhosts[ghost];
            column != 0) {
          entries.push_back({firstRow + row, column, mine.values(entry)});
        }
      }
    }
    std::stable_sort(entries.begin(), entries.end(), precedes);
    const auto merge = [](Parcel& first, Parcel& second) {
      const auto left = first.take<Entry>();
      const auto right = second.take<Entry>();
      std::vector<Entry> both(left.size() + right.size());
      std::merge(left.begin(), left.end(), right.begin(), right.end(), both.begin(), precedes);
      return Parcel().put(summed(both));
    };
    entries = mergeOverRanks(messages, Parcel().put(summed(entries)), merge).template take<Entry>();
    RowAssembler<T> all({numRows});
    auto entry = entries.begin();
    for (int row = 0; row < numRows; ++row, all.endRow()) {
      all.add(Layout::firstRow + row, T(0));
      T diagonal = 0;
      for (; entry != entries.end() && entry->row == row; ++entry) {
        all.add(entry->column, entry->value);
        diagonal += entry->column == Layout::firstRow + row ? entry->value : T(0);
      }
      // A rank may have fewer groups than rows here.
      all.add(Layout::firstRow + row, diagonal == T(0) ? unusedDiagonal(entries) : T(0));
    }
    return all.rows();
  }

  const int rowsOfRank;
  const int numRows;
  const int firstRow;

 private:
  static bool precedes(const Entry& left, const Entry& right) {
    return std::tie(left.row, left.column) < std::tie(right.row, right.column);
  }

  static std::vector<Entry> summed(const std::vector<Entry>& sorted) {
    std::vector<Entry> sums;
    for (const Entry& entry : sorted) {
      if (sums.empty() || precedes(sums.back(), entry)) {
        sums.push_back(entry);
      } else {
        sums.back().value += entry.value;
      }
    }
    return sums;
  }

  /// Any will do that is in the range of the others.
  static T unusedDiagonal(const std::vector<Entry>& entries) {
    const auto found = std::find_if(entries.begin(), entries.end(), [](const Entry& entry) {
      return entry.column == Layout::firstRow + entry.row && entry.value != T(0);
    });
    return found == entries.end() ? T(1) : found->value;
  }
};

}  // namespace

template <class T>
CompositeGrid<T>::CompositeGrid(const Partition<HostDevice>& partition, const HostRows<T>& own,
                                const Aggregates& first) {
  const Communicator& messages = partition.messages;
  const Neighbors<HostDevice>& neighbors = partition.neighbors;
  const CoarseProblem<T> coarse(messages);
  const auto mostFar = static_cast<int>(Tuning::farCells * own.layout.numRows /
                                        std::max<double>(2, neighbors.destinations.size()));
  const GradedCells<T> graded(own, first, partition.sent(),
                              std::max(coarse.rowsOfRank, coarse.numRows > 0 ? 0 : mostFar));
  base = graded.base();

  typename GradedCells<T>::Picture top;
  std::vector<int> coarseOfGhosts;
  if (coarse.numRows > 0) {
    top = graded.top();
    coarseOfGhosts = coarse.positionsOfGhosts(partition, base, top.cells);
  }
  std::map<int, Parcel> outgoing;
  Links handedOut;
  int next = Layout::firstRow;
  for (const auto& neighbor : neighbors.destinations) {
    auto drawn = graded.pictureFor(neighbor.entries, mostFar);
    outgoing[neighbor.rank] = PackedPicture<T>(drawn, base, neighbors, coarseOfGhosts).parcel();
    handedOut[neighbor.rank] =
        consecutive(std::exchange(next, next + drawn.cells.size()), drawn.cells.size());
    pictures.push_back(std::move(drawn.cells));
  }
  const Composer<T> composer(partition, exchangeParcels(messages, std::move(outgoing),
                                                        ranksOf(linksOf(neighbors.sources))));
  if (coarse.numRows > 0) {
    coarseRows = coarse.assemble(messages, top.rows, coarseOfGhosts);
    const double numLevels = std::log(1.0 * partition.numGlobalRows / coarse.numRows) /
                             std::log(Tuning::aggregateSize + 1);
    correctDiffusion(coarseRows, std::vector(coarse.numRows, std::pow(Tuning::sharedStiffness,
                                                                      std::max(0.0, numLevels))));
    pictures.push_back(std::move(top.cells));
    firstCoarseRow = coarse.firstRow;
  }

  const Links cellsOfGhosts = composer.cells(true);
  ghosts = {neighbors.destinations, neighborsFrom(cellsOfGhosts)};
  cells = {neighborsFrom(handedOut), neighborsFrom(composer.cells(false))};
  std::vector<int> places = consecutive(0, own.layout.extent());
  for (const auto& source : neighbors.sources) {
    const std::vector<int>& theirs = cellsOfGhosts.at(source.rank);
    for (std::size_t k = 0; k < theirs.size(); ++k) {
      places[source.entries(k)] = theirs[k];
    }
  }
  const HostRows<T> ofPictures = composer.rowsOfPictures(beyond);
  rows = stacked(own, ofPictures, places);
  cellRows = cellBlock(ofPictures, own.layout.numRows);
  toCells = entriesToCells(own, places);
}

template struct CompositeGrid<double>;
template struct CompositeGrid<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
