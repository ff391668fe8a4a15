// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PLANNER_HPP
#define ASYNCHSS_DETAILS_PLANNER_HPP

#include "AsyncHSS_Details_MatrixTraits.hpp"
#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_Details_Solver.hpp"

#include <functional>

namespace AsyncHSS::Details {

/// What runs.
struct Plan {
  bool isSingle = false;
  /// Zero until it is chosen.
  double alpha = 0;

  /// The asynchronous multilevel iteration. Each rank then has a plan of its own for its composite
  /// grid, and of `krylov` only the splitting counts.
  bool isMultilevel = false;

  /// GMRES around a direct solve of the whole matrix.
  bool isDirect = false;

  /// What goes into each step of a Krylov method.
  struct Krylov {
    int restart = 0;
    std::string splitting = {};
    int fillLevel = 0;
    int halfSteps = 2;
    /// Whether the half-steps are Chebyshev's, and then the ellipse's height over its width.
    bool isChebyshev = false;
    double aspectRatio = 0;
    /// Whether the half-steps send no messages. They then run twice, with one exchange between: an
    /// error needs two exchanges to cross a border and come back.
    bool isLocal = false;
    /// Zero without multigrid, and one while its levels are yet to be made.
    int numLevels = 0;
    /// In place of GMRES. The restart is then the number of steps between two looks at the
    /// progress.
    bool isBicgstab = false;
    /// As in SplittingOptions.
    double waveDamping = 0;

    std::string inWords() const;

    bool hasSplittingOf(const Krylov& other) const {
      return splitting == other.splitting && fillLevel == other.fillLevel &&
             waveDamping == other.waveDamping;
    }

    bool operator==(const Krylov& other) const {
      const auto all = [](const Krylov& k) {
        return std::tie(k.restart, k.halfSteps, k.isChebyshev, k.aspectRatio, k.isLocal,
                        k.numLevels, k.isBicgstab);
      };
      return hasSplittingOf(other) && all(*this) == all(other);
    }
  } krylov;
};

/// In seconds, and the same on every rank.
struct Costs {
  double sweep = 0;
  double latency = 0;
  /// For the two triangular solves with incomplete factors.
  double factors = 0;
  /// A count: the longest restart that memory allows.
  int longestRestart = 0;
  /// To exchange the ghosts. Zero where the latency alone settles the plan.
  double exchange = 0;
  /// Whether the matrix is no larger than a coarsest level.
  bool isSmall = false;
  /// To read one vector.
  double vector = 0;
};

/// Whether messages are so slow that the asynchronous multilevel iteration is the quickest.
bool multilevelPays(const MatrixTraits& traits, double entriesPerRank, double latency,
                    int numRanks);

/// The seconds that iterating is likely to take on a matrix that is known to be hard: infinite if
/// it is unlikely to converge at all, and zero if only a trial can tell.
/// \param numbersPerRank The real numbers in the matrix.
double secondsOfHardMatrix(const MatrixTraits& traits, double numbersPerRank);

/// Chooses the plan, and changes it with the progress made; docs/acceleration.md has the rules. It
/// sees only numbers that all ranks share, so they all choose alike.
class Planner {
 public:
  /// Collective. Whether a direct solve fits into memory, and would take less than so many seconds.
  using DirectTest = std::function<bool(double seconds)>;

  Planner(const Options& options, bool isSingle, DirectTest directTakesLessThan = {});

  const Plan& plan() const { return plan_; }

  void setAlpha(double alpha, double secondsToChoose = 0) {
    plan_.alpha = alpha;
    alphaSeconds_ += secondsToChoose;
  }

  /// In this solve and its set-up.
  double alphaSeconds() const { return alphaSeconds_; }

  /// Returns whether it has turned to a direct solve, which it does if that takes less.
  bool takeDirectWithin(double seconds);

  /// For when its factors did not fit after all.
  void dropDirect();

  void takeMultilevel() { plan_.isMultilevel = true; }
  void noteLocalPlans(const std::string& splitting, double alpha);
  /// A number of levels below two drops multigrid.
  void setNumLevels(int numLevels);

  /// \param mostSeconds The user's time limit, or 0.
  void startSolve(int numVectors, double mostSeconds = 0);
  /// Chooses the first plan for a Krylov method.
  void startKrylov(const Costs& costs, const MatrixTraits& traits);
  /// The same for a matrix on one rank, where the plan is to stay as it is.
  void startLocal(const Costs& costs, const MatrixTraits& traits);

  /// For new values. Returns false if they call for another start.
  bool keepKrylov(const MatrixTraits& traits);
  /// Whether the latest solve needed that many times the steps of the plan's first, for each digit.
  bool hasSlowedBy(double factor) const;

  /// \param remaining The reduction of the residual that is still needed.
  void noteStep(double reduction, double remaining);
  /// After a cycle of full length. Returns false if it was slow, and there is no remedy left.
  bool noteRestart(double reduction);
  /// Whether a step with that reduction may have been spoilt by its half-steps.
  bool suspects(double reduction) const;

  /// The one ladder of recovery: takes the mildest remedy that is left, or returns false.
  bool recover(Symptom symptom);
  bool mayRaiseAlpha() const;
  /// In this solve.
  int numAlphaChanges() const { return numAlphaChanges_; }

 private:
  /// The progress of one solve.
  struct Pace {
    int numSteps = 0;
    double digits = 0;
  };

  void strengthenFactors();
  void dropBicgstab();
  bool considerDirect(double reduction, double remaining);
  bool isJacobi() const;
  bool sweepsAreCheap() const;
  bool multigridPays(double reduction, double remaining) const;
  double secondsWithMultigrid() const;
  double secondsPerStep() const;
  bool remedyAmplification();
  bool remedySlowCycle(bool isFlat);
  void takeFactors();
  void takeMultigrid();
  void dropMultigrid();
  bool takePlainest();

  Options options_;
  DirectTest directTakesLessThan_;
  Plan plan_;
  /// Of the present solve, over all its plans.
  Pace pace_;
  double secondsOfSolve_ = 0;
  double mostSeconds_ = HUGE_VAL;
  int numAlphaChanges_ = 0;
  double alphaSeconds_ = 0;
  bool hasSolved_ = false;

  /// All that a Krylov method's plan depends on.
  struct History {
    Costs costs;
    MatrixTraits traits;
    int mostHalfSteps = 0;
    bool mayTakeMultigrid = false;
    bool mayTakeFactors = false;
    Plan::Krylov beforeMultigrid = {};
    /// What the latest whole cycle left; and the last one with multigrid, during a trial without.
    double cycleReduction = 0;
    std::optional<double> withMultigrid = {};
    bool hasTriedWithout = false;
    bool hasChanged = false;
    int slowSteps = 0;
    double secondsSpent = 0;
    /// The right-hand sides that were solved for, as far as they matter.
    int numVectors = 0;
    Pace firstPace = {};
    Pace pace = {};
  } history_;
};

}  // namespace AsyncHSS::Details

#endif
