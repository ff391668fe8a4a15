// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MAKESPLITTING_HPP
#define ASYNCHSS_DETAILS_MAKESPLITTING_HPP

#include "AsyncHSS_Details_AlphaTrials.hpp"
#include "AsyncHSS_Details_Chebyshev.hpp"
#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_Details_Problem.hpp"
#include "AsyncHSS_Details_Splittings.hpp"

namespace AsyncHSS::Details {

/// Collective. The splitting that a node names, for any alpha.
template <class Working, class T, class Device>
SplittingFamily<Working, Device> familyOf(const Problem<T, Device>& problem,
                                          Level<Working, Device>& level,
                                          const SplittingOptions& options) {
  if constexpr (std::is_same_v<Working, T>) {
    if (options.runsOnTpetra() && problem.outsideSplitting) {
      return problem.outsideSplitting(level.A);
    }
  }
  if (options.runsOnTpetra()) {
    throw std::invalid_argument("AsyncHSS: the splitting \"" + options.kind +
                                "\", and inner steps, need a Tpetra matrix.");
  }
  SplittingFamily<Working, Device> family;
  forEachSplitting([&](const char* name, auto makeFamily) {
    if (options.kind == name) {
      level.A.partition().runOnAllRanks([&] { family = makeFamily(level, options); });
    }
  });
  return family;
}

/// Collective. From the matrix alone, so that the choice repeats.
/// \param smooths Whether a few sweeps have to damp rough errors, which the first trials measure.
template <class Working, class T, class Device>
double automaticAlpha(const Problem<T, Device>& problem, SparseMatrix<Working, Device>& A,
                      const SplittingFamily<Working, Device>& family, const Method& node,
                      bool smooths) {
  const SplittingOptions splitting = node.splitting();
  const auto usable = [](double size) { return size > 0 && std::isfinite(size) ? size : 1; };
  if (family.knownAlpha) {
    return usable(family.knownAlpha());
  }
  if (node.get(Keys::chebyshev)) {
    return usable(alphaReaching(problem.traits().gershgorin));
  }
  double passes = 2.0 * partsOf<T> * splitting.innerSteps;
  if (!splitting.isPoint()) {
    passes *= splitting.usesKrylov() ? 40 : 3;
  }
  const double spareIterations =
      Tuning::entriesForTrials / (passes * (problem.entriesPerRank + Tuning::entriesOfOverhead));
  return usable(alphaByTrials(A, family, node.lagInSteps(),
                              usable(problem.traits().largestDiagonal),
                              smooths ? 0 : spareIterations));
}

/// Collective. Makes the splitting that a node names. Each later call is for new values.
template <class Working, class T, class Device>
std::function<Splitting<Working, Device>()> splittingSource(const Problem<T, Device>& problem,
                                                            Level<Working, Device>& level,
                                                            const Method& node,
                                                            const SplittingOptions& options,
                                                            bool smooths) {
  return [=, &level, family = SplittingFamily<Working, Device>()]() mutable {
    const Partition<Device>& partition = level.A.partition();
    if (family.update) {
      partition.runOnAllRanks(family.update);
    } else {
      family = familyOf(problem, level, options);
    }
    double alpha = node.get(Keys::alpha);
    if (!node.has(Keys::alpha)) {
      const Region region("AsyncHSS::choose alpha");
      const double start = wallSeconds();
      alpha = automaticAlpha(problem, level.A, family, node, smooths);
      problem.log->alphaSeconds += wallSeconds() - start;
    }
    Splitting<Working, Device> splitting;
    partition.runOnAllRanks([&] { splitting = family.make(alpha); });
    splitting.name = options.kind;
    splitting.fillLevel = options.fillLevel;
    splitting.overlap = node.get(Keys::overlap);
    splitting.alpha = alpha;
    if (options.isTransposed && !family.isOwnTranspose) {
      splitting.reverse();
    }
    if (node.get(Keys::chebyshev)) {
      accelerate(splitting, alpha, node.steps(), node.get(Keys::aspectRatio));
    }
    return splitting;
  };
}

}  // namespace AsyncHSS::Details

#endif
