// SPDX-License-Identifier: BSD-3-Clause
#include "DenseAlgebra.hpp"

#include <sstream>

namespace AsyncHSS::Test {
namespace {

TEUCHOS_UNIT_TEST(Alpha, IsAsGoodAsThePublishedOnes) {
  // The counts are those of the best alphas known, with exact inner solves.
  const auto check = [&](const auto& system, const char* splitting, int best) {
    const auto list = parameters("synchronous")
                          .set("hss: splitting", splitting)
                          .set("hss: inner tolerance", 1e-10);
    const SolveReport report = solve(system, list);
    out << splitting << " chose " << report.alpha << '\n';
    TEST_ASSERT(report.reason == StopReason::Converged && sameOnAllRanks(report.alpha));
    TEST_THAT(4 * report.iterationsMin, <=, 5 * best);
  };
  const auto structural = [] {
    return withConstantSolution(structuralDynamics(world(), 32), Complex(1, 1));
  };
  check(withConstantSolution(convectionDiffusion(world(), 32), 1.0), "diagonal", 176);
  check(withConstantSolution(convectionDiffusion(world(), 32), 1.0), "scaled diagonal", 176);
  check(structural(), "diagonal", 1663);
  check(structural(), "two-stage", 153);
  check(structural(), "mhss", 38);
  check(structural(), "pmhss", 37);
}

/// A Laplacian, and beside it a slowly turning pair of rows that short trials do not notice.
Dense<double> treacherousMatrix() {
  constexpr std::size_t n = 200;
  auto A = tabulate(n, [](auto i, auto j) {
    return i == j ? 2.01 : (i == j + 1 || j == i + 1) && i > 1 && j > 1 ? -1 : 0;
  });
  A[0][0] = A[1][1] = 1e-150;
  A[0][1] = 1.5e-150;
  A[1][0] = -1.5e-150;
  A[2][0] = 1e-140;
  return A;
}

TEUCHOS_UNIT_TEST(Alpha, AChosenOneRetreatsAndSaysSoButAGivenOneStays) {
  for (const char* mode : modes) {
    const auto system = withRandomSolution(toMatrix(treacherousMatrix()));
    const auto stream = rcp(new std::ostringstream);
    auto list = parameters(mode)
                    .set<RCP<std::ostream>>("Output Stream", stream)
                    .set("Convergence Tolerance", 1e-12);
    const double first = certify(*system.A, list).alpha;
    const SolveReport report = solve(system, list);
    TEST_ASSERT(report.reason == StopReason::Converged);
    TEST_THAT(trueResidual(system), <=, 1e-12);
    TEST_THAT(report.alphaChanges, >, 0);
    TEST_THAT(report.alpha, >, first);
    TEST_EQUAL(contains(stream->str(), "Going back to the best iterate", out),
               world()->getRank() == 0);

    system.X->putScalar(0);
    const SolveReport given = solve(system, list.set("hss: alpha", first));
    TEST_ASSERT(given.reason == StopReason::Diverged);
    TEST_EQUAL(given.alpha, first);
    TEST_EQUAL(given.alphaChanges, 0);
  }
}

TEUCHOS_UNIT_TEST(Alpha, WhereNoneConvergesTheBestIterateIsKept) {
  // The pair's block has a negative eigenvalue, which grows from almost nothing.
  auto A = treacherousMatrix();
  A[1][0] = A[0][1];
  for (const char* mode : modes) {
    const auto system = withRandomSolution(toMatrix(A));
    const SolveReport report = solve(system, parameters(mode)
                                                 .set("Convergence Tolerance", 1e-15)
                                                 .set("Equilibrated Residual Test", false)
                                                 .set("Verbosity", 0));
    TEST_ASSERT(report.reason == StopReason::Diverged);
    TEST_THAT(trueResidual(system), <, 0.01);
    TEST_FLOATING_EQUALITY(report.residuals[0], trueResidual(system), 1e-6);
  }
}

TEUCHOS_UNIT_TEST(Alpha, PassesOverOneThatCancelsAnEntryOnOneRank) {
  auto A = tabulate(12, [](auto i, auto j) { return i == j ? 1024.0 : 0.0; });
  // The search starts at 1025, and tries half of that next.
  A.back().back() = -512.5;
  for (const char* precision : {"single", "double"}) {
    const auto list = parameters("synchronous")
                          .set("hss: splitting", "diagonal")
                          .set("hss: precision", precision)
                          .set("Verbosity", 0);
    // No alpha suits eigenvalues of both signs.
    TEST_ASSERT(solve(withRandomSolution(toMatrix(A)), list).reason == StopReason::Diverged);
  }
}

TEUCHOS_UNIT_TEST(Alpha, FollowsTheScaleOfTheMatrixAndIsChosenOnce) {
  const auto system = withRandomSolution(modelMatrix<double>());
  for (const char* splitting : {"diagonal", "block", "two-stage"}) {
    Solver<double> solver(
        problemOf(system),
        Teuchos::parameterList(parameters("synchronous").set("hss: splitting", splitting)));
    solver.solve();
    const double before = solver.getReport().alpha;
    TEST_THAT(solver.getReport().alphaSeconds, >, 0);
    solver.solve();
    TEST_EQUAL(solver.getReport().alphaSeconds, 0);
    Tpetra::Vector<double> factors(system.A->getRowMap());
    factors.putScalar(1024);
    system.A->leftScale(factors);
    TEST_EQUAL(solver.solve(), Belos::Converged);
    TEST_FLOATING_EQUALITY(solver.getReport().alpha, 1024 * before, 1e-9);
  }
}

}  // namespace
}  // namespace AsyncHSS::Test
