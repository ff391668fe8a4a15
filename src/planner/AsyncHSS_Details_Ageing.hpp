// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_AGEING_HPP
#define ASYNCHSS_DETAILS_AGEING_HPP

#include "AsyncHSS_Details_Change.hpp"
#include "AsyncHSS_Details_Situation.hpp"

namespace AsyncHSS::Details {

/// What is kept of a set-up for new values. Each keeps all that the one before does.
enum class Kept { Nothing, Structure, CoarseLevels, Everything };

/// As SolveReport::reuse.
const char* nameOf(Kept kept);

/// Weighs the steps that a preconditioner of earlier values adds against the cost of new numbers.
/// Its finest smoother and its coarse levels age each on their own. Only steps are counted, so that
/// the choice repeats.
class Ageing {
 public:
  /// In steps, what new numbers cost.
  struct Prices {
    double finest = 0;
    /// Zero if there are no coarse levels.
    double coarse = 0;
  };

  /// For another plan, whose numbers are all new.
  void restart(const Prices& prices);

  /// What the numbers are: Structure if they are all those of the present values.
  Kept kept() const { return kept_; }

  /// For new values, which have moved so far from those of the finest and of the coarse numbers.
  Kept choose(const Change& ofFinest, const Change& ofCoarse) const;

  /// Call for new values, and whenever numbers are made anew.
  void note(Kept kept);

  void startSolve();
  /// \param reduction,remaining Of the residual: that in the step, and what is still needed.
  void noteStep(double reduction, double remaining);

  /// Whether the present solve is so slow that its rest would lose more than new numbers cost.
  bool isWornOut() const;

 private:
  double usualDigits() const;
  /// The steps that old numbers would add to a usual solve.
  double lossOf(double drift) const;
  /// Zero until a step with new numbers has gained something.
  double stepsPerFreshDigit() const { return freshDigits_ > 0 ? freshSteps_ / freshDigits_ : 0; }

  Prices prices_;
  Kept kept_ = Kept::Structure;
  /// The progress with new numbers. Each renewal halves the weight of what came before.
  double freshSteps_ = 0;
  double freshDigits_ = 0;
  /// The digits of the latest solve, and a running mean of those before it.
  double digitsOfSolve_ = 0;
  double digitsOfEarlier_ = 0;
  /// The present solve since its numbers last changed, and what it still needs.
  Pace present_;
  double remaining_ = 1;
  /// The further steps since the finest numbers were new, and since the coarse ones were.
  double lostOnFinest_ = 0;
  double lostOnCoarse_ = 0;
};

}  // namespace AsyncHSS::Details

#endif
