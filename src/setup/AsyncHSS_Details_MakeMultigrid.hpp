// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MAKEMULTIGRID_HPP
#define ASYNCHSS_DETAILS_MAKEMULTIGRID_HPP

#include "AsyncHSS_Details_MakeSmoother.hpp"
#include "AsyncHSS_Details_MeasureMatrix.hpp"
#include "AsyncHSS_Details_Multigrid.hpp"
#include "AsyncHSS_Details_Region.hpp"

namespace AsyncHSS::Details {

/// For the smoother of a coarse level.
inline Options coarseOptions(const Options& options) {
  Options coarse;
  coarse.role = Role::Preconditioner;
  coarse.mode = Mode::Synchronous;
  coarse.lag = 0;
  coarse.splitting.kind = coarse.coarseSplitting = options.coarseSplitting;
  coarse.splitting.directBytes = options.splitting.directBytes;
  return coarse;
}

/// Decides how each level of multigrid is coarsened and smoothed. Collective.
template <class T, class Device>
class CoarseLevels {
 public:
  using Matrix = Operator<T, Device>;

  CoarseLevels(const BuilderInput<Double<T>, Device>& input, const Options& options)
      : input_(input), traits_(input.traits()), options_(coarseOptions(options)) {
    if (!traits_.isPlain()) {
      const bool rotates = traits_.isSymmetric() && input.geometry.showsRotations(traits_.nodes);
      input.log->usesGeometry |= rotates || traits_.hasNullSpace;
      coarsening_.emplace(traits_, input.nullSpace(rotates));
    }
  }

  /// Null for the coarsest level.
  std::unique_ptr<CoarseSpace<T, Device>> coarsen(Matrix& A, int level,
                                                  const Agglomeration* agglomeration) {
    if (level > 0 && isExact(A, Tuning::stepsOfCheapCoarsest)) {
      return nullptr;
    }
    return coarsening_ ? NearNullCoarseSpace<T, Device>::of(A, agglomeration, *coarsening_)
                       : ConstantSpace<T, Device>::of(A);
  }

  std::shared_ptr<Preconditioner<T, Device>> smoother(const std::shared_ptr<Matrix>& A,
                                                      bool isCoarsest) {
    Options options = options_;
    SplittingOptions& splitting = options.splitting;
    int numSweeps = isCoarsest ? Tuning::coarsestSweeps : 1;
    if (isCoarsest &&
        isExact(*A, traits_.hasWaves() ? Tuning::stepsOfWaveCoarsest : Tuning::stepsOfCoarsest)) {
      splitting.kind = SplittingKind::Direct;
      input_.log->hasDirectCoarsest = true;
      numSweeps = 1;
    } else if (splitting.kind == SplittingKind::Ilu && isCoarsest && traits_.hasWaves()) {
      // Sweeps on their own would amplify the waves.
      splitting.fillLevel = Tuning::mostFillLevel;
      splitting.waveDamping = traits_.dampingFor(coarsening_->waveShift());
      numSweeps = 1;
    } else if (splitting.kind == SplittingKind::Ilu && traits_.zeros == Zeros::Constraints) {
      splitting.fillLevel = 1;
    }
    const auto traits = [&B = *A] { return measureMatrix(B.partition(), B.rows()); };
    const BuilderInput<Double<T>, Device> input{A->partition(), 0, {}, traits};
    return std::make_shared<Smoother<T, Device>>(
        A, splittingSource(input, *A, options, [](const auto& choose) { return choose(); }), 0,
        Schedule{splitting.leastHalfSteps() * numSweeps});
  }

 private:
  /// Whether a level is to be solved directly, if that may take as long as so many steps on the
  /// finest. On plain matrices a few sweeps do as well. Only waves are worth leaving a device for.
  bool isExact(Matrix& A, double numSteps) const {
    if (options_.splitting.kind != SplittingKind::Ilu || !coarsening_ ||
        (isDevice<Device>() && !traits_.hasWaves())) {
      return options_.splitting.kind == SplittingKind::Direct;
    }
    auto& direct = A.direct(options_.splitting.directBytes);
    const double seconds =
        numSteps * Tuning::secondsPerStepEntry * partsOf<T> * input_.entriesPerRank;
    return direct.takesLessThan(std::max(seconds, Tuning::negligibleSeconds)) && direct.factorize();
  }

  const BuilderInput<Double<T>, Device>& input_;
  MatrixTraits traits_;
  Options options_;
  std::optional<NullSpaceCoarsening<Double<T>>> coarsening_;
};

/// Collective. Multigrid with "hss: coarse splitting" on all levels but the finest.
/// \param finest Makes the smoother for A, once that has been aggregated.
template <class T, class Device, class Make>
std::shared_ptr<Multigrid<T, Device>> makeMultigrid(const std::shared_ptr<Operator<T, Device>>& A,
                                                    const BuilderInput<Double<T>, Device>& input,
                                                    const Options& options, Make finest) {
  const Region region("AsyncHSS::coarsen");
  CoarseLevels<T, Device> levels(input, options);
  return std::make_shared<Multigrid<T, Device>>(
      A,
      [&](auto& B, int level, const Agglomeration* agglomeration) {
        return levels.coarsen(B, level, agglomeration);
      },
      [&](const auto& B, int level, bool isCoarsest) -> std::shared_ptr<Preconditioner<T, Device>> {
        return level == 0 ? finest() : levels.smoother(B, isCoarsest);
      },
      // On a saddle point the smoother may amplify, and twice is then worse than once.
      options.role == Role::Preconditioner && input.traits().zeros == Zeros::None);
}

}  // namespace AsyncHSS::Details

#endif
