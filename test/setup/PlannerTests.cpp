// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Planner.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <Teuchos_UnitTestHarness.hpp>

namespace AsyncHSS::Details {
namespace {

/// \param splitting With "auto" the planner may take incomplete factors.
Planner plannerFor(const Costs& costs, const MatrixTraits& traits, const char* mode = "auto",
                   const char* splitting = "auto") {
  Teuchos::ParameterList list;
  declareOptions(list, Role::Solver);
  list.set("hss: mode", mode)
      .set("hss: splitting", splitting)
      .set("hss: acceleration", mode == std::string("auto") ? "auto" : "krylov");
  Planner planner(readOptions(list, Role::Solver), false);
  planner.startKrylov(costs, traits);
  return planner;
}

/// With Chebyshev half-steps only.
Planner plannerFor(const Costs& costs, double skewness = 0, const char* mode = "auto") {
  MatrixTraits traits;
  traits.skewness = skewness;
  return plannerFor(costs, traits, mode, "scaled diagonal");
}

MatrixTraits traits(double shift, double variation, double skewness = 0.2) {
  return {1, 1, 2, 2, skewness, skewness, shift, variation};
}

/// Of a mesh, whose sweeps gather.
const Costs gathering{1e-3, 0, 1e-3, 180};

TEUCHOS_UNIT_TEST(Planner, StartsFromWhatTheMatrixIs) {
  const auto stencil = plannerFor({1e-4, 0, 1e-3, 30}, traits(0, 0)).plan().krylov;
  TEST_ASSERT(stencil.isChebyshev && stencil.numLevels == 0 && !stencil.isBicgstab);
  const auto steady = plannerFor(gathering, traits(0, 1)).plan().krylov;
  TEST_ASSERT(steady.splitting == "ilu" && steady.numLevels > 0 && steady.isBicgstab);
  const auto transient = plannerFor(gathering, traits(0.2, 1)).plan().krylov;
  TEST_ASSERT(transient.splitting == "scaled diagonal" && transient.halfSteps == 1 &&
              transient.isBicgstab);
  const auto convective = plannerFor(gathering, traits(0.2, 1, 2)).plan().krylov;
  TEST_ASSERT(convective.splitting == "ilu" && convective.numLevels == 0);
}

TEUCHOS_UNIT_TEST(Planner, KeepsMultigridOnASlowLinkUntilMultilevelPays) {
  const auto slow = plannerFor({1e-3, 2e-3, 1e-3, 180}, traits(0, 1)).plan().krylov;
  TEST_ASSERT(slow.numLevels > 0 && !slow.isLocal && !slow.isBicgstab);
  TEST_ASSERT(multilevelPays(traits(0, 1), 1e6, 1e-3, 2));
  TEST_ASSERT(!multilevelPays(traits(0, 1), 1e6, 1e-3, 64) &&
              multilevelPays(traits(0, 1), 1e5, 1e-3, 64));
  TEST_ASSERT(!multilevelPays(traits(0, 0), 1e6, 1e-3, 2) &&
              multilevelPays(traits(0, 0), 1e6, 5e-3, 2));
  TEST_ASSERT(!multilevelPays(traits(0.2, 1), 1e6, 1, 2) && !multilevelPays(traits(0, 1), 1, 0, 2));
}

TEUCHOS_UNIT_TEST(Planner, TakesFactorsForAnEasyMatrixOnlyIfTheyWillBeUsedEnough) {
  Planner stepping = plannerFor(gathering, traits(0.2, 1));
  for (int step = 1; step <= Tuning::columnsForFactors; ++step) {
    stepping.startSolve(1);
    TEST_EQUALITY(stepping.plan().krylov.splitting == "ilu", step == Tuning::columnsForFactors);
    TEST_ASSERT(stepping.keepKrylov(traits(0.21, 1)));
  }
  TEST_ASSERT(!stepping.keepKrylov(traits(0, 1)));

  Planner many = plannerFor(gathering, traits(0.2, 1));
  many.startSolve(8);
  TEST_EQUALITY_CONST(many.plan().krylov.splitting, "ilu");

  Planner slow = plannerFor(gathering, traits(0.2, 1));
  for (int step = 0; step < 2 * Tuning::solvesBeforeFactors; ++step) {
    slow.noteStep(0.9, 1e-4);
  }
  TEST_EQUALITY_CONST(slow.plan().krylov.splitting, "ilu");
}

TEUCHOS_UNIT_TEST(Planner, KeepsMultigridOnlyIfACycleWithoutItIsWorse) {
  for (const double without : {0.1, 0.99}) {
    Planner planner = plannerFor(gathering, traits(0, 1));
    TEST_ASSERT(planner.noteRestart(0.5) && !planner.plan().krylov.isBicgstab);
    TEST_ASSERT(planner.noteRestart(0.5) && planner.plan().krylov.numLevels == 0);
    TEST_ASSERT(planner.noteRestart(without));
    TEST_EQUALITY(planner.plan().krylov.numLevels > 0, without > 0.5);
    TEST_EQUALITY(planner.plan().krylov.fillLevel > 0, without > 0.5);
  }
}

TEUCHOS_UNIT_TEST(Planner, NoticesAPlanThatHasWornOut) {
  Planner planner = plannerFor(gathering, traits(0, 1));
  for (const int numSteps : {12, 14, 30}) {
    planner.startSolve(1);
    for (int step = 0; step < numSteps; ++step) {
      planner.noteStep(std::pow(1e-6, 1.0 / numSteps), 1e-3);
    }
    TEST_EQUALITY(planner.hasSlowedBy(Tuning::wornOut), numSteps > 20);
  }
}

void note(Planner& planner, int numSteps, double reduction) {
  for (int step = 0; step < numSteps; ++step) {
    planner.noteStep(reduction, 1e-4);
  }
}

TEUCHOS_UNIT_TEST(Planner, KeepsAPlanThatGainsAndLengthensOneThatDoesNot) {
  Planner planner = plannerFor({1e-3, 0, 1e3, 30}, 0.1);
  const int first = planner.plan().krylov.halfSteps;
  note(planner, 20, 0.3);
  TEST_EQUALITY(planner.plan().krylov.halfSteps, first);
  note(planner, 1, 0.9);
  TEST_EQUALITY(planner.plan().krylov.halfSteps, 2 * first);
  note(planner, 20, 0.9);
  TEST_EQUALITY(planner.plan().krylov.halfSteps, std::lround(Tuning::halfStepsOfCircle / 0.1));
  TEST_ASSERT(planner.plan().krylov.numLevels == 0);
}

TEUCHOS_UNIT_TEST(Planner, TakesTheCoarseCorrectionOnceItPaysAndDropsItIfItFails) {
  Planner planner = plannerFor({1e-3, 0, 0.6 / Tuning::solvesOfMultigrid, 30});
  note(planner, 2, 0.9);
  TEST_ASSERT(planner.plan().krylov.numLevels == 0);
  note(planner, 4, 0.9);
  TEST_ASSERT(planner.plan().krylov.numLevels > 0);
  for (int cycle = 0; cycle < 3; ++cycle) {
    TEST_ASSERT(planner.noteRestart(0.9));
  }
  TEST_ASSERT(planner.plan().krylov.numLevels == 0);
}

TEUCHOS_UNIT_TEST(Planner, SendsNothingInTheSweepsOnlyIfMessagesAreSlowAndTheModeIsOpen) {
  const Costs slow{1e-4, 1e-3, 1, 30};
  TEST_ASSERT(plannerFor(slow).plan().krylov.isLocal);
  TEST_EQUALITY_CONST(plannerFor(slow).plan().krylov.halfSteps, 20);
  TEST_ASSERT(!plannerFor(slow, 0, "synchronous").plan().krylov.isLocal);
  TEST_ASSERT(!plannerFor({1e-2, 1e-3, 1, 30}).plan().krylov.isLocal);
}

TEUCHOS_UNIT_TEST(Planner, SendsNothingInTheSweepsOverALinkThatIsPromptButNarrow) {
  Costs costs{1e-3, 2e-4, 1, 30};
  costs.exchange = 5e-4;
  TEST_ASSERT(!plannerFor(costs).plan().krylov.isLocal);
  costs.exchange = 3e-3;
  TEST_ASSERT(plannerFor(costs).plan().krylov.isLocal);
  TEST_ASSERT(!plannerFor(costs, 0, "synchronous").plan().krylov.isLocal);
}

TEUCHOS_UNIT_TEST(Planner, RetreatsToOnePlainIterationAndThenGivesUp) {
  Planner planner = plannerFor({1e-3, 0, 1e3, 30});
  int retreats = 0;
  while (retreats < 100 && planner.recover(Symptom::Amplification)) {
    ++retreats;
  }
  TEST_COMPARE(retreats, <, 10);
  TEST_ASSERT(!planner.plan().krylov.isChebyshev && planner.plan().krylov.halfSteps == 2);
  TEST_ASSERT(planner.noteRestart(1) && planner.noteRestart(1));
  TEST_EQUALITY_CONST(planner.plan().krylov.restart, 30);
  TEST_ASSERT(!planner.noteRestart(0.9) && !planner.noteRestart(1));
}

TEUCHOS_UNIT_TEST(Planner, TriesDoublePrecisionBeforeAnotherAlphaAndLeavesAGivenOneAlone) {
  Options options;
  Planner planner(options, true);
  planner.setAlpha(1);
  TEST_ASSERT(planner.recover(Symptom::Overflow));
  TEST_ASSERT(!planner.plan().isSingle && planner.plan().alpha == 1);
  TEST_ASSERT(!planner.recover(Symptom::Stagnation));
  for (std::size_t k = 0; k < Tuning::alphaIncreases.size(); ++k) {
    const double before = planner.plan().alpha;
    TEST_ASSERT(planner.recover(Symptom::Divergence) && planner.plan().alpha > before);
  }
  TEST_ASSERT(!planner.recover(Symptom::Divergence));
  options.splitting.alpha = 2;
  TEST_ASSERT(!Planner(options, true).recover(Symptom::Divergence));
}

}  // namespace
}  // namespace AsyncHSS::Details
