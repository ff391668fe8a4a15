// SPDX-License-Identifier: BSD-3-Clause
// Both classes with no parameters, on matrices with the traits of applications'.
#include "Flows.hpp"
#include "Gmres.hpp"
#include "Launches.hpp"
#include "Ledger.hpp"

namespace AsyncHSS::Test {
namespace {

TEST_REAL_AND_COMPLEX(Transport, BothClassesTakeMultigridAndFewStepsOnSteadyFlows) {
  for (const Flow& flow : steadyFlows) {
    const auto system = systemOf(assemble<Scalar>(flow));
    const Ledger before = Ledger::now();
    const SolveReport report = solve(system, parameters("auto"));
    out << flow.anisotropy << ' ' << flow.peclet << ' ' << flow.unitOfInnerRows << ' '
        << flow.spreadOfUnits << ": " << report.plan << '\n';
    TEST_THAT(trueResidual(system), <=, tolerance);
    TEST_ASSERT(report.splitting == "ilu" && report.acceleration == "coarse");
    TEST_THAT(report.iterationsMin, <, 60);
    TEST_THAT(gmresSteps<Scalar>(system.A, computed(system.A)), <, 45);
    TEST_ASSERT(Ledger::now().since(before).isSettled());
  }
}

TEUCHOS_UNIT_TEST(Transport, NeitherAFinerMeshNorARandomOrderCostsManyMoreSteps) {
  const auto steps = [](const RCP<Matrix<double>>& A) {
    return solve(systemOf(A), parameters("auto")).iterationsMin;
  };
  const auto coarse = steps(assemble<double>({100}));
  TEST_THAT(2 * steps(assemble<double>({300})), <=, 3 * coarse);
  const auto even = evenMap(10000);
  std::vector<GO> mine(Details::localSize(*even));
  std::iota(mine.begin(), mine.end(), even->getMinGlobalIndex());
  std::shuffle(mine.begin(), mine.end(), std::mt19937(1));
  TEST_THAT(2 * steps(assemble<double>({100}, mapOf(mine))), <=, 3 * coarse);
}

TEUCHOS_UNIT_TEST(Transport, SmallLevelsAreGatheredAndManyRanksCostFewMoreSteps) {
  const auto alone =
      systemOf(assemble<double>({}, rcp(new Map(10000, 0, world()->split(world()->getRank(), 0)))));
  const auto system = systemOf(assemble<double>({}));
  Solver<double> solver(problemOf(system), Teuchos::parameterList(parameters("auto")));
  solver.solve();
  TEST_THAT(2 * solver.getNumIters(), <=, 3 * solve(alone, parameters("auto")).iterationsMin);
  TEST_EQUAL(contains(solver.getView(), "rows on 1 rank", out), world()->getSize() > 1);
}

TEST_REAL_AND_COMPLEX(Transport, AutoRepeatsBitForBitOnOneNode) {
  // A steady flow, and a time step.
  for (const auto& A : {assemble<Scalar>({}), assemble<Scalar>({100, 1, 1, 1})}) {
    const auto first = withRandomSolution(A);
    const SolveReport report = solve(first, parameters("auto"));
    TEST_ASSERT(report.reason == StopReason::Converged);
    for (int repeat = 0; repeat < 3; ++repeat) {
      const auto again = withRandomSolution(A);
      TEST_EQUAL(solve(again, parameters("auto")).plan, report.plan);
      TEST_EQUAL(distance(*again.X, *first.X), 0);
    }
  }
}

TEST_REAL_AND_COMPLEX(Transport, ATimeStepNeedsNoSetUpUnlessThereAreManyRightHandSides) {
  const auto A = assemble<Scalar>({100, 1, 1, 1});
  for (const int numVectors : {1, 7}) {
    const auto system = withRandomSolution(A, numVectors);
    Solver<Scalar> solver(problemOf(system), Teuchos::parameterList(parameters("auto")));
    TEST_EQUAL(solver.solve(), Belos::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);
    TEST_EQUAL(solver.getReport().splitting,
               std::string(numVectors == 1 ? "scaled diagonal" : "ilu"));
    TEST_ASSERT(contains(solver.getView(), "  BiCGStab", out) &&
                solver.getReport().acceleration == "krylov");
  }
  TEST_EQUAL(computed(A)->getReport().acceleration, std::string("none"));
}

TEST_REAL_AND_COMPLEX(Transport, ColumnsShareEachPass) {
  const auto A = assemble<Scalar>({});
  for (const char* acceleration : {"auto", "coarse"}) {
    const auto passes = [&](int numVectors) {
      const auto system = withRandomSolution(A, numVectors);
      const auto list = parameters("auto").set("hss: acceleration", acceleration);
      const int count = launchesOf("AsyncHSS::sweepSlices", [&] { solve(system, list); });
      TEST_THAT(trueResidual(system), <=, tolerance);
      return count;
    };
    TEST_THAT(passes(4), <, 2 * passes(1));
  }
}

TEST_REAL_AND_COMPLEX(Transport, NewValuesKeepTheAggregatesWhileTheySuit) {
  const auto system = systemOf(assemble<Scalar>({100, 1e-3, 0}));
  Solver<Scalar> solver(problemOf(system), Teuchos::parameterList(parameters("auto")));
  const auto M = rcp(new Preconditioner<Scalar>(system.A));
  // The strong connections stay, then turn, and then the matrix becomes easy.
  for (const auto& [flow, aggregates] :
       std::vector<std::pair<Flow, bool>>{{{100, 1e-3, 0}, true},
                                          {{100, 2e-3, 0, 0, 1.5}, false},
                                          {{100, 1e-3, 0, 1e-4}, false},
                                          {{100, 1e3, 0}, true},
                                          {{100, 1, 0, 1}, false}}) {
    reassemble(*system.A, flow);
    system.X->putScalar(0);
    TEST_EQUAL(launchesOf("AsyncHSS::aggregate", [&] { solver.solve(); }) > 0, aggregates);
    TEST_EQUAL(launchesOf("AsyncHSS::aggregate", [&] { M->compute(); }) > 0, aggregates);
    TEST_THAT(trueResidual(system), <=, tolerance);
    system.X->putScalar(0);
    TEST_THAT(solver.getNumIters(), <=, solve(system, parameters("auto")).iterationsMin + 3);
    TEST_THAT(gmresSteps<Scalar>(system.A, M), <=,
              gmresSteps<Scalar>(system.A, computed(system.A)) + 2);
  }
}

TEST_REAL_AND_COMPLEX(Transport, TheCycleIsLinearAndHasAnExactTranspose) {
  for (const double spread : {1.0, 1e4}) {
    const auto A = assemble<Scalar>({70, 1, 1, 0, 1, spread});
    const auto M = computed(A);
    TEST_ASSERT(contains(M->getView(), "level 2: ", out) && M->isLinear() &&
                M->hasTransposeApply());
    TEST_EQUAL(contains(M->getView(), "equilibration", out), spread > 1);
    const auto X = randomVectors<Scalar>(A->getRangeMap(), 1, 1);
    const auto Y = randomVectors<Scalar>(A->getRangeMap(), 1, 2);
    auto sum = copyOf(*X);
    sum.update(0.3, *Y, 1);
    auto expected = applied(*M, *X);
    const Scalar product = Y->getVector(0)->dot(*expected.getVector(0));
    expected.update(0.3, applied(*M, *Y), 1);
    TEST_THAT(distance(applied(*M, sum), expected), <, 1e-13);
    auto Z = copyOf(*X);
    M->apply(*Y, Z, Teuchos::CONJ_TRANS);
    TEST_THAT(std::abs(Scalar(Z.getVector(0)->dot(*X->getVector(0))) / product - 1.0), <, 1e-11);

    // From a guess, the solution stays.
    M->setZeroStartingSolution(false);
    for (const auto mode : {Teuchos::NO_TRANS, Teuchos::TRANS}) {
      A->apply(*X, *Y, mode);
      Z.assign(*X);
      M->apply(*Y, Z, mode);
      TEST_THAT(distance(Z, *X), <, 1e-9);
    }
  }
}

TEUCHOS_UNIT_TEST(Transport, AListThatShapesTheHalfStepsKeepsItsMeaning) {
  const auto A = assemble<double>({40});
  const auto X = randomVectors<double>(A->getRangeMap());
  for (const auto& list :
       {ParameterList().set("hss: sweeps", 1), ParameterList().set("hss: acceleration", "none"),
        ParameterList().set("hss: mode", "synchronous"), ParameterList().set("hss: alpha", 1)}) {
    const auto plain = computed(A, ParameterList(list).set("hss: splitting", "scaled diagonal"));
    TEST_EQUAL(distance(applied(*computed(A, list), *X), applied(*plain, *X)), 0);
    TEST_ASSERT(contains(plain->getView(), "smoother: 2 half-steps", out));
  }
}

TEUCHOS_UNIT_TEST(Transport, AnySplittingSmoothsOnAnyLevel) {
  const auto system = systemOf(assemble<double>({}));
  const int alone = gmresSteps<double>(
      system.A, computed(system.A, ParameterList().set("hss: splitting", "ilu")));
  for (const std::string name : {"scaled diagonal", "diagonal", "gauss-seidel", "ilu"}) {
    const auto list = ParameterList()
                          .set("hss: acceleration", "coarse")
                          .set("hss: splitting", name)
                          .set("hss: coarse splitting", name);
    const auto M = computed(system.A, list);
    TEST_THAT(gmresSteps<double>(system.A, M), <, alone);
    const std::string view = M->getView();
    TEST_ASSERT(contains(view.substr(view.find("level 2")), "splitting: " + name, out));
    system.X->putScalar(0);
    TEST_ASSERT(solve(system, parameters("auto").setParameters(list)).reason ==
                StopReason::Converged);
  }
  TEST_REFUSED(solve(system, parameters("lagged").set("hss: coarse splitting", "diagonal")),
               "no coarse levels");
  TEST_REFUSED(
      solve(system, parameters("auto").set("hss: splitting", "diagonal").set("hss: fill level", 1)),
      "has no factors");
}

TEST_REAL_AND_COMPLEX(Transport, FactorsIterateInEveryModeAndFillHelps) {
  const auto A = assemble<Scalar>({30});
  for (const char* mode : modes) {
    for (const char* precision : {"single", "double"}) {
      const auto system = systemOf(A);
      const SolveReport report = solve(
          system, parameters(mode).set("hss: splitting", "ilu").set("hss: precision", precision));
      TEST_ASSERT(report.reason == StopReason::Converged && report.precision == precision);
      TEST_THAT(trueResidual(system), <=, tolerance);
    }
  }
  const auto iterations = [&](int level) {
    return solve(
               systemOf(A),
               parameters("synchronous").set("hss: splitting", "ilu").set("hss: fill level", level))
        .iterationsMin;
  };
  TEST_THAT(3 * iterations(2), <, 2 * iterations(0));
}

TEUCHOS_UNIT_TEST(Transport, MultigridIsDroppedWhereWavesMakeItHarmful) {
  const auto system = systemOf(assemble<Complex>({100, 1, 0, -0.15}));
  const SolveReport report = solve(system, parameters("auto"));
  out << report.iterationsMin << ", " << report.plan << '\n';
  TEST_THAT(trueResidual(system), <=, tolerance);
  TEST_EQUAL(report.acceleration, std::string("krylov"));
  TEST_EQUAL(computed(system.A)->getReport().acceleration, std::string("none"));
}

}  // namespace
}  // namespace AsyncHSS::Test
