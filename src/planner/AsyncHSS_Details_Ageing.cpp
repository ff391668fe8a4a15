// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Ageing.hpp"

#include <array>
#include <cmath>
#include <limits>

namespace AsyncHSS::Details {

const char* nameOf(Kept kept) {
  constexpr std::array<const char*, 4> names{"none", "structure", "coarse levels", "full"};
  return names.at(static_cast<std::size_t>(kept));
}

void Ageing::restart(const Prices& prices) {
  *this = {};
  prices_ = prices;
}

double Ageing::usualDigits() const {
  return digitsOfEarlier_ > 0 ? (digitsOfSolve_ + digitsOfEarlier_) / 2 : digitsOfSolve_;
}

/// A drift takes its share of what a step would have removed from the residual.
double Ageing::lossOf(double drift) const {
  if (!(Tuning::lossOfDrift * drift < 1)) {
    return HUGE_VAL;
  }
  const double fresh = std::pow(10, -1 / stepsPerFreshDigit());
  const double aged = fresh + Tuning::lossOfDrift * drift * (1 - fresh);
  return usualDigits() * (-1 / std::log10(aged) - stepsPerFreshDigit());
}

/// As in renting against buying, numbers are renewed once keeping them would have cost their price.
Kept Ageing::choose(const Change& ofFinest, const Change& ofCoarse) const {
  // Without a pace there is nothing to weigh, and the next solve can measure one.
  if (!(freshDigits_ > 0)) {
    return Kept::Structure;
  }
  const double onFinest = lossOf(ofFinest.rough);
  // Most of a change cancels in the sums over aggregates, but not what all rows have in common.
  const double onCoarse = lossOf(ofCoarse.common) +
                          usualDigits() * stepsPerFreshDigit() * (ofCoarse.rough + ofCoarse.smooth);
  const bool keepsFinest = Tuning::trustInLoss * lostOnFinest_ + onFinest < prices_.finest;
  if (prices_.coarse == 0) {
    return keepsFinest ? Kept::Everything : Kept::Structure;
  }
  // New coarse numbers bring new finest ones along, unless those are due anyway.
  const double price = prices_.coarse + (onFinest < prices_.finest ? prices_.finest : 0);
  if (!(Tuning::trustInLoss * lostOnCoarse_ + onCoarse < price)) {
    return Kept::Structure;
  }
  return keepsFinest ? Kept::Everything : Kept::CoarseLevels;
}

void Ageing::note(Kept kept) {
  kept_ = kept;
  present_ = {};
  if (kept < Kept::Everything) {
    lostOnFinest_ = 0;
  }
  if (kept < Kept::CoarseLevels) {
    lostOnCoarse_ = 0;
    freshSteps_ /= 2;
    freshDigits_ /= 2;
  }
}

void Ageing::startSolve() {
  digitsOfEarlier_ = usualDigits();
  digitsOfSolve_ = 0;
  present_ = {};
}

void Ageing::noteStep(double reduction, double remaining) {
  // No step gains more than the precision holds, and an exact one would make every other a loss.
  const double digits = -std::log10(std::fmax(reduction, std::numeric_limits<double>::epsilon()));
  digitsOfSolve_ += digits;
  ++present_.numSteps;
  present_.digits += digits;
  remaining_ = remaining;
  if (kept_ == Kept::Structure) {
    ++freshSteps_;
    freshDigits_ += digits;
  } else if (freshDigits_ > 0) {
    const double lost = 1 - digits * stepsPerFreshDigit();
    lostOnCoarse_ = std::fmax(0.0, lostOnCoarse_ + lost);
    lostOnFinest_ = kept_ == Kept::Everything ? std::fmax(0.0, lostOnFinest_ + lost) : 0;
  }
}

bool Ageing::isWornOut() const {
  const double price = prices_.finest + prices_.coarse;
  const double lost = present_.numSteps - present_.digits * stepsPerFreshDigit();
  const double digitsAhead = -std::log10(remaining_);
  // At the pace so far, the loss ahead is to that behind as the digits are.
  return kept_ != Kept::Structure && digitsAhead > 0 && lost > Tuning::leastEvidence * price &&
         lost * digitsAhead > price * present_.digits;
}

}  // namespace AsyncHSS::Details
