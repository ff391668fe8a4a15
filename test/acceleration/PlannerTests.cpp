// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Planner.hpp"

#include <Teuchos_UnitTestHarness.hpp>

namespace AsyncHSS::Details {
namespace {

Planner plannerFor(const Costs& costs, double skewness = 0, const char* mode = "auto") {
  Teuchos::ParameterList list;
  declareOptions(list, Role::Solver);
  list.set("hss: mode", mode)
      .set("hss: acceleration", mode == std::string("auto") ? "auto" : "krylov");
  return {readOptions(list, Role::Solver), costs, skewness};
}

void note(Planner& planner, int numSteps, double reduction) {
  for (int step = 0; step < numSteps; ++step) {
    planner.noteStep(reduction, 1e-4);
  }
}

TEUCHOS_UNIT_TEST(Planner, KeepsAPlanThatGainsAndLengthensOneThatDoesNot) {
  Planner planner = plannerFor({1e-3, 0, 1e3, 30}, 0.1);
  const int first = planner.plan().halfSteps;
  note(planner, 20, 0.3);
  TEST_EQUALITY(planner.plan().halfSteps, first);
  note(planner, 1, 0.9);
  TEST_EQUALITY(planner.plan().halfSteps, 2 * first);
  note(planner, 20, 0.9);
  TEST_EQUALITY_CONST(planner.plan().halfSteps, 40);
  TEST_ASSERT(!planner.plan().isCoarse);
}

TEUCHOS_UNIT_TEST(Planner, TakesTheCoarseCorrectionOnceItPaysAndDropsItIfItFails) {
  Planner planner = plannerFor({1e-3, 0, 0.5, 30});
  note(planner, 2, 0.9);
  TEST_ASSERT(!planner.plan().isCoarse);
  note(planner, 4, 0.9);
  TEST_ASSERT(planner.plan().isCoarse);
  for (int cycle = 0; cycle < 3; ++cycle) {
    TEST_ASSERT(planner.noteCycle(0.9));
  }
  TEST_ASSERT(!planner.plan().isCoarse);
}

TEUCHOS_UNIT_TEST(Planner, SendsNothingInTheSweepsOnlyIfMessagesAreSlowAndTheModeIsOpen) {
  const Costs slow{1e-4, 1e-3, 1, 30};
  TEST_ASSERT(plannerFor(slow).plan().isIsolated);
  TEST_EQUALITY_CONST(plannerFor(slow).plan().halfSteps, 20);
  TEST_ASSERT(!plannerFor(slow, 0, "synchronous").plan().isIsolated);
  TEST_ASSERT(!plannerFor({1e-2, 1e-3, 1, 30}).plan().isIsolated);
}

TEUCHOS_UNIT_TEST(Planner, SendsNothingInTheSweepsOverALinkThatIsPromptButNarrow) {
  Costs costs{1e-3, 2e-4, 1, 30};
  costs.exchange = 5e-4;
  TEST_ASSERT(!plannerFor(costs).plan().isIsolated);
  costs.exchange = 3e-3;
  TEST_ASSERT(plannerFor(costs).plan().isIsolated);
  TEST_ASSERT(!plannerFor(costs, 0, "synchronous").plan().isIsolated);
}

TEUCHOS_UNIT_TEST(Planner, RetreatsToOnePlainIterationAndThenGivesUp) {
  Planner planner = plannerFor({1e-3, 0, 1e3, 30});
  int retreats = 0;
  while (retreats < 100 && planner.retreat()) {
    ++retreats;
  }
  TEST_COMPARE(retreats, <, 10);
  TEST_ASSERT(!planner.plan().isChebyshev && planner.plan().halfSteps == 2);
  TEST_ASSERT(planner.noteCycle(1) && planner.noteCycle(1));
  TEST_EQUALITY_CONST(planner.plan().restart, 30);
  TEST_ASSERT(planner.noteCycle(0.9) && !planner.noteCycle(1));
}

}  // namespace
}  // namespace AsyncHSS::Details
