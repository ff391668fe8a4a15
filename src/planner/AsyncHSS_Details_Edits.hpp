// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_EDITS_HPP
#define ASYNCHSS_DETAILS_EDITS_HPP

#include "AsyncHSS_Details_Floor.hpp"
#include "AsyncHSS_Details_Predictions.hpp"

/// \file
/// The conditions and the edits that rules of both tables share.

namespace AsyncHSS::Details {

inline bool always(const Situation& /*s*/) {
  return true;
}

inline int evenWithin(double count, int least, int most) {
  return static_cast<int>(std::clamp<double>(count, least, most)) / 2 * 2;
}

/// Equal slices of a constant stencil stay in registers, and then many half-steps cost less than
/// one pair of triangular solves. On many ranks with slow messages, they take too many steps.
inline bool sweepsAreCheap(const Situation& s) {
  const MatrixTraits traits = s.traits();
  const Predictions seconds(s);
  const bool waitsLong = traits.isSteady() && s.costs.latency > s.costs.sweep &&
                         seconds.ofBlockJacobi() > seconds.ofMultigrid();
  return traits.isPlain() && traits.isStencil() && traits.skewness < Tuning::mostSkewness &&
         s.costs.sweep < Tuning::cheapSweep * s.costs.factors && !waitsLong;
}

inline bool mayTakeMultigrid(const Situation& s) {
  if (!s.given.cycle().isOpen() || s.plan.hasHadMultigrid || s.isOnFloor() || s.hasChosenBlocks()) {
    return false;
  }
  const SplittingOptions splitting = s.finest().splitting();
  return splitting.overlap == 0 && !splitting.usesKrylov() &&
         splitting.kind != SplittingKind::Direct && s.traits().mayCoarsen();
}

/// An alpha at the edge of stability would leave the largest eigenvalues undamped.
inline double plainAlpha(const Situation& s) {
  return 2 * alphaReaching(s.traits().gershgorin);
}

inline void setCycleLength(Situation& s, int length) {
  s.plan.cycleLength = length;
  if (s.top().is(MethodType::Gmres)) {
    s.top().set(Keys::restart, length);
  }
}

/// GMRES hides its reductions where they are slow, at the price of one more sum of vectors a step.
inline void takeGmres(Situation& s, int restart) {
  if (s.given.isOpen()) {
    s.top().type = MethodType::Gmres;
  }
  if (s.top().is(MethodType::Gmres)) {
    s.top().set(Keys::pipelined, s.facts.latency > 0 && isLinear(s.top()));
  }
  setCycleLength(s, restart);
}

inline void takeShortRecurrence(Situation& s, const char* type) {
  if (s.given.isOpen()) {
    s.top().type = type;
    s.top().settings.erase(Keys::restart.name);
    s.top().settings.erase(Keys::pipelined.name);
  }
}

/// Our multigrid smooths after its correction alone, and so is far from Hermitian.
inline bool suitsCg(const Situation& s) {
  return s.traits().mayBeDefinite() && !s.top().hasMultigrid() &&
         s.finest().get(Keys::overlap) == 0 && s.costs.latency <= s.costs.sweep;
}

/// Its residual may rest for long while the error falls.
inline void takeCg(Situation& s) {
  takeShortRecurrence(s, MethodType::Cg);
  s.plan.cycleLength = Tuning::restartOfCoupled;
}

inline constexpr const char* factorsInWords =
    "ILU(0); on a device, multicolor if the matrix is plain";

inline bool prefersMulticolor(const Situation& s) {
  return s.facts.suitsKernels() && !s.given.finest().has(Keys::fillLevel);
}

inline void takeFactors(Situation& s) {
  setCycleLength(s, std::max(s.plan.cycleLength, Tuning::longRestart));
  s.finest() = Method(prefersMulticolor(s) ? SplittingKind::Multicolor : SplittingKind::Ilu);
  s.plan.stepsAlone = 1;
  s.plan.wasBlockJacobi = false;
  s.plan.mostSteps = 2;
  s.plan.hasHadFactors = true;
}

/// Small levels cost a device only launches, so they are few and get one visit, with a smoother
/// on both sides. Under ILU the set-up is on the host anyway, and so are better aggregates.
inline void fitMultigridToDevice(Situation& s) {
  Method& cycle = s.top().cycle();
  Method& coarse = cycle.part(Part::CoarseSmoother);
  if (!s.facts.suitsKernels() || s.finest().is(SplittingKind::Ilu) ||
      s.top().is(MethodType::Multilevel) || cycle.get(Keys::padding) > 0 ||
      coarse.is(SplittingKind::Ilu)) {
    return;
  }
  coarse.type = coarse.isOpen() ? SplittingKind::Multicolor : coarse.type;
  cycle.set(Keys::aggregation, "parallel")
      .set(Keys::preSmoothing, true)
      .set(Keys::coarsePreSmoothing, true)
      .fill(Keys::coarsestRows, Tuning::denseCoarsestRows);
}

/// Puts multigrid around the finest splitting, unless it is there.
inline void addMultigrid(Situation& s) {
  s.plan.stepsAlone = s.finest().steps();
  s.plan.wasBlockJacobi = s.finest().get(Keys::blockJacobi);
  s.plan.hasHadMultigrid = true;
  Method& cycle = s.top().cycle();
  if (!cycle.is(MethodType::Multigrid)) {
    Method multigrid = s.plan.shelved.isOpen() ? s.given.cycle() : s.plan.shelved;
    multigrid.type = MethodType::Multigrid;
    multigrid.part(Part::Smoother) = cycle;
    cycle = multigrid;
  }
  fitMultigridToDevice(s);
  Method& coarse = cycle.part(Part::CoarseSmoother);
  coarse.type = coarse.isOpen() ? SplittingKind::Ilu : coarse.type;
  if (coarse.is(SplittingKind::Ilu) && s.traits().zeros == Zeros::Constraints) {
    coarse.fill(Keys::fillLevel, 1);
  }
}

/// Each layer has about as many rows as there are entries that join the ranks.
inline int paddingFor(const Situation& s) {
  if (s.attempts.numStallsOfRounds > 0) {
    return Tuning::mostPadding;
  }
  return s.traits().cut * s.facts.entriesPerRank <= Tuning::entriesOfShortBorder ? 2 : 1;
}

/// A constraint on a rank's border lacks the unknowns that give it its pivot. A Krylov method bears
/// that, but a coarse correction multiplies the error with each further rank.
inline void overlapConstraints(Situation& s) {
  if (s.traits().zeros != Zeros::Constraints || s.facts.numRanks == 1 || !s.mayAddOverlap()) {
    return;
  }
  for (const Part part : {Part::Smoother, Part::CoarseSmoother}) {
    if (Method& smoother = s.top().cycle().part(part); smoother.is(SplittingKind::Ilu)) {
      smoother.set(Keys::overlap, 1);
    }
  }
}

/// Adds multigrid under the outermost Krylov method, whose steps are then dearer and gain most late
/// in a cycle.
inline void takeMultigrid(Situation& s) {
  addMultigrid(s);
  overlapConstraints(s);
  if (s.facts.suitsKernels() && s.finest().is(SplittingKind::Multicolor)) {
    takeGmres(s, Tuning::restartOnDevice);
  } else if (s.top().is(MethodType::Cg)) {
    takeShortRecurrence(s, MethodType::Bicgstab);
    s.plan.cycleLength = Tuning::longRestart;
  }
  const bool startsSlowly = s.top().is(MethodType::Bicgstab) && !s.traits().isPlain();
  setCycleLength(s, std::max(s.plan.cycleLength,
                             startsSlowly ? Tuning::restartOfCoupled : Tuning::longRestart));
  Method& finest = s.finest();
  finest.settings.erase(Keys::blockJacobi.name);
  finest.set(finest.stepsKey(),
             finest.get(Keys::chebyshev) ? Tuning::fineHalfSteps : std::min(finest.steps(), 2));
}

inline bool suitsShiftedLaplacian(const Situation& s) {
  const MatrixTraits traits = s.facts.givenTraits();
  return s.facts.system.isComplex && s.given.cycle().isBlank() && !s.facts.system.isBlock &&
         !s.attempts.hasDroppedBlocks && traits.nodes.size == 1 && traits.hasWaves() &&
         traits.waveShift < Tuning::shortestWavesOfMultigrid &&
         traits.numRows > Tuning::rowsWithoutMultigrid;
}

/// With its damping, the matrix coarsens as a plain one does.
inline void takeShiftedLaplacian(Situation& s) {
  Method& node = s.top().cycle();
  node = node.is(MethodType::ShiftedLaplacian) ? node : Method(MethodType::ShiftedLaplacian);
  if (Method& part = node.part(Part::First); part.isBlank()) {
    part = Method(MethodType::PreconditionerOnly).set(Keys::structure, false);
    part.cycle() = Method(MethodType::Multigrid).set(Keys::preSmoothing, false);
  }
}

inline void dropMultigrid(Situation& s) {
  s.plan.shelved = s.top().cycle();
  s.top().cycle() = s.plan.shelved.part(Part::Smoother);
  Method& finest = s.finest();
  finest.set(finest.stepsKey(), std::min(s.plan.stepsAlone, s.plan.mostSteps));
  if (s.plan.wasBlockJacobi) {
    finest.set(Keys::blockJacobi, true);
  }
}

}  // namespace AsyncHSS::Details

#endif
