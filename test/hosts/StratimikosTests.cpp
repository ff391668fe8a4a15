// SPDX-License-Identifier: BSD-3-Clause
#include "Multiphysics.hpp"
#include "Multiple.hpp"
#include "Strategies.hpp"

#include <Thyra_DefaultBlockedLinearOp.hpp>
#include <Thyra_DefaultMultipliedLinearOp.hpp>
#include <Thyra_DefaultScaledAdjointLinearOp.hpp>
#include <Thyra_LinearOpWithSolveFactoryHelpers.hpp>
#include <Thyra_PreconditionerFactoryHelpers.hpp>

#include <sstream>

namespace AsyncHSS::Test {
namespace {

using Criteria = Thyra::SolveCriteria<double>;
using Op = RCP<const Thyra::LinearOpBase<double>>;
using Invertible = Thyra::LinearOpWithSolveBase<double>;

Op wrapped(const RCP<const Tpetra::Operator<double>>& A) {
  return Thyra::createConstLinearOp(A);
}

Thyra::SolveStatus<double> solveFromZero(const Invertible& A, const System<double>& system,
                                         const Criteria* criteria = nullptr,
                                         Thyra::EOpTransp mode = Thyra::NOTRANS) {
  system.X->putScalar(0);
  return A.solve(mode, *Thyra::createMultiVector(system.B),
                 Thyra::createMultiVector(system.X).ptr(), Teuchos::ptr(criteria));
}

int iterationsOf(const Thyra::SolveStatus<double>& status) {
  return status.extraParameters->get<int>("Iteration Count");
}

ParameterList automatic() {
  return ParameterList().set("Linear Solver Type", "HSS");
}

ParameterList& ownOf(ParameterList& list) {
  return list.sublist("Linear Solver Types").sublist("HSS");
}

/// By Thyra's own product, after a solve from zero with two columns. Infinite unless it has
/// converged.
double residualAfter(const Invertible& inverse, const Op& A, Thyra::EOpTransp mode = Thyra::NOTRANS,
                     int* steps = nullptr) {
  const auto X = Thyra::createMembers(A->domain(), 2);
  const auto B = Thyra::createMembers(A->range(), 2);
  Thyra::randomize(-1.0, 1.0, B.ptr());
  Thyra::assign(X.ptr(), 0.0);
  const auto status = inverse.solve(mode, *B, X.ptr());
  Details::giveBack(steps, iterationsOf(status));
  const double size = Thyra::norm(*B->col(1));
  A->apply(mode, *X, B.ptr(), -1, 1);
  return status.solveStatus == Thyra::SOLVE_STATUS_CONVERGED ? Thyra::norm(*B->col(1)) / size
                                                             : HUGE_VAL;
}

TEUCHOS_UNIT_TEST(Stratimikos, SolvesAndAppliesAndFollowsNewValues) {
  const auto system = withRandomSolution(modelMatrix<double>(), 2);
  const auto strategy = strategyOf(fromXml(hssAsSolver));
  const auto A = Thyra::linearOpWithSolve(*strategy, wrapped(system.A));
  TEST_ASSERT(contains(A->description(), "Mode: asynchronous", out));
  for (int k = 0; k < 2; ++k) {
    const auto status = solveFromZero(*A, system);
    TEST_EQUAL(status.solveStatus, Thyra::SOLVE_STATUS_CONVERGED);
    TEST_THAT(trueResidual(system), <=, tolerance);
    TEST_FLOATING_EQUALITY(status.achievedTol, trueResidual(system), 1e-6);

    RCP<const Thyra::LinearOpBase<double>> source;
    Thyra::uninitializeOp(*strategy, A.ptr(), Teuchos::outArg(source));
    TEST_ASSERT(A->range().is_null());
    system.A->resumeFill();
    system.A->scale(3);
    system.A->fillComplete();
    Thyra::initializeOp(*strategy, source, A.ptr());
  }
  const auto product = rcp(new MultiVector<double>(system.B->getMap(), 2));
  A->apply(Thyra::NOTRANS, *Thyra::createMultiVector(system.X),
           Thyra::createMultiVector(product).ptr(), 1, 0);
  TEST_EQUAL(distance(*product, applied(*system.A, *system.X)), 0);
}

TEUCHOS_UNIT_TEST(Stratimikos, CriteriaHoldForOneSolve) {
  const auto system = withRandomSolution(modelMatrix<double>());
  const auto A = Thyra::linearOpWithSolve(*strategyOf(fromXml(hssAsSolver)), wrapped(system.A));
  const double rhsNorm = system.B->getVector(0)->norm2();
  for (const auto scaling : {Thyra::SOLVE_MEASURE_NORM_RHS, Thyra::SOLVE_MEASURE_NORM_INIT_RESIDUAL,
                             Thyra::SOLVE_MEASURE_ONE}) {
    Criteria criteria({Thyra::SOLVE_MEASURE_NORM_RESIDUAL, scaling}, 1e-9);
    TEST_ASSERT(A->solveSupports(Thyra::NOTRANS, Teuchos::constPtr(criteria)));
    const double achieved = solveFromZero(*A, system, &criteria).achievedTol;
    TEST_THAT(achieved, <=, 1e-9);
    TEST_FLOATING_EQUALITY(
        achieved, trueResidual(system) * (scaling == Thyra::SOLVE_MEASURE_ONE ? rhsNorm : 1), 1e-3);

    criteria.extraParameters = Teuchos::parameterList(ParameterList().set("Maximum Iterations", 3));
    const auto status = solveFromZero(*A, system, &criteria);
    TEST_EQUAL(status.solveStatus, Thyra::SOLVE_STATUS_UNCONVERGED);
    TEST_EQUAL(iterationsOf(status), 3);
  }
  const auto status = solveFromZero(*A, system);
  TEST_EQUAL(status.solveStatus, Thyra::SOLVE_STATUS_CONVERGED);
  TEST_FLOATING_EQUALITY(status.achievedTol, trueResidual(system), 1e-6);
}

TEUCHOS_UNIT_TEST(Stratimikos, PreconditionsBelos) {
  const auto system = withRandomSolution(modelMatrix<double>());
  const auto iterationsWith = [&](const char* preconditioner) {
    const auto list = fromXml(hssUnderGmres).set("Preconditioner Type", preconditioner);
    const auto status =
        solveFromZero(*Thyra::linearOpWithSolve(*strategyOf(list), wrapped(system.A)), system);
    TEST_EQUAL(status.solveStatus, Thyra::SOLVE_STATUS_CONVERGED);
    TEST_THAT(trueResidual(system), <=, tolerance);
    return iterationsOf(status);
  };
  TEST_THAT(3 * iterationsWith("HSS"), <, iterationsWith("None"));
}

TEUCHOS_UNIT_TEST(Stratimikos, PrintsOnlyWhenAsked) {
  const auto system = withRandomSolution(modelMatrix<double>());
  const auto outputOf = [&](const ParameterList& list) {
    const auto stream = rcp(new std::ostringstream);
    const auto strategy = strategyOf(list);
    strategy->setOStream(Teuchos::fancyOStream(stream));
    solveFromZero(*Thyra::linearOpWithSolve(*strategy, wrapped(system.A)), system);
    return stream->str();
  };
  auto list = fromXml(hssAsSolver);
  TEST_EQUAL(outputOf(list), "");
  list.sublist("Linear Solver Types")
      .sublist("HSS")
      .sublist("VerboseObject")
      .set("Verbosity Level", "low");
  TEST_ASSERT(contains(outputOf(list), "HSS: converged", out));
  TEST_ASSERT(!contains(outputOf(list), "iterative refinement", out));
  ownOf(list).sublist("VerboseObject").set("Verbosity Level", "high");
  TEST_EQUAL(contains(outputOf(list), "iterative refinement", out), world()->getRank() == 0);

  list = fromXml(hssUnderGmres);
  list.sublist("Preconditioner Types")
      .sublist("HSS")
      .sublist("VerboseObject")
      .set("Verbosity Level", "high");
  const auto stream = rcp(new std::ostringstream);
  const auto maker = strategyOf(list)->getPreconditionerFactory();
  maker->setOStream(Teuchos::fancyOStream(stream));
  Thyra::prec(*maker, wrapped(system.A));
  TEST_EQUAL(contains(stream->str(), "smoother: ", out), world()->getRank() == 0);
}

TEUCHOS_UNIT_TEST(Stratimikos, TakesTheToleranceThatIsLeftWithBelosAndNamesTheRest) {
  const auto system = withRandomSolution(modelMatrix<double>());
  auto list = automatic().set("Preconditioner Type", "HSS");
  ParameterList& belos =
      list.sublist("Linear Solver Types").sublist("Belos").set("Solver Type", "Block GMRES");
  belos.sublist("Solver Types")
      .sublist("Block GMRES")
      .set("Convergence Tolerance", 1e-13)
      .set("Num Blocks", 9);
  for (const bool hasOwn : {false, true}) {
    if (hasOwn) {
      ownOf(list).set("Convergence Tolerance", 1e-3);
    }
    const auto stream = rcp(new std::ostringstream);
    const auto strategy = strategyOf(list);
    strategy->setOStream(Teuchos::fancyOStream(stream));
    Thyra::linearOpWithSolve(*strategy, wrapped(system.A));
    solveFromZero(*Thyra::linearOpWithSolve(*strategy, wrapped(system.A)), system);
    TEST_EQUAL(trueResidual(system) <= 1e-13, !hasOwn);
    const std::string text = stream->str();
    TEST_ASSERT(contains(
        text, hasOwn ? R"(over "Convergence Tolerance", "Num Blocks".)" : R"(over "Num Blocks".)",
        out));
    TEST_ASSERT(contains(text, R"("Preconditioner Type" "HSS")", out));
    TEST_EQUAL(std::count(text.begin(), text.end(), '\n'), 1);
  }
}

TEUCHOS_UNIT_TEST(Stratimikos, TakesScaledAdjointAndBlockedOperatorsInEachMode) {
  const Op A = wrapped(assemble<double>({20, 1, 3, 0.5}));
  const Op C = wrapped(assemble<double>({20, 1, -1, 0.5}));
  const Op weak = Thyra::scale(0.05, Thyra::adjoint(C));
  const Op pair = Thyra::block2x2<double>(A, weak, Teuchos::null, Thyra::scale(-2.0, C));
  const Op nested =
      Thyra::block2x2<double>(pair, Teuchos::null, Thyra::block1x2<double>(weak, weak), A);
  for (const Op& op : {A, Thyra::adjoint(A), Thyra::scale(-3.0, A), Thyra::block1x1<double>(A),
                       pair, Thyra::adjoint(Thyra::scale(2.0, nested))}) {
    out << op->description() << '\n';
    TEST_ASSERT(strategyOf(automatic())->isCompatible(*Thyra::defaultLinearOpSource(op)));
    const auto inverse = Thyra::linearOpWithSolve(*strategyOf(automatic()), op);
    for (const auto mode : {Thyra::NOTRANS, Thyra::TRANS, Thyra::CONJTRANS}) {
      TEST_ASSERT(inverse->solveSupports(mode));
      TEST_THAT(residualAfter(*inverse, op, mode), <=, 1e-8);
    }
    auto list = fromXml(hssUnderGmres);
    list.sublist("Preconditioner Types").sublist("HSS").remove("hss: sweeps");
    int steps = 0;
    TEST_THAT(
        residualAfter(*Thyra::linearOpWithSolve(*strategyOf(list), op), op, Thyra::NOTRANS, &steps),
        <=, 1e-7);
    TEST_THAT(steps, <, 50);
  }
}

TEUCHOS_UNIT_TEST(Stratimikos, BlocksBecomeFieldsAndKeepTheirSetUpForNewValues) {
  // The blocks of a saddle point differ in size, and one is missing.
  constexpr GO side = 12;
  const auto flow = porousFlow<double>(side).byField();
  const std::array<GO, 3> starts{0, 2 * side * side, 3 * side * side};
  const auto blockOf = [&](int i, int j, bool isWider = false) {
    const auto rows = evenMap(starts[i + 1] - starts[i]);
    const auto block = rcp(new Matrix<double>(rows, 9));
    for (GO row = rows->getMinGlobalIndex(); row <= rows->getMaxGlobalIndex(); ++row) {
      for (const auto& [column, value] : flow.A.rows[starts[i] + row]) {
        if (const GO own = column - starts[j]; own >= 0 && column < starts[j + 1]) {
          block->insertGlobalValues(row, 1, &value, &own);
        }
      }
      if (isWider) {
        block->insertGlobalValues(row, Teuchos::tuple((row + 5) % starts[1]), Teuchos::tuple(1e-3));
      }
    }
    block->fillComplete(evenMap(starts[j + 1] - starts[j]), rows);
    return block;
  };
  const auto mass = blockOf(0, 0);
  const auto withFirst = [&](const RCP<Matrix<double>>& first) -> Op {
    return Thyra::block2x2<double>(wrapped(first), wrapped(blockOf(0, 1)), wrapped(blockOf(1, 0)),
                                   Teuchos::null);
  };
  auto list = automatic();
  ownOf(list).set("hss: direct memory", 0);
  const auto strategy = strategyOf(list);
  Op op = withFirst(mass);
  const auto inverse = Thyra::linearOpWithSolve(*strategy, op);
  const auto says = [&](const char* words) {
    TEST_THAT(residualAfter(*inverse, op), <=, 1e-8);
    return contains(Teuchos::toString(Teuchos::describe(*inverse, Teuchos::VERB_MEDIUM)), words,
                    out) ||
           world()->getRank() > 0;
  };
  TEST_ASSERT(says("Schur"));
  TEST_ASSERT(says("all is kept"));
  mass->resumeFill();
  mass->scale(1.01);
  mass->fillComplete();
  TEST_ASSERT(says("only the matrix is new"));
  Thyra::initializeOp(*strategy, op = withFirst(mass), inverse.ptr());
  TEST_ASSERT(says("all is kept"));
  Thyra::initializeOp(*strategy, op = withFirst(blockOf(0, 0, true)), inverse.ptr());
  TEST_ASSERT(says("all is new"));
}

TEUCHOS_UNIT_TEST(Stratimikos, TakesAPreconditionerOrAnApproximationFromTheHost) {
  const auto matrix = assemble<double>({20, 1, 3});
  const Op A = wrapped(matrix);
  const Op near = wrapped(assemble<double>({20, 1, 2}));
  const Op opaque = wrapped(rcp(new Opaque<double>(matrix)));
  const Op identity = wrapped(rcp(new Multiple<double>(matrix->getRowMap(), 1)));
  const auto maker = strategyOf(fromXml(hssUnderGmres))->getPreconditionerFactory();
  auto list = automatic();
  ownOf(list).set("Verbosity", 0);
  const auto strategy = strategyOf(list);
  const auto inverse = strategy->createOp();
  const auto pairOf = [](const Op& op) -> Op {
    return Thyra::block2x2<double>(op, Thyra::scale(0.1, op), Teuchos::null, op);
  };
  for (const auto& [op, approximation] : {std::pair(A, near),
                                          {opaque, near},
                                          {Thyra::multiply(identity, A), A},
                                          {pairOf(opaque), pairOf(near)},
                                          {pairOf(A), pairOf(near)}}) {
    Thyra::initializeApproxPreconditionedOp<double>(*strategy, op, approximation, inverse.ptr());
    TEST_THAT(residualAfter(*inverse, op), <=, 1e-8);
    const RCP<const Thyra::PreconditionerBase<double>> M = Thyra::prec(*maker, approximation);
    Thyra::initializePreconditionedOp<double>(*strategy, op, M, inverse.ptr());
    TEST_THAT(residualAfter(*inverse, op), <=, 1e-8);
    RCP<const Thyra::PreconditionerBase<double>> back;
    Thyra::uninitializeOp<double>(*strategy, inverse.ptr(), Teuchos::null, Teuchos::outArg(back));
    TEST_EQUAL(back.get(), M.get());
  }

  // An approximation in the list is near the operator, also if that is an adjoint.
  auto withNear = automatic();
  ownOf(withNear)
      .sublist("user data")
      .set("hss: approximate matrix", Details::adjoint(matrix.getConst()));
  int steps = 0;
  const Op adjoint = Thyra::adjoint(A);
  TEST_THAT(residualAfter(*Thyra::linearOpWithSolve(*strategyOf(withNear), adjoint), adjoint,
                          Thyra::NOTRANS, &steps),
            <=, 1e-8);
  TEST_THAT(steps, <=, 4);

  ownOf(list.set("Preconditioner Type", "HSS")).set("hss: host preconditioner", "use");
  const auto withTheLists = Thyra::linearOpWithSolve(*strategyOf(list), A);
  TEST_THAT(residualAfter(*withTheLists, A), <=, 1e-8);
  TEST_EQUAL(contains(Teuchos::toString(Teuchos::describe(*withTheLists, Teuchos::VERB_MEDIUM)),
                      "with the host's", out),
             world()->getRank() == 0);
}

TEUCHOS_UNIT_TEST(Stratimikos, RefusesByName) {
  auto list = fromXml(hssAsSolver);
  const auto system = withRandomSolution(modelMatrix<double>());
  const auto A = Thyra::linearOpWithSolve(*strategyOf(list), wrapped(system.A));
  const Criteria criteria({Thyra::SOLVE_MEASURE_NORM_RESIDUAL, Thyra::SOLVE_MEASURE_NORM_SOLUTION},
                          1e-3);
  TEST_ASSERT(!A->solveSupports(Thyra::NOTRANS, Teuchos::constPtr(criteria)));
  TEST_REFUSED(solveFromZero(*A, system, &criteria), "Thyra::SolveCriteria");

  const auto matrixFree = wrapped(rcp(new Multiple<double>(system.A->getRowMap(), 2)));
  TEST_ASSERT(!strategyOf(list)->isCompatible(*Thyra::defaultLinearOpSource(matrixFree)));
  TEST_REFUSED(Thyra::linearOpWithSolve(*strategyOf(list), matrixFree), "Tpetra::RowMatrix");

  list.sublist("Linear Solver Types").sublist("HSS").set("hss: alfa", 1);
  TEST_REFUSED(strategyOf(list), "\"hss: alfa\"");
}

}  // namespace
}  // namespace AsyncHSS::Test
