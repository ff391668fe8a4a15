// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ITERATIVEREFINEMENT_HPP
#define ASYNCHSS_DETAILS_ITERATIVEREFINEMENT_HPP

#include "AsyncHSS_Details_Preconditioner.hpp"
#include "AsyncHSS_Details_RecentSolutions.hpp"
#include "AsyncHSS_Details_StagnationTest.hpp"
#include "AsyncHSS_Details_StoppingCriteria.hpp"
#include "AsyncHSS_Details_Symptom.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace AsyncHSS::Details {

/// Gives iterative refinement its solver, and another when that fails. All is collective.
template <class T, class Device>
class RefinementControl {
 public:
  virtual ~RefinementControl() = default;

  virtual Solver<T, Device>& solver() = 0;
  /// Sets `best` and `growth` for a step from that residual, as recover() will need them.
  virtual void guard(StoppingCriteria& criteria, double residual) const = 0;
  /// Follows each step, before its result is used. May throw, on all ranks.
  virtual void checkStep() = 0;
  /// Returns false if there is no remedy left.
  virtual bool recover(Symptom symptom) = 0;

  /// Whether the matrix is known to be singular.
  virtual bool isSingular() = 0;

  /// Whether the error is worth estimating, and the preconditioner good enough for that.
  virtual bool estimatesError() const = 0;
};

/// What the user asks of one solve. \tparam MV The type in which status tests see an iterate.
template <class MV>
struct SolveRequest {
  StoppingCriteria criteria;
  ResidualScaling scaling = {};
  UserStatusTest<MV> statusTest = {};
  ProgressObserver observer = [](const Progress& /*progress*/) {};
  /// Receivers for warnings, and for each rule that has fired.
  std::function<void(const std::string&)> warn = [](const std::string& /*text*/) {};
  std::function<void(const std::string&)> tell = warn;
  /// If set, sees the best iterate after each step of refinement. Unlike a status test, it does not
  /// shorten those.
  std::function<void(const MV&)> watch = {};
};

/// Sets the entries that are NaN or infinite to zero.
template <class T, class Device>
void zeroWhatIsNotFinite(const Vectors<T, Device>& X) {
  Kokkos::parallel_for(
      "AsyncHSS::zeroWhatIsNotFinite", Range<Device>(0, X.extent_int(0)), KOKKOS_LAMBDA(int row) {
        for (int j = 0; j < X.extent_int(1); ++j) {
          X(row, j) = X(row, j) * RealOf<T>(0) == T(0) ? X(row, j) : T(0);
        }
      });
}

/// Calls a solver until the matrix's own product agrees that X meets the tolerance. Even in the
/// same precision the solver's kernel rounds differently, which near the tolerance can decide the
/// matter.
template <class T, class Device>
class IterativeRefinement {
 public:
  using Vector = Vectors<T, Device>;
  using System = LinearSystem<T, Device>;
  using Request = SolveRequest<typename System::Given>;

  /// Fills in the report's reason, residuals, iterations and staleness.
  IterativeRefinement(System& system, RefinementControl<T, Device>& control, const Request& request,
                      SolveReport& report)
      : system_(system), control_(control), request_(request), report_(report) {}

  /// B and X have the rank's own rows. \param guess Zero only if X is that on all ranks.
  /// \param recent If given, they improve the guess, and get the result.
  void solve(const typename System::Given& B, const Vector& X, Guess guess,
             RecentSolutions<T, Device>* recent = nullptr) {
    start(B, X, guess);
    if (std::isfinite(worst())) {
      criteria_.divergence = Tuning::divergenceFactor * worst();
      if (recent != nullptr && !recent->isEmpty() && !meetsTolerance()) {
        project(*recent, X);
      }
      refine(X);
      if (recent != nullptr && report_.reason == StopReason::Converged && report_.steps > 0) {
        recent->add(system_, X);
      }
    } else {
      report_.reason = StopReason::NotFinite;
      zeroWhatIsNotFinite(X);
    }
    fillIn(report_, best_);
  }

 private:
  /// X takes only the columns that the test finds better than the user's guess.
  void project(RecentSolutions<T, Device>& recent, const Vector& X) {
    recent.project(system_);
    keepBetterColumns(X, measure_.of(system_.norms()));
    if (!isIterateBest_) {
      system_.restartFrom(X);
    }
  }

  void refine(const Vector& X) {
    const double first = worst();
    judge(X);
    while (!isAccepted_ && mayGoOn(X)) {
      const Symptom ifFailed = step(X);
      judge(X);
      if (report_.reason == StopReason::Diverged || report_.reason == StopReason::NotFinite) {
        if (!control_.recover(ifFailed)) {
          break;
        }
        system_.restartFrom(X);
        stagnation_.forgetStep();
      } else if (report_.reason == StopReason::Converged) {
        criteria_.tolerance /= 2;
      } else if (report_.reason != StopReason::None) {
        break;
      }
    }
    if (isAccepted_) {
      checkError(X);
      report_.reason = StopReason::Converged;
    } else if (report_.reason == StopReason::Stagnated &&
               worst() > Tuning::inconsistentShare * first && control_.isSingular()) {
      report_.reason = StopReason::Singular;
    }
  }

  /// A small residual can hide a large error. One more step then goes on below the tolerance.
  void checkError(const Vector& X) {
    if (report_.steps == 0 || !control_.estimatesError()) {
      return;
    }
    const double tolerance = request_.criteria.tolerance;
    const double most = Tuning::largeError * tolerance;
    if (const double error = estimateErrors(X); error > most && worst() > 0 &&
                                                !request_.statusTest.accepts &&
                                                criteria_.maxIterations > 1) {
      criteria_.tolerance = worst() * tolerance / error;
      criteria_.maxIterations = std::min(criteria_.maxIterations, std::max(report_.steps, 4LL));
      step(X);
      // The step may have ended the plan, and a new one is not worth building now.
      if (control_.estimatesError()) {
        estimateErrors(X);
      }
    }
    if (const double error = largest(report_.forwardErrors); error > most) {
      request_.warn(join("the residual meets the tolerance, but the relative error of X is about ",
                         error, ". The matrix is ill-conditioned: lower the tolerance."));
    }
  }

  /// Returns the largest.
  double estimateErrors(const Vector& X) {
    if (!isIterateBest_) {
      system_.restartFrom(X);
    }
    const Partition<Device>& partition = system_.partition();
    isWeighted_ = false;
    Iterate<T, Device> correction = iterate();
    correction.x = partition.template vectors<T>(X.extent_int(1));
    control_.solver().addErrorEstimate(correction);
    report_.forwardErrors = normsOf(partition, ownRowsOf(correction.x, X.extent_int(0)));
    for (std::size_t j = 0; j < best_.size(); ++j) {
      const double size = system_.norms()[j].x.plain;
      report_.forwardErrors[j] /= size > 0 ? size : 1;
    }
    return largest(report_.forwardErrors);
  }

  /// Fixes the measure, and takes the guess for the best iterate.
  void start(const typename System::Given& B, const Vector& X, Guess guess) {
    // B is not read after this, so X may share its memory.
    system_.load(B);
    guess == Guess::Zero ? system_.restartFromZero() : system_.restartFrom(X);
    const std::vector<SystemNorms> norms = system_.norms();
    measure_ = ResidualMeasure(request_.scaling, norms);
    scales_ = measure_.scales();
    best_ = measure_.of(norms);
    const bool isFinite = std::isfinite(largest(system_.residualNorms()));
    bool changed = false;
    for (std::size_t j = 0; j < norms.size(); ++j) {
      // Zero solves it exactly, while no other iterate would meet a tolerance relative to zero.
      if (norms[j].b.plain == 0 && isFinite) {
        setToZero(columnsOf(X, static_cast<int>(j), 1));
        best_[j] = {};
        changed = true;
      }
    }
    if (changed) {
      system_.restartFrom(X);
    }
  }

  std::vector<double> tested() const { return each(best_, &ScaledResidual::tested); }
  double worst() const { return largest(tested()); }
  bool meetsTolerance() const { return worst() <= request_.criteria.tolerance; }

  void judge(const Vector& X) {
    const auto& accepts = request_.statusTest.accepts;
    isAccepted_ = meetsTolerance() && (!accepts || accepts(X, report_.steps));
  }

  Iterate<T, Device> iterate() {
    norms_ = system_.residualNorms(isWeighted_ ? &Norms::equilibrated : &Norms::plain);
    return {system_.b(),
            system_.x(),
            system_.residual(),
            norms_,
            scales_,
            isWeighted_ ? system_.weights() : Array<const double, Device>(),
            isWeighted_ ? system_.norms().front().matrix : 1,
            system_.weights(),
            measure_.testedEquilibratedScales()};
  }

  /// By how much the equilibrated residual exceeds the plain one, in the column that is worst off.
  double unevenness() {
    const auto present = measure_.of(system_.norms());
    const auto worst =
        std::max_element(present.begin(), present.end(),
                         [](const auto& a, const auto& b) { return a.tested < b.tested; });
    return worst->tested / worst->plain;
  }

  /// A solver reduces one norm. Chooses that, and scales it up to the residual that is tested.
  void chooseNorm() {
    const double factor = unevenness();
    isWeighted_ = factor > Tuning::laggingResiduals && factor < Tuning::hugeRow &&
                  control_.solver().takesWeights();
    const auto present = measure_.of(system_.norms());
    const auto norms = system_.residualNorms(isWeighted_ ? &Norms::equilibrated : &Norms::plain);
    for (std::size_t j = 0; j < present.size(); ++j) {
      const bool isPlain = !isWeighted_ && present[j].tested == present[j].plain;
      scales_[j] = isPlain || norms[j] == 0 ? measure_.scales()[j] : present[j].tested / norms[j];
    }
  }

  bool recoverFromStagnation(const Vector& X) {
    return worst() > 0 &&
           ((unevenness() > Tuning::unevenResiduals && control_.recover(Symptom::UnevenRows)) ||
            control_.recover(stagnation_.isRoundingError(X, tested()) ? Symptom::Rounding
                                                                      : Symptom::Stagnation));
  }

  /// If not, and X is not accepted, the report says why.
  bool mayGoOn(const Vector& X) {
    if (meetsTolerance()) {
      criteria_.tolerance = std::min(criteria_.tolerance, worst() / 2);
    }
    const double size = isWeighted_ ? iterate().largestScaled()
                                    : control_.solver().sizeOf(iterate(), criteria_.tolerance);
    if (stagnation_.hasStagnated(size, X, tested()) && !recoverFromStagnation(X)) {
      report_.reason = StopReason::Stagnated;
      return false;
    }
    return !isInterrupted(X);
  }

  bool isInterrupted(const Vector& X) {
    const auto& test = request_.statusTest;
    if (!test.interrupts || report_.steps < nextLook_) {
      return false;
    }
    nextLook_ = test.nextLookAfter(report_.steps);
    if (!test.interrupts(system_.iterate(), report_.steps)) {
      return false;
    }
    system_.store(X);
    best_ = measure_.of(system_.norms());
    report_.reason = StopReason::StatusTest;
    judge(X);
    return true;
  }

  /// The steps until someone wants to see the iterate.
  long long stretch(bool returnsOnItsOwn) const {
    long long end =
        returnsOnItsOwn ? std::numeric_limits<long long>::max() : stagnation_.nextLook();
    if (request_.statusTest.interrupts) {
      end = std::min(end, nextLook_);
    }
    if (meetsTolerance()) {
      end = std::min(end, request_.statusTest.nextLookAfter(report_.steps));
    }
    return std::max(1LL, end - report_.steps);
  }

  /// One call of the solver. Returns the symptom, should the report say that it failed.
  Symptom step(const Vector& X) {
    Solver<T, Device>& solver = control_.solver();
    chooseNorm();
    const double size = solver.sizeOf(iterate(), criteria_.tolerance);
    control_.guard(criteria_, worst());
    const StoppingCriteria cut = criteria_.cutTo(stretch(solver.solvesForCorrection()));
    Outcome outcome = solver.solve(iterate(), cut, [&](const Progress& progress) {
      request_.observer({iterationsHere_ + progress.iterations, progress.residual,
                         progress.staleness, stepsHere_ + progress.steps});
    });
    system_.noteNewIterate();
    control_.checkStep();
    if (outcome.reason == StopReason::IterationLimit &&
        cut.maxIterations < criteria_.maxIterations) {
      outcome.reason = StopReason::None;
    }
    stagnation_.noteStep(outcome,
                         solver.solvesForCorrection() ? std::optional(size) : std::nullopt);
    report_.reason = outcome.reason;
    report_.iterationsMin += outcome.iterationsMin;
    report_.iterationsMax += outcome.iterationsMax;
    report_.krylovIterations += outcome.krylovIterations;
    report_.staleness = outcome.staleness;
    report_.steps += outcome.steps();
    iterationsHere_ += outcome.iterationsHere;
    stepsHere_ += outcome.stepsHere();
    // Every step counts for an iteration, so that an unreachable tolerance ends at the limit.
    criteria_.maxIterations = std::max(
        0LL,
        std::min(criteria_.maxIterations - 1, request_.criteria.maxIterations - report_.steps));
    const bool isSound = !outcome.hasResult || keepResult(X);
    if (request_.watch) {
      request_.watch(X);
    }
    return isSound && outcome.reason == StopReason::NotFinite ? Symptom::Overflow
                                                              : Symptom::Divergence;
  }

  /// X takes each column that is checked to be better, or the last. False if they have diverged.
  bool keepResult(const Vector& X) {
    const auto scaled = measure_.of(system_.norms());
    const auto residuals = each(scaled, &ScaledResidual::tested);
    isIterateBest_ = false;
    if (!(largest(residuals) <= criteria_.divergence)) {
      report_.reason =
          std::isnan(largest(residuals)) ? StopReason::NotFinite : StopReason::Diverged;
      return false;
    }
    if (report_.reason == StopReason::IterationLimit && !isAccepted_) {
      keepAllColumns(X, scaled);
    } else {
      keepBetterColumns(X, scaled);
    }
    return true;
  }

  void keepAllColumns(const Vector& X, const std::vector<ScaledResidual>& scaled) {
    system_.store(X);
    best_ = scaled;
    isIterateBest_ = true;
  }

  void keepBetterColumns(const Vector& X, const std::vector<ScaledResidual>& scaled) {
    const auto isBetter = [](const auto& now, const auto& before) {
      return now.tested <= before.tested;
    };
    if (std::equal(scaled.begin(), scaled.end(), best_.begin(), isBetter)) {
      keepAllColumns(X, scaled);
      return;
    }
    for (int j = 0; j < X.extent_int(1); ++j) {
      if (isBetter(scaled[j], best_[j])) {
        copyVectors<T, Device>(columnsOf(system_.x(), j, 1), Layout::firstRow, columnsOf(X, j, 1),
                               0, X.extent_int(0));
        best_[j] = scaled[j];
      }
    }
  }

  System& system_;
  RefinementControl<T, Device>& control_;
  const Request& request_;
  SolveReport& report_;
  StoppingCriteria criteria_ = request_.criteria;
  ResidualMeasure measure_;
  /// The residuals of X.
  std::vector<ScaledResidual> best_;
  /// What the solver's Iterate refers to.
  std::vector<double> norms_;
  std::vector<double> scales_;
  StagnationTest<T, Device> stagnation_{system_, measure_};
  /// Whether the solver reduces the equilibrated norms.
  bool isWeighted_ = false;
  bool isAccepted_ = false;
  /// Whether the system's iterate is X.
  bool isIterateBest_ = false;
  long long iterationsHere_ = 0;
  long long stepsHere_ = 0;
  long long nextLook_ = 0;
};

}  // namespace AsyncHSS::Details

#endif
