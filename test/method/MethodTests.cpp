// SPDX-License-Identifier: BSD-3-Clause
// "hss: method" as users meet it: setting it, reading it, saving it and loading it.
#include "AsyncHSS_Details_SparseLu.hpp"
#include "Coupled.hpp"
#include "Gmres.hpp"
#include "Ledger.hpp"
#include "Trees.hpp"

#include <Teuchos_XMLParameterListCoreHelpers.hpp>

#include <iomanip>

namespace AsyncHSS::Test {
namespace {

using Teuchos::parameterList;

ParameterList solving(const std::string& tree) {
  return treeOf(tree).set("Convergence Tolerance", tolerance);
}

/// The list as it comes back from a file of either format.
std::array<ParameterList, 2> throughFiles(const ParameterList& list) {
  std::ostringstream xml;
  std::ostringstream yaml;
  Teuchos::writeParameterListToXmlOStream(list, xml);
  Teuchos::writeParameterListToYamlOStream(list, yaml << std::showpoint << std::setprecision(17));
  return {*Teuchos::getParametersFromXmlString(xml.str()),
          *Teuchos::getParametersFromYamlString(yaml.str())};
}

/// From zero.
template <class Scalar>
struct Run {
  Run(const System<Scalar>& system, const ParameterList& list) : X(system.X->getMap(), 1) {
    system.X->putScalar(0);
    Solver<Scalar> solver(problemOf(system), parameterList(list));
    solver.solve();
    report = solver.getReport();
    view = solver.getView();
    method = *solver.getCurrentMethod();
    X = copyOf(*system.X);
  }

  MultiVector<Scalar> X;
  SolveReport report;
  std::string view;
  ParameterList method;
};

TEST_REAL_AND_COMPLEX(Method, EachKindOfTreeIsBuiltAsItIsWrittenAndSolves) {
  const auto system = withRandomSolution(assemble<Scalar>({50, 1, 1, 0.02}), 2);
  const std::vector<std::pair<std::string, std::string>> cases{
      {"{type: gmres, restart: 60, precision: single}", "flexible GMRES(60): single precision"},
      {"{type: bicgstab, preconditioner: gauss-seidel}", "BiCGStab"},
      {"{type: gmres, pipelined: true}", "runs behind"},
      {"{type: richardson, preconditioner: {type: ilu, mode: lagged, lag: 4}}", "4 steps old"},
      {"{type: richardson, preconditioner: {chebyshev: true, half-steps: 20}}", "Chebyshev"},
      {"{type: ilu, fill level: 2, sweeps: 3}", "smoother: 3 sweeps"},
      {"{type: ilu, overlap: 1, shift: 0.01}", "shifted"},
      {"{block jacobi: true, half-steps: 6}", "smoother: 12 half-steps"},
      {"{type: two-stage, inner tolerance: 0.1, F solver: GMRES}", "splitting: two-stage"},
      {"{scaling: rows and columns}", "the rows and columns brought to one size"},
      {"{type: multigrid, levels: 2, coarsest: {type: gauss-seidel}}", "2 levels"},
      {"{cycle: W, coarsest rows: 10, smoother: {chebyshev: true}}", "two cycles for each"},
      {"{type: gmres, preconditioner: {type: bicgstab, steps: 6, preconditioner: multigrid}}",
       "inner solver: at most 6 steps"},
      {"{precision: single, smoother: {type: gmres, steps: 2}}", "inner solver: at most 2 steps"},
      {"{type: multigrid, levels: 2, coarsest: {type: gmres, steps: 20, tolerance: 0.01}}",
       "inner solver: at most 20 steps"}};
  for (const auto& [tree, words] : cases) {
    const Ledger before = Ledger::now();
    const Run run(system, solving(tree));
    TEST_ASSERT(run.report.reason == StopReason::Converged && contains(run.view, words, out));
    TEST_THAT(trueResidual(system), <=, tolerance);
    TEST_ASSERT(Ledger::now().since(before).isSettled());
  }
}

TEUCHOS_UNIT_TEST(Method, TheDefaultHasANameAndShorthandsAreItsEdits) {
  const auto system = systemOf(assemble<double>({60}));
  const auto isSame = [&](const ParameterList& left, const ParameterList& right) {
    return distance(Run(system, left).X, Run(system, right).X) == 0;
  };
  TEST_ASSERT(isSame(solving("{type: auto}"), parameters("auto")));
  TEST_ASSERT(isSame(solving("{type: auto}").set("hss: mode", "synchronous"), parameters("auto")));
  TEST_ASSERT(isSame(solving("{type: richardson, preconditioner: {type: diagonal, alpha: 5, mode: "
                             "synchronous}}")
                         .set("Maximum Iterations", 50),
                     papersParameters("synchronous", 5).set("Maximum Iterations", 50)));
  TEST_ASSERT(isSame(solving("{type: gmres}").set("hss: fill level", 1),
                     solving("{type: gmres, preconditioner: {fill level: 1}}")));
  TEST_ASSERT(!isSame(solving("{strength threshold: 0.9}"), solving("{type: multigrid}")));

  const auto X = randomVectors<double>(system.A->getRangeMap());
  TEST_EQUAL(distance(applied(*computed(system.A, treeOf("{type: auto}")), *X),
                      applied(*computed(system.A), *X)),
             0);
}

TEUCHOS_UNIT_TEST(Method, OneSettingOfThePreconditionerKeepsTheRest) {
  const auto A = assemble<double>({});
  const int usual = gmresSteps<double>(A, computed(A));
  for (const auto& list : {treeOf("{sweeps: 2}"), treeOf("{type: auto}").set("hss: sweeps", 2),
                           ParameterList().set("hss: fill level", 2)}) {
    const auto M = computed(A, list);
    TEST_EQUAL(M->getReport().acceleration, std::string("coarse"));
    TEST_THAT(gmresSteps<double>(A, M), <, usual);
  }
}

TEUCHOS_UNIT_TEST(Method, AFillLevelLeavesThePreconditionerItsDirectSolve) {
  const auto A = assemble<double>({24, 1, 0, -0.5});
  const auto M = computed(A, ParameterList().set("hss: fill level", 1));
  TEST_EQUAL(M->getReport().splitting, computed(A)->getReport().splitting);
  TEST_EQUAL(M->getReport().splitting,
             std::string(Details::directLibraries().empty() ? "ilu" : "direct"));
  TEST_NOTHROW(computed(A, ParameterList().set("hss: method", *M->getCurrentMethod())));
}

TEUCHOS_UNIT_TEST(Method, ASplittingThatKeysImplyIsIluAndIsNamed) {
  const auto system = systemOf(assemble<double>({40}));
  for (auto list : {solving("{overlap: 1}"), solving("{type: auto}").set("hss: overlap", 1)}) {
    const Run run(system, list.set("Maximum Iterations", 1));
    const std::string words = R"(The splitting is "ilu" because of)";
    TEST_ASSERT(contains(run.view, words, out) && contains(run.report.advice, words, out));
  }
}

TEUCHOS_UNIT_TEST(Method, AnInnerSolverAsTheSmootherIsInsideMultigrid) {
  const auto system = systemOf(assemble<double>({40}));
  const Run run(system, solving("{smoother: {type: gmres, preconditioner: ilu}}"));
  const ParameterList& cycle = run.method.sublist("preconditioner");
  TEST_EQUAL(cycle.get<std::string>("type"), std::string("multigrid"));
  TEST_EQUAL(cycle.sublist("smoother").get<std::string>("type"), std::string("gmres"));
}

TEUCHOS_UNIT_TEST(Method, TheStepsOfAnInnerSolverAreReportedButNotLimited) {
  const auto system = systemOf(assemble<double>({40}));
  const std::string many = "{type: gmres, steps: 1000, tolerance: 0.5, preconditioner: ";
  for (const std::string& tree :
       {"{preconditioner: " + many + "diagonal}}", "{smoother: " + many + "{half-steps: 100}}}"}) {
    const Run run(system, solving(tree).set("Maximum Iterations", 3));
    TEST_ASSERT(run.report.reason == StopReason::IterationLimit);
    TEST_EQUAL(run.report.steps, 3);
    TEST_THAT(run.report.iterationsMax, >, 10);
  }
  const Run run(system, solving("{preconditioner: " + many + "ilu}}"));
  TEST_ASSERT(run.report.reason == StopReason::Converged);
  TEST_THAT(run.report.iterationsMax, <, 1000);
}

/// The first step of BiCGStab raises the residual where the diagonal is weak.
TEUCHOS_UNIT_TEST(Method, AnInnerBicgstabGivesItsCorrectionThoughTheResidualGrows) {
  const auto A = assemble<double>({40});
  const auto system = loaded(A);
  const auto M = computed(A, treeOf("{type: bicgstab, steps: 1, preconditioner: diagonal}"));
  M->apply(*system.B, *system.X);
  TEST_THAT(trueResidual(system), >, 1.01);
}

/// GMRES finds the solution in as many steps as there are rows.
TEST_REAL_AND_COMPLEX(Method, AnInnerSolverWithEnoughStepsIsTheInverse) {
  const auto system = withRandomSolution(toMatrix(dominantMatrix<Scalar>(12)), 3);
  const auto M = computed(system.A, treeOf("{type: gmres, steps: 12, preconditioner: diagonal}"));
  TEST_ASSERT(!M->isLinear() && !M->hasTransposeApply());
  system.B->getVectorNonConst(1)->putScalar(0);
  for (const bool startsFromZero : {true, false}) {
    M->setZeroStartingSolution(startsFromZero);
    system.X->putScalar(1);
    system.X->getVectorNonConst(1)->putScalar(0);
    M->apply(*system.B, *system.X);
    TEST_THAT(trueResidual(system), <, 1e-10);
  }
}

template <class Scalar>
void checkReloads(const RCP<Matrix<Scalar>>& A, const ParameterList& given,
                  Teuchos::FancyOStream& out, bool& success) {
  const auto system = loaded(A);
  const auto withTree = [&](const ParameterList& tree) {
    return ParameterList().set("hss: method", tree);
  };
  // The first solve may change its plan on the way, and a saved one does not.
  const Run first(system, parameters("auto").setParameters(given));
  const Run frozen(system, parameters("auto").setParameters(withTree(first.method)));
  out << first.view;
  TEST_ASSERT(frozen.report.reason == StopReason::Converged &&
              frozen.report.plan == first.report.plan);
  for (const ParameterList& tree : throughFiles(first.method)) {
    const Run again(system, parameters("auto").setParameters(withTree(tree)));
    TEST_ASSERT(contains(again.view, "no rule has fired", out));
    TEST_ASSERT(Teuchos::haveSameValues(again.method, first.method));
    TEST_EQUAL(distance(again.X, frozen.X), 0);
  }
  const auto M = computed(A, given);
  for (const ParameterList& tree : throughFiles(*M->getCurrentMethod())) {
    const auto again = computed(A, withTree(tree));
    TEST_ASSERT(contains(again->getView(), "no rule has fired", out));
    TEST_EQUAL(distance(applied(*again, *system.B), applied(*M, *system.B)), 0);
  }
}

TEUCHOS_UNIT_TEST(Method, ASavedTreeIsBuiltAgainWithNoPlanning) {
  const ParameterList none;
  const auto iterating = ParameterList().set("hss: direct memory", 0);
  checkReloads(assemble<double>({}), none, out, success);
  checkReloads(assemble<double>({60, 1, 1, 1}), none, out, success);
  checkReloads(assemble<double>({60, 1, 1, 0, 1, 1e4}), none, out, success);
  checkReloads(convectionDiffusion(world(), 16), none, out, success);
  checkReloads(beam<double>(12).matrix(), none, out, success);
  checkReloads(staggeredFlow(20).matrix(), none, out, success);
  checkReloads(staggeredFlow(20).matrix(), iterating, out, success);
  checkReloads(waves(30, 10).matrix(), iterating, out, success);
  checkReloads(modelMatrix<double>(), ParameterList().set("hss: splitting", "gauss-seidel"), out,
               success);
}

TEUCHOS_UNIT_TEST(Method, ASavedTreeGivesTheBitsOfASolveThatKeptItsPlan) {
  for (const auto& A : {assemble<double>({}), assemble<double>({100, 1, 1, 1})}) {
    const auto system = systemOf(A);
    const Run first(system, parameters("auto"));
    TEST_EQUAL(
        distance(Run(system, parameters("auto").set("hss: method", first.method)).X, first.X), 0);
  }
}

/// Time steps whose matrix drifts, and whose result goes into the next right-hand side.
MultiVector<double> stepped(int firstStep, int lastStep, const MultiVector<double>& checkpoint,
                            const ParameterList& list) {
  const auto system = systemOf(assemble<double>({60}));
  system.X->assign(checkpoint);
  Solver<double> solver(problemOf(system), parameterList(list));
  for (int step = firstStep; step <= lastStep; ++step) {
    reassemble(*system.A, {60, 1, 1 + 0.02 * step, 0.01});
    system.B->assign(*system.X);
    solver.solve();
  }
  return copyOf(*system.X);
}

TEUCHOS_UNIT_TEST(Method, ARunThatIsRestartedFromACheckpointGetsTheSameBits) {
  const auto trial = systemOf(assemble<double>({60, 1, 1, 0.01}));
  Solver<double> solver(problemOf(trial), parameterList(parameters("auto")));
  solver.solve();
  const auto restartDiffers = [&](const ParameterList& list) {
    const auto start = randomVectors<double>(trial.A->getDomainMap());
    return distance(stepped(3, 5, stepped(0, 2, *start, list), list), stepped(0, 5, *start, list)) >
           0;
  };
  ParameterList parameters;
  parameters.set("hss: method", *solver.getCurrentMethod());
  parameters.set("hss: reuse", "none");
  TEST_ASSERT(!restartDiffers(parameters));
  TEST_ASSERT(!restartDiffers(ParameterList().set("hss: reuse", "none")));
  TEST_ASSERT(restartDiffers(ParameterList()));
}

TEUCHOS_UNIT_TEST(Method, TheCurrentParametersSurviveXmlAndYaml) {
  const auto system = systemOf(assemble<double>({40}));
  for (const auto& given :
       {ParameterList(), treeOf("{sweeps: 2}"), ParameterList().set("hss: sweeps", 1),
        ParameterList()
            .set("hss: splitting", "gauss-seidel")
            .set("hss: relaxation factor", 1.25)}) {
    const auto printed = rcp(new std::ostringstream);
    const auto list =
        ParameterList(given).set("Residual Scaling", "None").set("Convergence Tolerance", 1e-3);
    const Solver<double> solver(Teuchos::null, parameterList(list));
    for (ParameterList read : throughFiles(*solver.getCurrentParameters())) {
      TEST_EQUAL(distance(Run(system, read).X, Run(system, list).X), 0);
      read.remove("Output Stream");
      solve(system, read.set<RCP<std::ostream>>("Output Stream", printed));
    }
    TEST_EQUAL(printed->str(), std::string());
    const auto M = computed(system.A, given);
    for (const ParameterList& read : throughFiles(*M->getCurrentParameters())) {
      TEST_EQUAL(distance(applied(*computed(system.A, read), *system.B), applied(*M, *system.B)),
                 0);
    }
  }
}

TEUCHOS_UNIT_TEST(Method, ErrorsNameThePathToTheKey) {
  const auto system = withRandomSolution(modelMatrix<double>());
  const std::vector<std::pair<std::string, std::string>> cases{
      {"{restrat: 5}", R"(hss: method: unknown parameter "restrat")"},
      {"{type: minres}", R"(hss: method: "type" must be one of)"},
      {"{type: bicgstab, restart: 5}", R"(hss: method (bicgstab): unknown parameter "restart")"},
      {"{preconditioner: {smoother: {fill level: -1}}}",
       R"(hss: method/preconditioner/smoother: "fill level" must be a whole number)"},
      {"{type: multigrid, coarsest: multigrid}", R"(hss: method/coarsest: "type" must be one of)"},
      {"{preconditioner: 3}", R"(hss: method: "preconditioner" must be)"},
      {"{cycle: V, fill level: 1}", "hss: method: no one type has all of these keys"},
      {"{type: gmres, steps: 5}", R"("steps", which is for an inner solver)"},
      {"{preconditioner: {type: ilu, lag: 4}}",
       R"(hss: method/preconditioner: the splitting "ilu" is given "lag")"},
      {"{type: bicgstab, preconditioner: gmres}", "needs a linear preconditioner"},
      {"{type: richardson, preconditioner: multigrid}", "takes only a splitting"},
      {"{type: multigrid, coarse smoother: block}",
       "hss: method/coarse smoother: the splitting \"block\" cannot work on a coarse level"},
      {"{block jacobi: true, half-steps: 3}", "an even number"},
      {"{type: block, scaling: rows}", "works on the rows as they are"}};
  for (const auto& [tree, words] : cases) {
    const ParameterList list = treeOf(tree);
    TEST_REFUSED(solve(system, list), words);
  }
  TEST_REFUSED(solve(system, treeOf("{type: ilu}").set("hss: splitting", "lu")),
               R"("hss: splitting" contradicts "hss: method")");
  TEST_REFUSED(solve(system, treeOf("{alpha: 2}").set("hss: alpha", 3)),
               R"("hss: alpha" contradicts)");
  TEST_REFUSED(computed(system.A, treeOf("{type: richardson}")), "is for the solver");
  TEST_REFUSED(solve(system, ParameterList().set("hss: machine", listOf("{gather: 0}"))),
               R"(hss: machine: "gather" must be a positive number)");
  if (world()->getSize() > 1) {
    TEST_REFUSED(solve(system, treeOf(isLast() ? "{restart: 5}" : "{restart: 6}")),
                 R"(the ranks disagree: "hss: method")");
  }
  TEST_EQUAL(system.X->getVector(0)->normInf(), 0);
}

TEUCHOS_UNIT_TEST(Method, TheViewAndAVerboseSolveSayWhichRulesFiredAndWhatWasSetUp) {
  const auto system = systemOf(assemble<double>({80}));
  const auto printed = rcp(new std::ostringstream);
  Solver<double> solver(problemOf(system),
                        parameterList(parameters("auto")
                                          .set<int>("Verbosity", Belos::IterationDetails)
                                          .set<RCP<std::ostream>>("Output Stream", printed)));
  TEST_ASSERT(solver.getCurrentMethod().is_null());
  const auto says = [&](const char* words) {
    printed->str("");
    system.X->putScalar(0);
    solver.solve();
    return contains(solver.getView(), words, out) &&
           contains(printed->str(), words, out) == (world()->getRank() == 0);
  };
  TEST_ASSERT(says("the matrix is steady, and not small: multigrid"));
  TEST_ASSERT(says("set-up: all is kept"));
  reassemble(*system.A, {80, 1, 1, 0, 1.01});
  TEST_ASSERT(says("set-up: only the matrix is new"));
  reassemble(*system.A, {80, 1, 1, 0, 1.5});
  TEST_ASSERT(says("the orders and aggregates are kept"));
  reassemble(*system.A, {80, 1, 1, 1});
  TEST_ASSERT(says("set-up: all is new, since the new values are of another kind"));
  solver.setParameters(parameterList(treeOf("{restart: 5}")));
  TEST_ASSERT(says("set-up: all is new, since the parameters have changed"));
}

TEUCHOS_UNIT_TEST(Method, AShorthandThatTurnsTheChoiceOffIsNamedInTheViewAndOnFailure) {
  const auto system = systemOf(assemble<double>({40}));
  const std::string words = R"("hss: mode" has turned the automatic choice off)";
  const auto printed = rcp(new std::ostringstream);
  const Run run(system, parameters("synchronous")
                            .set("hss: alpha", "auto")
                            .set("Time Limit", 1e-9)
                            .set<RCP<std::ostream>>("Output Stream", printed));
  TEST_ASSERT(contains(run.view, words, out) && contains(run.report.advice, words, out));
  TEST_EQUAL(contains(printed->str(), words, out), world()->getRank() == 0);
  TEST_EQUAL(solve(system, parameters("synchronous")).advice, std::string());
  TEST_EQUAL(solve(system, parameters("auto").set("Maximum Iterations", 1)).advice, std::string());
  TEST_ASSERT(contains(computed(system.A, ParameterList().set("hss: sweeps", 2))->getView(),
                       R"("hss: sweeps" has turned the automatic choice off)", out));
}

TEUCHOS_UNIT_TEST(Method, TheMachineProfileSteersThePlanner) {
  const auto stencil = withRandomSolution(convectionDiffusion(world(), 24));
  const auto on = [](const char* machine) {
    return parameters("auto").set("hss: machine", listOf(machine));
  };
  TEST_EQUAL(solve(stencil, parameters("auto")).splitting, std::string("scaled diagonal"));
  TEST_EQUAL(solve(stencil, on("{ilu byte: 1e-13}")).splitting, std::string("ilu"));
  const Run slow(systemOf(assemble<double>({60, 1, 1, 1})),
                 on("{latency: 0.01}").set("hss: direct memory", 0));
  TEST_EQUAL(contains(slow.report.plan, "block Jacobi", out), world()->getSize() > 1);
}

}  // namespace
}  // namespace AsyncHSS::Test
