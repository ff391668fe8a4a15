// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Planner.hpp"

#include "AsyncHSS_Details_Chebyshev.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace AsyncHSS::Details {

namespace {

int evenWithin(double count, int least, int most) {
  return static_cast<int>(std::clamp<double>(count, least, most)) / 2 * 2;
}

}  // namespace

std::string Plan::Krylov::inWords() const {
  if (splitting == SplittingKind::Direct) {
    return join("GMRES(", restart, ") around a sparse direct solve");
  }
  const std::string kind = splitting == SplittingKind::Ilu
                               ? join(waveDamping != 0 ? "shifted " : "", "ILU(", fillLevel, ")")
                           : splitting == SplittingKind::Lu ? "LU"
                           : isChebyshev                    ? "Chebyshev"
                                                            : "plain";
  return join(isBicgstab ? "BiCGStab" : join("GMRES(", restart, ")"), " around ", halfSteps, ' ',
              kind, halfSteps == 1 ? " half-step" : " half-steps",
              numLevels > 1 ? join(" after a coarse correction, on ", numLevels, " levels") : "",
              isLocal ? " that send nothing, twice, since messages are slow" : "");
}

bool multilevelPays(const MatrixTraits& traits, double entriesPerRank, double latency,
                    int numRanks) {
  const bool suitsChebyshev = traits.isStencil() && traits.skewness < Tuning::mostSkewness;
  // A reduction is that many messages in a row.
  const double factor = numRanks <= 2 ? 1 : Tuning::workOfManyRanks * std::log2(numRanks);
  return traits.isSteady() && traits.isPlain() &&
         latency > factor * entriesPerRank *
                       (suitsChebyshev ? Tuning::latencyOfMultilevelOnStencil
                                       : Tuning::latencyOfMultilevel);
}

double secondsOfHardMatrix(const MatrixTraits& traits, double numbersPerRank) {
  if (traits.zeros == Zeros::Scattered) {
    return HUGE_VAL;
  }
  const bool isSaddle = traits.numConstraints > Tuning::fewMissingPivots * traits.numRows;
  const bool isSkew = traits.nodes.size == 1 && traits.equilibratedSkewness > Tuning::hardSkewness;
  const double numSteps = traits.hasShortWaves()          ? Tuning::stepsOfShortWaves
                          : isSaddle || traits.hasWaves() ? Tuning::stepsOfHardMatrix
                          : isSkew                        ? Tuning::stepsOfSkewMatrix
                                                          : 0;
  return numSteps * (Tuning::secondsPerStepEntry * numbersPerRank + Tuning::secondsOfEmptyCycle);
}

Planner::Planner(const Options& options, bool isSingle, DirectTest directTakesLessThan)
    : options_(options),
      directTakesLessThan_(std::move(directTakesLessThan)),
      plan_{isSingle, options.fixedAlpha().value_or(0), false, false, {}} {}

bool Planner::takeDirectWithin(double seconds) {
  if (plan_.isDirect || !directTakesLessThan_ ||
      !directTakesLessThan_(std::min(seconds, mostSeconds_))) {
    return false;
  }
  // Single precision would waste the accuracy of its solves.
  plan_.isSingle = false;
  plan_.isDirect = true;
  return true;
}

void Planner::dropDirect() {
  plan_.isDirect = false;
  plan_.alpha = 0;
  directTakesLessThan_ = {};
}

/// At the pace so far, which is not trusted far: with convection it is slow at first and then
/// sudden.
bool Planner::considerDirect(double reduction, double remaining) {
  const Plan::Krylov& plan = plan_.krylov;
  pace_.digits -= std::log10(reduction);
  // GMRES reads its basis so far twice or more.
  const int numVectors = plan.isBicgstab ? 8 : 3 * (pace_.numSteps % plan.restart);
  secondsOfSolve_ += (plan.numLevels > 1 ? 2 : 1) * (1 + plan.fillLevel) * secondsPerStep() +
                     history_.costs.sweep + numVectors * history_.costs.vector +
                     Tuning::secondsOfEmptyStep;
  const double ahead =
      std::min(-std::log10(remaining) / std::max(pace_.digits, 0.0), Tuning::farthestForecast);
  return ++pace_.numSteps >= Tuning::stepsBeforeForecast && remaining < 1 &&
         takeDirectWithin(ahead * secondsOfSolve_ / Tuning::marginOfForecast -
                          Tuning::secondsOfSwitch);
}

void Planner::startSolve(int numVectors, double mostSeconds) {
  pace_ = {};
  secondsOfSolve_ = 0;
  mostSeconds_ = mostSeconds > 0 ? mostSeconds : HUGE_VAL;
  numAlphaChanges_ = 0;
  alphaSeconds_ = std::exchange(hasSolved_, true) ? 0 : alphaSeconds_;
  if (history_.firstPace.numSteps == 0) {
    history_.firstPace = history_.pace;
  }
  history_.pace = {};
  history_.numVectors += std::min(numVectors, Tuning::columnsForFactors - history_.numVectors);
  if (isJacobi()) {
    history_.secondsSpent = 0;
    if (history_.numVectors == Tuning::columnsForFactors) {
      takeFactors();
    }
  }
}

void Planner::startKrylov(const Costs& costs, const MatrixTraits& traits) {
  const SplittingOptions& splitting = options_.splitting;
  if (plan_.isDirect) {
    history_ = {costs, traits};
    plan_.krylov = {Tuning::firstRestart, SplittingKind::Direct, 0, 1};
    plan_.alpha = 1;
    return;
  }
  const bool isInner = splitting.usesKrylov() || splitting.kind == SplittingKind::Direct;
  history_ = {
      costs, traits, isInner || splitting.hasFactors() ? 2 : Tuning::mostHalfSteps,
      options_.acceleration == Acceleration::Automatic && splitting.overlap == 0 && !isInner,
      options_.hasAutomaticSplitting};
  Plan::Krylov& plan = plan_.krylov = {Tuning::firstRestart, splitting.kind, splitting.fillLevel,
                                       splitting.leastHalfSteps()};
  if (options_.allowsChebyshev()) {
    plan.halfSteps = Tuning::firstHalfSteps;
    plan.isChebyshev = true;
    plan.aspectRatio = traits.skewness;
    history_.mostHalfSteps =
        evenWithin(Tuning::halfStepsOfCircle / traits.skewness, 16, history_.mostHalfSteps);
  }
  // Half-steps that send nothing cannot stand in for the coarse levels of a rough matrix.
  const bool needsMultigrid = history_.mayTakeFactors &&
                              (traits.isSteady() || traits.zeros != Zeros::None) &&
                              !sweepsAreCheap();
  plan.isLocal = options_.hasAutomaticMode && plan.isChebyshev && !needsMultigrid &&
                 std::max(costs.latency, costs.exchange) > costs.sweep;
  if (plan.isLocal) {
    // The sweeps may as well take about as long as the waits.
    plan.halfSteps =
        evenWithin(2 * costs.latency / costs.sweep, plan.halfSteps, Tuning::mostHalfSteps);
    history_.mostHalfSteps = std::max(history_.mostHalfSteps, plan.halfSteps);
  }
  if (history_.mayTakeFactors && !plan.isLocal && !sweepsAreCheap()) {
    // GMRES hides its reductions.
    plan.isBicgstab = costs.latency <= costs.sweep;
    if (traits.isEasy()) {
      plan.restart = Tuning::longRestart;
      plan.halfSteps = 1;
      plan.isChebyshev = false;
      plan_.alpha = alphaReaching(traits.gershgorin);
    } else {
      takeFactors();
    }
  }

  history_.mayTakeMultigrid &= traits.mayCoarsen();

  if (options_.hasAutomaticSplitting) {
    strengthenFactors();
  }
  if (options_.acceleration == Acceleration::Coarse ||
      (history_.mayTakeMultigrid && plan.splitting == SplittingKind::Ilu && traits.isSteady() &&
       !costs.isSmall)) {
    takeMultigrid();
  }
  history_.hasChanged = false;
}

/// Waves and saddle points take many steps whatever the plan, so a cycle is long before it is
/// judged.
void Planner::strengthenFactors() {
  Plan::Krylov& plan = plan_.krylov;
  const MatrixTraits& traits = history_.traits;
  plan.fillLevel = traits.firstFillLevel();
  plan.waveDamping = traits.firstDamping();
  if (traits.hasShortWaves()) {
    plan.restart = plan.isBicgstab ? Tuning::restartOfWaves : history_.costs.longestRestart;
  } else if (traits.zeros != Zeros::None) {
    // BiCGStab wanders for hundreds of steps on these.
    plan.isBicgstab = false;
    plan.restart = Tuning::restartOfCoupled;
  }
}

void Planner::startLocal(const Costs& costs, const MatrixTraits& traits) {
  startKrylov(costs, traits);
  if (history_.mayTakeMultigrid && traits.isSteady() && !costs.isSmall) {
    takeMultigrid();
  }
}

void Planner::noteLocalPlans(const std::string& splitting, double alpha) {
  plan_.krylov.splitting = splitting;
  plan_.alpha = alpha;
}

bool Planner::hasSlowedBy(double factor) const {
  const Pace& first = history_.firstPace;
  const Pace& latest = history_.pace;
  // Two steps more or less are chance.
  return (latest.numSteps - 2) * first.digits > factor * first.numSteps * latest.digits;
}

bool Planner::keepKrylov(const MatrixTraits& traits) {
  const MatrixTraits before = std::exchange(history_.traits, traits);
  if (!before.isLike(traits)) {
    return false;
  }
  if (isJacobi()) {
    plan_.alpha = alphaReaching(traits.gershgorin);
  } else if (Plan::Krylov& plan = plan_.krylov; plan.isChebyshev) {
    plan.aspectRatio = plan.aspectRatio > before.skewness
                           ? std::max(plan.aspectRatio, traits.skewness)
                           : traits.skewness;
    plan_.alpha = options_.fixedAlpha().value_or(0);
  }
  return true;
}

void Planner::setNumLevels(int numLevels) {
  plan_.krylov.numLevels = numLevels;
  if (numLevels < 2) {
    dropMultigrid();
  }
}

bool Planner::suspects(double reduction) const {
  return reduction > Tuning::slowStep && (plan_.krylov.isChebyshev || plan_.krylov.halfSteps > 2);
}

void Planner::noteStep(double reduction, double remaining) {
  Plan::Krylov& plan = plan_.krylov;
  ++history_.pace.numSteps;
  history_.pace.digits -= std::log10(reduction);
  history_.secondsSpent += secondsPerStep();
  if (considerDirect(reduction, remaining) || plan_.isDirect) {
    return;
  }
  if (isJacobi()) {
    if (history_.secondsSpent > Tuning::solvesBeforeFactors * history_.costs.factors) {
      takeFactors();
    }
    return;
  }
  history_.slowSteps = reduction > Tuning::slowStep ? history_.slowSteps + 1 : 0;
  // Long sweeps and factors are dear enough to ask twice.
  const bool isDear = plan.halfSteps >= 16 || plan.splitting == SplittingKind::Ilu;
  if (plan.numLevels > 0 || history_.slowSteps < (isDear ? 2 : 1)) {
    return;
  }
  history_.slowSteps = 0;
  if (history_.mayTakeMultigrid && multigridPays(reduction, remaining)) {
    if (history_.mayTakeFactors && !sweepsAreCheap()) {
      takeFactors();
    }
    takeMultigrid();
  } else if (plan.halfSteps > 1 && plan.halfSteps < history_.mostHalfSteps) {
    plan.halfSteps = std::min(2 * plan.halfSteps, history_.mostHalfSteps);
    history_.hasChanged = true;
  }
}

bool Planner::noteRestart(double reduction) {
  history_.cycleReduction = reduction;
  // A cycle with multigrid costs about as much as two without.
  if (const auto with = std::exchange(history_.withMultigrid, {});
      with && *with < reduction * reduction) {
    takeMultigrid();
    history_.hasChanged = false;
  }
  return std::exchange(history_.hasChanged, false) || reduction < Tuning::slowCycle ||
         recover(reduction > Tuning::flatCycle ? Symptom::FlatCycle : Symptom::SlowCycle);
}

bool Planner::recover(Symptom symptom) {
  if (std::exchange(plan_.isMultilevel, false)) {
    plan_.alpha = options_.fixedAlpha().value_or(0);
    return true;
  }
  const bool needsDouble = !plan_.isDirect && plan_.isSingle &&
                           (symptom == Symptom::Rounding || symptom == Symptom::Stagnation ||
                            symptom == Symptom::Overflow);
  // The builder has evened the rows out. Either way the plans start anew.
  if (needsDouble || symptom == Symptom::UnevenRows) {
    plan_.isSingle &= !needsDouble;
    // The alpha of incomplete factors is not that of a first plan.
    plan_.alpha = options_.hasAutomaticSplitting ? 0 : plan_.alpha;
    return true;
  }
  if (plan_.isDirect) {
    return false;
  }
  if (symptom == Symptom::Amplification) {
    history_.hasChanged = true;
    history_.slowSteps = 0;
    return remedyAmplification();
  }
  if (symptom == Symptom::SlowCycle || symptom == Symptom::FlatCycle) {
    const bool isRemedied = remedySlowCycle(symptom == Symptom::FlatCycle);
    // The next cycle has the new plan from its start, and so can be judged.
    history_.hasChanged = false;
    return isRemedied;
  }
  if (symptom != Symptom::Rounding && takeDirectWithin(HUGE_VAL)) {
    return true;
  }
  if ((symptom != Symptom::Overflow && symptom != Symptom::Divergence) || !mayRaiseAlpha()) {
    return false;
  }
  plan_.alpha *= Tuning::alphaIncreases[numAlphaChanges_++];
  return true;
}

bool Planner::remedyAmplification() {
  Plan::Krylov& plan = plan_.krylov;
  if (plan.isBicgstab && !isJacobi()) {
    dropBicgstab();
  } else if (isJacobi() || (plan.isChebyshev && history_.mayTakeFactors &&
                            plan.aspectRatio >= Tuning::mostSkewness)) {
    takeFactors();
  } else if (plan.isChebyshev && plan.aspectRatio < Tuning::tallestEllipse) {
    plan.aspectRatio = std::max(2 * plan.aspectRatio, 1.0 / plan.halfSteps);
  } else if (!plan.isChebyshev && plan.halfSteps > 2) {
    plan.halfSteps = history_.mostHalfSteps =
        evenWithin(plan.halfSteps / 2.0, 2, history_.mostHalfSteps);
  } else if (!plan.isChebyshev && plan.numLevels > 0) {
    dropMultigrid();
  } else {
    return takeDirectWithin(HUGE_VAL) || takePlainest();
  }
  return true;
}

bool Planner::remedySlowCycle(bool isFlat) {
  Plan::Krylov& plan = plan_.krylov;
  const bool mayDrop = plan.numLevels > 0 && options_.acceleration != Acceleration::Coarse;
  if (plan.isBicgstab && !isJacobi()) {
    dropBicgstab();
  } else if (history_.mayTakeFactors) {
    takeFactors();
  } else if (mayDrop && !std::exchange(history_.hasTriedWithout, true)) {
    history_.withMultigrid = history_.cycleReduction;
    dropMultigrid();
  } else if (options_.hasAutomaticSplitting && plan.splitting == SplittingKind::Ilu &&
             plan.fillLevel < Tuning::mostFillLevel) {
    ++plan.fillLevel;
  } else if (plan.restart < history_.costs.longestRestart) {
    plan.restart = std::min(3 * plan.restart, history_.costs.longestRestart);
  } else if (mayDrop) {
    dropMultigrid();
  } else {
    return isFlat && (takeDirectWithin(HUGE_VAL) || takePlainest());
  }
  return true;
}

bool Planner::mayRaiseAlpha() const {
  return !options_.fixedAlpha() &&
         numAlphaChanges_ < static_cast<int>(Tuning::alphaIncreases.size());
}

bool Planner::isJacobi() const {
  return plan_.krylov.isBicgstab && history_.mayTakeFactors;
}

/// Equal slices of a constant stencil stay in registers, and then many half-steps cost less than
/// one pair of triangular solves.
bool Planner::sweepsAreCheap() const {
  return history_.traits.isPlain() && history_.traits.isStencil() &&
         history_.traits.skewness < Tuning::mostSkewness &&
         history_.costs.sweep < Tuning::cheapSweep * history_.costs.factors;
}

double Planner::secondsWithMultigrid() const {
  const Costs& costs = history_.costs;
  return Tuning::solvesOfMultigrid * costs.factors + Tuning::sweepsOfMultigrid * costs.sweep +
         Tuning::waitsOfMultigrid * costs.latency;
}

/// Twice as many half-steps as now would at best halve the residual in each step. Where there can
/// be no more, the present rate counts, but only after a while: with convection it is slow at first
/// and then sudden. What has been spent counts too, so that many solves come to pay for the set-up.
bool Planner::multigridPays(double reduction, double remaining) const {
  const int halfSteps = plan_.krylov.halfSteps;
  double steps = 0;
  if (halfSteps > 1 && halfSteps < history_.mostHalfSteps) {
    steps = -2 * std::log2(remaining);
  } else if (history_.secondsSpent > secondsWithMultigrid() / 4) {
    // BiCGStab gains by fits and starts.
    const Pace& pace = history_.pace;
    const double rate =
        plan_.krylov.isBicgstab ? std::pow(0.1, pace.digits / pace.numSteps) : reduction;
    steps = history_.traits.isSteady() || pace.numSteps >= Tuning::firstRestart
                ? std::log(remaining) / std::log(std::min(rate, 0.95))
                : 0;
  }
  // The mass term of a time step leaves no smooth error for a coarse level to remove.
  const double spent = history_.traits.isSteady() ? history_.secondsSpent : 0;
  return std::max(steps * secondsPerStep(), spent) > secondsWithMultigrid();
}

double Planner::secondsPerStep() const {
  const Plan::Krylov& plan = plan_.krylov;
  const Costs& costs = history_.costs;
  if (plan.isLocal) {
    return 2 * plan.halfSteps * costs.sweep + 3 * costs.latency;
  }
  return plan.halfSteps *
             (costs.sweep + (plan.splitting == SplittingKind::Ilu ? costs.factors : 0)) +
         (plan.halfSteps + 1) * costs.latency;
}

void Planner::takeFactors() {
  Plan::Krylov& plan = plan_.krylov;
  plan.restart = std::max(plan.restart, Tuning::longRestart);
  plan.splitting = SplittingKind::Ilu;
  plan.halfSteps = 1;
  plan.isChebyshev = plan.isLocal = false;
  plan_.alpha = 1;
  history_.beforeMultigrid = plan;
  history_.mostHalfSteps = 2;
  history_.firstPace = history_.pace = {};
  history_.mayTakeFactors = false;
  history_.hasChanged = true;
}

void Planner::takeMultigrid() {
  Plan::Krylov& plan = plan_.krylov;
  history_.beforeMultigrid = plan;
  history_.mayTakeMultigrid = false;
  history_.hasChanged = true;
  plan.numLevels = 1;
  plan.isLocal = false;
  const bool startsSlowly = plan.isBicgstab && !history_.traits.isPlain();
  plan.restart =
      std::max(plan.restart, startsSlowly ? Tuning::restartOfCoupled : Tuning::longRestart);
  plan.halfSteps = plan.isChebyshev ? Tuning::fineHalfSteps : std::min(plan.halfSteps, 2);
}

void Planner::dropBicgstab() {
  plan_.krylov.isBicgstab = false;
  plan_.krylov.restart =
      std::min(plan_.krylov.restart, std::max(history_.costs.longestRestart, Tuning::longRestart));
}

void Planner::dropMultigrid() {
  plan_.krylov.numLevels = 0;
  plan_.krylov.halfSteps = std::min(history_.beforeMultigrid.halfSteps, history_.mostHalfSteps);
  plan_.krylov.isLocal = history_.beforeMultigrid.isLocal;
}

/// One plain iteration of the splitting that the options name. False if that is the plan already.
bool Planner::takePlainest() {
  Plan::Krylov& plan = plan_.krylov;
  const bool isOther = plan.splitting != options_.splitting.kind;
  if (history_.traits.zeros != Zeros::None ||
      (!isOther && !plan.isChebyshev && plan.halfSteps <= 2)) {
    return false;
  }
  if (isOther) {
    plan.splitting = options_.splitting.kind;
    plan.fillLevel = 0;
    plan.waveDamping = 0;
    plan_.alpha = alphaReaching(history_.traits.gershgorin);
  }
  plan.isChebyshev = false;
  plan.halfSteps = history_.mostHalfSteps = history_.beforeMultigrid.halfSteps = 2;
  return true;
}

}  // namespace AsyncHSS::Details
