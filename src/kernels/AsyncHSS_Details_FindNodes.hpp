// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FINDNODES_HPP
#define ASYNCHSS_DETAILS_FINDNODES_HPP

#include "AsyncHSS_Details_RowEntries.hpp"

#include <bitset>
#include <vector>

namespace AsyncHSS::Details {

/// The value that this share of the values does not exceed, or `ifNone`.
inline double quantile(std::vector<double> values, double share, double ifNone) {
  if (values.empty()) {
    return ifNone;
  }
  const auto at = values.begin() + static_cast<int>(share * static_cast<double>(values.size()));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

/// The whole nodes on which a guess is tested. None if the rank has too few to tell.
inline std::vector<int> sampledNodes(const Nodes& nodes, int numRows) {
  constexpr int numSamples = 48;
  constexpr int leastNodes = 16;
  const int numWhole = (numRows + nodes.offset) / nodes.size;
  std::vector<int> samples(numWhole >= leastNodes ? numSamples : 0);
  for (std::size_t k = 0; k < samples.size(); ++k) {
    samples[k] = 1 + sampled(static_cast<int>(k), numWhole - 1);
  }
  return samples;
}

/// All guesses, with the largest nodes first.
inline std::vector<Nodes> guessesAtNodes() {
  std::vector<Nodes> guesses;
  for (int size = Tuning::largestFoundNode; size > 1; --size) {
    for (int offset = 0; offset < size; ++offset) {
      guesses.push_back({size, offset});
    }
  }
  return guesses;
}

/// Whether fields are coupled between nodes, going by the entries that join two nodes, those of
/// them that join two fields, and the pairs of a row and a node that they join.
inline bool areCoupled(double numEntries, double numCrossed, double numLinks) {
  return numEntries > Tuning::coupledFields * numLinks ||
         numCrossed > Tuning::crossedFields * numEntries;
}

/// Tests a guess at the nodes on a sample of them.
template <class T>
class NodeTest {
 public:
  NodeTest(const HostRows<T>& rows, const Nodes& nodes)
      : rows_(rows), nodes_(nodes), numWhole_((rows.layout.numRows + nodes.offset) / nodes.size) {}

  /// Whether the rows of a node reach the same few nodes, the fields are coupled between nodes, and
  /// they are not all one field, as the unknowns of a discontinuous element are.
  bool passes() {
    constexpr int leastAlike = 8;
    int numAlike = 0;
    int numUnlike = 0;
    for (const int node : sampledNodes(nodes_, rows_.layout.numRows)) {
      const int count = countAlikeRows(node);
      numAlike += count > 1 ? 1 : 0;
      numUnlike += count < 0 ? 1 : 0;
      if (numUnlike > 2 + numAlike / 4) {
        return false;
      }
    }
    const double ofField = quantile(fieldSums_, 0.5, 0);
    const bool isOneField = ofField > Tuning::leastShift && 2 * quantile(sums_, 0.5, 0) < ofField;
    const bool isMesh = numLinks_ + numGhosts_ / nodes_.size >= Tuning::leastNeighbors * numRows_;
    return numAlike >= leastAlike && isMesh && areCoupled(numEntries_, numCrossed_, numLinks_) &&
           !isOneField;
  }

  /// Whether the rows of most nodes reach different other nodes.
  bool isRefuted() {
    int balance = 0;
    for (const int node : sampledNodes(nodes_, rows_.layout.numRows)) {
      balance += countAlikeRows(node, false) < 0 ? 1 : -1;
    }
    return balance > 0;
  }

 private:
  /// The other nodes that a row reads, hashed.
  using Reach = std::bitset<256>;

  /// Counts a node's rows, but for identity rows. Negative unless of any two, one reaches all that
  /// the other does. They need not be equal, since an upwinded field reads only some neighbours.
  /// \param mustBeSparse Whether it is also negative if they reach most nodes.
  int countAlikeRows(int node, bool mustBeSparse = true) {
    Reach all;
    int count = 0;
    for (int row = nodes_.firstRowOf(node); row < nodes_.firstRowOf(node + 1); ++row) {
      if (rows_.rowStart(row + 1) - rows_.rowStart(row) <= 1) {
        continue;
      }
      const Reach reach = reachOf(row);
      const Reach both = all | reach;
      const bool isDense = mustBeSparse && 2 * static_cast<int>(both.count()) > numWhole_;
      if (count++ > 0 && ((both != all && both != reach) || isDense)) {
        return -1;
      }
      all = both;
    }
    return count;
  }

  Reach reachOf(int row) {
    Reach reach;
    T diagonal = 0;
    T sum = 0;
    T ofField = 0;
    int numGhosts = 0;
    forEachInRow(rows_, row, [&](int column, const T& value) {
      numGhosts += column >= rows_.layout.numRows ? 1 : 0;
      if (column < rows_.layout.numRows && nodes_.of(column) != nodes_.of(row)) {
        reach.set(scramble(nodes_.of(column) + 1) % reach.size());
        ++numEntries_;
        numCrossed_ += nodes_.placeOf(column) != nodes_.placeOf(row) ? 1 : 0;
      }
      diagonal += column == row ? value : T(0);
      ofField += nodes_.placeOf(column) == nodes_.placeOf(row) ? value : T(0);
      sum += value;
    });
    ++numRows_;
    numLinks_ += static_cast<double>(reach.count());
    numGhosts_ += numGhosts;
    if (numGhosts == 0 && std::isfinite(modulus(sum / diagonal) + modulus(ofField / diagonal))) {
      sums_.push_back(modulus(sum / diagonal));
      fieldSums_.push_back(modulus(ofField / diagonal));
    }
    return reach;
  }

  const HostRows<T>& rows_;
  Nodes nodes_;
  int numWhole_;
  double numEntries_ = 0;
  double numCrossed_ = 0;
  double numLinks_ = 0;
  double numGhosts_ = 0;
  double numRows_ = 0;
  std::vector<double> sums_;
  std::vector<double> fieldSums_;
};

/// The largest nodes that a rank's rows show.
template <class T>
Nodes findNodes(const HostRows<T>& rows) {
  for (const Nodes& nodes : guessesAtNodes()) {
    if (NodeTest(rows, nodes).passes()) {
      return nodes;
    }
  }
  return {};
}

}  // namespace AsyncHSS::Details

#endif
