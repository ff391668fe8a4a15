// SPDX-License-Identifier: BSD-3-Clause
// Inputs that have caught out other solvers, for both classes in every mode.
#include "EveryMode.hpp"

#include <Ifpack2_DiagonalFilter.hpp>

namespace AsyncHSS::Test {
namespace {

using Teuchos::parameterList;

TEST_REAL_AND_COMPLEX(Traps, ZeroColumnsStayZero) {
  const auto system = smallSystem<Scalar>(30, 3);
  system.B->getVectorNonConst(1)->putScalar(0);
  system.B->getVectorNonConst(2)->scale(2, *system.B->getVector(0));
  inEveryMode(out, [&](const std::string& mode, bool isSolver) {
    system.X->putScalar(0);
    TEST_ASSERT(SolverInMode<Scalar>(mode, isSolver, system.A).solves(system.X, system.B));
    TEST_EQUAL(system.X->getVector(1)->norm2(), 0);
  });
  system.X->putScalar(0);
  system.B->putScalar(0);
  checkSolved(system, out, success);
}

TEUCHOS_UNIT_TEST(Traps, NoColumnsAtAll) {
  const auto system = smallSystem<double>();
  const auto none = rcp(new MultiVector<double>(system.X->getMap(), 0));
  inEveryMode(out, [&](const std::string& mode, bool isSolver) {
    const SolverInMode<double> way(mode, isSolver, system.A);
    const Ledger before = Ledger::now();
    if (isSolver) {
      way.solver()->setProblem(problemOf<double>({system.A, none, none}));
      TEST_EQUAL(way.solver()->solve(), Belos::Converged);
    } else {
      way.preconditioner()->compute();
      way.preconditioner()->apply(*none, *none);
    }
    TEST_EQUAL(Ledger::now().since(before).openRequests, 0);
    system.X->putScalar(0);
    TEST_ASSERT(way.solves(system.X, system.B));
  });
}

TEST_REAL_AND_COMPLEX(Traps, TinySystemsAndRanksWithoutRows) {
  for (const int n : {1, 2, 3}) {
    checkSolved(smallSystem<Scalar>(n), out, success);
  }
  const auto allOnFirst = mapOf(firstIndices(world()->getRank() == 0 ? 20 : 0));
  checkSolved(withRandomSolution(toMatrix(dominantMatrix<Scalar>(20), allOnFirst)), out, success);
}

TEST_REAL_AND_COMPLEX(Traps, AnyMapsAndIndicesBeyondInt) {
  constexpr int n = 23;
  std::vector<GO> indices = firstIndices(n);
  // Debian's Trilinos 17 has only int.
  constexpr GO spread = std::min<long long>(1000000007, std::numeric_limits<GO>::max() / n);
  for (GO& index : indices) {
    index = 1 + index * spread;
  }
  std::vector<GO> columns = indices;
  std::shuffle(columns.begin(), columns.end(), std::mt19937(world()->getRank()));
  const auto A = rcp(new Matrix<Scalar>(shuffledMap(indices, 1, 1), mapOf(columns, 1), n));
  insertRows(*A, dominantMatrix<Scalar>(n), indices);
  A->fillComplete(shuffledMap(indices, 2, 1), shuffledMap(indices, 3, 1));
  checkSolved(withRandomSolution(A), out, success);
}

TEST_REAL_AND_COMPLEX(Traps, OneObjectTakesNaNsNewValuesAndOtherColumns) {
  inEveryMode(out, [&](const std::string& mode, bool isSolver) {
    const auto system = smallSystem<Scalar>(30, 3);
    const SolverInMode<Scalar> way(mode, isSolver, system.A);
    const auto values = system.A->getLocalMatrixHost().values;

    const auto first = values(0);
    values(0) = isLast() ? std::nan("") : first;
    TEST_ASSERT(!way.solves(randomVectors<Scalar>(system.X->getMap(), 3), system.B));

    values(0) = first;
    const Teuchos::Array<std::size_t> columns{2, 0};
    TEST_ASSERT(way.solves(system.X->subViewNonConst(columns), system.B->subView(columns)));
    TEST_EQUAL(system.X->getVector(1)->norm2(), 0);

    values(0) = isLast() ? 1.25 * first : first;
    TEST_ASSERT(way.solves(system.X, system.B));
  });
}

TEST_REAL_AND_COMPLEX(Traps, NewValuesActAsInAFreshObject) {
  inEveryMode(out, [&](const std::string& mode, bool isSolver) {
    const auto system = smallSystem<Scalar>();
    const auto values = system.A->getLocalMatrixHost().values;
    const SolverInMode<Scalar> used(mode, isSolver, system.A);
    const auto first = values(0);
    values(0) = std::nan("");
    if (!isSolver) {
      used.preconditioner()->initialize();
    }
    values(0) = first;
    TEST_ASSERT(used.solves(system.X, system.B));

    values(0) = 1.25 * first;
    system.X->putScalar(0);
    const auto fresh = rcp(new MultiVector<Scalar>(system.X->getMap(), 1));
    TEST_ASSERT(used.solves(system.X, system.B));
    TEST_ASSERT(SolverInMode<Scalar>(mode, isSolver, system.A).solves(fresh, system.B));
    TEST_THAT(distance(*system.X, *fresh), <=, mode == "asynchronous" ? 100 * tolerance : 0);
  });
}

TEST_REAL_AND_COMPLEX(Traps, AnExactGuessStays) {
  const auto system = withConstantSolution(toMatrix(dominantMatrix<Scalar>(30)), Scalar(1));
  system.X->putScalar(1);
  const auto exact = copyOf(*system.X);
  inEveryMode(out, [&](const std::string& mode, bool isSolver) {
    const SolverInMode<Scalar> way(mode, isSolver, system.A);
    TEST_ASSERT(way.solves(system.X, system.B));
    if (isSolver) {
      TEST_EQUAL(way.solver()->getReport().iterationsMax, 0);
    } else {
      way.preconditioner()->apply(*system.B, *system.X);
    }
    TEST_THAT(distance(*system.X, exact), <=, isSolver ? 0 : 1e-14);
  });
}

/// The preconditioner has no reasons to give, but it has to return, and to work afterwards.
TEST_REAL_AND_COMPLEX(Traps, NaNDivergenceAndTheLimitAreToldApart) {
  const auto good = smallSystem<Scalar>();
  const auto spoilt = rcp(new MultiVector<Scalar>(*good.B, Teuchos::Copy));
  if (isLast()) {
    spoilt->replaceLocalValue(0, 0, std::nan(""));
  }
  inEveryMode(out, [&](const std::string& mode, bool isSolver) {
    const auto check = [&](const ParameterList& list, const RCP<MultiVector<Scalar>>& B,
                           const char* reason) {
      const Ledger before = Ledger::now();
      {
        const SolverInMode<Scalar> way(mode, isSolver, good.A, list);
        good.X->putScalar(0);
        TEST_ASSERT(!way.solves(good.X, B));
        if (isSolver) {
          TEST_EQUAL(toString(way.solver()->getStopReason()), std::string(reason));
          TEST_THAT(trueResidual(good), <=, 1);
        }
        good.X->putScalar(0);
        TEST_ASSERT(B == good.B || way.solves(good.X, good.B));
      }
      TEST_ASSERT(Ledger::now().since(before).isSettled());
    };
    check({}, spoilt, "not finite");
    check(ParameterList().set("hss: alpha", 0.05).set("hss: acceleration", "none"), good.B,
          "diverged");
    if (isSolver) {
      check(ParameterList()
                .set("Maximum Iterations", 1)
                .set("Convergence Tolerance", 1e-300)
                .set("hss: alpha", 50),
            good.B, "iteration limit");
    }
  });
}

TEST_REAL_AND_COMPLEX(Traps, AHugeGuess) {
  const auto system = smallSystem<Scalar>();
  system.X->putScalar(1e15);
  checkSolved(system, out, success);
}

TEUCHOS_UNIT_TEST(Traps, AMissingDiagonalIsNamedOnEveryRank) {
  auto dense = dominantMatrix<double>(12);
  dense[11][11] = 0;
  const auto system = withRandomSolution(toMatrix(dense));
  inEveryMode(out, [&](const std::string& mode, bool isSolver) {
    for (const char* splitting : {"scaled diagonal", "gauss-seidel"}) {
      const SolverInMode<double> way(mode, isSolver, system.A,
                                     ParameterList().set("hss: splitting", splitting));
      TEST_REFUSED(way.solves(system.X, system.B), "global row 11,");
    }
  });
}

TEUCHOS_UNIT_TEST(Traps, AZeroInMIsNamedOnEveryRank) {
  auto dense = dominantMatrix<double>(12);
  dense[11][11] = -3;
  const auto system = withRandomSolution(toMatrix(dense));
  inEveryMode(out, [&](const std::string& mode, bool isSolver) {
    for (const int innerSteps : {1, 2}) {
      const SolverInMode<double> way(mode, isSolver, system.A,
                                     ParameterList()
                                         .set("hss: splitting", "diagonal")
                                         .set("hss: alpha", 3)
                                         .set("hss: inner steps", innerSteps));
      TEST_REFUSED(way.solves(system.X, system.B), "global row 11,");
    }
  });
}

TEUCHOS_UNIT_TEST(Traps, NumbersOfAnyTypeAndAMisspeltName) {
  const auto system = smallSystem<double>();
  checkSolved(system, out, success, ParameterList().set("hss: alpha", 1).set("hss: lag", 2.0));
  system.X->putScalar(0);
  checkSolved(system, out, success, ParameterList().set("hss: alpha", 1.5F));
  inEveryMode(out, [&](const std::string& mode, bool isSolver) {
    TEST_REFUSED(
        SolverInMode<double>(mode, isSolver, system.A, ParameterList().set("hss: alfa", 1)),
        "\"hss: alfa\"");
  });
}

TEUCHOS_UNIT_TEST(Traps, SplitCommunicatorsAndAWildcardReceive) {
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, world()->getRank() % 2, 0, &half);
  const Comm comm = rcp(new Teuchos::MpiComm<int>(half));
  const auto system = withRandomSolution(toMatrix(dominantMatrix<double>(30), evenMap(30, comm)));
  for (const std::string mode : modes) {
    const auto first = computed(system.A, ParameterList().set("hss: mode", mode));
    const auto text = rcp(new std::ostringstream);
    Solver<double> second(problemOf(system),
                          parameterList(parameters(mode)
                                            .set<int>("Verbosity", Belos::FinalSummary)
                                            .set<RCP<std::ostream>>("Output Stream", text)));
    Solver<double> third(problemOf(system), parameterList(parameters("auto")));
    int message = 0;
    MPI_Request wildcard = MPI_REQUEST_NULL;
    MPI_Irecv(&message, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, half, &wildcard);
    for (int k = 0; k < 6; ++k) {
      first->apply(*system.B, *system.X);
      TEST_EQUAL((k % 2 == 0 ? second : third).solve(), Belos::Converged);
    }
    const int mine = 42;
    MPI_Send(&mine, 1, MPI_INT, comm->getRank(), 0, half);
    MPI_Wait(&wildcard, MPI_STATUS_IGNORE);
    TEST_EQUAL(message, mine);
    comm->barrier();
    first->describe(*Teuchos::getFancyOStream(text));
    TEST_EQUAL(contains(text->str(), "HSS: converged", out), comm->getRank() == 0);
    TEST_EQUAL(contains(text->str(), "Ifpack2::HSS", out), comm->getRank() == 0);
    TEST_THAT(trueResidual(system), <=, tolerance);
  }
}

TEUCHOS_UNIT_TEST(Traps, ARowMatrixThatIsNoCrsMatrix) {
  const auto system = smallSystem<double>();
  const auto unchanged =
      rcp(new Ifpack2::DiagonalFilter<Tpetra::RowMatrix<double>>(system.A, 0, 1));

  inEveryMode(out, [&](const std::string& mode, bool isSolver) {
    system.X->putScalar(0);
    TEST_ASSERT(SolverInMode<double>(mode, isSolver, unchanged).solves(system.X, system.B));
    TEST_THAT(trueResidual(system), <=, 1.001 * tolerance);
  });
}

TEUCHOS_UNIT_TEST(Traps, AComplexMatrixWithRealEntries) {
  Dense<Complex> dense;
  for (const auto& row : dominantMatrix<double>(30)) {
    dense.emplace_back(row.begin(), row.end());
  }
  for (const int numVectors : {1, 3}) {
    checkSolved(withRandomSolution(toMatrix(dense), numVectors), out, success);
  }
}

TEST_REAL_AND_COMPLEX(Traps, EveryModeAppliesAsATpetraOperator) {
  // Each apply is then the inverse, however the ranks are timed.
  Dense<Scalar> dense(12, std::vector<Scalar>(12));
  for (int i = 0; i < 12; ++i) {
    dense[i][i] = 2;
  }
  for (const char* mode : modes) {
    const auto M =
        computed(toMatrix(dense), ParameterList().set("hss: mode", mode).set("hss: alpha", 1));
    const auto X = randomVectors<Scalar>(evenMap(12), 2);
    auto Y = copyOf(*X);
    Y.putScalar(std::nan(""));
    M->apply(*X, Y, Teuchos::NO_TRANS, 2, 0);
    TEST_EQUAL(distance(Y, *X), 0);
    M->apply(Y, Y, Teuchos::NO_TRANS, 4, -1);
    TEST_EQUAL(distance(Y, *X), 0);
  }
}

TEST_REAL_AND_COMPLEX(Traps, MatricesAndRightHandSidesOfAnySize) {
  for (const char* splitting : {"scaled diagonal", "diagonal", "gauss-seidel"}) {
    for (const auto& [ofA, ofB] :
         {std::pair{1e150, 1e150}, {1e-150, 1e-150}, {1e150, 1e-150}, {1e-150, 1e150}}) {
      out << splitting << ' ' << ofA << ' ' << ofB << '\n';
      auto dense = dominantMatrix<Scalar>(30);
      for (auto& row : dense) {
        std::transform(row.begin(), row.end(), row.begin(),
                       [factor = ofA](Scalar a) { return factor * a; });
      }
      const auto system = withRandomSolution(toMatrix(dense));
      system.B->scale(ofB, *randomVectors<Scalar>(system.B->getMap()));
      checkSolved(system, out, success, ParameterList().set("hss: splitting", splitting));
    }
  }
}

TEST_REAL_AND_COMPLEX(Traps, RowsOverTwelveOrdersAndADenseRow) {
  constexpr int n = 200;
  auto dense = dominantMatrix<Scalar>(n);
  std::fill(dense[5].begin(), dense[5].end(), 0.02);
  dense[5][5] = 7;
  checkSolved(withRandomSolution(toMatrix(dense)), out, success);
  for (int i = 0; i < n; ++i) {
    for (Scalar& entry : dense[i]) {
      entry *= std::pow(10.0, i % 13 - 6);
    }
  }
  checkSolved(withRandomSolution(toMatrix(dense)), out, success);
}

TEST_REAL_AND_COMPLEX(Traps, OneWayCoupling) {
  // The first rank only sends, and the last only receives.
  auto dense = dominantMatrix<Scalar>(40);
  for (int i = 0; i < 40; ++i) {
    std::fill(dense[i].begin() + i + 1, dense[i].end(), 0);
    dense[i][i / 2] += 1;
  }
  checkSolved(withRandomSolution(toMatrix(dense)), out, success);
}

}  // namespace
}  // namespace AsyncHSS::Test
