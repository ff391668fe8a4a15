// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_COARSEPROBLEM_HPP
#define ASYNCHSS_DETAILS_COARSEPROBLEM_HPP

#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_GradedAggregates.hpp"
#include "AsyncHSS_Details_Parcel.hpp"
#include "AsyncHSS_Details_Partition.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <vector>

namespace AsyncHSS::Details {

/// The coarse problem of the multilevel iteration, which every rank holds. Its size is bounded, so
/// with very many ranks several share a row.
template <class T>
class CoarseProblem {
 public:
  /// The most aggregates that a rank may contribute.
  static int rowsOfRank(const Communicator& messages) {
    return std::clamp(Tuning::sharedCoarseRows / messages.size(), 1, Tuning::coarsestRows);
  }

  /// Collective, and waits. \param top The rank's coarsest unions of its `base` aggregates.
  CoarseProblem(const Partition<HostDevice>& partition, const Aggregates& base,
                const typename GradedAggregates<T>::Coarsening& top)
      : numRows(std::min(rowsOfRank(partition.messages) * partition.messages.size(),
                         Tuning::sharedCoarseRows)),
        firstRow(shareOf(numRows, partition.messages.rank(), partition.messages.size())),
        positionsOfGhosts(importPositions(partition, base, top.aggregates)),
        rows(assemble(partition.messages, top.rows)) {
    const double numLevels =
        std::log(1.0 * partition.numGlobalRows / numRows) / std::log(Tuning::aggregateSize + 1);
    correctDiffusion(
        rows, std::vector(numRows, std::pow(Tuning::sharedStiffness, std::max(0.0, numLevels))));
  }

  const int numRows;
  /// The row of this rank's first aggregate.
  const int firstRow;
  /// For each of the rank's ghosts, its position in the coarse problem or 0.
  const std::vector<int> positionsOfGhosts;
  const HostRows<T> rows;

 private:
  using Entry = MatrixEntry<T>;

  std::vector<int> importPositions(const Partition<HostDevice>& partition, const Aggregates& base,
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

  HostRows<T> assemble(const Communicator& messages, const HostRows<T>& mine) const {
    std::vector<Entry> entries;
    for (int row = 0; row < mine.layout.numRows; ++row) {
      for (std::size_t entry = mine.rowStart(row); entry < mine.rowStart(row + 1); ++entry) {
        const int ghost = mine.position(entry) - mine.layout.firstGhost();
        if (const int column =
                ghost < 0 ? firstRow + mine.position(entry) : positionsOfGhosts[ghost];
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
      // A rank may have fewer aggregates than its share of the rows.
      all.add(Layout::firstRow + row, diagonal == T(0) ? unusedDiagonal(entries) : T(0));
    }
    return all.rows();
  }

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

  /// The diagonal entry of an empty row. Any will do that is in the range of the other rows'.
  static T unusedDiagonal(const std::vector<Entry>& entries) {
    const auto found = std::find_if(entries.begin(), entries.end(), [](const Entry& entry) {
      return entry.column == Layout::firstRow + entry.row && entry.value != T(0);
    });
    return found == entries.end() ? T(1) : found->value;
  }
};

}  // namespace AsyncHSS::Details

#endif
