// SPDX-License-Identifier: BSD-3-Clause
// The block methods against their definitions, and how fields are found and given.
#include "Gmres.hpp"
#include "Multiphysics.hpp"
#include "Transposes.hpp"
#include "Trees.hpp"

namespace AsyncHSS::Test {
namespace {

/// A block method whose parts are exact.
template <class Scalar>
RCP<Preconditioner<Scalar>> withExactParts(const Physics<Scalar>& physics,
                                           const std::string& keys) {
  return computed(
      physics.A.matrix(),
      treeOf('{' + keys + ", first: direct, second: direct}").set("Fields", physics.fields()));
}

/// How far M is from the inverse of that matrix, times a factor.
template <class Scalar>
double departureFromInverse(const Preconditioner<Scalar>& M, const Entries<Scalar>& matrix,
                            Scalar factor = 1) {
  const auto X = randomVectors<Scalar>(M.getDomainMap(), 2);
  MultiVector<Scalar> image = applied(M, applied(*matrix.matrix(), *X));
  image.scale(Scalar(1) / factor);
  return distance(image, *X);
}

/// A solve, which must converge.
struct FieldSolve {
  template <class Scalar>
  FieldSolve(const Entries<Scalar>& A, const ParameterList& hints, Teuchos::FancyOStream& out,
             bool& success)
      : FieldSolve(A.system(), hints, out, success) {}

  template <class Scalar>
  FieldSolve(const System<Scalar>& system, const ParameterList& hints, Teuchos::FancyOStream& out,
             bool& success) {
    Solver<Scalar> solver(problemOf(system),
                          Teuchos::parameterList(iteratively().setParameters(hints)));
    TEST_ASSERT(solver.solve() == Belos::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);
    plan = solver.getReport().plan;
    steps = solver.getReport().krylovIterations;
    view = solver.getView();
    out << plan << ": " << steps << " steps\n";
  }

  std::string plan;
  long long steps;
  std::string view;
};

TEST_REAL_AND_COMPLEX(Blocks, JacobiAndGaussSeidelInvertTheirPartOfTheMatrix) {
  // The labels come in any order, and need not be consecutive.
  auto physics = heatControl<Scalar>(7).sorted([](GO row) { return hashed(row); });
  for (int& label : physics.labels) {
    label = 5 - 3 * label;
  }
  const auto part = [&](bool isTriangle) {
    return physics.A.scaled([&](GO row, GO column) {
      return physics.labels[row] == physics.labels[column] ||
                     (isTriangle && physics.labels[row] == 2)
                 ? 1.0
                 : 0.0;
    });
  };
  TEST_THAT(departureFromInverse(*withExactParts(physics, "type: block-jacobi"), part(false)), <,
            1e-12);
  TEST_THAT(departureFromInverse(
                *withExactParts(physics, "type: block-gauss-seidel, first fields: 5"), part(true)),
            <, 1e-12);
  TEST_THAT(departureFromInverse(
                *withExactParts(physics, "type: block-gauss-seidel, first fields: 2"), part(true)),
            >, 0.1);
}

TEST_REAL_AND_COMPLEX(Blocks, ExactSchurFactorsTakeTheStepsOfTheTheory) {
  // The first block is diagonal, so the product is the true complement. Murphy, Golub and Wathen
  // give the degrees of the minimal polynomials.
  const auto physics = porousFlow<Scalar>(7);
  for (const auto& [factors, degree] :
       {std::pair("full", 1), {"lower", 2}, {"upper", 2}, {"diagonal", 3}}) {
    const auto M = withExactParts(
        physics, "type: schur, first fields: [0, 1], factorization: " + std::string(factors));
    TEST_EQUAL(gmresSteps<Scalar>(physics.A.matrix(), M, physics.A.system()), degree);
  }
  const auto nested = computed(physics.A.matrix(),
                               treeOf("{type: schur, factorization: full, second: direct, first: "
                                      "{type: block-jacobi, first: direct, second: ilu}}")
                                   .set("Fields", physics.fields()));
  TEST_THAT(departureFromInverse(*nested, physics.A), <, 1e-5);
}

TEST_REAL_AND_COMPLEX(Blocks, AGivenComplementIsTakenWithEitherSignAndInTheUsersUnits) {
  auto physics = porousFlow<Scalar>(7);
  physics.A = physics.A.scaled([](GO row, GO /*column*/) { return row % 3 == 2 ? 1e6 : 1.0; });
  const auto& rows = physics.A.rows;
  Entries<Scalar> S{std::vector<std::map<GO, Scalar>>(rows.size())};
  for (std::size_t row = 2; row < rows.size(); row += 3) {
    for (const auto& [flux, left] : rows[row]) {
      for (const auto& [column, right] : rows[flux]) {
        if (column != flux) {
          S.rows[row][column] -= left * right / rows[flux].at(flux);
        }
      }
    }
  }
  for (const double sign : {1, -1}) {
    const auto M = computed(
        physics.A.matrix(),
        treeOf("{type: schur, scaling: fields, factorization: full, first: direct, second: direct}")
            .set("hss: schur complement", S.scaled([=](GO, GO) { return sign; }).matrix()));
    TEST_ASSERT(contains(M->getView(), "by the given complement", out));
    TEST_THAT(departureFromInverse(*M, physics.A), <, 1e-9);
  }
}

TEST_REAL_AND_COMPLEX(Blocks, PresbInvertsItsMatrixWhereverTheRanksCutTheNodes) {
  const auto physics = heatControl<Scalar>(7);
  const auto wanted = heatControl<Scalar>(7, 2);
  TEST_THAT(departureFromInverse(*withExactParts(physics, "type: presb"), wanted.A), <, 1e-12);
  TEST_THAT(
      departureFromInverse(*withExactParts(physics.byField(), "type: presb"), wanted.byField().A),
      <, 1e-12);
}

TEUCHOS_UNIT_TEST(Blocks, PmhssInvertsTheRealPlusTheImaginaryPart) {
  Entries<Complex> A = neumann<Complex>(7);
  Entries<Complex> sum = A;
  for (GO row = 0; row < 49; ++row) {
    A.rows[row][row] += Complex(0, 1 + hashed(row));
    sum.rows[row][row] += 1 + hashed(row);
  }
  const auto M = computed(A.matrix(), treeOf("{type: inexact-pmhss, first: direct}"));
  TEST_THAT(departureFromInverse(*M, sum, Complex(0.5, -0.5)), <, 1e-12);
}

TEUCHOS_UNIT_TEST(Blocks, AShiftedLaplacianIsDampedAsTheMatrixAbsorbs) {
  const double mass = 1.5 * std::pow(2 * M_PI / 12, 2);
  for (const double sense : {1, -1}) {
    Entries<Complex> damped = waves(7, 12, sense);
    for (GO row = 0; row < 49; ++row) {
      damped.rows[row][row] += Complex(0, sense * 0.7 * mass);
    }
    const auto M = computed(waves(7, 12, sense).matrix(),
                            treeOf("{type: shifted-laplacian, damping: 0.7, first: direct}"));
    TEST_THAT(departureFromInverse(*M, damped), <, 1e-12);

    const FieldSolve chosen(waves(80, 16, sense), {}, out, success);
    TEST_ASSERT(contains(chosen.plan, "BiCGStab around a shifted Laplacian", out));
    TEST_THAT(chosen.steps, <,
              FieldSolve(waves(80, 16, sense), treeOf("{type: ilu}"), out, success).steps);
  }
}

TEUCHOS_UNIT_TEST(Blocks, CprSolvesForAPressureInOneStep) {
  // The first stage is exact for an error in the pressure alone, whatever the weights.
  const auto physics = flooding(7);
  const auto A = physics.A.matrix();
  const auto X = randomVectors<double>(A->getRowMap(), 1);
  for (int row = 0; row < Details::localSize(*A->getRowMap()); ++row) {
    X->getDataNonConst(0)[row] *= A->getRowMap()->getGlobalElement(row) % 2 == 0 ? 1e5 : 0;
  }
  const auto M = computed(A, treeOf("{type: alternating, decoupling: quasi-impes, first: direct}")
                                 .set("Fields", physics.fields()));
  TEST_THAT(distance(applied(*M, applied(*A, *X)), *X), <, 1e-9);
}

TEST_REAL_AND_COMPLEX(Blocks, HaveExactTransposes) {
  const auto check = [&](const Entries<Scalar>& A, ParameterList hints, const std::string& tree) {
    const auto M = computed(A.matrix(), hints.setParameters(treeOf(tree)));
    out << tree << '\n';
    TEST_ASSERT(M->hasTransposeApply() && M->isLinear());
    TEST_THAT(departureFromTranspose(*M), <, 1e-5);
  };
  const auto flow = porousFlow<Scalar>(20);
  for (const char* tree :
       {"{type: schur}", "{type: schur, factorization: full, scaling: fields}"}) {
    check(flow.A, {}, tree);
  }
  const auto control = heatControl<Scalar>(21);
  for (const char* tree : {"{type: presb}", "{type: alternating}", "{type: block-jacobi}"}) {
    check(control.A, ParameterList().set("Fields", control.fields()), tree);
  }
  const EddyCurrents<Scalar> eddy(20);
  check(eddy.A, eddy.hints, "{type: auxiliary-space}");
  TEST_ASSERT(!computed(flow.A.matrix(), treeOf("{type: schur, first: gauss-seidel}"))
                   ->hasTransposeApply());
  TEST_ASSERT(!computed(flow.A.matrix(), treeOf("{type: schur, second: gmres}"))->isLinear());
}

/// Solves on a mesh, and on one with four times the rows.
template <class Model>
void checkScaling(Model model, const char* method, int mostSteps, Teuchos::FancyOStream& out,
                  bool& success) {
  const auto solveOn = [&](GO side) {
    const auto [A, hints] = model(side);
    FieldSolve solved(A, hints, out, success);
    TEST_ASSERT(contains(solved.plan, method, out));
    return solved.steps;
  };
  const auto coarse = solveOn(53);
  const auto fine = solveOn(106);
  TEST_THAT(fine, <=, mostSteps);
  TEST_THAT(2 * fine, <=, 3 * coarse);
}

template <class Scalar>
std::pair<Entries<Scalar>, ParameterList> unlabelled(const Entries<Scalar>& A) {
  return {A, {}};
}

TEST_REAL_AND_COMPLEX(Blocks, AreChosenAndTheirStepsDoNotGrow) {
  checkScaling([](GO side) { return unlabelled(porousFlow<Scalar>(side).A); }, "Schur", 25, out,
               success);
  checkScaling([](GO side) { return unlabelled(heatControl<Scalar>(side).A); }, "PRESB", 25, out,
               success);
  checkScaling(
      [](GO side) {
        const EddyCurrents<Scalar> eddy(side);
        return std::pair(eddy.A, eddy.hints);
      },
      "auxiliary spaces", 25, out, success);
}

TEUCHOS_UNIT_TEST(Blocks, MassMatricesThatPassForZerosStillGetPresb) {
  const auto control = heatControl<double>(100);
  const auto A =
      control.A.scaled([](GO row, GO column) { return row % 2 == column % 2 ? 1 : 100.0; });
  for (const auto& hints : {ParameterList(), ParameterList().set("Fields", control.fields())}) {
    const FieldSolve solved(A, hints, out, success);
    TEST_ASSERT(contains(solved.plan, "PRESB", out));
    TEST_THAT(solved.steps, <, 40);
  }
}

TEUCHOS_UNIT_TEST(Blocks, AreChosenForStokesBiotAndTwoPhases) {
  checkScaling([](GO side) { return unlabelled(staggeredFlow(side)); }, "Schur", 50, out, success);
  checkScaling([](GO side) { return unlabelled(consolidation(side).A); }, "Schur", 50, out,
               success);
  checkScaling([](GO side) { return unlabelled(flooding(side).A); }, "CPR", 40, out, success);
  // The pressure of a flow with convection is neither a reservoir's nor that of Stokes.
  TEST_ASSERT(
      !contains(FieldSolve(collocatedFlow(50), {}, out, success).view, "block method", out));
}

TEUCHOS_UNIT_TEST(Blocks, TheOrderOfTheRowsDoesNotDecide) {
  constexpr GO side = 54;
  for (const auto& physics : {flooding(side), heatControl<double>(side)}) {
    // This right-hand side is the same in any order.
    const FieldSolve byNode(loaded(physics.A.matrix()), {}, out, success);
    const auto onEachRank = physics.sorted(
        [&](GO row) { return std::pair(row * world()->getSize() / (2 * side * side), row % 2); });
    for (const auto& other : {physics.byField(), onEachRank}) {
      for (const auto& hints : {ParameterList(), ParameterList().set("Fields", other.fields())}) {
        const FieldSolve byField(loaded(other.A.matrix()), hints, out, success);
        TEST_EQUAL(byField.plan, byNode.plan + ", in the order of the nodes");
        TEST_THAT(byField.steps, <=, byNode.steps + 2);
      }
    }
  }
  const auto soil = consolidation(side);
  const auto shuffled = soil.sorted([](GO row) { return std::pair(row / 30, hashed(row)); });
  for (const auto& hints : {ParameterList(), ParameterList().set("Fields", shuffled.fields())}) {
    TEST_ASSERT(contains(FieldSolve(shuffled.A, hints, out, success).plan, "Schur", out));
  }
}

TEUCHOS_UNIT_TEST(Blocks, FollowNewValuesAndCanBeSaved) {
  for (const auto& physics :
       {flooding(54).byField(), heatControl<double>(54), porousFlow<double>(54)}) {
    const System<double> system = physics.A.system(2);
    Solver<double> solver(problemOf(system), Teuchos::parameterList(iteratively()));
    TEST_ASSERT(solver.solve() == Belos::Converged);
    const auto firstSteps = solver.getReport().krylovIterations;

    const System<double> again = physics.A.system(2);
    again.B->assign(*system.B);
    solve(again, iteratively().set("hss: method", *solver.getCurrentMethod()));
    TEST_EQUAL(distance(*again.X, *system.X), 0.0);

    system.A->resumeFill();
    const Map& map = *system.A->getRowMap();
    for (GO row = map.getMinGlobalIndex(); row <= map.getMaxGlobalIndex(); ++row) {
      for (const auto& [column, value] : physics.A.rows[row]) {
        const double changed = value * (physics.labels[column] == 0 ? 3 : 2);
        system.A->replaceGlobalValues(row, 1, &changed, &column);
      }
    }
    system.A->fillComplete();
    system.X->putScalar(0);
    TEST_ASSERT(solver.solve() == Belos::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);
    TEST_ASSERT(contains(solver.getView(), "the numbers are new", out));
    TEST_THAT(solver.getReport().krylovIterations, <=, firstSteps + 6);
  }
}

TEUCHOS_UNIT_TEST(Blocks, AWrongGuessGivesWayToTheWholeMatrix) {
  // This complement is wrong by a factor of up to 1e12, which differs from row to row.
  const auto physics = porousFlow<double>(30);
  Entries<double> S{std::vector<std::map<GO, double>>(physics.labels.size())};
  for (GO row = 2; row < 2700; row += 3) {
    S.rows[row][row] = std::pow(1e12, hashed(row));
  }
  const FieldSolve solved(physics.A, ParameterList().set("hss: schur complement", S.matrix()), out,
                          success);
  TEST_ASSERT(contains(solved.view, "a block method gains little", out));
}

TEUCHOS_UNIT_TEST(Blocks, HintsAndTreesThatDoNotFitAreRefused) {
  const auto flow = porousFlow<double>(5);
  const auto system = flow.A.system();
  const auto map = system.A->getRowMap();
  const auto with = [&](const char* name, const auto& value) {
    solve(system, ParameterList().set(name, value));
  };
  const auto labels = rcp(new MultiVector<double>(map, 1));
  labels->putScalar(isLast() ? 0.5 : 1);
  TEST_REFUSED(with("Fields", labels), "whole numbers from 0 to 999");
  TEST_REFUSED(with("Fields", rcp(new MultiVector<double>(evenMap(70), 1))), "a label for each");
  TEST_REFUSED(with("Fields", rcp(new MultiVector<double>(map, 2))), "from 1 to 1 columns");
  TEST_REFUSED(with("D0", labels), "must be a Teuchos::RCP of a Tpetra::CrsMatrix");
  TEST_REFUSED(with("D0", system.A), "at most two entries in a row");
  TEST_REFUSED(with("hss: schur complement", neumann(10).matrix()), "the matrix's global indices");
  TEST_REFUSED(with("hss: schur complement", rcp(new Matrix<double>(map, 1))), "not fill complete");

  const auto by = [&](const std::string& tree) {
    solve(system, treeOf(tree).set("Fields", flow.fields()));
  };
  TEST_REFUSED(by("{type: schur, first fields: 7}"), "only the fields 0 1 2");
  TEST_REFUSED(by("{type: schur, first fields: '0 1 2'}"), "none left");
  TEST_REFUSED(by("{type: schur, first fields: u}"), "needs whole numbers");
  TEST_REFUSED(by("{type: schur, complement: given}"), "needs \"hss: schur complement\"");
  TEST_REFUSED(by("{type: schur, first: {type: ilu, restart: 5}}"), "hss: method/first");
  TEST_REFUSED(by("{type: schur, first: two-stage}"), "works on a block");
  TEST_REFUSED(by("{type: presb}"), "needs two fields");
  TEST_REFUSED(by("{type: inexact-pmhss}"), "this one is real");
  TEST_REFUSED(by("{type: auxiliary-space}"), "needs \"D0\"");
  TEST_REFUSED(by("{type: richardson, preconditioner: schur}"), "takes only a splitting");
  TEST_REFUSED(solve(system, treeOf("{type: schur}").set("hss: mode", "lagged")),
               "has no \"mode\"");
  TEST_REFUSED(solve(neumann(5).system(), treeOf("{type: schur}")), "shows only one");
  TEST_REFUSED(solve(neumann(5).system(), treeOf("{order by nodes: true}")), "fields of one size");

  EddyCurrents<double> eddy(5);
  TEST_REFUSED(solve(eddy.A.system(), eddy.hints.set("Coordinates", labels)),
               "over its domain map");
  TEST_REFUSED(solve(eddy.A.system(), eddy.hints.set("Coordinates", "none")),
               "needs the \"Coordinates\"");
}

TEUCHOS_UNIT_TEST(Blocks, IdleHintsAndWrongNodesDrawAWarning) {
  const auto viewOf = [](const Entries<double>& A, const ParameterList& list) {
    return computed(A.matrix(), list)->getView();
  };
  const auto physics = flooding(20);
  const auto two = ParameterList().set("number of equations", 2);
  TEST_ASSERT(contains(viewOf(physics.byField().A, two), "so the blocks are wrong", out));
  TEST_ASSERT(!contains(viewOf(physics.A, two), "warning", out));
  TEST_ASSERT(contains(viewOf(physics.A, treeOf("{type: ilu}").set("Fields", physics.fields())),
                       "\"Fields\" was not used", out));
  EddyCurrents<double> eddy(5);
  TEST_ASSERT(contains(viewOf(eddy.A, eddy.hints.setParameters(treeOf("{type: ilu}"))),
                       "\"D0\" was not used", out));
}

}  // namespace
}  // namespace AsyncHSS::Test
