// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SYMPTOM_HPP
#define ASYNCHSS_DETAILS_SYMPTOM_HPP

namespace AsyncHSS::Details {

/// What a solve or a set-up can show. The planner's second table has the answers.
/// First come those of a Krylov method, then those of refinement, and then those of a set-up.
enum class Symptom {
  /// At its pace so far, the rest of the solve would cost more than a direct one.
  LongForecast,
  /// Point half-steps have served so long, or so many right-hand sides, that factors would pay.
  MuchUse,
  /// Krylov steps gain little: without multigrid, or with it.
  SlowSteps,
  SlowMultigrid,
  /// The preconditioner raises the residual, or gives no new direction.
  Amplification,
  /// A whole Krylov cycle gains little, or almost nothing.
  SlowCycle,
  FlatCycle,
  /// A trial cycle without multigrid has been the worse one.
  WorseWithoutMultigrid,
  /// The solve has stopped gaining: in small rows only; at the level of rounding errors; or else.
  UnevenRows,
  Rounding,
  Stagnation,
  /// The solver's own numbers are not finite.
  Overflow,
  Divergence,

  NoCoarseLevel,
  /// Coarse cycles amplify a smooth error.
  UnstableMultigrid,
  FactorsDoNotFit,
  /// Complete factors in single precision have a zero pivot, or lead to any of the symptoms above.
  InexactFactors,
  NewValues,
  /// Complete factors of earlier values have ceased to pay.
  StaleFactors
};

}  // namespace AsyncHSS::Details

#endif
