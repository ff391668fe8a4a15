// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_PaddingSearch.hpp"

#include <array>
#include <set>

namespace AsyncHSS::Details {

namespace {

/// For each position, its row by the rank that has made it and its index there, counted from the
/// start of that rank's first node. Those of the ghosts are not known yet.
template <class T>
std::vector<RowName> namesOfRows(const HeldLevel<T>& level) {
  const Layout& layout = level.rows.layout;
  std::vector<RowName> names(layout.extent());
  for (int row = 0; row < layout.numRows; ++row) {
    names[Layout::firstRow + row] = {level.partition.messages.rank(), row + layout.nodes.offset};
  }
  if (level.agglomeration != nullptr) {
    for (const auto& [member, positions] : level.agglomeration->toLeader().sources) {
      for (int k = 0; k < positions.extent_int(0); ++k) {
        names[positions(k)] = {member, k};
      }
    }
  }
  return names;
}

/// Collective. The names of the ghosts too, for all levels in one exchange.
template <class T>
std::vector<std::vector<RowName>> namesOfAll(const std::vector<HeldLevel<T>>& levels) {
  std::vector<std::vector<RowName>> names;
  std::map<int, Parcel> outgoing;
  std::set<int> sources;
  for (const HeldLevel<T>& level : levels) {
    names.push_back(namesOfRows(level));
    for (const auto& [rank, positions] : level.partition.neighbors.destinations) {
      std::vector<RowName> sent(positions.size());
      std::transform(positions.data(), positions.data() + positions.size(), sent.begin(),
                     [&](int position) { return names.back()[position]; });
      putNames(outgoing[rank], sent);
    }
    for (const auto& source : level.partition.neighbors.sources) {
      sources.insert(source.rank);
    }
  }
  auto incoming = exchangeParcels(levels.front().partition.messages, std::move(outgoing),
                                  {sources.begin(), sources.end()});
  for (std::size_t k = 0; k < levels.size(); ++k) {
    for (const auto& [rank, positions] : levels[k].partition.neighbors.sources) {
      const int* position = positions.data();
      for (const RowName& name : takeNames(incoming.at(rank))) {
        names[k][*position++] = name;
      }
    }
  }
  return names;
}

/// All that the rank holds of a level. \param table Gets its nodes.
template <class T>
LevelPiece<T> pieceOf(const HeldLevel<T>& level, const std::vector<RowName>& names,
                      NodeTable& table) {
  const Layout& layout = level.rows.layout;
  const int size = layout.nodes.size;
  std::vector<int> positionOf(layout.extent());
  for (const auto& [first, count] :
       {std::pair{Layout::firstRow, layout.numRows}, {layout.firstGhost(), layout.numGhosts}}) {
    for (int position = first; position < first + count; ++position) {
      const auto [maker, index] = names[position];
      positionOf[position] = table.add({maker, index / size}) * size + index % size;
    }
  }
  LevelPiece<T> piece{table.names(), std::vector<std::uint8_t>(layout.numNodes()), level.rows, {}};
  const auto positions = hostArray<int>("AsyncHSS::positions", level.rows.positions.size());
  for (std::size_t column = 0; column < positions.size(); ++column) {
    positions(column) = positionOf[level.rows.positions(column)];
  }
  piece.rows.positions = positions;
  piece.parents.starts.reserve(layout.numRows + 1);
  piece.parents.columns.reserve(level.prolongator.size());
  piece.parents.values.reserve(level.prolongator.size());
  auto entry = level.prolongator.begin();
  for (int row = 0; row < layout.numRows; ++row, piece.parents.endRow()) {
    for (; entry != level.prolongator.end() && entry->row == Layout::firstRow + row; ++entry) {
      piece.parents.add({level.partition.messages.rank(), entry->column - Layout::firstRow},
                        entry->value);
    }
  }
  return piece;
}

/// A breadth-first search for all grids at once. A rank follows each grid's needs through the nodes
/// that it holds, on every level, and passes on the others to their holders.
template <class T>
class PaddingSearch {
 public:
  PaddingSearch(const std::vector<HeldLevel<T>>& levels, std::size_t numPadded, int padding)
      : levels_(levels),
        messages_(levels.front().partition.messages),
        numPadded_(numPadded),
        firstNeed_(static_cast<std::uint8_t>(Smoothed + padding)) {
    const auto names = namesOfAll(levels);
    for (std::size_t k = 0; k < levels.size(); ++k) {
      NodeTable& table = tables_.emplace_back(messages_.rank(), levels[k].rows.layout.numNodes());
      pieces_.push_back(pieceOf(levels[k], names[k], table));
      // The parents that have moved to another rank.
      for (std::size_t entry = 0;
           levels[k].agglomeration != nullptr && entry < pieces_[k - 1].parents.columns.size();
           ++entry) {
        table.add(nodeOf(pieces_[k - 1].parents.columns[entry], k));
      }
    }
    seed();
    search();
    // This rank alone has the residuals of its side of the strip.
    std::vector<std::uint8_t>& strip = gridOf(messages_.rank()).front().needs;
    std::replace_if(
        strip.begin(), strip.begin() + levels.front().rows.layout.numNodes(),
        [](std::uint8_t need) { return need >= Smoothed; }, Own);
  }

  GridPieces<T> deliver(const PieceFormat<T>& format, const std::function<void()>& meanwhile) {
    GridPieces<T> all(levels_.size());
    std::map<int, Parcel> outgoing;
    for (std::size_t k = 0; k < numPadded_; ++k) {
      link(k);
      for (auto& [rank, grid] : grids_) {
        if (rank != messages_.rank()) {
          format.put(pieceFor(grid[k], k), outgoing[rank]);
        }
      }
      all[k][messages_.rank()] = std::move(pieceFor(gridOf(messages_.rank())[k], k));
    }
    Parcel whole;
    for (std::size_t k = numPadded_; k < levels_.size() && holdsWholeLevels(); ++k) {
      std::fill(pieces_[k].needs.begin(), pieces_[k].needs.end(), Own);
      format.put(pieces_[k], whole);
    }
    const auto takeFrom = [&](std::map<int, Parcel>&& parcels, std::size_t first, std::size_t end) {
      for (auto& [holder, parcel] : parcels) {
        for (std::size_t k = first; k < end; ++k) {
          all[k][holder] = format.take(parcel, holder);
        }
      }
    };
    takeFrom(exchangeParcels(messages_, std::move(outgoing), holders_, meanwhile), 0, numPadded_);
    if (numPadded_ < levels_.size()) {
      takeFrom(gatherOnAllRanks(messages_, std::move(whole)), numPadded_, levels_.size());
    }
    return all;
  }

 private:
  /// One grid's part in one level.
  struct Demand {
    /// For each node of the table.
    std::vector<std::uint8_t> needs;
    /// The held nodes whose needs have yet to be followed.
    std::vector<int> open = {};
    Links destinations = {};
    Links sources = {};
  };
  using Grid = std::vector<Demand>;

  /// A message of the search: the rank of a grid, a level, a node's name, and the need. With the
  /// level `notice`, it tells a rank of one that has pieces for it.
  static constexpr int lengthOfRequest = 5;
  static constexpr int notice = -1;

  RowName nodeOf(const RowName& row, std::size_t level) const {
    return {row.rank, row.position / pieces_[level].nodeSize()};
  }

  bool holdsWholeLevels() const { return messages_.rank() % levels_[numPadded_].stride == 0; }

  void post(int target, const std::array<int, lengthOfRequest>& request) {
    requests_[target].insert(requests_[target].end(), request.begin(), request.end());
  }

  Grid& gridOf(int rank) {
    Grid& grid = grids_[rank];
    if (grid.empty() && rank != messages_.rank()) {
      post(rank, {messages_.rank(), notice});
    }
    while (grid.size() < numPadded_) {
      grid.push_back({std::vector<std::uint8_t>(tables_[grid.size()].size())});
    }
    return grid;
  }

  void want(int rank, Grid& grid, std::size_t level, int node, std::uint8_t need) {
    Demand& demand = grid[level];
    if (demand.needs[node] >= need) {
      return;
    }
    demand.needs[node] = need;
    if (node < static_cast<int>(pieces_[level].needs.size())) {
      demand.open.push_back(node);
      return;
    }
    const auto [maker, index] = tables_[level].names()[node];
    const int stride = levels_[level].stride;
    post(maker / stride * stride, {rank, static_cast<int>(level), maker, index, need});
    hasAsked_ = true;
  }

  void follow(int rank, Grid& grid, std::size_t level) {
    const LevelPiece<T>& piece = pieces_[level];
    Demand& demand = grid[level];
    const int size = piece.nodeSize();
    const int* const columns = piece.rows.columns.data();
    const int* const positions = piece.rows.positions.data();
    const std::uint8_t* const needs = demand.needs.data();
    for (std::size_t k = 0; k < demand.open.size(); ++k) {
      const std::uint8_t need = demand.needs[demand.open[k]];
      const std::uint8_t ofNeighbors = std::min(need, firstNeed_) - 1;
      const auto [first, end] = piece.rowsOf(demand.open[k]);
      const std::size_t last = ofNeighbors != Unneeded ? piece.rows.rowStart(end) : 0;
      for (std::size_t entry = piece.rows.rowStart(first); entry < last; ++entry) {
        const int position = positions[columns[entry]];
        if (const int node = size == 1 ? position : position / size; needs[node] < ofNeighbors) {
          want(rank, grid, level, node, ofNeighbors);
        }
      }
      for (auto entry = piece.parents.starts[first];
           level + 1 < numPadded_ && entry < piece.parents.starts[end]; ++entry) {
        const int parent = tables_[level + 1].find(nodeOf(piece.parents.columns[entry], level + 1));
        want(rank, grid, level + 1, parent, std::max(need, firstNeed_));
      }
    }
    demand.open.clear();
  }

  /// A strip starts from all rows that its rank sends or gets, so it has all of that rank's nodes
  /// that another's has. Both ends of a message know those rows, and so need not ask. The next
  /// level starts from all that the rank has made.
  void seed() {
    const int rank = messages_.rank();
    Grid& own = gridOf(rank);
    const auto ofBorder = static_cast<std::uint8_t>(firstNeed_ - 1);
    const HeldLevel<T>& finest = levels_.front();
    for (const auto& [reader, positions] : linksOf(finest.partition.neighbors.destinations)) {
      Grid& theirs = gridOf(reader);
      for (const int position : positions) {
        const int node = finest.rows.layout.nodes.of(position - Layout::firstRow);
        want(rank, own, 0, node, ofBorder);
        want(reader, theirs, 0, node, ofBorder);
      }
    }
    for (int ghost = finest.rows.layout.numNodes(); ghost < tables_.front().size(); ++ghost) {
      own.front().needs[ghost] = ofBorder;
      if (const auto maker = grids_.find(tables_.front().names()[ghost].rank);
          maker != grids_.end()) {
        maker->second.front().needs[ghost] = ofBorder;
      }
    }
    for (int node = 0; numPadded_ > 1 && node < tables_[1].size(); ++node) {
      if (tables_[1].names()[node].rank == rank) {
        want(rank, own, 1, node, Own);
      }
    }
  }

  void search() {
    for (bool goesOn = true; goesOn;) {
      for (auto& [rank, grid] : grids_) {
        for (std::size_t level = 0; level < numPadded_; ++level) {
          follow(rank, grid, level);
        }
      }
      goesOn = std::exchange(hasAsked_, false);
      const std::vector<int> arrived = route(messages_, std::exchange(requests_, {}), goesOn);
      for (auto each = arrived.begin(); each != arrived.end(); each += lengthOfRequest) {
        if (const int level = each[1]; level == notice) {
          holders_.push_back(each[0]);
        } else {
          want(each[0], gridOf(each[0]), level, tables_[level].find({each[2], each[3]}),
               static_cast<std::uint8_t>(each[4]));
        }
      }
    }
  }

  /// A node's residual is the sum of a share from each rank whose own it is. Each of those sends
  /// its share to all grids that smooth the node.
  void link(std::size_t level) {
    std::vector<std::pair<int, int>> owners;
    const int numHeld = static_cast<int>(pieces_[level].needs.size());
    for (auto& [rank, grid] : grids_) {
      for (int node = 0; node < numHeld; ++node) {
        if (grid[level].needs[node] == Own) {
          owners.emplace_back(rank, node);
        }
      }
    }
    for (auto& [rank, grid] : grids_) {
      for (const auto& [owner, node] : owners) {
        if (owner != rank && grid[level].needs[node] >= Smoothed) {
          grid[level].sources[owner].push_back(node);
        }
      }
      for (const auto& [owner, nodes] : grid[level].sources) {
        grids_.at(owner)[level].destinations[rank] = nodes;
      }
    }
  }

  LevelPiece<T>& pieceFor(Demand& demand, std::size_t level) {
    LevelPiece<T>& piece = pieces_[level];
    std::copy_n(demand.needs.begin(), piece.needs.size(), piece.needs.begin());
    piece.destinations = std::move(demand.destinations);
    piece.sources = std::move(demand.sources);
    return piece;
  }

  const std::vector<HeldLevel<T>>& levels_;
  const Communicator& messages_;
  std::size_t numPadded_;
  /// That of the nodes around which a padding starts.
  std::uint8_t firstNeed_;
  std::vector<NodeTable> tables_;
  std::vector<LevelPiece<T>> pieces_;
  /// By their ranks, the grids that need anything of this one.
  std::map<int, Grid> grids_;
  /// The other ranks that have pieces for this one.
  std::vector<int> holders_;
  std::map<int, std::vector<int>> requests_;
  bool hasAsked_ = false;
};

}  // namespace

template <class T>
GridPieces<T> fetchPieces(const std::vector<HeldLevel<T>>& levels, std::size_t numPadded,
                          int padding, const PieceFormat<T>& format,
                          const std::function<void()>& meanwhile) {
  return PaddingSearch<T>(levels, numPadded, padding).deliver(format, meanwhile);
}

#define ASYNCHSS_INSTANTIATE(T)                                                          \
  template GridPieces<T> fetchPieces(const std::vector<HeldLevel<T>>&, std::size_t, int, \
                                     const PieceFormat<T>&, const std::function<void()>&);
ASYNCHSS_INSTANTIATE(double)
ASYNCHSS_INSTANTIATE(Kokkos::complex<double>)
#undef ASYNCHSS_INSTANTIATE

}  // namespace AsyncHSS::Details
