// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_AlphaEstimates.hpp"

#include <algorithm>
#include <cmath>

#include <limits>

namespace AsyncHSS::Details {
namespace {

/// A number and what it costs.
struct Point {
  double x;
  double cost;
};

/// Minimizes a cost over positive numbers, to within the factor `precision`: steps by `stride`
/// until the cost rises, and then halves the stride's logarithm around the best so far.
Point minimize(const std::function<double(double)>& costOf, Point best, double stride,
               double precision) {
  constexpr int maxSteps = 12;
  const auto improves = [&](double factor) {
    const double cost = costOf(best.x * factor);
    // Of two costs that have overflowed, the larger number wins.
    if (cost < best.cost || (!std::isfinite(best.cost) && (factor > 1 || std::isfinite(cost)))) {
      best = {best.x * factor, cost};
      return true;
    }
    return false;
  };
  const double direction = improves(1 / stride) ? 1 / stride : stride;
  for (int k = 0; k < maxSteps && improves(direction); ++k) {
  }
  for (stride = std::sqrt(stride); stride > precision; stride = std::sqrt(stride)) {
    if (!improves(1 / stride)) {
      improves(stride);
    }
  }
  return best;
}

}  // namespace

double searchAlpha(const Trial& residualAfter, double start, double spareIterations) {
  constexpr int trialsInSearch = 8;
  /// Where no alpha converges, the largest would win by doing least.
  constexpr double mostGrowth = 16;
  /// A trial that gets this far is about as long as a solve.
  constexpr double farEnough = 1e-5;
  int length = 10;
  const auto cost = [&](double alpha) {
    if (alpha > mostGrowth * start) {
      return std::numeric_limits<double>::max();
    }
    spareIterations -= length;
    return residualAfter(alpha, length);
  };
  Point best{start, cost(start)};
  // The solve will be too short to repay a search.
  if (best.cost < 1e-3 && spareIterations < trialsInSearch * length) {
    return start;
  }
  best = minimize(cost, best, 2, 1.08);
  // Short trials favour what damps rough errors, and overlook slow growth.
  while (best.cost > farEnough && best.cost < 1) {
    const double needed = 2 * length * std::log(farEnough) / std::log(best.cost);
    const double longer =
        std::min(std::max(needed, 2.0 * length), spareIterations / trialsInSearch);
    if (longer < 2 * length) {
      break;
    }
    length = static_cast<int>(longer);
    best = minimize(cost, {best.x, cost(best.x)}, 1.2, 1.04);
  }
  return best.x;
}

double hssAlpha(const Interval& hermitian, double convection) {
  const double size = std::max(hermitian.upper, -hermitian.lower);
  const double balanced = std::sqrt(std::abs(hermitian.lower) * size);
  return std::max({balanced, 0.7 * convection, -2 * hermitian.lower});
}

double mhssAlpha(const Interval& real, const Interval& imaginary) {
  const auto rate = [&](double alpha) {
    const auto factor = [=](double eigenvalue) {
      return std::hypot(alpha, eigenvalue) / (alpha + std::max(eigenvalue, 0.0));
    };
    return std::max(factor(real.lower) * factor(imaginary.lower),
                    factor(real.upper) * factor(imaginary.upper));
  };
  const double balanced = hssAlpha(real, 0);
  return std::max({minimize(rate, {balanced, rate(balanced)}, 2, 1.01).x, -2 * real.lower,
                   -2 * imaginary.lower});
}

}  // namespace AsyncHSS::Details
