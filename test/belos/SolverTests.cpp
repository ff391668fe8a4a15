// SPDX-License-Identifier: BSD-3-Clause
#include "Dense.hpp"
#include "Ledger.hpp"

#include <Ifpack2_LocalFilter.hpp>

namespace AsyncHSS::Test {
namespace {

using Teuchos::parameterList;

template <class Scalar>
void checkSolvedInEveryMode(const System<Scalar>& system, Teuchos::FancyOStream& out,
                            bool& success) {
  const auto guess = copyOf(*system.X);
  for (const char* mode : modes) {
    system.X->assign(guess);
    out << mode << '\n';
    TEST_ASSERT(solve(system, parameters(mode)).reason == StopReason::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);
  }
}

TEST_REAL_AND_COMPLEX(Solver, EveryColumnConvergesAndZeroOnesAreZero) {
  const auto system = withRandomSolution(modelMatrix<Scalar>(), 4);
  system.B->getVectorNonConst(1)->putScalar(0);
  system.B->getVectorNonConst(2)->scale(1e-9);
  system.X->getVectorNonConst(1)->putScalar(5);
  checkSolvedInEveryMode(system, out, success);
  TEST_EQUAL(system.X->getVector(1)->normInf(), 0);
  system.B->putScalar(0);
  checkSolvedInEveryMode(system, out, success);
}

TEST_REAL_AND_COMPLEX(Solver, TakesScatteredColumnsAndThenAnotherCount) {
  const auto wide = withRandomSolution(modelMatrix<Scalar>(), 3);
  const Teuchos::Array<std::size_t> columns{2, 0};
  const System<Scalar> two{wide.A, wide.X->subViewNonConst(columns),
                           wide.B->subViewNonConst(columns)};
  Solver<Scalar> solver(problemOf(two), parameterList(parameters("auto")));
  TEST_EQUAL(solver.solve(), Belos::Converged);
  TEST_THAT(trueResidual(two), <=, tolerance);
  TEST_EQUAL(wide.X->getVector(1)->normInf(), 0);
  solver.setProblem(problemOf(wide));
  TEST_EQUAL(solver.solve(), Belos::Converged);
  TEST_THAT(trueResidual(wide), <=, tolerance);
}

TEST_REAL_AND_COMPLEX(Solver, TakesAnyMaps) {
  constexpr int n = 41;
  std::vector<GO> indices = firstIndices(n);
  // Scattered, from 1 to beyond 2^32, or as far as the type goes.
  constexpr GO spread = std::min<long long>(3000000, std::numeric_limits<GO>::max() / n / n);
  for (GO& index : indices) {
    index = 1 + index * index * spread;
  }
  const auto rows = shuffledMap(indices, 1, 1);
  std::vector<GO> columns = indices;
  std::shuffle(columns.begin(), columns.end(), std::mt19937(world()->getRank()));
  for (const auto& [domain, range] : {std::pair{rows, rows},
                                      {shuffledMap(indices, 2, 1), rows},
                                      {shuffledMap(indices, 2, 1), shuffledMap(indices, 3, 1)}}) {
    const auto A = rcp(new Matrix<Scalar>(rows, mapOf(columns, 1), n));
    insertRows(*A, dominantMatrix<Scalar>(n), indices);
    A->fillComplete(domain, range);
    checkSolvedInEveryMode(withRandomSolution(A, 2), out, success);
  }
}

TEST_REAL_AND_COMPLEX(Solver, TakesRanksWithoutRows) {
  const bool last = world()->getRank() == world()->getSize() - 1;
  const auto allOnLast = mapOf(firstIndices(last ? 20 : 0));
  checkSolvedInEveryMode(withRandomSolution(toMatrix(dominantMatrix<Scalar>(20), allOnLast)), out,
                         success);
  for (const int n : {1, 2, 3}) {
    checkSolvedInEveryMode(withRandomSolution(toMatrix(dominantMatrix<Scalar>(n))), out, success);
  }
}

TEUCHOS_UNIT_TEST(Solver, TakesARowMatrixThatIsNoCrsMatrix) {
  const auto block =
      rcp(new Ifpack2::LocalFilter<Tpetra::RowMatrix<double>>(modelMatrix<double>()));
  const auto B = randomVectors<double>(block->getRangeMap());
  const auto X = rcp(new MultiVector<double>(block->getDomainMap(), 1));
  Solver<double> solver(rcp(new Problem<double>(block, X, B)), parameterList(parameters("auto")));
  TEST_EQUAL(solver.solve(), Belos::Converged);
  MultiVector<double> product(B->getMap(), 1);
  block->apply(*X, product);
  TEST_THAT(distance(product, *B), <=, tolerance);
}

TEST_REAL_AND_COMPLEX(Solver, HugeGuessConvergesAndExactOneTakesNoIteration) {
  const auto system = withConstantSolution(modelMatrix<Scalar>(), Scalar(1));
  system.X->putScalar(1e15);
  checkSolvedInEveryMode(system, out, success);
  system.X->putScalar(1);
  const SolveReport report = solve(system, parameters("auto"));
  TEST_ASSERT(report.reason == StopReason::Converged);
  TEST_EQUAL(report.iterationsMax, 0);
}

TEUCHOS_UNIT_TEST(Solver, ExtremeRightHandSidesConverge) {
  for (const double scale : {1e-200, 1e200}) {
    const auto system = withRandomSolution(modelMatrix<double>());
    system.B->scale(scale);
    TEST_ASSERT(solve(system, parameters("auto")).reason == StopReason::Converged);
    system.B->scale(1 / scale);
    system.X->scale(1 / scale);
    TEST_THAT(trueResidual(system), <=, 1.001 * tolerance);
  }
}

TEST_REAL_AND_COMPLEX(Solver, ConvergedIsTrueAtTheEdgeOfRounding) {
  for (const double tight : {1e-12, 1e-15, 3e-16, 1e-16, 1e-18}) {
    for (const char* mode : modes) {
      for (const bool testsBoth : {false, true}) {
        const auto system = withRandomSolution(toMatrix(dominantMatrix<Scalar>(50)));
        auto list = parameters(mode).set("Equilibrated Residual Test", testsBoth);
        list.set("Convergence Tolerance", tight).set("Maximum Iterations", 3000);
        const SolveReport report = solve(system, list);
        const bool converged = report.reason == StopReason::Converged;
        const bool meetsSecond = !testsBoth || report.equilibratedResiduals[0] <= tight;
        TEST_EQUAL(converged, trueResidual(system) <= tight && meetsSecond);
        // A rank may spend all its iterations while another has no core.
        const bool isUnlucky = report.reason == StopReason::IterationLimit &&
                               report.mode == "asynchronous" && world()->getSize() > 1;
        TEST_ASSERT(converged || tight < 1e-15 || isUnlucky);
      }
    }
  }
}

TEST_REAL_AND_COMPLEX(Solver, LaggedRepeatsBitForBit) {
  const auto first = withRandomSolution(modelMatrix<Scalar>());
  const SolveReport report = solve(first, parameters("lagged"));
  for (int repeat = 0; repeat < 5; ++repeat) {
    const auto again = withRandomSolution(modelMatrix<Scalar>());
    TEST_EQUAL(solve(again, parameters("lagged")).iterationsMax, report.iterationsMin);
    TEST_EQUAL(distance(*again.X, *first.X), 0);
  }
}

TEST_REAL_AND_COMPLEX(Solver, LimitLeavesTheLastIterate) {
  for (const char* mode : {"synchronous", "lagged"}) {
    const auto system = withRandomSolution(modelMatrix<Scalar>());
    auto list = ParameterList().set("hss: mode", mode).set("hss: alpha", 1.5).set("hss: sweeps", 5);
    Preconditioner<Scalar> fiveSweeps(system.A);
    fiveSweeps.setParameters(list);
    fiveSweeps.compute();
    auto expected = copyOf(*system.X);
    fiveSweeps.apply(*system.B, expected);

    TEST_ASSERT(solve(system, list.set("Maximum Iterations", 0)).reason ==
                StopReason::IterationLimit);
    const SolveReport report = solve(system, list.set("Maximum Iterations", 5));
    TEST_ASSERT(report.reason == StopReason::IterationLimit);
    TEST_EQUAL(report.iterationsMax, 5);
    TEST_EQUAL(distance(*system.X, expected), 0);
    TEST_FLOATING_EQUALITY(report.residuals[0], trueResidual(system), 1e-10);
  }
}

TEST_REAL_AND_COMPLEX(Solver, DivergenceAndNaNAreToldApartAndLeaveTheGuess) {
  for (const char* mode : modes) {
    const auto system = withRandomSolution(modelMatrix<Scalar>());
    system.X->putScalar(2);
    const auto guess = copyOf(*system.X);
    Solver<Scalar> solver(problemOf(system), Teuchos::null);
    for (const double alpha : {0.5, 1e-200}) {
      solver.setParameters(parameterList(papersParameters(mode, alpha)));
      TEST_EQUAL(solver.solve(), Belos::Unconverged);
      TEST_EQUAL(toString(solver.getStopReason()), std::string("diverged"));
      TEST_EQUAL(distance(*system.X, guess), 0);
    }

    solver.setParameters(parameterList(papersParameters(mode, 6)));
    const auto rhs = copyOf(*system.B);
    if (world()->getRank() == world()->getSize() - 1) {
      system.B->replaceLocalValue(0, 0, std::nan(""));
    }
    TEST_EQUAL(solver.solve(), Belos::Unconverged);
    TEST_EQUAL(toString(solver.getStopReason()), std::string("not finite"));
    TEST_EQUAL(distance(*system.X, guess), 0);

    system.B->assign(rhs);
    TEST_EQUAL(solver.solve(), Belos::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);
  }
}

TEST_REAL_AND_COMPLEX(Solver, KeepsItsSetUpButMissesNoChange) {
  const auto system = withRandomSolution(modelMatrix<Scalar>());
  Solver<Scalar> solver(problemOf(system), parameterList(parameters("synchronous")));
  const auto allocationsOfASolve = [&] {
    system.X->putScalar(0);
    const Ledger before = Ledger::now();
    solver.solve();
    return Ledger::now().since(before).allocations;
  };
  allocationsOfASolve();
  const long unchanged = allocationsOfASolve();

  // One entry on one rank, behind Tpetra's back.
  if (world()->getRank() == 0) {
    system.A->getLocalMatrixHost().values(0) *= 2;
  }
  TEST_THAT(allocationsOfASolve(), >, unchanged);
  TEST_EQUAL(allocationsOfASolve(), unchanged);
  const auto reused = copyOf(*system.X);
  system.X->putScalar(0);
  solve(system, parameters("synchronous"));
  TEST_EQUAL(distance(reused, *system.X), 0);

  const auto other = withRandomSolution(toMatrix(dominantMatrix<Scalar>(30)));
  solver.setProblem(problemOf(other));
  TEST_EQUAL(solver.solve(), Belos::Converged);
  TEST_THAT(trueResidual(other), <=, tolerance);
}

TEUCHOS_UNIT_TEST(Solver, StealsNoMessageOfTheUsers) {
  MPI_Comm users = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &users);
  const auto system =
      withRandomSolution(modelMatrix<double>(rcp(new Teuchos::MpiComm<int>(users))));
  Preconditioner<double> preconditioner(system.A);
  preconditioner.setParameters(ParameterList().set("hss: sweeps", 5));
  preconditioner.compute();
  Solver<double> solver(problemOf(system), Teuchos::null);

  int message = 0;
  MPI_Request wildcard = MPI_REQUEST_NULL;
  MPI_Irecv(&message, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, users, &wildcard);
  preconditioner.apply(*system.B, *system.X);
  TEST_EQUAL(solver.solve(), Belos::Converged);
  const int mine = 42;
  MPI_Send(&mine, 1, MPI_INT, world()->getRank(), 0, users);
  MPI_Wait(&wildcard, MPI_STATUS_IGNORE);
  TEST_EQUAL(message, mine);
}

/// The solve throws on this rank, and leaves X as it was.
void checkRefused(const RCP<Problem<double>>& problem, const std::string& words,
                  Teuchos::FancyOStream& out, bool& success) {
  problem->getLHS()->putScalar(7);
  const auto guess = copyOf(*problem->getLHS());
  TEST_REFUSED(Solver<double>(problem, Teuchos::parameterList(parameters("synchronous"))).solve(),
               words);
  TEST_EQUAL(distance(*problem->getLHS(), guess), 0);
}

TEUCHOS_UNIT_TEST(Solver, RefusesBadMatricesOnEveryRank) {
  constexpr int n = 12;
  const auto check = [&](const RCP<Matrix<double>>& A, const std::string& words) {
    checkRefused(problemOf<double>(
                     {A, randomVectors<double>(evenMap(n)), randomVectors<double>(evenMap(n))}),
                 words, out, success);
  };
  auto dense = dominantMatrix<double>(n);
  const auto open = rcp(new Matrix<double>(evenMap(n), n));
  insertRows(*open, dense, firstIndices(n));
  check(open, "not fill complete");
  open->fillComplete(evenMap(n + 1), evenMap(n));
  check(open, "not square: it has 12 rows and 13 columns");

  const auto shifted = rcp(new Matrix<double>(evenMap(n), n));
  shifted->fillComplete(rcp(new Map(n, 1, world())), evenMap(n));
  check(shifted, "maps do not match");

  dense[n - 1][n - 1] = 0;
  check(toMatrix(dense), "in global row 11, the diagonal entry is zero or missing");
  dense[n - 1][n - 1] = -3;
  TEST_REFUSED(solve(withRandomSolution(toMatrix(dense)), papersParameters("auto", 3)),
               "in global row 11, the diagonal entry cancels alpha");
}

TEUCHOS_UNIT_TEST(Solver, RefusesBadProblemsOnEveryRank) {
  const auto good = withRandomSolution(toMatrix(dominantMatrix<double>(12)));
  const auto check = [&](const RCP<Problem<double>>& problem, const std::string& words) {
    checkRefused(problem, words, out, success);
  };
  const auto elsewhere = randomVectors<double>(shuffledMap(firstIndices(12), 1));
  check(problemOf<double>({good.A, elsewhere, good.B}), "X is not over the matrix's domain map");
  check(problemOf<double>({good.A, good.X, elsewhere}), "B is not over the matrix's range map");
  check(problemOf<double>({good.A, good.X, randomVectors<double>(evenMap(12), 2)}), "B has 2");
  check(problemOf<double>({good.A, good.X, Teuchos::null}), "lacks");

  const auto preconditioner = rcp(new Preconditioner<double>(good.A));
  check(rcp(new Problem<double>(preconditioner, good.X, good.B)), "no Tpetra::RowMatrix");
  TEST_REFUSED(Solver<double>().solve(), "no problem");
}

}  // namespace
}  // namespace AsyncHSS::Test
