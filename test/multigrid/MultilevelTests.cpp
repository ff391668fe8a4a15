// SPDX-License-Identifier: BSD-3-Clause
// The asynchronous multilevel iteration, and its composite cycle. Its rounds on several ranks
// depend on timing, so test_simulation.py asserts those, under a virtual clock.
#include "AsyncHSS_Details_Description.hpp"
#include "Coupled.hpp"
#include "DenseAlgebra.hpp"
#include "Flows.hpp"
#include "Ledger.hpp"
#include "Samples.hpp"
#include "Trees.hpp"

#include <thread>

namespace AsyncHSS::Test {
namespace {

ParameterList multilevel() {
  return parameters("asynchronous").set("hss: acceleration", "multilevel");
}

bool ranAsynchronously(const SolveReport& report) {
  return report.reason == StopReason::Converged && report.mode == "asynchronous" &&
         report.acceleration == "multilevel";
}

const char* const pointStep = "{type: scaled diagonal, half-steps: 1, alpha: 1.5}";
const char* const noStep = "{type: scaled diagonal, half-steps: 1, alpha: 1.0e+30}";

/// A half-step reaches one layer, so a padding holds all that the cycle of the whole matrix reads.
template <class Scalar>
auto pointCycle(const RCP<Matrix<Scalar>>& A, int padding, const char* finestStep,
                const char* aggregation = "greedy") {
  ParameterList list =
      treeOf("{cycle: V, pre-smoothing: false, coarse pre-smoothing: false, coarsest rows: 300}");
  list.sublist("hss: method")
      .set("padding", padding)
      .set("aggregation", aggregation)
      .set("smoother", listOf(finestStep))
      .set("coarse smoother", listOf(pointStep))
      .set("coarsest", listOf(pointStep));
  return computed(A, list);
}

template <class Scalar>
double distanceFromOrdinaryCorrection(const RCP<Matrix<Scalar>>& A, int padding,
                                      const char* aggregation = "greedy") {
  const auto B = withRandomSolution(A, 2).B;
  return distance(applied(*pointCycle(A, padding, noStep, aggregation), *B),
                  applied(*pointCycle(A, 0, noStep, aggregation), *B));
}

TEST_REAL_AND_COMPLEX(Multilevel, ACompositeCorrectionIsTheVCyclesWhereItsSmootherIsLocal) {
  const auto flow = assemble<Scalar>({200});
  TEST_THAT(distanceFromOrdinaryCorrection(flow, 1), <, 1e-10);
  TEST_THAT(distanceFromOrdinaryCorrection(flow, 3, "parallel"), <, 1e-10);
  // With nodes, some of which two ranks share, and a smoothed prolongator.
  TEST_THAT(distanceFromOrdinaryCorrection(beam<Scalar>(71).matrix(), 1), <, 1e-10);
  const auto scattered = assemble<Scalar>({70}, shuffledMap(firstIndices(4900), 1));
  TEST_THAT(distanceFromOrdinaryCorrection(scattered, 1), <, 1e-10);
}

TEST_REAL_AND_COMPLEX(Multilevel, ACompositeCycleSmoothsTheBordersAndThenAllRows) {
  constexpr GO side = 200;
  const auto A = assemble<Scalar>({side});
  const auto B = withRandomSolution(A).B;
  auto expected = applied(*pointCycle(A, 0, noStep), *B);
  const auto smoother = computed(A, treeOf(pointStep));
  const auto& map = *A->getRowMap();
  for (const bool isOnBorders : {true, false}) {
    auto residual = Tpetra::createCopy(*B);
    A->apply(expected, residual, Teuchos::NO_TRANS, -1, 1);
    for (int local = 0; isOnBorders && local < Details::localSize(map); ++local) {
      bool isInside = true;
      forEachEntry<Scalar>({side}, map.getGlobalElement(local), [&](GO column, Scalar /*value*/) {
        isInside &= map.isNodeGlobalElement(column);
      });
      if (isInside) {
        residual.replaceLocalValue(local, 0, 0);
      }
    }
    expected.update(1, applied(*smoother, residual), 1);
  }
  TEST_THAT(distance(applied(*pointCycle(A, 1, pointStep), *B), expected), <, 1e-10);
}

TEUCHOS_UNIT_TEST(Multilevel, ACompositeCycleSendsFewerMessagesUnderGmres) {
  const auto A = assemble<double>({200});
  const auto sendsWith = [&](int padding) {
    const auto system = systemOf(A);
    Solver<double> solver(
        problemOf(system),
        Teuchos::parameterList(treeOf(Details::join(
            "{type: gmres, pipelined: true, preconditioner: {type: multigrid, padding: ", padding,
            "}}"))));
    solver.solve();
    system.X->putScalar(0);
    const Ledger before = Ledger::now();
    TEST_ASSERT(solver.solve() == Belos::Converged && solver.getReport().mode == "synchronous");
    return Ledger::now().since(before).sends / solver.getReport().krylovIterations;
  };
  const auto composite = sendsWith(2);
  const auto ordinary = sendsWith(0);
  TEST_ASSERT(world()->getSize() != 2 || composite < ordinary);
}

TEUCHOS_UNIT_TEST(Multilevel, TakesNodesAndTheirNearNullSpace) {
  for (const auto& [A, words] :
       {std::pair{beam<double>(41).matrix(), "smoothed, with 2 near-null vectors"},
        {collocatedFlow(61).matrix(), "with 3 near-null vectors"}}) {
    const auto system = withRandomSolution(A);
    Solver<double> solver(problemOf(system), Teuchos::parameterList(multilevel()));
    solver.solve();
    TEST_ASSERT(ranAsynchronously(solver.getReport()));
    TEST_THAT(trueResidual(system), <=, tolerance);
    TEST_ASSERT(contains(solver.getView(), words, out) &&
                contains(solver.getView(), "by blocks", out));
  }
}

TEST_REAL_AND_COMPLEX(Multilevel, KeepsItsSetUpForNewValues) {
  for (const auto& [reuse, kept] : {std::pair{"auto", "structure"}, {"full", "full"}}) {
    Flow flow{160};
    const auto system = systemOf(assemble<Scalar>(flow));
    Solver<Scalar> solver(problemOf(system),
                          Teuchos::parameterList(multilevel().set("hss: reuse", reuse)));
    solver.solve();
    flow.peclet = 1.2;
    reassemble(*system.A, flow);
    solver.solve();
    TEST_ASSERT(ranAsynchronously(solver.getReport()));
    TEST_EQUAL(solver.getReport().reuse, std::string(kept));
    TEST_THAT(trueResidual(system), <=, tolerance);
  }
}

TEST_REAL_AND_COMPLEX(Multilevel, AnUpdatedCompositeCycleIsThatOfTheNewValues) {
  const ParameterList list =
      treeOf("{type: multigrid, padding: 2, scaling: none, smoother: {type: ilu}}");
  const auto A = assemble<Scalar>({160});
  const auto B = withRandomSolution(A).B;
  const auto M = computed(A, list);
  auto expected = applied(*M, *B);
  expected.scale(0.25);
  A->resumeFill();
  A->scale(4);
  A->fillComplete();
  M->compute();
  TEST_EQUAL(M->getReport().reuse, std::string("structure"));
  TEST_THAT(distance(applied(*M, *B), expected), <, 1e-6);
}

TEUCHOS_UNIT_TEST(Multilevel, AnyPreconditionerOfAReleasedTreeBecomesTheSmoother) {
  for (const auto& [tree, words] :
       {std::pair{"{type: gauss-seidel}", "gauss-seidel"},
        {"{type: gmres, steps: 2, preconditioner: {type: multigrid}}", "GMRES"},
        {"{type: multigrid, cycle: W, pre-smoothing: true, coarse pre-smoothing: true}",
         "two cycles"}}) {
    const auto system = systemOf(assemble<double>({}));
    Solver<double> solver(problemOf(system),
                          Teuchos::parameterList(treeOf(
                              Details::join("{type: multilevel, preconditioner: ", tree, '}'))));
    solver.solve();
    TEST_ASSERT(ranAsynchronously(solver.getReport()));
    TEST_ASSERT(contains(solver.getView(), words, out) &&
                contains(solver.getView(), "composite grid", out));
  }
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

TEST_REAL_AND_COMPLEX(Multilevel, TakesAPatternThatIsNotSymmetric) {
  constexpr GO side = 60;
  const auto map = evenMap(side * side);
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
  TEST_ASSERT(ranAsynchronously(report));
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
  TEST_ASSERT(ranAsynchronously(report));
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
      const auto system = withRandomSolution(A, 6);
      system.B->getVectorNonConst(1)->putScalar(0);
      const SolveReport report = solve(system, multilevel()
                                                   .set("hss: splitting", splitting)
                                                   .set("hss: precision", precision)
                                                   .set("Convergence Tolerance", 1e-11));
      TEST_ASSERT(ranAsynchronously(report) && report.splitting == splitting);
      TEST_ASSERT((report.precision == "single") == (precision == "single"));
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
    // The ranks meet to check a result.
    mayHaveMet |= progress.residual <= tolerance;
    std::this_thread::sleep_for(std::chrono::milliseconds(isLast() ? 40 : 0));
  });
  solver.solve();
  const SolveReport& report = solver.getReport();
  TEST_ASSERT(ranAsynchronously(report));
  TEST_ASSERT(contains(solver.getView(), "composite grid", out));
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

TEUCHOS_UNIT_TEST(Multilevel, GoesOnInDoublePrecisionWhereSingleStalls) {
  // Rounded to single precision, this matrix is singular. On one rank, no timing has a say.
  const int n = 60;
  const auto ring = tabulate(n, [](auto i, auto j) {
    return i == j ? 2 + 1e-7 : (i + 1) % n == j || (j + 1) % n == i ? -1.0 : 0.0;
  });
  const auto A = toMatrix(ring, rcp(new Map(n, 0, world()->split(world()->getRank(), 0))));
  const auto system = systemOf(A);
  Solver<double> solver(
      problemOf(system),
      Teuchos::parameterList(
          multilevel().set("hss: precision", "single").set("Convergence Tolerance", 1e-5)));
  for (const char* kept : {"none", "full"}) {
    system.X->putScalar(0);
    solver.solve();
    const SolveReport& report = solver.getReport();
    TEST_ASSERT(ranAsynchronously(report) && report.precision == "double" && report.reuse == kept);
    TEST_THAT(trueResidual(system), <=, 1.1e-5);
  }
}

TEUCHOS_UNIT_TEST(Multilevel, FallsBackWhenItStallsAgainAndSaysSo) {
  // No Krylov method gains on a cyclic shift before its last step, and its diagonal is of no use.
  const int n = 400;
  const auto A = toMatrix(tabulate(n, [](auto i, auto j) {
    return i == j ? 1e-3 : (i + 7) % n == j ? 1.0 : 0.0;
  }));
  const auto system = withRandomSolution(A);
  const auto printed = rcp(new std::ostringstream);
  const SolveReport report =
      solve(system, multilevel().set("Output Stream", RCP<std::ostream>(printed)));
  TEST_ASSERT(report.reason == StopReason::Converged && report.mode == "synchronous");
  TEST_THAT(trueResidual(system), <=, tolerance);
  TEST_ASSERT(contains(report.plan, "multilevel iteration stalled", out));
  TEST_ASSERT(world()->getRank() != 0 || contains(printed->str(), "synchronous plan", out));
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
  TEST_REFUSED(solve(system, treeOf("{type: multilevel, preconditioner: {padding: 0}}")),
               "at least 1");
  TEST_REFUSED(computed(system.A, treeOf("{padding: 1, pre-smoothing: true}")), "one exchange");
  auto dense = dominantMatrix<double>(30);
  dense[17][17] = 0;
  for (const char* smoother : {"ilu", "gauss-seidel"}) {
    TEST_REFUSED(solve(withRandomSolution(toMatrix(dense)),
                       treeOf(Details::join(
                           "{type: multilevel, find structure: false, preconditioner: {type: ",
                           smoother, "}}"))),
                 "global row 17");
  }
}

}  // namespace
}  // namespace AsyncHSS::Test
