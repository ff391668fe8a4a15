// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ALPHATRIALS_HPP
#define ASYNCHSS_DETAILS_ALPHATRIALS_HPP

#include "AsyncHSS_Details_AlphaEstimates.hpp"
#include "AsyncHSS_Details_SparseMatrix.hpp"
#include "AsyncHSS_Details_StationaryIteration.hpp"

#include <cmath>
#include <optional>

namespace AsyncHSS::Details {

/// Collective. A vector that depends only on the global rows, and has every error mode in it.
template <class T, class Device>
Vectors<T, Device> noiseAround(double mean, SparseMatrix<T, Device>& A) {
  Vectors<T, Device> noise = A.vectors();
  fillRows(noise, A.partition().layout.numOwned(), [&](int row) {
    const auto index = static_cast<std::uint64_t>(A.partition().globalRow(row));
    return mean + unitFraction(scramble(index + 1)) - 0.5;
  });
  A.updateCopies(noise);
  return noise;
}

/// Collective. Runs the real loop on Ax = 0 for a few iterations, and seeks the alpha that leaves
/// least. The choice repeats, and is the same on every rank.
/// \param size The largest modulus on the diagonal of the rows.
/// \param spareIterations As for searchAlpha().
template <class T, class Device>
double alphaByTrials(SparseMatrix<T, Device>& A, const SplittingFamily<T, Device>& family,
                     std::optional<int> lag, double size, double spareIterations) {
  const Partition<Device>& partition = A.partition();
  // Asynchronous runs are tried at a lag of one, which mixes the half-steps and so hurts most.
  const auto exchange = partition.template makeExchange<T>(1, lag.value_or(1));
  const auto error = noiseAround(0.5, A);
  const auto zero = A.vectors();
  const auto x = A.vectors();
  StationaryIteration<T, Device> iteration(partition.layout, 1);
  iteration.sums().scales = {std::ldexp(1.0, -std::ilogb(size * A.factor()))};
  const auto residualAfter = [&](double alpha, int iterations) {
    Splitting<T, Device> splitting;
    bool isSingular = false;
    try {
      splitting = family.makeForTrial ? family.makeForTrial(alpha) : family.make(alpha);
    } catch (const ZeroPivot&) {
      isSingular = true;
    }
    if (partition.largest({isSingular ? 1.0 : 0.0})[0] > 0) {
      return HUGE_VAL;
    }
    Kokkos::deep_copy(x, error);
    FixedSteps rule{2LL * splitting.innerSteps * iterations + 1};
    iteration.run(splitting, zero, x, *exchange, rule);
    return std::sqrt(partition.sum(iteration.sums().squares())[0]);
  };
  // The nudge keeps a negative entry of the diagonal from cancelling it.
  const double safe = family.safeShare ? *family.safeShare * size * (1 + 0x1p-10) : 1;
  const double before = residualAfter(safe, 0);
  return searchAlpha(
      [&](double alpha, int iterations) { return residualAfter(alpha, iterations) / before; }, safe,
      spareIterations);
}

}  // namespace AsyncHSS::Details

#endif
