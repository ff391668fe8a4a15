// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PARALLELSPLITTINGS_HPP
#define ASYNCHSS_DETAILS_PARALLELSPLITTINGS_HPP

#include "AsyncHSS_Details_DenseInverse.hpp"
#include "AsyncHSS_Details_FactorStep.hpp"
#include "AsyncHSS_Details_MulticolorFactors.hpp"
#include "AsyncHSS_Details_PointStep.hpp"
#include "AsyncHSS_Details_TeamRelaxation.hpp"

/// \file
/// The splittings whose set-up and solves are kernels, so that nothing leaves a device.

namespace AsyncHSS::Details {

/// \param factors Has factorize(), solve() and solveTransposed(), like MulticolorFactors.
template <class T, class Device, class Factors>
SplittingFamily<T, Device> parallelFamily(Level<T, Device>& level, const char* kind,
                                          std::shared_ptr<Factors> factors,
                                          const std::string& words) {
  const auto factorize = [&level, kind, factors] {
    if (!level.isCoarse && kind != std::string_view(SplittingKind::Dense)) {
      refuseZeroDiagonal(level.A.kernel(), kind);
    }
    factors->factorize(level.A.deviceRows(), level.A.factor());
  };
  const auto solve = [factors](const auto& r, const auto& out, RealOf<T> length,
                               [[maybe_unused]] bool isTransposed) {
    if constexpr (std::is_same_v<Factors, TeamRelaxation<T, Device>>) {
      factors->solve(r, out, length);
    } else {
      isTransposed ? factors->solveTransposed(r, out, length) : factors->solve(r, out, length);
    }
  };
  return factorFamily(level.A, factorize, solve, [words] { return words; });
}

/// M = F = alpha times symmetric Gauss-Seidel on each rank's block, in the order of a few colours.
template <class T, class Device>
SplittingFamily<T, Device> multicolorFamily(Level<T, Device>& level,
                                            const SplittingOptions& /*options*/) {
  if constexpr (hasFactors<T>) {
    return parallelFamily(level, SplittingKind::Multicolor,
                          std::make_shared<MulticolorFactors<T, Device>>(),
                          join(", ", Tuning::numColors, " colors"));
  } else {
    throw lackOfFactors(SplittingKind::Multicolor);
  }
}

/// M = F = alpha times each rank's block, whose inverse is stored whole.
template <class T, class Device>
SplittingFamily<T, Device> denseFamily(Level<T, Device>& level,
                                       const SplittingOptions& /*options*/) {
  if (const int numRows = level.A.layout().numRows; numRows > Tuning::largestDenseBlock) {
    throw std::invalid_argument(join(R"(AsyncHSS: the splitting "dense" takes at most )",
                                     Tuning::largestDenseBlock, " rows on a rank, and one has ",
                                     numRows, R"(. "lu" takes any number.)"));
  }
  if constexpr (hasFactors<T>) {
    return parallelFamily(level, SplittingKind::Dense, std::make_shared<DenseInverse<T, Device>>(),
                          "");
  } else {
    throw lackOfFactors(SplittingKind::Dense);
  }
}

/// Each sweep is a TeamRelaxation, whose alpha is that of "scaled diagonal".
template <class T, class Device>
SplittingFamily<T, Device> blockAsynchronousFamily(Level<T, Device>& level,
                                                   const SplittingOptions& options) {
  if constexpr (hasFactors<T>) {
    auto family = parallelFamily(
        level, SplittingKind::BlockAsynchronous,
        std::make_shared<TeamRelaxation<T, Device>>(TeamRelaxation<T, Device>{options.teamSteps}),
        join(", ", options.teamSteps, " half-steps in each team"));
    family.knownAlpha = {};
    return family;
  } else {
    throw lackOfFactors(SplittingKind::BlockAsynchronous);
  }
}

}  // namespace AsyncHSS::Details

#endif
