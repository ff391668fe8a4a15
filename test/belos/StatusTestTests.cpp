// SPDX-License-Identifier: BSD-3-Clause
#include "Ledger.hpp"
#include "Support.hpp"

#include <BelosStatusTestGenResNorm.hpp>

#include <functional>

namespace AsyncHSS::Test {
namespace {

using Teuchos::parameterList;
using Iteration = Belos::Iteration<double, MultiVector<double>, Tpetra::Operator<double>>;
constexpr std::array allModes{"auto", "synchronous", "lagged", "asynchronous"};

template <class Scalar>
using NormTest = Belos::StatusTestGenResNorm<Scalar, MultiVector<Scalar>, Tpetra::Operator<Scalar>>;
template <class Scalar>
using Combo = Belos::StatusTestCombo<Scalar, MultiVector<Scalar>, Tpetra::Operator<Scalar>>;

template <class Scalar>
RCP<NormTest<Scalar>> residualBelow(double limit, bool isExplicit) {
  auto test = rcp(new NormTest<Scalar>(limit));
  test->defineResForm(isExplicit ? NormTest<Scalar>::Explicit : NormTest<Scalar>::Implicit,
                      Belos::TwoNorm);
  test->defineScaleForm(Belos::NormOfRHS, Belos::TwoNorm);
  return test;
}

class Asking final
    : public Belos::StatusTest<double, MultiVector<double>, Tpetra::Operator<double>> {
 public:
  explicit Asking(std::function<bool(Iteration&)> passes) : passes_(std::move(passes)) {}
  Belos::StatusType checkStatus(Iteration* iteration) override {
    return status_ = passes_(*iteration) ? Belos::Passed : Belos::Failed;
  }
  Belos::StatusType getStatus() const override { return status_; }
  void reset() override { status_ = Belos::Undefined; }
  void print(std::ostream& /*out*/, int /*indent*/) const override {}

 private:
  std::function<bool(Iteration&)> passes_;
  Belos::StatusType status_ = Belos::Undefined;
};

TEST_REAL_AND_COMPLEX(StatusTest, AStricterOneMustPassToo) {
  const auto system = withRandomSolution(modelMatrix<Scalar>(), 2);
  for (const char* mode : allModes) {
    Solver<Scalar> solver(problemOf(system), parameterList(parameters(mode)));
    for (const bool isExplicit : {true, false}) {
      solver.setUserConvStatusTest(residualBelow<Scalar>(1e-11, isExplicit));
      // Twice, since Belos's tests remember having passed.
      for (int k = 0; k < 2; ++k) {
        system.X->putScalar(0);
        TEST_EQUAL(solver.solve(), Belos::Converged);
        TEST_THAT(trueResidual(system), <=, 1e-11);
      }
    }
  }
}

TEST_REAL_AND_COMPLEX(StatusTest, ALaxerOneStopsTheSolveButIsNotConvergence) {
  const auto system = withRandomSolution(modelMatrix<Scalar>(), 2);
  for (const char* mode : allModes) {
    for (const bool isExplicit : {true, false}) {
      Solver<Scalar> solver(problemOf(system),
                            parameterList(parameters(mode).set("Status Test Frequency", 2)));
      const auto test = residualBelow<Scalar>(1e-2, isExplicit);
      solver.setUserConvStatusTest(test, Combo<Scalar>::OR);
      system.X->putScalar(0);
      TEST_ASSERT(solver.solve() != Belos::Converged);
      TEST_ASSERT(solver.getStopReason() == StopReason::StatusTest);
      TEST_ASSERT(trueResidual(system) > tolerance && trueResidual(system) <= 1e-2);
      TEST_FLOATING_EQUALITY(solver.achievedTol(), trueResidual(system), 1e-9);
      TEST_FLOATING_EQUALITY(test->getTestValue()->at(1), solver.getReport().residuals[1], 1e-9);

      solver.setUserConvStatusTest(Teuchos::null);
      TEST_EQUAL(solver.solve(), Belos::Converged);
    }
  }
}

TEUCHOS_UNIT_TEST(StatusTest, OneThatOnlyWatchesLeavesTheReferenceCount) {
  const auto system = withConstantSolution(convectionDiffusion(world(), 16), 1.0);
  std::vector<int> seen;
  const auto watcher = rcp(new Asking([&](Iteration& iteration) {
    seen.push_back(iteration.getNumIters());
    return false;
  }));
  Solver<double> solver(problemOf(system), parameterList(papersParameters("synchronous", 3)));
  solver.setDebugStatusTest(watcher);
  TEST_EQUAL(solver.solve(), Belos::Converged);
  TEST_EQUAL(solver.getNumIters(), 43);
  TEST_COMPARE_ARRAYS(seen, std::vector<int>({0, 32}));

  seen.clear();
  system.X->putScalar(0);
  solver.setParameters(parameterList(
      ParameterList().set("Status Test Frequency", 10).set("Maximum Iterations", 35)));
  solver.solve();
  TEST_ASSERT(solver.getStopReason() == StopReason::IterationLimit);
  TEST_EQUAL(solver.getNumIters(), 35);
  TEST_COMPARE_ARRAYS(seen, std::vector<int>({0, 10, 20, 30}));
}

TEUCHOS_UNIT_TEST(StatusTest, ARequiredOneIsAskedEvenWhenTheResidualStopsFalling) {
  const auto system = withRandomSolution(convectionDiffusion(world(), 8));
  Solver<double> solver(problemOf(system),
                        parameterList(parameters("synchronous").set("Maximum Iterations", 5000)));
  solver.setUserConvStatusTest(
      rcp(new Asking([](Iteration& iteration) { return iteration.getNumIters() >= 400; })));
  TEST_EQUAL(solver.solve(), Belos::Converged);
  TEST_THAT(solver.getNumIters(), <=, 600);
}

TEUCHOS_UNIT_TEST(StatusTest, SeesTheInitialResidualOfEachSolve) {
  const auto system = withRandomSolution(modelMatrix<double>());
  Solver<double> solver(problemOf(system), parameterList(parameters("auto")));
  solver.setUserConvStatusTest(rcp(new NormTest<double>(1e-9)));
  for (int k = 0; k < 2; ++k) {
    system.X->putScalar(0);
    TEST_EQUAL(solver.solve(), Belos::Converged);
    TEST_THAT(trueResidual(system), <=, 1e-9);
    system.B->scale(1e-6);
  }
}

TEUCHOS_UNIT_TEST(StatusTest, WatchedDivergenceStillLeavesTheGuess) {
  const auto system = withRandomSolution(modelMatrix<double>());
  Solver<double> solver(
      problemOf(system),
      parameterList(papersParameters("synchronous", 0.5).set("Status Test Frequency", 1)));
  solver.setDebugStatusTest(rcp(new Asking([](Iteration&) { return false; })));
  solver.solve();
  TEST_ASSERT(solver.getStopReason() == StopReason::Diverged);
  TEST_THAT(trueResidual(system), <=, 1);
}

TEUCHOS_UNIT_TEST(StatusTest, RanksThatDisagreeOrThrowEndTogether) {
  const auto system = withRandomSolution(modelMatrix<double>());

  for (const char* mode : allModes) {
    system.X->putScalar(0);
    const Ledger before = Ledger::now();
    {
      Solver<double> solver(problemOf(system),
                            parameterList(parameters(mode).set("Maximum Iterations", 500)));
      solver.setDebugStatusTest(rcp(new Asking([&](Iteration& iteration) {
        if (isLast()) {
          iteration.iterate();
        }
        return false;
      })));
      TEST_REFUSED(solver.solve(), "not call iterate()");

      solver.setDebugStatusTest(rcp(new Asking([&](Iteration&) { return isLast(); })));
      solver.solve();
      TEST_ASSERT(solver.getStopReason() == StopReason::StatusTest);

      solver.setDebugStatusTest(Teuchos::null);
      solver.setUserConvStatusTest(rcp(new Asking([&](Iteration&) { return !isLast(); })));
      TEST_ASSERT(solver.solve() != Belos::Converged);
      TEST_ASSERT(solver.getStopReason() == StopReason::IterationLimit ||
                  solver.getStopReason() == StopReason::Stagnated);
    }
    TEST_ASSERT(Ledger::now().since(before).isSettled());
  }
}

TEUCHOS_UNIT_TEST(StatusTest, ComesFromTheParameters) {
  const auto system = withRandomSolution(modelMatrix<double>());
  auto list = parameters("synchronous").set("Status Test Frequency", 1);
  list.set("User Status Tests Combo Type", "OR");
  list.sublist("User Status Tests").set("Test Type", "MaxIters").set("Maximum Iterations", 7);
  Solver<double> solver(problemOf(system), parameterList(list));
  solver.solve();
  TEST_ASSERT(solver.getStopReason() == StopReason::StatusTest);
  TEST_EQUAL(solver.getNumIters(), 7);

  solver.setParameters(parameterList(ParameterList().set("User Status Tests Combo Type", "AND")));
  TEST_EQUAL(solver.solve(), Belos::Converged);
  // From a guess that meets the tolerance already.
  TEST_EQUAL(solver.solve(), Belos::Converged);
  TEST_THAT(solver.getNumIters(), >=, 7);

  solver.setParameters(parameterList(ParameterList().set("User Status Tests", ParameterList())));
  solver.solve();
  TEST_EQUAL(solver.getNumIters(), 0);
}

}  // namespace
}  // namespace AsyncHSS::Test
