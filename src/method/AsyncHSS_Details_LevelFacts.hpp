// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LEVELFACTS_HPP
#define ASYNCHSS_DETAILS_LEVELFACTS_HPP

#include <functional>

namespace AsyncHSS::Details {

/// What the factory tells the planner of a coarse level of multigrid, once that is there.
struct LevelFacts {
  /// The finest level is 0.
  int index = 0;
  /// The level's wave shift, as MatrixTraits defines it.
  double waveShift = 0;
  /// Collective. The rows, if one rank has them all, and else infinity.
  std::function<double()> rowsOnOneRank = {};
  /// Collective. Factors the level if that fits, and takes less than so many seconds.
  std::function<bool(double)> factorsWithin = {};
};

/// The two questions about such a level: whether it is to be the last, and what solves the last.
enum class LevelQuestion { Stop, Coarsest };

}  // namespace AsyncHSS::Details

#endif
