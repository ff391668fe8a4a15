// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MAKESMOOTHER_HPP
#define ASYNCHSS_DETAILS_MAKESMOOTHER_HPP

#include "AsyncHSS_Details_AlphaTrials.hpp"
#include "AsyncHSS_Details_Chebyshev.hpp"
#include "AsyncHSS_Details_NearNullSpace.hpp"
#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_Details_Region.hpp"
#include "AsyncHSS_Details_Splittings.hpp"

#include <functional>
#include <memory>

namespace AsyncHSS::Details {

/// What the levels of a set-up have to tell.
struct SetupLog {
  bool usesGeometry = false;
  bool hasDirectCoarsest = false;
};

/// What the builder knows of a matrix.
template <class T, class Device>
struct BuilderInput {
  Partition<Device> partition;
  double entriesPerRank;
  /// These may be the user's views, so they are asked for each time.
  std::function<LocalRows<T, Device>()> rows;
  /// Collective. Over all ranks.
  std::function<MatrixTraits()> traits;
  /// Set if the options name a splitting that runs on Tpetra's matrices and operators.
  std::function<SplittingFamily<T, Device>(const Operator<T, Device>&)> trilinosSplitting = {};
  /// Collective. Throws what a user's operator has thrown inside that splitting.
  std::function<void()> checkOperators = [] {};
  Geometry geometry = {};
  /// The near-null space of these rows, with or without the rotations of a rigid body.
  std::function<NearNullSpace(bool rotates)> nullSpace = {};
  std::shared_ptr<SetupLog> log = std::make_shared<SetupLog>();
};

/// Collective. The splitting that the options name, for any alpha.
template <class Working, class T, class Device>
SplittingFamily<Working, Device> familyOf(const BuilderInput<T, Device>& input,
                                          Operator<Working, Device>& A,
                                          const SplittingOptions& options) {
  if constexpr (std::is_same_v<Working, T>) {
    if (input.trilinosSplitting) {
      return input.trilinosSplitting(A);
    }
  }
  SplittingFamily<Working, Device> family;
  forEachSplitting([&](const char* name, auto makeFamily) {
    if (options.kind == name) {
      A.partition().runOnAllRanks([&] { family = makeFamily(A, options); });
    }
  });
  return family;
}

/// Collective. From the matrix alone, so that the choice repeats.
template <class Working, class T, class Device>
double automaticAlpha(const BuilderInput<T, Device>& input, Operator<Working, Device>& A,
                      const SplittingFamily<Working, Device>& family, const Options& options) {
  const auto usable = [](double size) { return size > 0 && std::isfinite(size) ? size : 1; };
  const SplittingOptions& splitting = options.splitting;
  if (family.knownAlpha) {
    return usable(family.knownAlpha());
  }
  if (options.chebyshevSteps > 0) {
    return usable(alphaReaching(input.traits().gershgorin));
  }
  double passes = 2.0 * partsOf<T> * splitting.innerSteps;
  if (!splitting.isPoint()) {
    passes *= splitting.usesKrylov() ? 40 : 3;
  }
  // A few sweeps have to damp rough errors, which is what the first trials measure.
  const bool smooths = options.role == Role::Preconditioner || options.hasOuterKrylov();
  const double spareIterations =
      Tuning::entriesForTrials / (passes * (input.entriesPerRank + Tuning::entriesOfOverhead));
  return usable(alphaByTrials(A, family, options.lagInSteps(),
                              usable(input.traits().largestDiagonal),
                              smooths ? 0 : spareIterations));
}

/// Is given the automatic choice of alpha, and returns the alpha to use.
using AlphaPolicy = std::function<double(const std::function<double()>& choose)>;

/// Collective. Makes the splitting that the options name. Each later call is for new values of A.
template <class Working, class T, class Device>
std::function<Splitting<Working, Device>()> splittingSource(const BuilderInput<T, Device>& input,
                                                            Operator<Working, Device>& A,
                                                            const Options& options,
                                                            const AlphaPolicy& alphaOf) {
  return [=, &A, family = SplittingFamily<Working, Device>()]() mutable {
    if (family.update) {
      A.partition().runOnAllRanks(family.update);
    } else {
      family = familyOf(input, A, options.splitting);
    }
    const double alpha = alphaOf([&] { return automaticAlpha(input, A, family, options); });
    Splitting<Working, Device> splitting;
    A.partition().runOnAllRanks([&] { splitting = family.make(alpha); });
    splitting.name = options.splitting.kind;
    splitting.fillLevel = options.splitting.fillLevel;
    splitting.alpha = alpha;
    if (options.splitting.isTransposed && !family.isOwnTranspose) {
      splitting.reverse();
    }
    if (options.chebyshevSteps > 0) {
      accelerate(splitting, alpha, options.chebyshevSteps, 0);
    }
    return splitting;
  };
}

}  // namespace AsyncHSS::Details

#endif
