// SPDX-License-Identifier: BSD-3-Clause
// When old numbers are made anew, on made-up solves.
#include "AsyncHSS_Details_Ageing.hpp"

#include <Teuchos_UnitTestHarness.hpp>

#include <cmath>

namespace AsyncHSS::Details {
namespace {

/// Gains six digits in so many equal steps. Returns the step after which the numbers are worn out,
/// or zero.
int solveIn(Ageing& ageing, int numSteps) {
  ageing.startSolve();
  for (int step = 1; step <= numSteps; ++step) {
    ageing.noteStep(std::pow(1e-6, 1.0 / numSteps), std::pow(1e-6, 1 - 1.0 * step / numSteps));
    if (ageing.isWornOut()) {
      return step;
    }
  }
  return 0;
}

/// New numbers need ten steps.
Ageing afterFirstSolve(const Ageing::Prices& prices) {
  Ageing ageing;
  ageing.restart(prices);
  solveIn(ageing, 10);
  return ageing;
}

TEUCHOS_UNIT_TEST(Ageing, FurtherStepsAddUpToThePriceOfEachLevel) {
  Ageing ageing = afterFirstSolve({5, 10});
  std::string kept;
  // Each solve loses four steps, of which two count, and no drift announces that.
  for (int count = 0; count < 9; ++count) {
    ageing.note(ageing.choose({}, {}));
    kept += nameOf(ageing.kept())[0];
    TEST_ASSERT(solveIn(ageing, 14) == 0);
  }
  // The finest are due after 6 > 5 steps, which count anew from their next reuse; all after 16
  // > 15.
  TEST_EQUALITY_CONST(kept, "fffcfffcs");
}

TEUCHOS_UNIT_TEST(Ageing, NumbersThatCostNoStepAreKeptForEver) {
  Ageing ageing = afterFirstSolve({5, 10});
  for (int count = 0; count < 100; ++count) {
    ageing.note(ageing.choose({0.01, 0.01}, {0.01, 0.01}));
    TEST_ASSERT(ageing.kept() == Kept::Everything && solveIn(ageing, 10) == 0);
  }
}

TEUCHOS_UNIT_TEST(Ageing, ADriftRenewsTheLevelsThatItWouldSpoil) {
  const Ageing ageing = afterFirstSolve({5, 10});
  const double none = std::nan("");
  TEST_ASSERT(ageing.choose({0.1, 0}, {0.1, 0}) == Kept::CoarseLevels);
  TEST_ASSERT(ageing.choose({0.1, 1}, {0.1, 1}) == Kept::Structure);
  TEST_ASSERT(ageing.choose({0.2, 0, 0.2}, {0.2, 0, 0.2}) == Kept::Structure);
  TEST_ASSERT(ageing.choose({none, none}, {none, none}) == Kept::Structure);
  TEST_ASSERT(afterFirstSolve({5, 0}).choose({0.1, 0}, {0.1, 0}) == Kept::Structure);
  TEST_ASSERT(afterFirstSolve({50, 0}).choose({0.1, 0}, {0.1, 0}) == Kept::Everything);
}

TEUCHOS_UNIT_TEST(Ageing, ExactFactorsBearLessDriftThanTheirOneStepSuggests) {
  Ageing ageing;
  ageing.restart({3, 0});
  solveIn(ageing, 1);
  TEST_ASSERT(ageing.choose({1e-5, 0}, {}) == Kept::Everything);
  TEST_ASSERT(ageing.choose({0.03, 0}, {}) == Kept::Structure);
}

TEUCHOS_UNIT_TEST(Ageing, ASolveIsCutShortOnlyIfThatStillPays) {
  const auto stepOfRenewal = [](int numSteps) {
    Ageing ageing = afterFirstSolve({5, 10});
    ageing.note(Kept::Everything);
    return solveIn(ageing, numSteps);
  };
  // Each of 100 steps loses 0.9, and half the price is the evidence. Of 30 steps that takes 12,
  // and the other 18 would lose less than the price.
  TEST_ASSERT(stepOfRenewal(100) == 9 && stepOfRenewal(30) == 0);
  Ageing fresh = afterFirstSolve({5, 10});
  fresh.note(Kept::Structure);
  TEST_ASSERT(solveIn(fresh, 100) == 0);
}

}  // namespace
}  // namespace AsyncHSS::Details
