// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FIELDSAMPLES_HPP
#define ASYNCHSS_DETAILS_FIELDSAMPLES_HPP

#include "AsyncHSS_Details_FindNodes.hpp"

/// \file
/// What a few rows tell of fields that are not in the order of their nodes.

namespace AsyncHSS::Details {

/// The product of a pair of entries over that of their diagonal entries has a sign that no units
/// change. It is positive within an elliptic field, and negative between the fields of a saddle
/// point. Returns it as 1, -1, or 0 if there is none.
template <class T>
int signOfPair(const T& there, const T& back, const T& mine, const T& theirs) {
  if (there == T(0) || back == T(0)) {
    return 0;
  }
  return mine == T(0) || theirs == T(0) || realPart(there / mine * (back / theirs)) < 0 ? -1 : 1;
}

/// Calls visit(column, sign) for a row's pairs within the rank's block. Dense rows have none.
template <class T, class Visit>
void forEachPair(const HostRows<T>& rows, int row, Visit visit) {
  if (isDenseRow(rows, row)) {
    return;
  }
  const T mine = entryAt(rows, row, row);
  forEachInRow(rows, row, [&](int column, const T& value) {
    if (column < rows.layout.numRows && column != row && !isDenseRow(rows, column)) {
      visit(column,
            signOfPair(value, entryAt(rows, column, row), mine, entryAt(rows, column, column)));
    }
  });
}

/// The share of a row's pairs that are negative. It is larger for a pressure or another multiplier
/// than for the unknowns that it reads. \param partner Gets the column of one such pair, if any.
template <class T>
double oppositionOf(const HostRows<T>& rows, int row, int& partner) {
  double numNegative = 0;
  double numPairs = 0;
  forEachPair(rows, row, [&](int column, int sign) {
    numNegative += sign < 0 ? 1 : 0;
    numPairs += sign != 0 ? 1 : 0;
    partner = sign < 0 ? column : partner;
  });
  return numNegative / std::max(numPairs, 1.0);
}

/// Whether a sample shows two fields by the signs of its pairs. Convection makes negative pairs
/// too, but between rows that are alike.
template <class T>
bool showsOpposedFields(const HostRows<T>& rows) {
  constexpr int enough = 8;
  constexpr int mostAgainst = 3;
  int numFor = 0;
  int numAgainst = 0;
  for (int k = 0; k < rows.layout.numRows && numFor < enough && numAgainst < mostAgainst; ++k) {
    int partner = -1;
    int unused = -1;
    const int row = sampled(k, rows.layout.numRows);
    const double mine = oppositionOf(rows, row, partner);
    if (partner < 0) {
      ++numAgainst;
      continue;
    }
    const double ratio = modulus(entryAt(rows, row, partner) / entryAt(rows, partner, row));
    const double least = std::abs(ratio - 1) < Tuning::roundingInSymmetry ? Tuning::opposition[1]
                                                                          : Tuning::opposition[0];
    ++(std::abs(mine - oppositionOf(rows, partner, unused)) > least ? numFor : numAgainst);
  }
  return numFor == enough;
}

/// Tests a guess at the node and the field of each unknown. If it is right, a row has several
/// entries in each node that it reaches, or has them in another field than its own.
struct Coupling {
  double numEntries = 0;
  double numCrossed = 0;
  double numLinks = 0;
  /// The rows, and those that read another field on their own node.
  double numRows = 0;
  double numJoined = 0;

  /// \param place Returns the node and the field of a column, or a negative node if it is unknown.
  template <class T, class Place>
  void add(const HostRows<T>& rows, int row, Place place) {
    const auto [node, field] = place(row);
    std::vector<long long> reached;
    bool isJoined = false;
    forEachInRow(rows, row, [&, node = node, field = field](int column, const T& /*value*/) {
      const auto [otherNode, otherField] = place(column);
      isJoined |= otherNode == node && otherField != field;
      if (otherNode >= 0 && otherNode != node) {
        reached.push_back(otherNode);
        numCrossed += otherField != field ? 1 : 0;
      }
    });
    std::sort(reached.begin(), reached.end());
    numEntries += static_cast<double>(reached.size());
    numLinks += static_cast<double>(std::unique(reached.begin(), reached.end()) - reached.begin());
    numRows += reached.empty() ? 0 : 1;
    numJoined += isJoined ? 1 : 0;
  }

  /// The entries for each link between nodes, or 0 if the guess is wrong.
  double score() const {
    const bool isMesh = numLinks >= Tuning::leastNeighbors * numRows && 2 * numJoined > numRows;
    return isMesh && areCoupled(numEntries, numCrossed, numLinks) ? numEntries / numLinks : 0;
  }
};

/// Whether a sample shows that the rank's rows come field by field, with all on the same nodes.
template <class T>
bool showsFieldsInTurn(const HostRows<T>& rows) {
  constexpr int numSamples = 12;
  constexpr int leastNodes = 64;
  const int numRows = rows.layout.numRows;
  for (int count = 2; count <= Tuning::largestFoundNode; ++count) {
    const int numNodes = numRows / count;
    Coupling coupling;
    for (int k = 0; k < numSamples && numRows % count == 0 && numNodes >= leastNodes; ++k) {
      coupling.add(rows, sampled(k, numRows), [&](int column) {
        return std::pair(column < numRows ? column % numNodes : -1, column / numNodes);
      });
    }
    if (coupling.score() > 0) {
      return true;
    }
  }
  return false;
}

}  // namespace AsyncHSS::Details

#endif
