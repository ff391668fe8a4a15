// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Aggregation.hpp"
#include "AsyncHSS_Details_Analysis.hpp"
#include "AsyncHSS_Details_Tuning.hpp"
#include "DenseAlgebra.hpp"
#include "Ledger.hpp"
#include "Samples.hpp"

namespace AsyncHSS::Test {
namespace {

ParameterList accelerated(const char* acceleration, const char* precision = "auto") {
  return parameters("auto").set("hss: acceleration", acceleration).set("hss: precision", precision);
}

/// A source that no aggregation holds exactly.
template <class Scalar>
System<Scalar> withRandomSource(const RCP<Matrix<Scalar>>& A, int numColumns = 1) {
  return {A, rcp(new MultiVector<Scalar>(A->getDomainMap(), numColumns)),
          randomVectors<Scalar>(A->getRangeMap(), numColumns)};
}

Dense<double> chain(std::size_t n, double lower, double centre, double upper) {
  return tabulate(n, [=](auto i, auto j) {
    return i == j ? centre : i == j + 1 ? lower : j == i + 1 ? upper : 0;
  });
}

TEST_REAL_AND_COMPLEX(Acceleration, EachIsTrueAtBothTolerancesInBothPrecisions) {
  const auto A = modelMatrix<Scalar>();
  for (const char* acceleration : {"auto", "none", "krylov", "coarse"}) {
    for (const char* precision : {"single", "double"}) {
      for (const double goal : {1e-6, 1e-12}) {
        const auto system = withRandomSource(A, 3);
        system.B->getVectorNonConst(1)->putScalar(0);
        system.B->getVectorNonConst(2)->scale(1e-30);
        const Ledger before = Ledger::now();
        const SolveReport report =
            solve(system, accelerated(acceleration, precision).set("Convergence Tolerance", goal));
        out << acceleration << ": " << report.iterationsMin << ", " << report.plan << '\n';
        TEST_ASSERT(report.reason == StopReason::Converged);
        TEST_THAT(trueResidual(system), <=, goal);
        TEST_EQUAL(report.precision, std::string(precision));
        TEST_ASSERT(report.acceleration == acceleration || acceleration == std::string("auto"));
        TEST_EQUAL(report.plan.empty(), acceleration == std::string("none"));
        TEST_EQUAL(Ledger::now().since(before).openRequests, 0);
      }
    }
  }
}

TEST_REAL_AND_COMPLEX(Acceleration, GoesAroundEverySplittingInEveryMode) {
  const auto A = modelMatrix<Scalar>();
  for (const char* splitting :
       {"scaled diagonal", "diagonal", "gauss-seidel", "ilu", "block", "two-stage"}) {
    for (const char* mode : modes) {
      for (const auto& [acceleration, overlap] :
           {std::pair{"krylov", 0}, {"coarse", 0}, {"krylov", 1}}) {
        if (overlap > 0 && splitting == std::string("two-stage")) {
          continue;
        }
        const auto system = withRandomSource(A);
        const auto list = accelerated(acceleration)
                              .set("hss: mode", mode)
                              .set("hss: splitting", splitting)
                              .set("hss: overlap", overlap);
        const SolveReport report = solve(system, list);
        out << splitting << ", " << mode << ": " << report.iterationsMin << ", " << report.plan
            << '\n';
        TEST_ASSERT(report.reason == StopReason::Converged && report.krylovIterations > 0);
        TEST_THAT(trueResidual(system), <=, tolerance);
      }
    }
  }
}

TEST_REAL_AND_COMPLEX(Acceleration, SendsLittleOverASlowNetwork) {
  const SlowNetwork network;
  const auto system = withRandomSource(modelMatrix<Scalar>(world()->duplicate()));
  for (const char* precision : {"single", "double"}) {
    system.X->putScalar(0);
    const Ledger before = Ledger::now();
    const SolveReport report = solve(system, accelerated("krylov", precision));
    TEST_ASSERT(report.reason == StopReason::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);
    TEST_EQUAL(contains(report.plan, "send nothing", out), world()->getSize() > 1);
    // In step, each iteration would send twice to each neighbour.
    TEST_THAT(4 * Ledger::now().since(before).sends, <, report.iterationsMin);
  }
  system.X->putScalar(0);
  TEST_EQUAL(solve(system, accelerated("krylov").set("Maximum Iterations", 2)).krylovIterations, 2);
}

TEST_REAL_AND_COMPLEX(Acceleration, HidingTheReductionsOfGmresCostsNoSteps) {
  const auto list = accelerated("krylov", "double")
                        .set("hss: splitting", "gauss-seidel")
                        .set("hss: alpha", 1)
                        .set("hss: mode", "synchronous");
  const auto expected = solve(withRandomSource(modelMatrix<Scalar>()), list).krylovIterations;
  const SlowNetwork network(1e-4);
  const auto system = withRandomSource(modelMatrix<Scalar>(world()->duplicate()));
  Solver<Scalar> solver(problemOf(system), Teuchos::parameterList(list));
  TEST_EQUAL(solver.solve(), Belos::Converged);
  TEST_THAT(trueResidual(system), <=, tolerance);
  TEST_THAT(solver.getReport().krylovIterations, <=, expected + 1);
  TEST_EQUAL(contains(solver.getView(), "reduction runs behind", out), world()->getSize() > 1);
}

TEUCHOS_UNIT_TEST(Acceleration, SendsLittleOverALinkThatIsPromptButNarrow) {
  // So large that a half-step outlasts a reduction.
  const auto system = withRandomSource(convectionDiffusion(world()->duplicate(), 64));
  const SlowNetwork network(6e-5, 5e-3);
  const SolveReport report = solve(system, accelerated("krylov", "double"));

  TEST_ASSERT(report.reason == StopReason::Converged);
  TEST_THAT(trueResidual(system), <=, tolerance);
  TEST_EQUAL(contains(report.plan, "send nothing", out), world()->getSize() > 1);
}

TEUCHOS_UNIT_TEST(Acceleration, SinglePrecisionKeepsTheReferenceCounts) {
  const auto count = [&](const auto& system, double alpha, int expected) {
    const SolveReport report =
        solve(system, papersParameters("synchronous", alpha).set("hss: precision", "single"));
    TEST_ASSERT(report.reason == StopReason::Converged && report.precision == "single");
    TEST_THAT(std::abs(report.iterationsMin - expected), <=, 1);
  };
  count(withConstantSolution(convectionDiffusion(world(), 32), 1.0), 3, 176);
  count(withConstantSolution(convectionDiffusion(world(), 32), 1.0), 6, 319);
  count(withConstantSolution(structuralDynamics(world(), 32), Complex(1, 1)), 2, 1663);
  count(withConstantSolution(structuralDynamics(world(), 64), Complex(1, 1)), 3, 8593);
}

TEUCHOS_UNIT_TEST(Acceleration, SinglePrecisionTakesAnyScaleOrStepsAside) {
  for (const char* acceleration : {"none", "coarse"}) {
    for (const double scale : {1e-140, 1e140}) {
      const auto system = withRandomSource(modelMatrix<double>());
      Tpetra::Vector<double> factors(system.A->getRowMap());
      factors.putScalar(scale);
      system.A->leftScale(factors);
      TEST_EQUAL(solve(system, accelerated(acceleration, "single")).precision,
                 std::string("single"));
      TEST_THAT(trueResidual(system), <=, tolerance);
    }
    auto dense = chain(40, -1, 3, -1);
    dense[7] = std::vector<double>(40);
    dense[7][7] = 1e-60;
    const auto system = withRandomSolution(toMatrix(dense));
    TEST_EQUAL(solve(system, accelerated(acceleration, "single")).precision, std::string("double"));
    TEST_THAT(trueResidual(system), <=, tolerance);
  }
}

TEUCHOS_UNIT_TEST(Acceleration, DoublePrecisionTakesOverWhereSingleStalls) {
  // Rounded to single precision, this matrix is singular.
  auto dense = chain(30, -1, 2 + 1e-8, -1);
  dense.front().front() = dense.back().back() = 1 + 1e-8;
  const auto system = withRandomSource(toMatrix(dense));
  const SolveReport report = solve(system, accelerated("krylov", "single"));
  TEST_ASSERT(report.reason == StopReason::Converged);
  TEST_EQUAL(report.precision, std::string("double"));
  TEST_THAT(trueResidual(system), <=, tolerance);
}

TEUCHOS_UNIT_TEST(Acceleration, ChebyshevStepsGiveChebyshevsPolynomial) {
  constexpr std::size_t n = 31;
  constexpr int degree = 10;
  const auto A = toMatrix(chain(n, -1, 2, -1));
  const auto M = computed(A, ParameterList()
                                 .set("hss: mode", "synchronous")
                                 .set("hss: acceleration", "chebyshev")
                                 .set("hss: sweeps", degree / 2));
  TEST_ASSERT(M->isLinear());
  const double lower = 2 * Tuning::chebyshevLowerEnd / (degree * degree);
  const auto chebyshev = [&](double eigenvalue) {
    return std::cos(1.0 * degree * std::acos(Complex((2 + lower - 2 * eigenvalue) / (2 - lower))))
        .real();
  };
  for (const int wave : {1, 9, 30}) {
    const double angle = wave * std::acos(-1.0) / (n + 1);
    MultiVector<double> mode(A->getRowMap(), 1);
    for (int row = 0; row < localSize(*A->getRowMap()); ++row) {
      mode.replaceLocalValue(
          row, 0, std::sin(angle * static_cast<double>(A->getRowMap()->getGlobalElement(row) + 1)));
    }
    auto expected = copyOf(mode);
    expected.scale(1 - chebyshev(1 - std::cos(angle)) / chebyshev(0));
    TEST_THAT(distance(applied(*A, applied(*M, mode)), expected), <, 1e-11);
  }
}

TEUCHOS_UNIT_TEST(Acceleration, EachLeverCutsTheIterationsAndTheCoarseOneKeepsThemLevel) {
  const auto iterations = [&](int m, const char* acceleration) {
    const auto system = withRandomSource(structuralDynamics(world(), m));
    const SolveReport report =
        solve(system, accelerated(acceleration).set("hss: mode", "synchronous"));
    TEST_THAT(trueResidual(system), <=, tolerance);
    return report.iterationsMin;
  };
  const auto plain = iterations(32, "none");
  // The lowest eigenvalue of D^-1 A is 0.0023 + 0.0072i, for which no real interval gains over 3.
  TEST_THAT(5 * iterations(32, "chebyshev"), <, 2 * plain);
  TEST_THAT(10 * iterations(32, "krylov"), <, plain);
  const auto coarse = iterations(160, "coarse");
  TEST_THAT(3 * coarse, <, iterations(160, "krylov"));
  TEST_THAT(2 * iterations(320, "coarse"), <, 3 * coarse);
}

TEUCHOS_UNIT_TEST(Acceleration, ProgressCountsOnThroughRefinement) {
  for (const char* acceleration : {"none", "krylov"}) {
    const auto system = withRandomSource(modelMatrix<double>());
    Solver<double> solver(problemOf(system),
                          Teuchos::parameterList(accelerated(acceleration, "single")
                                                     .set("hss: mode", "synchronous")
                                                     .set("Convergence Tolerance", 1e-12)));
    std::vector<long long> counts{0};
    solver.setProgressObserver(
        [&](const Progress& progress) { counts.push_back(progress.iterations); });
    TEST_EQUAL(solver.solve(), Belos::Converged);
    TEST_ASSERT(std::is_sorted(counts.begin(), counts.end()));
    TEST_EQUAL(counts.back(), solver.getReport().iterationsMin);
  }
}

TEUCHOS_UNIT_TEST(Acceleration, RescuesWhatThePlainIterationLoses) {
  // One is indefinite, and in the other convection swamps diffusion.
  for (const auto& dense : {chain(60, -1, 1.9, -1), chain(60, -9, 2, 7)}) {
    const auto system = withRandomSource(toMatrix(dense));
    TEST_ASSERT(solve(system, parameters("synchronous").set("hss: alpha", 1)).reason ==
                StopReason::Diverged);
    TEST_ASSERT(solve(system, parameters("auto")).reason == StopReason::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);
  }
}

/// The five-point Laplacian plus central convection, with each entry times scale(row, column).
template <class Scale>
RCP<Matrix<double>> flowOnASquare(long long m, double peclet, Scale scale) {
  const auto A = rcp(new Matrix<double>(evenMap(m * m), 5));
  for (int local = 0; local < localSize(*A->getRowMap()); ++local) {
    const auto row = A->getRowMap()->getGlobalElement(local);
    const auto insert = [&](Map::global_ordinal_type column, double value) {
      A->insertGlobalValues(row, Teuchos::tuple(column),
                            Teuchos::tuple(value * scale(row, column)));
    };
    insert(row, 4);
    for (const long long stride : {1LL, m}) {
      for (const int side : {-1, 1}) {
        if (const auto place = row / stride % m + side; place >= 0 && place < m) {
          insert(row + side * stride, side * peclet / 2 - 1);
        }
      }
    }
  }
  A->fillComplete();
  return A;
}

TEUCHOS_UNIT_TEST(Acceleration, LongCyclesKeepTheirBasisOrthogonal) {
  const auto A = flowOnASquare(120, 20, [](auto, auto) { return 1; });
  for (const char* acceleration : {"auto", "krylov"}) {
    for (const char* precision : {"single", "double"}) {
      const auto system = withRandomSource(A);
      const SolveReport report =
          solve(system, accelerated(acceleration, precision).set("hss: direct memory", 0));
      TEST_ASSERT(report.reason == StopReason::Converged);
      TEST_THAT(trueResidual(system), <=, tolerance);
      // A spoilt basis claims too much, and double precision then takes over.
      TEST_EQUAL(report.precision, precision);
    }
  }
}

TEUCHOS_UNIT_TEST(Acceleration, RowsMayHaveAnySizeAndSign) {
  const auto iterations = [&](auto scale) {
    const auto system = withRandomSource(flowOnASquare(120, 0.1, scale), 2);
    const SolveReport report =
        solve(system, accelerated("coarse").set("Maximum Iterations", 20000));
    TEST_ASSERT(report.reason == StopReason::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);
    return report.iterationsMin;
  };
  const auto plain = iterations([](auto, auto) { return 1; });
  const auto sizes = [](auto row, auto) { return std::pow(1e6, unitFraction(scramble(row))); };
  const auto signs = [](auto row, auto) { return scramble(row) % 2 == 0 ? 1 : -1; };
  // The largest rows need the others to six more digits.
  TEST_THAT(iterations(sizes), <, 3 * plain);
  TEST_THAT(2 * iterations(signs), <, 3 * plain);
}

TEUCHOS_UNIT_TEST(Acceleration, StopsAtTheLimitAndWhenItStagnates) {
  for (const char* precision : {"single", "double"}) {
    const auto system = withRandomSource(modelMatrix<double>());
    const SolveReport limited =
        solve(system, accelerated("auto", precision).set("Maximum Iterations", 3));
    TEST_ASSERT(limited.reason == StopReason::IterationLimit && limited.krylovIterations == 3);
    TEST_FLOATING_EQUALITY(limited.residuals[0], trueResidual(system), 1e-9);
    TEST_THAT(trueResidual(system), <, 1);

    const SolveReport tooFar =
        solve(system, accelerated("auto", precision).set("Convergence Tolerance", 1e-20));
    TEST_ASSERT(tooFar.reason == StopReason::Stagnated);
    TEST_THAT(trueResidual(system), <, 1e-13);

    auto singular = chain(30, -1, 2, -1);
    singular.front().front() = singular.back().back() = 1;
    const auto unsolvable = withRandomSource(toMatrix(singular));
    TEST_ASSERT(solve(unsolvable, accelerated("auto", precision)).reason == StopReason::Singular);
    TEST_THAT(trueResidual(unsolvable), <=, 1);
  }
}

TEST_REAL_AND_COMPLEX(Acceleration, TheCoarseMatrixIsTheGalerkinProduct) {
  auto sample = stencil<Scalar>(12, 2, false);
  for (auto& row : sample.rows) {
    std::for_each(row.begin() + 1, row.end(), [&](auto& entry) { entry.second -= row[0].second; });
  }
  auto rows = onHost(sample.localRows());
  const Aggregates aggregates =
      aggregate(Analysis<Impl<Scalar>>([&] { return rows; }).blocks(), rows.layout);
  TEST_EQUAL(aggregates.members.size(), sample.rows.size());
  TEST_THAT(3 * aggregates.size(), <, rows.layout.numRows);
  Dense<Scalar> expected(aggregates.size(), std::vector<Scalar>(aggregates.size()));
  Dense<Scalar> found = expected;
  const auto coarseOf = [&](int column) {
    return aggregates.coarseOf[sample.position(column)] - Layout::firstRow;
  };
  for (int row = 0; row < rows.layout.numRows; ++row) {
    for (const auto& [column, value] : sample.rows[row]) {
      if (column < rows.layout.numRows) {
        expected[coarseOf(row)][coarseOf(column)] += value;
      }
    }
  }
  const auto coarse = galerkinProduct(rows, aggregates, {aggregates.size(), 0});
  for (int row = 0; row < aggregates.size(); ++row) {
    for (std::size_t entry = coarse.rowStart(row); entry < coarse.rowStart(row + 1); ++entry) {
      found[row][coarse.position(entry) - Layout::firstRow] = coarse.values(entry);
    }
  }
  TEST_THAT(distance(found, expected), <, 1e-13);
}

TEUCHOS_UNIT_TEST(Acceleration, TakesOddMapsAndEmptyRanks) {
  constexpr std::size_t n = 90;
  const bool last = world()->getRank() == world()->getSize() - 1;
  for (const auto& rows : {shuffledMap(firstIndices(n), 1), mapOf(firstIndices(last ? n : 0))}) {
    const auto A = rcp(new Matrix<double>(rows, n));
    insertRows(*A, chain(n, -1.1, 2, -0.9), firstIndices(n));
    A->fillComplete(shuffledMap(firstIndices(n), 2), evenMap(n));
    for (const char* acceleration : {"none", "krylov", "coarse"}) {
      const auto system = withRandomSource(A, 2);
      TEST_ASSERT(solve(system, accelerated(acceleration, "single")).reason ==
                  StopReason::Converged);
      TEST_THAT(trueResidual(system), <=, tolerance);
    }
  }
}

TEUCHOS_UNIT_TEST(Acceleration, WhatCannotWorkIsRefusedByName) {
  const auto system = withRandomSource(modelMatrix<double>());
  TEST_REFUSED(solve(system, accelerated("chebyshev").set("hss: mode", "lagged")),
               "\"chebyshev\" needs the mode");
  TEST_REFUSED(solve(system, accelerated("coarse").set("hss: overlap", 1)),
               "\"hss: overlap\" must be 0");
  TEST_REFUSED(solve(system, accelerated("none", "single").set("hss: splitting", "block")),
               "\"single\" is for the solver");
  TEST_REFUSED(computed(system.A, ParameterList().set("hss: acceleration", "krylov")),
               "\"krylov\" is for the solver");
}

}  // namespace
}  // namespace AsyncHSS::Test
