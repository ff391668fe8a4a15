// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_CompositeGrid.hpp"

#include "AsyncHSS_Details_CoarseProblem.hpp"
#include "AsyncHSS_Details_GradedCells.hpp"
#include "AsyncHSS_Details_Links.hpp"
#include "AsyncHSS_Details_PackedRows.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

#include <map>

namespace AsyncHSS::Details {
namespace {

/// A neighbour's picture of itself. Its positions count in a vector with the layout of its rows.
template <class T>
struct Picture {
  /// The longest message of a solve.
  /// \param neighbors Of the rank that has drawn it.
  static Parcel pack(const typename GradedCells<T>::Picture& drawn, const Aggregates& base,
                     const Neighbors<HostDevice>& neighbors,
                     const std::vector<int>& coarsePositions) {
    Parcel parcel;
    packRows(parcel, drawn.rows);
    for (const auto* side : {&neighbors.destinations, &neighbors.sources}) {
      Links links = linksOf(*side);
      for (auto& [rank, positions] : links) {
        for (int& position : positions) {
          position = drawn.cells.coarseOf[base.coarseOf[position]];
        }
      }
      putLinks(parcel, links);
    }
    parcel.putIndices(coarsePositions).put(drawn.ghostValues);
    return parcel;
  }

  explicit Picture(Parcel& parcel)
      : rows(unpackRows<T>(parcel)),
        destinations(takeLinks(parcel)),
        sources(takeLinks(parcel)),
        coarsePositions(parcel.takeIndices()),
        ghostValues(parcel.take<T>()) {}

  HostRows<T> rows;
  /// For each of the rank's messages of ghosts, the cells that it sends or the ghosts that it gets.
  Links destinations;
  Links sources;
  /// For each ghost its position in the coarse problem, or 0. Empty without that problem.
  std::vector<int> coarsePositions;
  /// As drawn. Empty with that problem.
  std::vector<T> ghostValues;
};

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
      layout_.numRows += pictures_.emplace(rank, parcel).first->second.rows.layout.numRows;
    }
  }

  /// The cells of each neighbour, or those of them that are its ghosts here.
  Links cells(bool onlyGhosts) const {
    Links links;
    for (const auto& [rank, picture] : pictures_) {
      auto& list = links[rank] = onlyGhosts
                                     ? picture.destinations.at(rank_)
                                     : consecutive(Layout::firstRow, picture.rows.layout.numRows);
      for (int& position : list) {
        position += offsets_.at(rank);
      }
    }
    return links;
  }

  /// \param beyond Takes the entries that reach ranks without a picture.
  HostRows<T> rowsOfPictures(std::vector<Entry>& beyond) const {
    RowAssembler<T> all(layout_);
    for (const auto& [rank, picture] : pictures_) {
      const HostRows<T>& rows = picture.rows;
      const std::vector<int> places = placesOf(rank);
      for (int row = 0; row < rows.layout.numRows; ++row, all.endRow()) {
        for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
          const int position = rows.position(entry);
          const auto ghost = static_cast<std::size_t>(position - rows.layout.firstGhost());
          if (places[position] != 0) {
            all.add(places[position], rows.values(entry));
          } else if (ghost < picture.coarsePositions.size()) {
            beyond.push_back({places[Layout::firstRow + row], picture.coarsePositions[ghost],
                              rows.values(entry)});
          }
        }
      }
    }
    return all.rows();
  }

  /// Of two ranks: the entries of the cells that read this one's rows.
  std::vector<Entry> exactEntriesToOwn() const {
    std::vector<Entry> entries;
    for (const auto& [rank, picture] : pictures_) {
      const HostRows<T>& rows = picture.rows;
      const std::vector<int> places = placesOf(rank);
      auto value = picture.ghostValues.begin();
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
  /// For each position of a picture, that in the composite matrix, or 0.
  std::vector<int> placesOf(int rank) const {
    const Picture<T>& picture = pictures_.at(rank);
    std::vector<int> places(picture.rows.layout.extent());
    std::iota(&places[Layout::firstRow], &places[Layout::firstRow + picture.rows.layout.numRows],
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
  std::map<int, Picture<T>> pictures_;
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

}  // namespace

template <class T>
CompositeGrid<T>::CompositeGrid(const Partition<HostDevice>& partition, const HostRows<T>& own,
                                const Aggregates& first) {
  const Communicator& messages = partition.messages;
  const Neighbors<HostDevice>& neighbors = partition.neighbors;
  const auto mostFar = static_cast<int>(Tuning::farPadding * own.layout.numRows /
                                        std::max<double>(2, neighbors.destinations.size()));
  const GradedCells<T> graded(
      own, first, partition.sent(),
      std::max(CoarseProblem<T>::rowsOfRank(messages), hasCoarseProblem(messages) ? 0 : mostFar));
  base = graded.base();

  pictures.resize(neighbors.destinations.size());
  std::vector<int> coarseOfGhosts;
  if (hasCoarseProblem(messages)) {
    auto top = graded.top();
    const CoarseProblem<T> coarse(partition, base, top);
    coarseRows = coarse.rows;
    firstCoarseRow = coarse.firstRow;
    coarseOfGhosts = coarse.positionsOfGhosts;
    pictures.push_back(std::move(top.cells));
  }
  std::map<int, Parcel> outgoing;
  Links handedOut;
  int next = Layout::firstRow;
  auto picture = pictures.begin();
  for (const auto& neighbor : neighbors.destinations) {
    auto drawn = graded.pictureFor(neighbor.entries, mostFar);
    if (hasCoarseProblem(messages)) {
      drawn.ghostValues.clear();
    }
    outgoing[neighbor.rank] = Picture<T>::pack(drawn, base, neighbors, coarseOfGhosts);
    handedOut[neighbor.rank] =
        consecutive(std::exchange(next, next + drawn.cells.size()), drawn.cells.size());
    *picture++ = std::move(drawn.cells);
  }
  const Composer<T> composer(partition, exchangeParcels(messages, std::move(outgoing),
                                                        ranksOf(linksOf(neighbors.sources))));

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
  paddingRows = cellBlock(ofPictures, own.layout.numRows);
  toPadding = entriesToCells(own, places);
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
