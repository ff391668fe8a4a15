// SPDX-License-Identifier: BSD-3-Clause
// The asynchronous multilevel iteration. Its rounds on several ranks, and whether it falls back,
// depend on timing. So test_simulation.py asserts those, under a virtual clock.
#include "AsyncHSS_Details_Tuning.hpp"
#include "DenseAlgebra.hpp"
#include "Flows.hpp"
#include "Ledger.hpp"
#include "Samples.hpp"

#include <thread>

namespace AsyncHSS::Test {
namespace {

ParameterList multilevel() {
  return parameters("asynchronous").set("hss: acceleration", "multilevel");
}

bool hasFallenBack(const SolveReport& report) {
  return report.mode == "synchronous" &&
         report.plan.find("multilevel iteration stalled") != std::string::npos;
}

/// Whether it converged, and began asynchronously. On several ranks, timing may then make it stall.
bool ranAsynchronously(const SolveReport& report, int numRanks = world()->getSize()) {
  return report.reason == StopReason::Converged &&
         ((report.mode == "asynchronous" && report.acceleration == "multilevel") ||
          (numRanks > 1 && hasFallenBack(report)));
}

TEST_REAL_AND_COMPLEX(Multilevel, SolvesSteadyFlowsUnderAnyTiming) {
  unsigned seed = 0;
  for (const Flow& flow : steadyFlows) {
    const auto system = systemOf(assemble<Scalar>(flow));
    const Ledger before = Ledger::now();
    const Chaos chaos(++seed);
    const SolveReport report = solve(system, multilevel());
    out << "flow " << seed << ": " << report.krylovIterations << " rounds, " << report.plan << '\n';
    TEST_ASSERT(ranAsynchronously(report));
    TEST_THAT(trueResidual(system), <=, tolerance);
    TEST_ASSERT(world()->getSize() > 1 || report.krylovIterations < 40);
    TEST_ASSERT(sameOnAllRanks(static_cast<double>(report.iterationsMin)) &&
                sameOnAllRanks(report.alpha));
    TEST_ASSERT(Ledger::now().since(before).isSettled());
  }
}

/// Each forms the other's sums over the cells at their border, from entries that it was sent.
TEST_REAL_AND_COMPLEX(Multilevel, TwoRanksTakeAPatternThatIsNotSymmetric) {
  constexpr GO side = 60;
  const auto map = rcp(new Map(side * side, 0, world()->split(world()->getRank() / 2, 0)));
  const auto A = rcp(new Matrix<Scalar>(map, 7));
  for (int local = 0; local < Details::localSize(*map); ++local) {
    const GO row = map->getGlobalElement(local);
    forEachEntry<Scalar>({side}, row, [&](GO column, Scalar value) {
      A->insertGlobalValues(row, 1, &value, &column);
      // A second-order upwind difference reaches further, with the wrong sign.
      if (const GO far = row - 5 * side; column == row - side && far >= 0) {
        const std::array values{-0.02 * value, 0.02 * value};
        A->insertGlobalValues(row, 2, values.data(), std::array{far, column}.data());
      }
    });
  }
  A->fillComplete();
  const auto system = withRandomSolution(A);
  const SolveReport report = solve(system, multilevel().set("Convergence Tolerance", 1e-10));
  TEST_ASSERT(ranAsynchronously(report, map->getComm()->getSize()));
  TEST_THAT(trueResidual(system), <=, 1.001e-10);
}

/// If they ended on the plain test, the ranks would have to meet and start again.
TEUCHOS_UNIT_TEST(Multilevel, TheRoundsFollowTheEquilibratedTest) {
  const auto alone = world()->split(world()->getRank(), 0);
  const auto system =
      withRandomSolution(assemble<double>({100, 1, 1, 0, 1e-2}, rcp(new Map(10000, 0, alone))));
  Solver<double> solver(problemOf(system), Teuchos::parameterList(multilevel()));
  std::vector<double> estimates;
  solver.setProgressObserver(
      [&](const Progress& progress) { estimates.push_back(progress.residual); });
  solver.solve();
  const SolveReport& report = solver.getReport();
  TEST_ASSERT(ranAsynchronously(report, 1));
  TEST_THAT(report.equilibratedResiduals[0], >, 4 * report.residuals[0]);
  TEST_THAT(report.equilibratedResiduals[0], <, 2 * estimates.back());
  TEST_ASSERT(std::all_of(estimates.begin(), estimates.end() - 1,
                          [](double estimate) { return estimate > 0.9 * tolerance; }));
}

TEST_REAL_AND_COMPLEX(Multilevel, TakesEverySplittingAndPrecisionToATightTolerance) {
  const auto A = assemble<Scalar>({40});
  for (const std::string splitting : {"ilu", "scaled diagonal", "diagonal", "gauss-seidel"}) {
    const bool hasSingle = splitting == "ilu" || splitting == "scaled diagonal";
    for (const std::string precision : {"double", hasSingle ? "single" : "auto"}) {
      const auto system = withRandomSolution(A, 3);
      system.B->getVectorNonConst(1)->putScalar(0);
      const SolveReport report = solve(system, multilevel()
                                                   .set("hss: splitting", splitting)
                                                   .set("hss: precision", precision)
                                                   .set("Convergence Tolerance", 1e-11));
      TEST_ASSERT(ranAsynchronously(report) && report.splitting == splitting);
      TEST_ASSERT(hasFallenBack(report) ||
                  (report.precision == "single") == (precision == "single"));
      TEST_THAT(trueResidual(system), <=, 1.001e-11);
    }
  }
}

TEUCHOS_UNIT_TEST(Multilevel, TakesRanksWithoutRowsAndScatteredRows) {
  const int n = 90;
  for (const auto& map :
       {mapOf(isLast() ? firstIndices(n) : std::vector<GO>()), shuffledMap(firstIndices(n), 1)}) {
    const auto system = withRandomSolution(toMatrix(dominantMatrix<double>(n), map));
    TEST_ASSERT(ranAsynchronously(solve(system, multilevel())));
    TEST_THAT(trueResidual(system), <=, tolerance);
  }
}

TEUCHOS_UNIT_TEST(Multilevel, NoReductionBlocksWhileOneRankIsStopped) {
  const auto system = systemOf(assemble<double>({}));
  Solver<double> solver(problemOf(system),
                        Teuchos::parameterList(multilevel().set("hss: precision", "single")));
  std::vector<long> blockingSoFar;
  bool mayHaveMet = false;
  solver.setProgressObserver([&](const Progress& progress) {
    if (!mayHaveMet) {
      blockingSoFar.push_back(Ledger::now().blockingReductions);
    }
    // The ranks meet to check a result, and to fall back.
    mayHaveMet |= progress.residual <= tolerance ||
                  static_cast<int>(blockingSoFar.size()) >= Details::Tuning::roundsBeforeStall;
    std::this_thread::sleep_for(std::chrono::milliseconds(isLast() ? 40 : 0));
  });
  solver.solve();
  const SolveReport& report = solver.getReport();
  TEST_ASSERT(ranAsynchronously(report));
  TEST_ASSERT(hasFallenBack(report) || contains(solver.getView(), "composite grid", out));
  TEST_ASSERT(blockingSoFar.size() > 1 && blockingSoFar.front() == blockingSoFar.back());
}

TEUCHOS_UNIT_TEST(Multilevel, EndsAtItsLimitsNoWorseThanItBegan) {
  const auto system = systemOf(assemble<double>({}));
  for (const int limit : {0, 1, 7}) {
    system.X->putScalar(0);
    const SolveReport report = solve(system, multilevel().set("Maximum Iterations", limit));
    TEST_ASSERT(report.reason == StopReason::IterationLimit && report.iterationsMin == limit);
    TEST_THAT(trueResidual(system), <=, 1.001);
  }
  system.X->putScalar(0);
  TEST_ASSERT(solve(system, multilevel().set("Time Limit", 1e-9)).reason == StopReason::TimeLimit);
  TEST_THAT(trueResidual(system), <=, 1.001);
}

TEUCHOS_UNIT_TEST(Multilevel, ANanOnOneRankEndsAllAndLeavesTheGuess) {
  auto dense = dominantMatrix<double>(500);
  auto system = withRandomSolution(toMatrix(dense));
  dense[499][499] = std::nan("");
  system.A = toMatrix(dense);
  TEST_ASSERT(solve(system, multilevel()).reason == StopReason::NotFinite);
  TEST_EQUAL(system.X->getVector(0)->normInf(), 0);
}

TEUCHOS_UNIT_TEST(Multilevel, FallsBackWhenItStallsAndSaysSo) {
  // Rounded to single precision, this matrix is singular, so no timing lets the rounds converge.
  const int n = 60;
  const auto A = toMatrix(tabulate(n, [](auto i, auto j) {
    return i == j ? 2 + 1e-9 : (i + 1) % n == j || (j + 1) % n == i ? -1.0 : 0.0;
  }));
  const auto system = systemOf(A);
  const auto printed = rcp(new std::ostringstream);
  const SolveReport report = solve(system, multilevel()
                                               .set("hss: precision", "single")
                                               .set("Convergence Tolerance", 1e-5)
                                               .set("Output Stream", RCP<std::ostream>(printed)));
  TEST_ASSERT(report.reason == StopReason::Converged && report.mode == "synchronous");
  TEST_THAT(trueResidual(system), <=, 1.1e-5);
  TEST_ASSERT(contains(report.plan, "multilevel iteration stalled", out));
  TEST_ASSERT(world()->getRank() != 0 || contains(printed->str(), "synchronous plan", out));
}

/// Lines of strong diffusion cross the border, and only weak connections hold them in place.
/// test_simulation.py asserts that the corrections do diverge here, and that it gives up early.
TEUCHOS_UNIT_TEST(Multilevel, GivesUpAtOnceIfTheCorrectionsDiverge) {
  constexpr GO side = 300;
  const auto pair = world()->split(world()->getRank() / 2, 0);
  const auto map = rcp(new Map(side * side, 0, pair));
  const auto A = rcp(new Matrix<double>(map, 5));
  for (int local = 0; local < Details::localSize(*map); ++local) {
    const GO row = map->getGlobalElement(local);
    double diagonal = 0;
    for (const GO step : {-side, GO{-1}, GO{1}, side}) {
      const GO column = row + step;
      const bool isAlong = std::abs(step) == side;
      const bool isInside =
          column >= 0 && column < side * side && (isAlong || column / side == row / side);
      const double value = -(isAlong ? 1e3 : 1) * (0.5 + hashed(row + column));
      diagonal -= isInside || !isAlong ? value : 0;
      if (isInside) {
        A->insertGlobalValues(row, 1, &value, &column);
      }
    }
    A->insertGlobalValues(row, 1, &diagonal, &row);
  }
  A->fillComplete();
  const auto system = systemOf(A);
  Solver<double> solver(problemOf(system),
                        Teuchos::parameterList(multilevel()
                                                   .set("hss: precision", "double")
                                                   .set("Equilibrated Residual Test", false)
                                                   .set("Verbosity", 0)));
  int numFarOff = 0;
  solver.setProgressObserver([&](const Progress& progress) {
    const bool isRound = progress.staleness.maximum > 0;
    numFarOff += isRound && (numFarOff > 0 || progress.residual > 1e3) ? 1 : 0;
  });
  TEST_ASSERT(solver.solve() == Belos::Converged);
  TEST_THAT(trueResidual(system), <=, tolerance);
  TEST_THAT(numFarOff, <=, 1);
  TEST_ASSERT(numFarOff == 0 || hasFallenBack(solver.getReport()));
  out << numFarOff << " far off: " << solver.getReport().plan << '\n';
}

TEUCHOS_UNIT_TEST(Multilevel, IsChosenOnASlowNetworkForASteadyMatrixOnly) {
  TEST_EQUAL(solve(systemOf(assemble<double>({})), parameters("auto")).mode,
             std::string("synchronous"));
  const SlowNetwork network;
  const auto map = rcp(new Map(10000, 0, world()->duplicate()));
  for (const double mass : {0.0, 1.0}) {
    const auto system = systemOf(assemble<double>({100, 1, 1, mass}, map));
    TEST_EQUAL(ranAsynchronously(solve(system, parameters("auto"))),
               mass == 0 && world()->getSize() > 1);
    TEST_THAT(trueResidual(system), <=, tolerance);
  }
}

TEUCHOS_UNIT_TEST(Multilevel, RefusesWhatItCannotDoOnEveryRank) {
  const auto system = systemOf(assemble<double>({20}));
  TEST_REFUSED(solve(system, multilevel().set("hss: mode", "lagged")),
               "needs the mode \"asynchronous\"");
  TEST_REFUSED(solve(system, multilevel().set("hss: overlap", 1)), "without overlap");
  TEST_REFUSED(solve(system, multilevel().set("hss: splitting", "block")),
               "takes a diagonal splitting");
  TEST_REFUSED(computed(system.A, ParameterList().set("hss: acceleration", "multilevel")),
               "is for the solver");
  auto dense = dominantMatrix<double>(30);
  dense[17][17] = 0;
  TEST_REFUSED(solve(withRandomSolution(toMatrix(dense)), multilevel()), "global row 17");
}

}  // namespace
}  // namespace AsyncHSS::Test
