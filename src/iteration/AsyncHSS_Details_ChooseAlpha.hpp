// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CHOOSEALPHA_HPP
#define ASYNCHSS_DETAILS_CHOOSEALPHA_HPP

#include "AsyncHSS_Details_Corrector.hpp"
#include "AsyncHSS_Details_Lanczos.hpp"
#include "AsyncHSS_Details_MakeSplitting.hpp"

#include "AsyncHSS_Details_Runs.hpp"

#include <cmath>
#include <optional>

namespace AsyncHSS::Details {

/// Chooses alpha from the matrix alone. The choice repeats, and is the same on every rank.
template <class Scalar, class LO, class GO, class Node>
class AlphaChooser {
 public:
  using T = typename Subdomain<Scalar, LO, GO, Node>::T;
  using Device = typename Node::device_type;

  /// \param corrector The one that is to use the alpha, if any.
  AlphaChooser(Subdomain<Scalar, LO, GO, Node>& subdomain, const Options& options,
               Corrector<T, Device>* corrector)
      : subdomain_(subdomain), options_(options), corrector_(corrector) {}

  /// Collective.
  double choose() {
    const SplittingOptions& splitting = options_.splitting;
    if (splitting.kind == SplittingKind::User ||
        (splitting.kind == SplittingKind::GaussSeidel && splitting.relaxationFactor)) {
      return 1;
    }
    if (const auto natural = corrector_ ? corrector_->naturalAlpha() : std::nullopt) {
      return *natural;
    }
    if (splitting.chebyshevSteps > 0) {
      return usable(alphaReaching(subdomain_.bounds().gershgorin));
    }
    const bool solvesExactly =
        splitting.usesKrylov() && (splitting.solvesGlobally || subdomain_.comm().getSize() == 1);
    return usable(solvesExactly ? bySpectrum() : byTrials());
  }

 private:
  using Formula = typename Subdomain<Scalar, LO, GO, Node>::Parts::Formula;

  static double usable(double size) { return size > 0 && std::isfinite(size) ? size : 1; }

  /// It depends only on the global index, and has every error mode in it.
  std::vector<double> noiseAround(double mean) const {
    std::vector<double> noise(subdomain_.halo().layout().numOwned());
    for (std::size_t row = 0; row < noise.size(); ++row) {
      const auto index = static_cast<std::uint64_t>(subdomain_.rowMap().getGlobalElement(row));
      noise[row] = mean + unitFraction(scramble(index + 1)) - 0.5;
    }
    return noise;
  }

  /// Runs the real loop on Ax = 0 for a few iterations, and seeks the alpha that leaves least.
  double byTrials() {
    const double size = usable(subdomain_.bounds().largestDiagonal);
    const std::vector<double> error = noiseAround(0.5);
    const SplittingMaker maker(subdomain_, options_.splitting, false);
    const Trial residualAfter =
        corrector_ ? corrector_->trials(error)
                   : makeTrials<T>(subdomain_.partition(), options_, error, 1 / size,
                                   [&](double alpha) { return maker.makeForTrial(alpha); });
    const double safe = safeAlpha(size);
    const double before = residualAfter(safe, 0);
    return searchAlpha(
        [&](double alpha, int iterations) { return residualAfter(alpha, iterations) / before; },
        safe, spareIterations());
  }

  /// \param size The largest modulus on the diagonal.
  double safeAlpha(double size) const {
    switch (options_.splitting.kind) {
      case SplittingKind::Diagonal:
        // The paper's theorem holds from here on, for real H-matrices with a positive diagonal.
        // The nudge keeps a negative entry from cancelling it.
        return size * (1 + 0x1p-10);
      case SplittingKind::Block:
      case SplittingKind::TwoStage:
      case SplittingKind::Mhss:
        return size * (1 + 0x1p-10) / 2;
      default:
        return 1;
    }
  }

  /// About a tenth of a second's worth. It is counted and not timed, so that the choice repeats.
  double spareIterations() const {
    constexpr double spareEntries = 1.5e8;
    constexpr double entriesForOverhead = 1e4;
    const SplittingOptions& splitting = options_.splitting;
    // A few sweeps have to damp rough errors, which is what the first trials measure.
    if (options_.role == Role::Preconditioner || options_.hasOuterKrylov()) {
      return 0;
    }
    double passes = (Teuchos::ScalarTraits<Scalar>::isComplex ? 4.0 : 2.0) * splitting.innerSteps;
    if (!splitting.isPoint()) {
      passes *= splitting.usesKrylov() ? 40 : 3;
    }
    const double entries =
        static_cast<double>(subdomain_.numGlobalEntries()) / subdomain_.comm().getSize();
    return spareEntries / (passes * (entries + entriesForOverhead));
  }

  /// The extreme eigenvalues of a Hermitian matrix.
  Interval spectrumOf(const Formula& formula, NullSpace nullSpace) const {
    Workspace<T, Device> work(subdomain_.partition(), 1, 0);
    // A constant is close to the lowest mode of a diffusion, which is the slowest to be found.
    work.fillSpare(noiseAround(1));
    return lanczos(*subdomain_.kernelOf(formula), work.partition.layout, work.consensus,
                   work.spare(0), nullSpace);
  }

  double bySpectrum() const {
    const SplittingOptions& splitting = options_.splitting;
    if (splitting.kind == SplittingKind::Pmhss) {
      return 1;
    }
    const auto hermitian = [](const T& h, const T& /*s*/, bool /*onDiagonal*/) { return h; };
    // No alpha damps a null vector, and a consistent system does not need that.
    const Interval h = spectrumOf(hermitian, NullSpace::Ignored);
    if (splitting.isModified()) {
      return mhssAlpha(h, spectrumOf(mhssMatrix<T>(HalfF, 0, false).entry, NullSpace::Counted));
    }
    return hssAlpha(
        h, maxOverRanks(subdomain_.comm(), subdomain_.parts().largestRowSum(asymmetry<T>)));
  }

  Subdomain<Scalar, LO, GO, Node>& subdomain_;
  const Options& options_;
  Corrector<T, Device>* corrector_;
};

}  // namespace AsyncHSS::Details

#endif
