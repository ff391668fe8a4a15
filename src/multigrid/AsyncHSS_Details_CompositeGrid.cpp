// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_CompositeGrid.hpp"

#include "AsyncHSS_Details_Tuning.hpp"

namespace AsyncHSS::Details {

namespace {

/// Puts the pieces of one level together.
template <class T>
class LevelAssembly {
 public:
  /// \param held The layout of the rows that the rank holds.
  LevelAssembly(const std::map<int, LevelPiece<T>>& pieces, const Layout& held, int rank)
      : pieces_(pieces), table_(rank, held.numNodes()), layout_(held), size_(held.nodes.size) {
    layout_.nodes.offset = 0;
    numOwn_ = addNodes(Own, Own);
    numSmoothed_ = addNodes(Smoothed, Own - 1);
    layout_.numGhosts = (addNodes(Interpolated, Interpolated) - numSmoothed_) * size_;
    layout_.numRows = numSmoothed_ * size_;
  }

  int numOwnRows() const { return numOwn_ * size_; }
  int firstPositionOf(const RowName& node) const { return firstPositionOf(table_.find(node)); }

  /// Where the rows of the nodes that are `Own` are, on the rank that holds them and here.
  StripPositions ownRows() const {
    StripPositions own;
    forEachRow(numOwn_, [&](const LevelPiece<T>& piece, int row, int position) {
      if (row < piece.rows.layout.numRows) {
        own.inFinest.push_back(Layout::firstRow + row);
        own.inStrip.push_back(position);
      }
    });
    return own;
  }

  /// The same for the ghosts of `held`, from which `piece` is made.
  StripPositions ghostsOf(const HostRows<T>& held, const LevelPiece<T>& piece) const {
    StripPositions ghosts;
    for (std::size_t column = 0; column < held.positions.size(); ++column) {
      // The columns may stand for the gaps of a vector too.
      if (const int ghost = held.positions(column) - held.layout.firstGhost();
          ghost >= 0 && ghost < held.layout.numGhosts) {
        const int there = piece.rows.positions(column);
        ghosts.inFinest.push_back(held.positions(column));
        ghosts.inStrip.push_back(firstPositionOf(piece.nodes[there / size_]) + there % size_);
      }
    }
    return ghosts;
  }

  /// A node that two ranks share is two nodes here, each filled up with rows of `filler` times the
  /// identity.
  HostRows<T> rows(double filler) const {
    std::size_t most = layout_.numRows;
    forEachRow(numSmoothed_, [&](const LevelPiece<T>& piece, int row, int /*position*/) {
      most += endOf(piece, row) - piece.rows.rowStart(row);
    });
    const std::string label = "AsyncHSS::composite";
    const auto starts = hostArray<std::size_t>(label, layout_.numRows + 1);
    const auto columns = uninitializedArray<int, Kokkos::HostSpace>(label, most);
    const auto values = uninitializedArray<T, Kokkos::HostSpace>(label, most);
    std::size_t count = 0;
    // For each piece, where its nodes start here, as far as they have been looked up.
    std::map<const LevelPiece<T>*, std::vector<int>> positionsOf;
    const LevelPiece<T>* latest = nullptr;
    int* positions = nullptr;
    forEachRow(numSmoothed_, [&](const LevelPiece<T>& piece, int row, int position) {
      if (&piece != std::exchange(latest, &piece)) {
        positions = positionsOf.try_emplace(&piece, piece.nodes.size(), 0).first->second.data();
      }
      const std::size_t first = count;
      for (std::size_t entry = piece.rows.rowStart(row), end = endOf(piece, row); entry < end;
           ++entry) {
        const int there = piece.rows.position(entry);
        const int node = size_ == 1 ? there : there / size_;
        if (positions[node] == 0) {
          positions[node] = firstPositionOf(piece.nodes[node]);
        }
        columns(count) = positions[node] + there - node * size_;
        values(count++) = piece.rows.values(entry);
      }
      if (count == first) {
        columns(count) = position;
        values(count++) = filler;
      }
      starts(position - Layout::firstRow + 1) = count;
    });
    const std::pair<std::size_t, std::size_t> used{0, count};
    return {layout_, starts, Kokkos::subview(columns, used), Kokkos::subview(values, used),
            positionsOfAll(layout_)};
  }

  std::vector<MatrixEntry<float>> prolongatorFrom(const LevelAssembly& next) const {
    std::vector<MatrixEntry<float>> entries;
    entries.reserve(layout_.extent());
    forEachRow(table_.size(), [&](const LevelPiece<T>& piece, int row, int position) {
      if (row < piece.rows.layout.numRows) {
        piece.parents.forEachIn(row, [&](const RowName& parent, float weight) {
          const int first = next.firstPositionOf({parent.rank, parent.position / next.size_});
          entries.push_back({position, first + parent.position % next.size_, weight});
        });
      }
    });
    return entries;
  }

  /// Appends the positions of the pieces' links, plus `shift`.
  void addLinks(Links LevelPiece<T>::*which, int shift, Links& all) const {
    for (const auto& [holder, piece] : pieces_) {
      for (const auto& [rank, nodes] : piece.*which) {
        std::vector<int>& positions = all[rank];
        for (const int node : nodes) {
          const int first = firstPositionOf(piece.nodes[node]) + shift;
          for (int place = 0; place < size_; ++place) {
            positions.push_back(first + place);
          }
        }
      }
    }
  }

 private:
  /// Returns how many there are now.
  int addNodes(int leastNeed, int mostNeed) {
    for (const auto& [holder, piece] : pieces_) {
      for (int node = 0; node < static_cast<int>(piece.needs.size()); ++node) {
        if (piece.needs[node] >= leastNeed && piece.needs[node] <= mostNeed) {
          table_.add(piece.nodes[node]);
          origins_.emplace_back(&piece, node);
        }
      }
    }
    return table_.size();
  }

  int firstPositionOf(int node) const {
    return node < numSmoothed_ ? Layout::firstRow + node * size_
                               : layout_.firstGhost() + (node - numSmoothed_) * size_;
  }

  static std::size_t endOf(const LevelPiece<T>& piece, int row) {
    return piece.rows.rowStart(std::min(row + 1, piece.rows.layout.numRows));
  }

  /// Calls visit(piece, row, position) for the rows of the first nodes. In a node that two ranks
  /// share, those of the other rank are the one past the piece's last.
  template <class Visit>
  void forEachRow(int numNodes, Visit visit) const {
    for (int node = 0; node < numNodes; ++node) {
      const auto& [piece, there] = origins_[node];
      const int first = piece->rows.layout.nodes.firstRowOf(there);
      const int none = piece->rows.layout.numRows;
      for (int place = 0; place < size_; ++place) {
        visit(*piece, first + place < 0 ? none : std::min(first + place, none),
              firstPositionOf(node) + place);
      }
    }
  }

  const std::map<int, LevelPiece<T>>& pieces_;
  NodeTable table_;
  /// For each node, its piece and its number there.
  std::vector<std::pair<const LevelPiece<T>*, int>> origins_;
  Layout layout_;
  int size_;
  int numOwn_ = 0;
  int numSmoothed_ = 0;
};

/// A level with few rows on each rank would take a message from very many. The finest is never
/// whole.
template <class T>
std::size_t numPaddedOf(const std::vector<HeldLevel<T>>& levels) {
  const int numRanks = levels.front().partition.messages.size();
  const long long mostRows = std::max(Tuning::rowsOfWholeLevel, Tuning::wholeRowsOfRank * numRanks);
  return std::find_if(levels.begin() + 1, levels.end(),
                      [&](const HeldLevel<T>& level) {
                        return numRanks == 1 || level.partition.numGlobalRows <= mostRows;
                      }) -
         levels.begin();
}

}  // namespace

template <class T>
CompositeGrid<T> cutCompositeGrid(const std::vector<HeldLevel<T>>& levels, int padding,
                                  const PieceFormat<T>& format,
                                  const std::function<void()>& meanwhile) {
  const int rank = levels.front().partition.messages.rank();
  CompositeGrid<T> grid{
      {}, numPaddedOf(levels), {levels.front().rows.layout.extent() - Layout::firstRow}};
  const GridPieces<T> pieces = fetchPieces(levels, grid.numPadded, padding, format, meanwhile);
  std::vector<LevelAssembly<T>> assemblies;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    assemblies.emplace_back(pieces[k], levels[k].rows.layout, rank);
  }
  grid.border = assemblies.front().ownRows();
  grid.ghosts = assemblies.front().ghostsOf(levels.front().rows, pieces.front().at(rank));
  if (!levels.front().prolongator.empty()) {
    grid.firstAggregate = assemblies[1].firstPositionOf({rank, 0});
  }
  Links destinations;
  Links sources;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    const LevelAssembly<T>& assembly = assemblies[k];
    CompositeLevel<T>& level = grid.levels.emplace_back();
    level.rows = assembly.rows(1 / format.factor);
    level.numOwn = assembly.numOwnRows();
    if (k + 1 < levels.size()) {
      level.prolongator = assembly.prolongatorFrom(assemblies[k + 1]);
    }
    if (k <= grid.numPadded) {
      level.firstInVector = Layout::firstRow + grid.ofVector.numRows;
      assembly.addLinks(&LevelPiece<T>::destinations, grid.ofVector.numRows, destinations);
      assembly.addLinks(&LevelPiece<T>::sources, grid.ofVector.numRows, sources);
      grid.ofVector.numRows += level.rows.layout.numRows;
    }
  }
  for (auto& [sender, positions] : sources) {
    for (int& position : positions) {
      const int arrival = static_cast<int>(grid.arrivals.size());
      grid.arrivals.push_back({std::exchange(position, arrival), arrival, 1});
    }
  }
  grid.neighbors = {neighborsFrom(destinations), neighborsFrom(sources)};
  return grid;
}

#define ASYNCHSS_INSTANTIATE(T)                                                     \
  template CompositeGrid<T> cutCompositeGrid(const std::vector<HeldLevel<T>>&, int, \
                                             const PieceFormat<T>&, const std::function<void()>&);
ASYNCHSS_INSTANTIATE(double)
ASYNCHSS_INSTANTIATE(Kokkos::complex<double>)
#undef ASYNCHSS_INSTANTIATE

}  // namespace AsyncHSS::Details
