// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LUCOST_HPP
#define ASYNCHSS_DETAILS_LUCOST_HPP

#include "AsyncHSS_Details_AssemblyTree.hpp"
#include "AsyncHSS_Details_MachineProfile.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <algorithm>
#include <cmath>

namespace AsyncHSS::Details {

/// How complete factors are to be made.
struct LuOptions {
  bool isSingle = false;
  /// The ranks that share the work, if there are so many. With 0, as many do as help.
  int numRanks = 0;

  bool operator==(const LuOptions& other) const {
    return isSingle == other.isSingle && numRanks == other.numRanks;
  }
};

inline double secondsOfAnalysis(const MachineProfile& machine, double numRows, double numEntries) {
  return machine.secondsPerAnalyzedEntry * (numEntries + Tuning::entriesOfAnalyzedRow * numRows);
}

/// What the symbolic phase has found, in numbers that the first rank can tell the others.
struct LuCounts {
  double numRows = 0;
  double numNonzeros = 0;
  /// The real numbers in a scalar.
  double numParts = 0;
  /// 1 or 0. That saves up to half of the work.
  double isSymmetric = 0;

  /// As in AssemblyTree.
  double numFronts = 0;
  double numFlops = 0;
  double numEntries = 0;
  double numAssembled = 0;
  double mostActive = 0;

  /// For a real flop in double precision, and what a better order would still take to find.
  double secondsPerFlop = 0;
  double secondsOfOrdering = 0;

  void take(const AssemblyTree& tree) {
    numFronts = static_cast<double>(tree.fronts.size());
    numFlops = tree.numFlops;
    numEntries = tree.numEntries;
    numAssembled = tree.numAssembled;
    mostActive = tree.mostActive;
  }

  /// What nested dissection is likely to make of them.
  LuCounts dissected(const MachineProfile& machine) const {
    LuCounts counts = *this;
    counts.secondsOfOrdering =
        machine.secondsPerDissectedEntry * (numNonzeros + Tuning::entriesOfDissectedRow * numRows);
    counts.numFlops *= Tuning::dissectedFlops;
    for (double* count : {&counts.numEntries, &counts.numAssembled, &counts.mostActive}) {
      *count *= std::sqrt(Tuning::dissectedFlops);
    }
    return counts;
  }
};

/// What a factorization and two solves are predicted to take: on one rank by our own code, and on
/// more by MUMPS.
struct LuCost {
  LuCost(const LuCounts& counts, const MachineProfile& machine, bool isSingle, int ranks,
         double latency)
      : numRanks(ranks) {
    const double doubles = counts.numParts * (isSingle ? 0.5 : 1);
    const bool isSymmetric = counts.isSymmetric > 0;
    const double share = ranks > 1 && isSymmetric ? 0.5 : 1;
    const double arithmetic = counts.secondsPerFlop * counts.numParts * doubles * counts.numFlops *
                              (ranks > 1     ? share * Tuning::slownessOfMumps
                               : isSymmetric ? Tuning::arithmeticOfSymmetric
                                             : 1);
    const double moving =
        machine.secondsPerFactorEntry * doubles * share *
        (counts.numEntries +
         Tuning::flopsOfAssembledEntry / Tuning::flopsOfFactorEntry * counts.numAssembled);
    seconds = counts.secondsOfOrdering + machine.secondsPerFront * counts.numFronts +
              Tuning::factorsOverAnalysis *
                  secondsOfAnalysis(machine, counts.numRows, counts.numNonzeros) +
              (arithmetic + moving) / std::pow(ranks, Tuning::scalingOfMumps);
    bytes = share * sizeof(double) * doubles * (counts.numEntries + 2 * counts.mostActive) / ranks;
    if (ranks > 1) {
      seconds += machine.secondsPerMumpsRow * counts.numRows +
                 machine.secondsPerAnalyzedEntry * counts.numNonzeros +
                 Tuning::waitsOfMumps * latency * ranks;
      bytes *= Tuning::memoryOfMumps;
    }
    if (bytes > machine.directBytes) {
      seconds = HUGE_VAL;
    }
  }

  /// On the number of ranks that is quickest.
  static LuCost least(const LuCounts& counts, const MachineProfile& machine, bool isSingle,
                      int mostRanks, double latency) {
    LuCost best(counts, machine, isSingle, 1, latency);
    for (int ranks = 2; ranks < 2 * mostRanks; ranks *= 2) {
      const LuCost cost(counts, machine, isSingle, std::min(ranks, mostRanks), latency);
      best = cost.seconds < Tuning::gainOfMoreRanks * best.seconds ? cost : best;
    }
    return best;
  }

  int numRanks;
  /// Infinite if the factors do not fit.
  double seconds;
  /// On a rank.
  double bytes;
};

}  // namespace AsyncHSS::Details

#endif
