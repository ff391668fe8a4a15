// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_VERIFIEDSOLVE_HPP
#define ASYNCHSS_DETAILS_VERIFIEDSOLVE_HPP

#include "AsyncHSS_Details_Method.hpp"
#include "AsyncHSS_Details_Referee.hpp"
#include "AsyncHSS_Details_Residual.hpp"
#include "AsyncHSS_Details_StallWatch.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <sstream>
#include <string>
#include <vector>

namespace AsyncHSS::Details {

/// Non-normal matrices can raise the residual by many orders before it falls. Beyond this factor,
/// rounding would leave too few digits for it to come back.
inline constexpr double divergenceFactor = 1e12;

/// Runs the method until the matrix's own product agrees that X meets the goal. The loop's kernel
/// rounds differently, which near the tolerance can decide the matter.
template <class Scalar, class LO, class GO, class Node>
class VerifiedSolve {
 public:
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;

  /// \param warn Is told when alpha changes.
  VerifiedSolve(Method<Scalar, LO, GO, Node>& method, const MV& B, const Goal& goal,
                const Referee<MV>& referee, std::function<void(const std::string&)> warn)
      : method_(method), B_(B), goal_(goal), referee_(referee), warn_(std::move(warn)) {}

  /// Fills in the report's reason, residuals, iterations, staleness and changes of alpha.
  void run(MV& X, const Deadline& deadline, SolveReport& report, const ProgressObserver& observer) {
    if (B_.getNumVectors() == 0) {
      report.reason = StopReason::Converged;
      return;
    }
    report.residuals = start(X);
    if (!std::isfinite(largest(report.residuals))) {
      report.reason = StopReason::NotFinite;
      zeroWhatIsNotFinite(X);
      return;
    }
    Limits limits{goal_.tolerance, divergenceFactor * largest(report.residuals),
                  goal_.maxIterations};
    limits.deadline = deadline;
    judge(X, report);
    for (bool goOn = mayGoOn(X, report); goOn;) {
      const bool mayRetreat = method_.hasChosenAlpha() && report.alphaChanges < numRetreats;
      limits.best = method_.hasChosenAlpha() || deadline.exists() ? largest(report.residuals) : 0;
      limits.growth = mayRetreat ? growthFactor : 0;
      if (meetsGoal(report)) {
        limits.tolerance = std::min(limits.tolerance, largest(report.residuals) / 2);
      }
      improve(X, limits, report, observer);
      judge(X, report);
      // Every round counts for an iteration, so that an unreachable goal ends at the limit.
      limits.maxIterations = std::max(
          0LL, std::min(limits.maxIterations - 1, goal_.maxIterations - report.iterationsMin));
      if (report.reason == StopReason::Converged || report.reason == StopReason::None) {
        limits.tolerance /= report.reason == StopReason::Converged ? 2 : 1;
        goOn = mayGoOn(X, report);
      } else if (mayRetreat && hasFailed(report)) {
        retreat(X, report);
      } else {
        goOn = false;
      }
    }
    // Retreats that did not help would only slow the next solve down.
    if (report.alphaChanges > 0 && hasFailed(report)) {
      method_.forgetAlpha();
    }
    if (report.reason == StopReason::NotFinite) {
      method_.throwInnerFault();
    }
    if (isAccepted_) {
      report.reason = StopReason::Converged;
    }
  }

 private:
  /// An alpha just past the edge needs only a nudge, so the first steps are small.
  static constexpr std::array retreatFactors{1.2, 1.4, 2.0, 3.0, 4.0};
  static constexpr int numRetreats = retreatFactors.size();
  /// A chosen alpha is given up once the residual is this many times the best so far.
  static constexpr double growthFactor = 1e3;

  static bool hasFailed(const SolveReport& report) {
    return report.reason == StopReason::Diverged || report.reason == StopReason::NotFinite;
  }

  static void zeroWhatIsNotFinite(MV& X) {
    using Entry = Kokkos::ArithTraits<typename MV::impl_scalar_type>;
    for (std::size_t j = 0; j < X.getNumVectors(); ++j) {
      const auto column = X.getVectorNonConst(j);
      const auto entries = column->getLocalViewHost(Tpetra::Access::ReadWrite);
      std::replace_if(
          entries.data(), entries.data() + entries.extent(0),
          [](const auto& entry) { return Entry::isNan(entry) || Entry::isInf(entry); },
          Entry::zero());
    }
  }

  void retreat(const MV& X, SolveReport& report) {
    const double before = method_.alpha();
    method_.setAlpha(before * retreatFactors[report.alphaChanges++]);
    method_.restartFrom(&X);
    std::ostringstream text;
    text << "the automatic alpha " << before
         << " began to diverge. Going back to the best iterate, with alpha " << method_.alpha()
         << ".";
    warn_(text.str());
  }

  bool meetsGoal(const SolveReport& report) const {
    return largest(report.residuals) <= goal_.tolerance;
  }

  void judge(const MV& X, const SolveReport& report) {
    isAccepted_ =
        meetsGoal(report) && (!referee_.accepts || referee_.accepts(X, report.iterationsMin));
  }

  /// If not, and X is not accepted, the report says why.
  bool mayGoOn(MV& X, SolveReport& report) {
    return !isAccepted_ && !hasStagnated(X, report) && !isInterrupted(X, report);
  }

  bool hasStagnated(const MV& X, SolveReport& report) {
    const auto isRoundingError = [&] {
      const auto worst = std::max_element(report.residuals.begin(), report.residuals.end());
      return *worst <= scaled(roundingErrors(method_, X))[worst - report.residuals.begin()];
    };
    // The first is when the referee wants more than an exact solution.
    if (largest(report.residuals) == 0 ||
        stall_.hasStalled(report.iterationsMin + numIdleRounds_,
                          largest(scaled(method_.residualNorms())), isRoundingError)) {
      report.reason = StopReason::Stagnated;
      return true;
    }
    return false;
  }

  bool isInterrupted(MV& X, SolveReport& report) {
    if (!referee_.interrupts || report.iterationsMin < nextLook_) {
      return false;
    }
    nextLook_ = referee_.nextLookAfter(report.iterationsMin);
    const MV iterate = method_.copyOfIterate();
    if (!referee_.interrupts(iterate, report.iterationsMin)) {
      return false;
    }
    X.assign(iterate);
    report.residuals = scaled(method_.residualNorms());
    report.reason = StopReason::StatusTest;
    judge(X, report);
    return true;
  }

  /// The iterations until someone wants to see the iterate.
  long long stretchAfter(const SolveReport& report) const {
    long long end =
        method_.takesRounds() ? std::numeric_limits<long long>::max() : stall_.nextLook();
    if (referee_.interrupts) {
      end = std::min(end, nextLook_);
    }
    if (meetsGoal(report)) {
      end = std::min(end, referee_.nextLookAfter(report.iterationsMin));
    }
    return std::max(1LL, end - report.iterationsMin);
  }

  /// Fixes the scales, and returns the scaled residuals of the guess.
  std::vector<double> start(MV& X) {
    const std::vector<double> rhsNorms = columnNorms(B_);
    // B is not read again, so X may share its memory.
    method_.load(B_, &X);
    std::vector<double> norms = method_.residualNorms();
    const bool isFinite = std::isfinite(largest(norms));
    bool changed = false;
    for (std::size_t j = 0; j < norms.size(); ++j) {
      double divisor = goal_.fixedScaling;
      if (goal_.scaling != Scaling::Fixed) {
        divisor = goal_.scaling == Scaling::RightHandSide ? rhsNorms[j] : norms[j];
      }
      // Relative to a norm that has overflowed, any residual would pass.
      scales_.push_back(divisor == 0 ? 1 : std::isinf(divisor) ? std::nan("") : 1 / divisor);
      // Zero solves it exactly, while no other iterate would meet a tolerance relative to zero.
      if (rhsNorms[j] == 0 && isFinite) {
        X.getVectorNonConst(j)->putScalar(Teuchos::ScalarTraits<Scalar>::zero());
        norms[j] = 0;
        changed = true;
      }
    }
    if (changed) {
      method_.restartFrom(&X);
    }
    return scaled(norms);
  }

  /// One run of the loop. X takes its result only if that is checked to be better, or the last.
  void improve(MV& X, const Limits& limits, SolveReport& report, const ProgressObserver& observer) {
    const Limits stretch = limits.cutTo(stretchAfter(report));
    Run run = method_.run(scales_, stretch, [&](const Progress& progress) {
      if (observer) {
        observer({iterationsHere_ + progress.iterations, progress.residual, progress.staleness});
      }
    });
    if (run.reason == StopReason::IterationLimit && stretch.maxIterations < limits.maxIterations) {
      run.reason = StopReason::None;
    }
    report.reason = run.reason;
    report.iterationsMin += run.iterationsMin;
    numIdleRounds_ += run.iterationsMin == 0 ? 1 : 0;
    report.iterationsMax += run.iterationsMax;
    iterationsHere_ += run.iterationsHere;
    report.staleness = run.staleness;
    report.krylovIterations += run.krylovIterations;
    report.innerIterations += run.innerIterations;
    if (!run.hasResult) {
      return;
    }
    const auto residuals = scaled(method_.residualNorms());
    if (!(largest(residuals) <= limits.divergence)) {
      report.reason = std::isnan(largest(residuals)) ? StopReason::NotFinite : StopReason::Diverged;
    } else if (run.reason == StopReason::IterationLimit ||
               std::equal(residuals.begin(), residuals.end(), report.residuals.begin(),
                          std::less_equal<>())) {
      method_.store(X);
      report.residuals = residuals;
    } else {
      takeBetterColumns(X, residuals, report);
    }
  }

  void takeBetterColumns(MV& X, const std::vector<double>& residuals, SolveReport& report) {
    const MV iterate = method_.copyOfIterate();
    for (std::size_t j = 0; j < residuals.size(); ++j) {
      if (residuals[j] <= report.residuals[j]) {
        X.getVectorNonConst(j)->assign(*iterate.getVector(j));
        report.residuals[j] = residuals[j];
      }
    }
  }

  std::vector<double> scaled(std::vector<double> norms) const {
    std::transform(norms.begin(), norms.end(), scales_.begin(), norms.begin(), std::multiplies<>());
    return norms;
  }

  Method<Scalar, LO, GO, Node>& method_;
  const MV& B_;
  Goal goal_;
  Referee<MV> referee_;
  std::function<void(const std::string&)> warn_;
  std::vector<double> scales_;
  bool isAccepted_ = false;
  long long iterationsHere_ = 0;
  /// Those that took no iteration, since the loop's own residual met the goal from the start.
  long long numIdleRounds_ = 0;
  StallWatch<Method<Scalar, LO, GO, Node>> stall_{method_};
  long long nextLook_ = 0;
};

}  // namespace AsyncHSS::Details

#endif
