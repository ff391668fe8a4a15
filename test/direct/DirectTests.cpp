// SPDX-License-Identifier: BSD-3-Clause
// Complete factors: as a splitting, on a coarse level, and as the planner's choice.
#include "Coupled.hpp"
#include "Gmres.hpp"
#include "Ledger.hpp"
#include "Trees.hpp"

#include "AsyncHSS_Details_SparseLu.hpp"

namespace AsyncHSS::Test {
namespace {

TEUCHOS_UNIT_TEST(AnyBuild, FactorsThatDoNotFitAreRefusedOrLeftOut) {
  const auto system = staggeredFlow(20).system();
  const char* const words =
      Details::directLibraries().empty() ? "has neither" : "do not fit into the";
  for (const char* splitting : {"direct", "lu"}) {
    TEST_REFUSED(
        solve(system,
              parameters("auto").set("hss: splitting", splitting).set("hss: direct memory", 0.01)),
        words);
  }
  const SolveReport report = solve(system, parameters("auto").set("hss: direct memory", 0.01));
  TEST_ASSERT(report.reason == StopReason::Converged && report.directSolve != "whole matrix");
  TEST_REFUSED(solve(system, parameters("asynchronous").set("hss: splitting", "direct")),
               "needs the mode");
}

TEST_REAL_AND_COMPLEX(AnyBuild, ASingularMatrixIsNamedUnlessTheSystemIsConsistent) {
  for (const auto& list : {parameters("auto"), iteratively()}) {
    const auto system = neumann<Scalar>(30).system();
    TEST_ASSERT(solve(system, list).reason == StopReason::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);
    const auto inconsistent = loaded(system.A);
    const SolveReport report = solve(inconsistent, list);
    TEST_EQUAL(toString(report.reason), std::string("singular"));
    TEST_ASSERT(sameOnAllRanks(static_cast<int>(report.reason)));
    TEST_THAT(report.residuals[0], <=, 1.001);
  }
}

// Only a build with a library runs the group Direct.

/// The rows of a flow in another order, which leaves next to nothing on the diagonal.
template <class Scalar>
Entries<Scalar> withShuffledRows(GO side) {
  auto entries = entriesOf<Scalar>({side});
  std::shuffle(entries.rows.begin(), entries.rows.end(), std::mt19937(1));
  return entries;
}

TEST_REAL_AND_COMPLEX(Direct, ScatteredZerosAreSolvedAtOnceInAnyUnits) {
  const auto entries = withShuffledRows<Scalar>(25).scaled([](GO row, GO column) {
    return std::pow(1e6, hashed(row)) * std::pow(1e3, hashed(-column));
  });
  const auto system = entries.system(3);
  const Ledger before = Ledger::now();
  const SolveReport report = solve(system, parameters("auto"));
  TEST_ASSERT(Ledger::now().since(before).isSettled());
  TEST_ASSERT(report.reason == StopReason::Converged && report.iterationsMin <= 2);
  TEST_EQUAL(report.directSolve, std::string("whole matrix"));
  TEST_THAT(trueResidual(system), <=, tolerance);

  const auto M = computed(system.A);
  TEST_EQUAL(M->getReport().directSolve, std::string("whole matrix"));
  TEST_THAT(trueResidual<Scalar>(
                {system.A, rcp(new MultiVector<Scalar>(applied(*M, *system.B))), system.B}),
            <, tolerance);
}

TEUCHOS_UNIT_TEST(Direct, TheSplittingIsTheInverseAndHasItsTranspose) {
  const auto skewed = [](GO row, GO column) { return row < column ? 1.25 : 1; };
  for (const auto& entries :
       {entriesOf({20}), staggeredFlow(40), staggeredFlow(12).scaled(skewed)}) {
    const auto A = entries.matrix(shuffledMap(firstIndices(entries.rows.size()), 1));
    const auto X = randomVectors<double>(A->getRowMap(), 2);
    // On three ranks, MUMPS leaves one out.
    for (const auto& [tree, error] : {std::pair{"{type: direct}", 1e-9},
                                      {"{type: direct, ranks: 2}", 1e-9},
                                      {"{type: direct, factor precision: single}", 1e-2},
                                      {"{ranks: 3, factor precision: single}", 1e-2}}) {
      const auto M = computed(A, treeOf(tree));
      for (const auto mode : {Teuchos::NO_TRANS, Teuchos::TRANS}) {
        auto B = copyOf(*X);
        auto Y = copyOf(*X);
        A->apply(*X, B, mode);
        M->apply(B, Y, mode);
        TEST_THAT(distance(Y, *X), <, error);
      }
    }
  }
}

TEST_REAL_AND_COMPLEX(Direct, EachRanksFactorsIterateInEveryMode) {
  for (const char* mode : solverModes) {
    for (const int overlap : {0, 1}) {
      const auto system = systemOf(assemble<Scalar>({20, 1, 1, 0.3}));
      const SolveReport report =
          solve(system, parameters(mode).set("hss: splitting", "lu").set("hss: overlap", overlap));
      TEST_ASSERT(report.reason == StopReason::Converged &&
                  report.directSolve == "each rank's block");
      TEST_THAT(trueResidual(system), <=, tolerance);
      TEST_ASSERT(world()->getSize() > 1 || mode == std::string("asynchronous") ||
                  report.iterationsMin <= 2);
    }
  }
}

TEUCHOS_UNIT_TEST(Direct, ACoarseLevelIsSolvedExactlyOnRequest) {
  const auto system = systemOf(assemble<double>({}));
  Solver<double> solver(problemOf(system), Teuchos::parameterList(parameters("auto").set(
                                               "hss: coarse splitting", "direct")));
  TEST_ASSERT(solver.solve() == Belos::Converged && solver.getNumIters() < 40);
  TEST_ASSERT(contains(solver.getView(), "2 levels", out) &&
              solver.getReport().directSolve == "coarse level");
}

TEUCHOS_UNIT_TEST(Direct, ItIsTakenWhereIteratingIsSlowAndNotWhereThatIsQuick) {
  TEST_EQUAL(solve(systemOf(assemble<double>({})), parameters("auto")).directSolve, std::string());
  TEST_EQUAL(solve(loaded(waves(40, 10).matrix()), parameters("auto")).directSolve,
             std::string("whole matrix"));
  // No trait gives this one away: its rows sum to anything.
  const auto indefinite =
      neumann(40).scaled([](GO row, GO column) { return row == column ? 0.3 + hashed(row) : 1; });
  const auto system = loaded(indefinite.matrix());
  const SolveReport report = solve(system, parameters("auto"));
  TEST_ASSERT(report.reason == StopReason::Converged && report.directSolve == "whole matrix");
  TEST_ASSERT(report.iterationsMin > 2 && report.iterationsMin < 100);
  TEST_THAT(trueResidual(system), <=, tolerance);
}

TEUCHOS_UNIT_TEST(Direct, SinglePrecisionGivesWayWhereItCannotCope) {
  const auto planFor = [](const Entries<double>& entries) {
    Entries<double> shuffled = entries;
    std::shuffle(shuffled.rows.begin(), shuffled.rows.end(), std::mt19937(1));
    const auto system = loaded(shuffled.matrix());
    const SolveReport report = solve(system, parameters("auto"));
    TEUCHOS_ASSERT(report.directSolve == "whole matrix" && trueResidual(system) <= tolerance);
    return report.plan;
  };
  TEST_ASSERT(contains(planFor(entriesOf({100})), "single-precision factors", out));
  // Each pair of rows differs only beyond the digits of single precision.
  Entries<double> pairs;
  for (GO row = 0; row < 10000; row += 2) {
    pairs.rows.push_back({{row, 1}, {row + 1, 1 + hashed(row)}});
    pairs.rows.push_back({{row, 1 + 1e-8 * (0.1 + hashed(-row))}, {row + 1, 1 + hashed(row)}});
  }
  TEST_ASSERT(!contains(planFor(pairs), "single-precision factors", out));
}

TEUCHOS_UNIT_TEST(Direct, NewValuesGetNewFactors) {
  const auto system = withShuffledRows<double>(15).system();
  Solver<double> solver(problemOf(system), Teuchos::parameterList(parameters("auto")));
  for (int step = 0; step < 3; ++step) {
    TEST_ASSERT(solver.solve() == Belos::Converged && solver.getNumIters() == 1);
    TEST_THAT(trueResidual(system), <=, tolerance);
    system.A->leftScale(*randomVectors<double>(system.A->getRowMap())->getVector(0));
  }
}

TEUCHOS_UNIT_TEST(Direct, TwoEqualRowsAreFoundSingular) {
  auto entries = entriesOf({15});
  entries.rows[100] = entries.rows[37];
  const auto system = entries.system();
  TEST_ASSERT(solve(system, parameters("auto")).reason == StopReason::Converged);
  system.X->putScalar(0);
  system.B->assign(*randomVectors<double>(system.B->getMap()));
  TEST_EQUAL(toString(solve(system, parameters("auto")).reason), std::string("singular"));
}

}  // namespace
}  // namespace AsyncHSS::Test
