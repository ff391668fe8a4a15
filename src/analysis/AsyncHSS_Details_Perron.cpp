// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Perron.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace AsyncHSS::Details {
namespace {

constexpr int first = Layout::firstRow;

/// Bounds this close, relative to the radius, are enough.
constexpr double closeEnough = 1e-5;
/// No weight is smaller, relative to the largest, so that none underflows.
constexpr double smallestWeight = 1e-200;
constexpr int stepsBetweenNormalizations = 25;

/// Products to spend: as many as a solve of a large problem takes, and more where they are cheap.
long long budgetFor(double numEntries) {
  return std::llround(std::clamp(2e9 / std::max(numEntries, 1.0), 2500.0, 100000.0));
}
/// How many times the budget is allowed while the bounds still enclose 1.
constexpr int patienceWhileUndecided = 8;

}  // namespace

Perron::Perron(const Partition<HostDevice>& partition, std::size_t numEntries,
               std::size_t longestRow)
    : comm_(partition.messages),
      layout_(partition.layout),
      rounding_(4 * std::numeric_limits<double>::epsilon() *
                (maxOverRanks(comm_, static_cast<double>(longestRow)) + 8)),
      budget_(budgetFor(maxOverRanks(comm_, static_cast<double>(numEntries)) * comm_.size())),
      zero_("AsyncHSS::weights", layout_.extent(), 1),
      w_("AsyncHSS::weights", layout_.extent(), 1),
      product_("AsyncHSS::weights", layout_.extent(), 1),
      between_("AsyncHSS::weights", layout_.extent(), 1),
      part_("AsyncHSS::weights", layout_.extent(), 1) {}

void Perron::multiply(const Factors& factors, const Vector& w, const Vector& to,
                      const Array<const double, HostDevice>& shifts) {
  for (const auto& factor : factors) {
    const Vector& from = factor == factors.front() ? w : between_;
    factor->relax(zero_, from, factor == factors.back() ? to : between_, shifts);
  }
}

void Perron::normalize(const Vector& w) const {
  double* const rows = &w(first, 0);
  double largest = 0;
  for (int i = 0; i < layout_.numRows; ++i) {
    largest = std::max(largest, rows[i]);
  }
  largest = maxOverRanks(comm_, largest);
  const double factor = largest > 0 && std::isfinite(1 / largest) ? 1 / largest : 0;
  for (int i = 0; i < layout_.numRows; ++i) {
    // In this order, a NaN becomes the smallest weight.
    rows[i] = std::max(smallestWeight, rows[i] * factor);
  }
}

/// In a reducible matrix, some ratios never rise to the radius. So this drops the rows whose ratio
/// is below `threshold` from w, again and again, and takes the bound of what is left.
double Perron::lowerBound(const Factors& factors, double threshold) {
  constexpr int maxRounds = 12;
  Kokkos::deep_copy(part_, w_);
  double best = 0;
  for (int round = 0; round < maxRounds; ++round) {
    multiply(factors, part_, product_);
    double least = infinity;
    for (int i = first; i < first + layout_.numRows; ++i) {
      if (part_(i, 0) > 0) {
        const double ratio = std::isfinite(product_(i, 0)) ? product_(i, 0) / part_(i, 0) : 0;
        least = std::min(least, ratio);
        part_(i, 0) = ratio < threshold ? 0 : part_(i, 0);
      }
    }
    least = -maxOverRanks(comm_, -least);
    best = least < infinity ? std::max(best, least) : best;
    if (least >= threshold) {
      break;
    }
  }
  return best * (1 - rounding_);
}

void Perron::measure(const Factors& factors, Result& result) {
  multiply(factors, w_, product_);
  std::vector<double> ratios(layout_.numRows);
  double largest = 0;
  for (int i = 0; i < layout_.numRows; ++i) {
    // The smallest normal number stands for whatever has underflowed.
    const double product = product_(first + i, 0) + std::numeric_limits<double>::min() / rounding_;
    ratios[i] = std::isnan(product) ? infinity : product / w_(first + i, 0) * (1 + rounding_);
    largest = std::max(largest, ratios[i]);
  }
  largest = maxOverRanks(comm_, largest);
  Interval& radius = result.radius;
  if (largest <= radius.upper) {
    radius.upper = largest;
    result.weights.assign(&w_(first, 0), &w_(first, 0) + layout_.numRows);
    result.ratios = std::move(ratios);
  }
  if (radius.upper < infinity) {
    const double gap = radius.upper - radius.lower;
    for (const double threshold : {radius.upper - gap / 2, radius.upper * (1 - closeEnough)}) {
      radius.lower = std::max(radius.lower, lowerBound(factors, threshold));
    }
  }
}

Perron::Result Perron::bound(const Factors& factors, const std::vector<double>& start) {
  std::copy(start.begin(), start.end(), &w_(first, 0));
  normalize(w_);
  Result result{{0, infinity}, {}, {}};
  const Interval& radius = result.radius;
  // A shift damps the eigenvalue -radius of a grid's J. A product of two factors needs none.
  Array<double, HostDevice> shifts(
      "AsyncHSS::weights", factors.size() == 1 ? factors[0]->kernel().diagonal().size() : 0);
  for (long long steps = 0, nextMeasure = 0;;) {
    if (steps >= nextMeasure) {
      measure(factors, result);
      const bool isDecided = radius.upper < 1 || radius.lower >= 1;
      const double gap = radius.upper - radius.lower;
      const bool isTight =
          gap <= (isDecided ? closeEnough : 4 * rounding_) * std::max(radius.upper, 1e-3);
      if (isTight || radius.upper == infinity ||
          steps >= budget_ * (isDecided ? 1 : patienceWhileUndecided)) {
        return result;
      }
      nextMeasure = steps + std::max<long long>(stepsBetweenNormalizations, steps / 2);
      Kokkos::deep_copy(shifts, 4 / radius.upper);
    }
    // Two factors are not scaled, so their product could overflow sooner.
    const int count = factors.size() == 1 ? stepsBetweenNormalizations : 4;
    for (int k = 0; k < count; ++k) {
      multiply(factors, w_, product_, shifts);
      std::swap(w_, product_);
    }
    normalize(w_);
    steps += count * static_cast<long long>(factors.size());
  }
}

}  // namespace AsyncHSS::Details
