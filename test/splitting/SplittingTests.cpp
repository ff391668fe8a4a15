// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_HermitianParts.hpp"
#include "DenseAlgebra.hpp"
#include "Ledger.hpp"
#include "Multiple.hpp"

namespace AsyncHSS::Test {
namespace {

constexpr std::size_t n = 23;
constexpr double alpha = 7.5;

ParameterList named(const std::string& splitting, const std::string& mode = "synchronous") {
  return ParameterList().set("hss: splitting", splitting).set("hss: mode", mode);
}

/// Each half-step of the definition relaxes on K with P, `innerSteps` times.
template <class Scalar>
struct Definition {
  std::array<Dense<Scalar>, 2> K;
  std::array<Dense<Scalar>, 2> P;
  int innerSteps = 1;

  std::vector<Scalar> iterate(const Dense<Scalar>& A, const std::vector<Scalar>& b,
                              int count) const {
    std::vector<Scalar> x(b.size());
    for (int half = 0; half < 2 * count; ++half) {
      const auto r = residualOf(A, x, b);
      std::vector<Scalar> y(b.size());
      for (int step = 0; step < innerSteps; ++step) {
        const auto d = solveDense(P[half % 2], residualOf(K[half % 2], y, r));
        std::transform(y.begin(), y.end(), d.begin(), y.begin(), std::plus<>());
      }
      std::transform(x.begin(), x.end(), y.begin(), x.begin(), std::plus<>());
    }
    return x;
  }

  /// P becomes those entries of K for which keep(half, i, j).
  template <class Keep>
  Definition keeping(Keep keep, int steps = 1) const {
    Definition result{K, {}, steps};
    for (const int half : {0, 1}) {
      result.P[half] = tabulate(n, [&](std::size_t i, std::size_t j) {
        return keep(half, i, j) ? K[half][i][j] : Scalar(0);
      });
    }
    return result;
  }
};

/// alpha I + H and alpha I + S; or with `scaled`, those of D^-1 A, times D.
template <class Scalar>
Definition<Scalar> hss(const Dense<Scalar>& A, bool scaled = false) {
  const auto part = [&](double sign) {
    return tabulate(n, [&](std::size_t i, std::size_t j) {
      const Scalar di = scaled ? A[i][i] : 1;
      const Scalar dj = scaled ? A[j][j] : 1;
      return di * ((i == j ? alpha : 0) + 0.5 * (A[i][j] / di + sign * conjugate(A[j][i] / dj)));
    });
  };
  return {{part(1), part(-1)}, {part(1), part(-1)}};
}

auto withinBlocks() {
  return [owner = owners(evenMap(n))](int /*half*/, std::size_t i, std::size_t j) {
    return owner[i] == owner[j];
  };
}

bool onDiagonal(int /*half*/, std::size_t i, std::size_t j) {
  return i == j;
}

/// Three sweeps of the preconditioner against the definition.
template <class Scalar>
double departureOf(const Dense<Scalar>& dense, ParameterList list,
                   const Definition<Scalar>& definition) {
  const auto A = toMatrix(dense);
  const auto B = randomVectors<Scalar>(A->getRangeMap(), 2);
  B->getVectorNonConst(0)->putScalar(0);
  list.set("hss: alpha", alpha).set("hss: sweeps", 3).set("hss: inner tolerance", 1e-13);
  const auto X = applied(*computed(A, list), *B);
  return X.getVector(0)->norm1() +
         distance(gather(X, 1), definition.iterate(dense, gather(*B, 1), 3));
}

/// With a lag of 0, the ghosts are current but the inner solves stay on each rank's block.
ParameterList onBlocks(const std::string& splitting) {
  return named(splitting, "lagged").set("hss: lag", 0);
}

/// With that much fill, the incomplete factors are complete.
ParameterList exactBlocks(ParameterList list) {
  for (const char* name : {"hss: M solver parameters", "hss: F solver parameters"}) {
    list.sublist(name).set("fact: iluk level-of-fill", 30).set("fact: iluk overalloc", 1.2);
  }
  return list;
}

TEST_REAL_AND_COMPLEX(Splitting, PartsAreHermitianAndSkewAndSumToA) {
  using T = typename Matrix<Scalar>::impl_scalar_type;
  auto dense = dominantMatrix<Scalar>(n);
  dense[5][5] = 0;
  const RCP<const Matrix<Scalar>> A = toMatrix(dense, shuffledMap(firstIndices(n), 1));
  const Details::HermitianParts parts(*A, *Details::adjoint(A));
  const auto H =
      toDense(*parts.matrix([](const T& h, const T& /*s*/, bool /*diagonal*/) { return h; }));
  const auto S =
      toDense(*parts.matrix([](const T& /*h*/, const T& s, bool /*diagonal*/) { return s; }));
  TEST_THAT(distance(tabulate(n, [&](auto i, auto j) { return H[i][j] + S[i][j]; }), dense), <,
            1e-15);
  TEST_EQUAL(distance(tabulate(n, [&](auto i, auto j) { return conjugate(H[j][i]); }), H), 0);
  TEST_EQUAL(distance(tabulate(n, [&](auto i, auto j) { return -conjugate(S[j][i]); }), S), 0);
  const auto oneSided = tabulate(
      n, [&](auto i, auto j) { return dense[i][j] != 0.0 && dense[j][i] == 0.0 ? 1.0 : 0.0; });
  TEST_EQUAL(distance(oneSided, Dense<double>(n, std::vector<double>(n))), 1);
}

TEST_REAL_AND_COMPLEX(Splitting, TwoStageAndBlockFollowTheirDefinitions) {
  const auto A = dominantMatrix<Scalar>(n);
  const auto blocks = hss(A).keeping(withinBlocks());
  TEST_THAT(departureOf(A, named("two-stage"), hss(A)), <, 1e-11);
  TEST_THAT(departureOf(A, onBlocks("two-stage"), blocks), <, 1e-11);
  TEST_THAT(departureOf(A, named("two-stage").set("hss: M solver", "GMRES"), hss(A)), <, 1e-11);
  TEST_THAT(departureOf(A, exactBlocks(named("block")), blocks), <, 1e-13);
}

TEUCHOS_UNIT_TEST(Splitting, BlockTakesAnyOfIfpack2sSolvers) {
  const auto A = dominantMatrix<double>(n);
  const auto by = [](const char* solver) {
    return named("block").set("hss: M solver", solver).set("hss: F solver", solver);
  };
  TEST_THAT(departureOf(A, by("RELAXATION"), hss(A).keeping(onDiagonal)), <, 1e-13);
  TEST_THAT(departureOf(A, by("DENSE"), hss(A).keeping(withinBlocks())), <, 1e-13);
#ifdef HAVE_IFPACK2_AMESOS2
  TEST_THAT(departureOf(A, by("AMESOS2"), hss(A).keeping(withinBlocks())), <, 1e-13);
#endif
}

TEST_REAL_AND_COMPLEX(Splitting, GaussSeidelFollowsItsDefinition) {
  constexpr double omega = 9;
  const auto A = dominantMatrix<Scalar>(n);
  const auto relaxed =
      tabulate(n, [&](auto i, auto j) { return A[i][j] * (i == j ? alpha / omega : 1); });
  const auto triangles = [inBlock = withinBlocks()](int half, std::size_t i, std::size_t j) {
    return inBlock(half, i, j) && (half == 0 ? j <= i : j >= i);
  };
  TEST_THAT(departureOf(A, named("gauss-seidel").set("hss: relaxation factor", omega),
                        Definition<Scalar>{{relaxed, relaxed}, {}}.keeping(triangles)),
            <, 1e-13);
}

TEST_REAL_AND_COMPLEX(Splitting, InnerStepsFollowThePapersInnerIteration) {
  const auto A = dominantMatrix<Scalar>(n);
  const auto threeSteps = [](const char* splitting) {
    return named(splitting).set("hss: inner steps", 3);
  };
  TEST_THAT(departureOf(A, threeSteps("diagonal"), hss(A).keeping(onDiagonal, 3)), <, 1e-13);
  TEST_THAT(departureOf(A, threeSteps("scaled diagonal"), hss(A, true).keeping(onDiagonal, 3)), <,
            1e-13);
  TEST_THAT(departureOf(A, exactBlocks(threeSteps("block")), hss(A).keeping(withinBlocks(), 3)), <,
            1e-13);
}

TEUCHOS_UNIT_TEST(Splitting, MhssAndPmhssFollowTheirDefinitions) {
  const auto random = dominantMatrix<Complex>(n);
  const auto A = tabulate(n, [&](auto i, auto j) { return 0.5 * (random[i][j] + random[j][i]); });
  for (const bool preconditioned : {false, true}) {
    const auto shift = [&](auto i, auto j) {
      return alpha * (preconditioned ? A[i][j].real() : i == j ? 1 : 0);
    };
    const auto M =
        tabulate(n, [&](auto i, auto j) { return Complex(shift(i, j) + A[i][j].real()); });
    const auto F =
        tabulate(n, [&](auto i, auto j) { return Complex(0, shift(i, j) + A[i][j].imag()); });
    const Definition<Complex> exact{{M, F}, {M, F}};
    const char* name = preconditioned ? "pmhss" : "mhss";
    TEST_THAT(departureOf(A, named(name), exact), <, 1e-11);
    TEST_THAT(
        departureOf(A, onBlocks(name).set("hss: inner steps", 2), exact.keeping(withinBlocks(), 2)),
        <, 1e-11);
  }
}

TEST_REAL_AND_COMPLEX(Splitting, OverlapChangesNothingForDiagonalsAndInTheEndIsExact) {
  const auto A = dominantMatrix<Scalar>(n);
  for (const int overlap : {1, 2}) {
    TEST_THAT(
        departureOf(A, named("diagonal").set("hss: overlap", overlap), hss(A).keeping(onDiagonal)),
        <, 1e-13);
    TEST_THAT(
        departureOf(
            A, named("scaled diagonal").set("hss: overlap", overlap).set("hss: inner steps", 2),
            hss(A, true).keeping(onDiagonal, 2)),
        <, 1e-13);
  }
  // A cycle, so that enough layers reach every row.
  const auto ring =
      tabulate(n, [&](auto i, auto j) { return j == (i + 1) % n ? Scalar(1) : A[i][j]; });
  for (const char* mode : modes) {
    TEST_THAT(
        departureOf(ring, exactBlocks(named("block", mode)).set("hss: overlap", 1000), hss(ring)),
        <, 1e-13);
  }
}

TEUCHOS_UNIT_TEST(Splitting, EachLayerOfOverlapHidesOneHalfStepOfLag) {
  const auto A = toMatrix(tabulate(n, [](auto i, auto j) {
    return i == j ? 2.5 : i == j + 1 || j == i + 1 ? -1 : 0;
  }));
  const auto B = randomVectors<double>(A->getRangeMap());
  auto list = named("scaled diagonal").set("hss: alpha", 1).set("hss: sweeps", 2);
  const auto expected = applied(*computed(A, list), *B);
  list.set("hss: mode", "lagged").set("hss: lag", 100);
  // Four half-steps from zero reach three rows deep.
  TEST_THAT(distance(applied(*computed(A, list.set("hss: overlap", 3)), *B), expected), <, 1e-14);
  if (world()->getSize() > 1) {
    TEST_THAT(distance(applied(*computed(A, list.set("hss: overlap", 2)), *B), expected), >, 1e-4);
  }
}

TEST_REAL_AND_COMPLEX(Splitting, EachSolvesInEveryModeWithAndWithoutOverlap) {
  std::vector<std::string> names{"scaled diagonal", "diagonal", "gauss-seidel", "block",
                                 "two-stage"};
  if (std::is_same_v<Scalar, Complex>) {
    names.insert(names.end(), {"mhss", "pmhss"});
  }
  const auto A = modelMatrix<Scalar>();
  for (const auto& name : names) {
    const bool usesKrylov = name == "two-stage" || name.find("mhss") != std::string::npos;
    for (const std::string mode : modes) {
      for (const auto& [overlap, innerSteps] : {std::pair{0, 1}, {2, 1}, {0, 2}}) {
        if ((overlap > 0 && usesKrylov && mode == "synchronous") ||
            (innerSteps > 1 && name == "gauss-seidel")) {
          continue;
        }
        const auto system = withRandomSolution(A, 2);
        auto list = parameters(mode)
                        .set("hss: splitting", name)
                        .set("hss: overlap", overlap)
                        .set("hss: inner steps", innerSteps);
        // An asynchronous count on several ranks depends on timing.
        if (mode != "asynchronous" || world()->getSize() == 1) {
          list.set("Maximum Iterations", 20000);
        }
        const Ledger before = Ledger::now();
        const SolveReport report = solve(system, list);
        out << name << ", " << mode << ", overlap " << overlap << ", " << innerSteps
            << " inner: " << report.iterationsMin << " at " << report.alpha << '\n';
        TEST_ASSERT(report.reason == StopReason::Converged);
        TEST_THAT(trueResidual(system), <=, tolerance);
        TEST_EQUAL(report.innerIterations > 0, usesKrylov);
        TEST_EQUAL(Ledger::now().since(before).openRequests, 0);
      }
    }
  }
}

TEST_REAL_AND_COMPLEX(Splitting, EachTakesOddMapsAndEmptyRanks) {
  const auto dense = dominantMatrix<Scalar>(n);
  const bool last = world()->getRank() == world()->getSize() - 1;
  for (const auto& rows : {shuffledMap(firstIndices(n), 1), mapOf(firstIndices(last ? n : 0))}) {
    const auto A = rcp(new Matrix<Scalar>(rows, n));
    insertRows(*A, dense, firstIndices(n));
    A->fillComplete(shuffledMap(firstIndices(n), 2), evenMap(n));
    for (const auto& list :
         {named("gauss-seidel").set("hss: overlap", 1), named("block").set("hss: overlap", 1),
          named("two-stage"), named("two-stage", "asynchronous"),
          named("scaled diagonal").set("hss: inner steps", 2)}) {
      const auto system = withRandomSolution(A);
      TEST_ASSERT(solve(system, list).reason == StopReason::Converged);
      TEST_THAT(trueResidual(system), <=, tolerance);
    }
  }
}

TEUCHOS_UNIT_TEST(Splitting, LaggedPreconditionerIsLinearWithInnerSolves) {
  const auto A = modelMatrix<double>();
  const auto M =
      computed(A, ParameterList().set("hss: splitting", "two-stage").set("hss: sweeps", 2));
  TEST_ASSERT(M->isLinear());
  const auto X = randomVectors<double>(A->getRangeMap(), 3);
  X->getVectorNonConst(2)->update(2, *X->getVector(0), -3, *X->getVector(1), 0);
  auto Y = applied(*M, *X);
  Y.getVectorNonConst(0)->update(-3, *Y.getVector(1), 2);
  TEST_THAT(distance<double>(*Y.getVector(0), *Y.getVector(2)), <, 1e-10);
  M->setParameters(ParameterList().set("hss: inner tolerance", 0.1));
  TEST_ASSERT(!M->isLinear());
}

TEST_REAL_AND_COMPLEX(Splitting, UsersOperatorsAreMAndF) {
  const auto dense = dominantMatrix<Scalar>(n);
  const auto system = withRandomSolution(toMatrix(dense));
  const auto times = [](double factor) {
    return tabulate(n, [=](auto i, auto j) { return Scalar(i == j ? factor : 0); });
  };
  const Definition<Scalar> definition{{times(16), times(8)}, {times(16), times(8)}};
  for (const auto& map : {system.A->getRowMap(), serialRows(system.A->getRowMap())}) {
    const auto inverseOfM = rcp(new Multiple<Scalar>(map, 1.0 / 16));
    const auto inverseOfF = rcp(new Multiple<Scalar>(map, 1.0 / 8));
    Preconditioner<Scalar> preconditioner(system.A);
    preconditioner.setParameters(
        ParameterList().set("hss: mode", "synchronous").set("hss: sweeps", 3));
    preconditioner.setSplittingOperators(inverseOfM, inverseOfF);
    preconditioner.compute();
    TEST_THAT(distance(gather(applied(preconditioner, *system.B)),
                       definition.iterate(dense, gather(*system.B), 3)),
              <, 1e-14);

    for (const std::string mode : {"auto", "lagged", "asynchronous"}) {
      system.X->putScalar(0);
      Solver<Scalar> solver(problemOf(system), Teuchos::parameterList(parameters(mode)));
      solver.setSplittingOperators(inverseOfM, inverseOfF);
      if (mode == "asynchronous" && map->getComm()->getSize() > 1) {
        TEST_REFUSED(solver.solve(), "spans several ranks in the mode \"asynchronous\"");
      } else {
        TEST_EQUAL(solver.solve(), Belos::Converged);
        TEST_THAT(trueResidual(system), <=, tolerance);
      }
    }
  }
}

TEUCHOS_UNIT_TEST(Splitting, OperatorsMayChangeOnOneRank) {
  const auto system = withRandomSolution(modelMatrix<double>());
  const auto map = serialRows(system.A->getRowMap());
  const auto old = rcp(new Multiple<double>(map, 1.0 / 12));
  Solver<double> solver(problemOf(system), Teuchos::parameterList(parameters("synchronous")));
  for (const auto& inverseOfF :
       {old, world()->getRank() == 0 ? rcp(new Multiple<double>(map, 1.0 / 6)) : old}) {
    system.X->putScalar(0);
    solver.setSplittingOperators(old, inverseOfF);
    TEST_EQUAL(solver.solve(), Belos::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);
  }
}

TEUCHOS_UNIT_TEST(Splitting, WhatCannotWorkIsRefusedByName) {
  auto dense = dominantMatrix<double>(n);
  const auto real = withRandomSolution(toMatrix(dense));
  const auto complex = withRandomSolution(toMatrix(dominantMatrix<Complex>(n)));
  TEST_REFUSED(solve(real, named("mhss")),
               "\"mhss\" is for complex symmetric matrices, and this one is real");
  TEST_REFUSED(solve(complex, named("pmhss")),
               "\"pmhss\" is for complex symmetric matrices, and this one differs");
  TEST_REFUSED(solve(real, named("gauss-seidel").set("hss: inner steps", 2)),
               "\"hss: inner steps\" must be 1");
  TEST_REFUSED(solve(real, named("two-stage").set("hss: overlap", 1)),
               "\"hss: overlap\" must be 0");
  TEST_REFUSED(solve(real, named("two-stage").set("hss: inner tolerance", 1)), "must be below 1");
  TEST_REFUSED(solve(real, named("user")), "setSplittingOperators");
  TEST_REFUSED(solve(real, named("two-stage").set("hss: F solver", "RILUK")),
               "\"hss: F solver\" \"RILUK\"");
  TEST_REFUSED(solve(real, named("block").set("hss: M solver", "GMRES")),
               "\"hss: M solver\" \"GMRES\"");
  TEST_EQUAL(real.X->getVector(0)->normInf(), 0);
  dense[n - 1][n - 1] = 0;
  const auto zero = withRandomSolution(toMatrix(dense));
  TEST_REFUSED(solve(zero, named("gauss-seidel")), "in global row 22");
  TEST_REFUSED(solve(zero, named("scaled diagonal").set("hss: inner steps", 2)),
               "in global row 22");
  dense[n - 1][n - 1] = -50;
  TEST_REFUSED(solve(withRandomSolution(toMatrix(dense)), named("two-stage").set("hss: alpha", 1)),
               "a solve with M or F failed");
}

}  // namespace
}  // namespace AsyncHSS::Test
