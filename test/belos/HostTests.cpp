// SPDX-License-Identifier: BSD-3-Clause
// What simulation codes do with a solver and a preconditioner of Trilinos's.
#include "AsyncHSS_Details_ReturnType.hpp"
#include "Gmres.hpp"
#include "Multiphysics.hpp"
#include "Multiple.hpp"
#include "Transposes.hpp"
#include "Trees.hpp"

#include <cfenv>
#include <iostream>
#include <regex>
#include <sstream>

namespace AsyncHSS::Test {
namespace {

using Teuchos::parameterList;

/// A solver, and what it prints on the first rank.
template <class Scalar>
struct Heard {
  Heard(const RCP<Problem<Scalar>>& problem, ParameterList list)
      : solver(problem, parameterList(list.set<RCP<std::ostream>>("Output Stream", stream))) {}

  /// On all ranks.
  int count(const std::string& words) const {
    const std::string text = stream->str();
    int found = 0;
    for (auto at = text.find(words); at != std::string::npos; at = text.find(words, at + 1)) {
      ++found;
    }
    Teuchos::broadcast(*world(), 0, 1, &found);
    return found;
  }

  RCP<std::ostringstream> stream = rcp(new std::ostringstream);
  Solver<Scalar> solver;
};

/// What some work writes to std::cerr on this rank.
template <class Work>
std::string errorOutputOf(Work work) {
  std::ostringstream text;
  std::streambuf* const console = std::cerr.rdbuf(text.rdbuf());
  const std::string error = errorOf(work);
  std::cerr.rdbuf(console);
  return error == errorOf([] {}) ? text.str() : error;
}

template <class Scalar>
RCP<Problem<Scalar>> matrixFree(const System<Scalar>& system) {
  system.X->putScalar(0);
  return rcp(new Problem<Scalar>(rcp(new Opaque<Scalar>(system.A)), system.X, system.B));
}

TEUCHOS_UNIT_TEST(Hosts, APreconditionerIsSetAsideWithOneWarning) {
  const auto system = systemOf(assemble<double>({40}));
  const long long alone = solve(system, parameters("auto")).steps;
  const auto unused = rcp(new Multiple<double>(system.A->getRowMap(), std::nan("")));
  for (const std::string wish : {"auto", "ignore"}) {
    const auto problem = problemOf(system);
    problem->setRightPrec(unused);
    Heard<double> heard(problem, parameters("auto").set("hss: host preconditioner", wish));
    system.X->putScalar(0);
    TEST_ASSERT(heard.solver.solve() == Belos::Converged);
    TEST_EQUAL(heard.solver.getNumIters(), alone);
    problem->setLeftPrec(unused);
    TEST_ASSERT(heard.solver.solve() == Belos::Converged);
    TEST_EQUAL(heard.count("is set aside"), wish == "auto" ? 1 : 0);
    TEST_EQUAL(heard.count("warning"), heard.count("is set aside"));
  }
}

TEST_REAL_AND_COMPLEX(Hosts, APreconditionerIsUsedOnRequestInTheStepsOfBelos) {
  const auto system = withRandomSolution(modelMatrix<Scalar>());
  const auto M = computed(system.A, treeOf("{type: ilu}"));
  const int expected = runGmres<Scalar>(system, M, {});
  const auto list = parameters("auto")
                        .set("hss: host preconditioner", "use")
                        .set("Convergence Tolerance", tolerance / 2)
                        .set("Equilibrated Residual Test", false);
  for (const int sides : {1, 2, 3}) {
    const auto problem = problemOf(system);
    problem->setLeftPrec(sides == 1 ? M : Teuchos::null);
    problem->setRightPrec(sides > 1 ? M : Teuchos::null);
    if (sides == 3) {
      problem->setLeftPrec(rcp(new Multiple<Scalar>(system.A->getRowMap(), -3)));
    }
    Heard<Scalar> heard(problem, list);
    system.X->putScalar(0);
    TEST_ASSERT(heard.solver.solve() == Belos::Converged);
    TEST_THAT(std::abs(heard.solver.getNumIters() - expected), <=, 1);
    TEST_FLOATING_EQUALITY(heard.solver.achievedTol(), trueResidual(system), 1e-6);
    TEST_ASSERT(contains(heard.solver.getView(), "with the host's", out));
    TEST_EQUAL(heard.count("warning"), 0);
  }
}

TEST_REAL_AND_COMPLEX(Hosts, AnOperatorWithoutEntriesIsJudgedByItself) {
  const auto system = withRandomSolution(assemble<Scalar>({40, 1, 2}), 5);
  for (const auto& [peclet, mostSteps] : {std::pair(2.0, 4), {1.5, 20}, {0.5, 60}}) {
    const auto near = assemble<Scalar>({40, 1, peclet});
    for (const auto mode : {Teuchos::NO_TRANS, Teuchos::CONJ_TRANS}) {
      Heard<Scalar> given(matrixFree(system),
                          parameters("auto").set("hss: approximate matrix", near));
      TEST_ASSERT(given.solver.solve(mode) == Belos::Converged);
      TEST_THAT(residualIn(mode, system), <=, tolerance);
      TEST_FLOATING_EQUALITY(given.solver.achievedTol(), residualIn(mode, system), 1e-6);
      TEST_THAT(given.solver.getNumIters(), <=, mostSteps);
      TEST_EQUAL(given.count("warning"), 0);
    }
    // This one is never computed: only its matrix is of use.
    const auto problem = matrixFree(system);
    problem->setRightPrec(rcp(new Preconditioner<Scalar>(near)));
    Heard<Scalar> held(problem, parameters("auto"));
    TEST_ASSERT(held.solver.solve() == Belos::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);
    TEST_ASSERT(contains(held.solver.getView(), "on the approximate matrix", out));
  }
}

TEUCHOS_UNIT_TEST(Hosts, WithNoMatrixAtAllThePreconditionerServes) {
  const auto system = withRandomSolution(modelMatrix<double>());
  const auto problem = matrixFree(system);
  Heard<double> heard(problem, parameters("auto"));
  TEST_REFUSED(heard.solver.solve(), "hss: approximate matrix");
  const auto M = rcp(new Multiple<double>(system.A->getRowMap(), 2));
  problem->setRightPrec(M);
  TEST_REFUSED(heard.solver.solve(Teuchos::TRANS), "a preconditioner whose hasTransposeApply()");
  int numCalls = 0;
  M->beforeApply = [&] {
    if (++numCalls == 3 && isLast()) {
      throw std::runtime_error("worn out");
    }
  };
  TEST_REFUSED(heard.solver.solve(), "worn out");
  TEST_EQUAL(trueResidual(system), 1);
  M->factor = std::nan("");
  TEST_ASSERT(heard.solver.solve() != Belos::Converged);
  TEST_EQUAL(trueResidual(system), 1);
  M->factor = 2;
  TEST_ASSERT(heard.solver.solve() == Belos::Converged);
  TEST_THAT(trueResidual(system), <=, tolerance);
  TEST_EQUAL(heard.count("the operator has no entries"), 1);
  heard.solver.setParameters(parameterList(
      ParameterList().set("User Defined Residual Scaling", 2).set("Nullspace", system.X)));
  heard.solver.solve();
  TEST_EQUAL(heard.count("no effect"), 2);

  heard.solver.setParameters(
      parameterList(ParameterList().set("hss: approximate matrix", assemble<double>({5}))));
  TEST_REFUSED(heard.solver.solve(), "maps do not match");
}

TEUCHOS_UNIT_TEST(Hosts, TheLimitCountsTheStepsOfTheKrylovMethod) {
  for (const char* tree : {"{type: gmres, preconditioner: {type: scaled diagonal, half-steps: 16}}",
                           "{type: bicgstab, preconditioner: {type: ilu, sweeps: 6}}"}) {
    const auto system = loaded(convectionDiffusion(world(), 24));
    Solver<double> solver(problemOf(system),
                          parameterList(treeOf(tree).set("Convergence Tolerance", 1e-10)));
    TEST_ASSERT(solver.solve() == Belos::Converged);
    const SolveReport whole = solver.getReport();
    TEST_EQUAL(solver.getNumIters(), whole.krylovIterations);
    TEST_THAT(whole.iterationsMin, >=, 3 * whole.krylovIterations);
    for (const long long limit : {whole.steps, whole.steps - 2, 0LL}) {
      system.X->putScalar(0);
      const SolveReport report = solve(
          system, ParameterList(*solver.getCurrentParameters()).set("Maximum Iterations", limit));
      TEST_EQUAL(report.krylovIterations, limit);
      TEST_ASSERT(report.reason ==
                  (limit == whole.steps ? StopReason::Converged : StopReason::IterationLimit));
    }
  }
}

TEUCHOS_UNIT_TEST(Hosts, TheirOwnKeysDrawOneWarningAndSlipsAnError) {
  const auto system = withRandomSolution(modelMatrix<double>());
  auto list = ParameterList()
                  .set("Solver Name", "gmres")
                  .set("reuse", 0)
                  .set("relaxation: sweeps", 2)
                  .set("Num Blocks", 50);
  list.sublist("Extras").set("level", 1);
  const std::string all =
      R"("Extras", "Num Blocks", "Solver Name", "relaxation: sweeps", "reuse".)";
  Heard<double> heard(problemOf(system), list);
  heard.solver.setParameters(parameterList(list));
  TEST_ASSERT(heard.solver.solve() == Belos::Converged);
  TEST_EQUAL(heard.count("warning"), 1);
  TEST_EQUAL(heard.count(all), 1);
  const std::string text = errorOutputOf([&] { computed(system.A, list)->compute(); });
  TEST_EQUAL(std::count(text.begin(), text.end(), '\n'), world()->getRank() == 0 ? 1 : 0);
  TEST_EQUAL(contains(text, all, out), world()->getRank() == 0);

  for (const auto& slip : {std::pair("hss: colour", "The known ones"),
                           {"HSS: alpha", "mean \"hss: alpha\""},
                           {"hss alpha", "mean \"hss: alpha\""},
                           {"Feilds", "mean \"Fields\""},
                           {"Null Space", "mean \"Nullspace\""}}) {
    const auto odd = ParameterList().set(slip.first, 1);
    TEST_REFUSED(Solver<double>().setParameters(parameterList(odd)), slip.second);
    TEST_REFUSED(Preconditioner<double>().setParameters(odd), slip.second);
  }
  TEST_REFUSED(solve(system, ParameterList().set("maximum iteration", 1)),
               "mean \"Maximum Iterations\"");

  Heard<double> many(problemOf(system), ParameterList().set("number of equations", 17));
  TEST_ASSERT(many.solver.solve() == Belos::Converged);
  TEST_EQUAL(many.count("no effect above 16"), 1);
}

TEUCHOS_UNIT_TEST(Hosts, InitializeComesBeforeTheFirstFill) {
  const Flow flow{20};
  const auto filled = assemble<double>(flow);
  const auto A = rcp(new Matrix<double>(filled->getCrsGraph()));
  Preconditioner<double> M(A);
  M.initialize();
  TEST_ASSERT(M.isInitialized());
  TEST_REFUSED(M.compute(), "not fill complete");
  reassemble(*A, flow);
  M.compute();
  const auto X = randomVectors<double>(A->getRowMap());
  TEST_EQUAL(distance(applied(M, *X), applied(*computed(filled), *X)), 0);
}

/// Diffusion with a held rim, whose conductance is `contrast` times as large in stripes.
Entries<double> diffusion(GO side, double contrast = 1) {
  Entries<double> A{std::vector<std::map<GO, double>>(side * side)};
  forEachLink(side, side, false, [&](GO cell, GO other, int /*dx*/, int /*dy*/) {
    const double conductance =
        (0.5 + hashed(cell + other)) * ((cell + other) / (16 * side) % 2 == 0 ? 1 : contrast);
    A.rows[cell][other] = -conductance;
    A.rows[cell][cell] += (cell < side ? 2 : 1) * conductance;
  });
  return A;
}

/// Of Belos's conjugate gradients; or a million if the true residual misses the tolerance.
int cgSteps(const RCP<Matrix<double>>& A, const RCP<const Tpetra::Operator<double>>& M) {
  const auto system = withRandomSolution(A);
  const auto problem = problemOf(system);
  problem->setLeftPrec(M);
  problem->setProblem();
  const auto cg = Details::makeKrylovSolver<MultiVector<double>>(
      "CG", ParameterList().set("Convergence Tolerance", tolerance / 2));
  cg->setProblem(problem);
  cg->solve();
  return trueResidual(system) <= tolerance ? cg->getNumIters() : 1000000;
}

/// |u^T M v - v^T M u| over their size.
double asymmetryOf(const Tpetra::Operator<double>& M) {
  const auto X = randomVectors<double>(M.getDomainMap(), 2);
  // Their means would give the smoothest mode all the weight.
  for (const int j : {0, 1}) {
    const double mean = X->getVector(j)->meanValue();
    for (double& entry : X->getDataNonConst(j)) {
      entry -= mean;
    }
  }
  const auto Y = applied(M, *X);
  const double one = X->getVector(0)->dot(*Y.getVector(1));
  return std::abs(X->getVector(1)->dot(*Y.getVector(0)) / one - 1);
}

TEUCHOS_UNIT_TEST(Hosts, ThePreconditionerSuitsConjugateGradients) {
  const auto inUnits = [](GO row, GO column) {
    return std::pow(10, 2 * (hashed(row) + hashed(column)));
  };
  const auto symmetric = iteratively().set("hss: symmetric", true);
  const std::vector<std::pair<Entries<double>, ParameterList>> cases{
      {diffusion(150), iteratively()},
      {diffusion(120, 1e4), symmetric},
      {beam<double>(24), symmetric},
      {diffusion(60).scaled(inUnits), symmetric}};
  for (const auto& [entries, list] : cases) {
    const auto A = entries.matrix();
    const auto M = computed(A, list);
    out << M->getView();
    TEST_ASSERT(M->suitsCG());
    TEST_THAT(asymmetryOf(*M), <, 1e-4);
    TEST_THAT(cgSteps(A, M), <, 100);
  }
}

TEUCHOS_UNIT_TEST(Hosts, ThePreconditionerSaysWhenItDoesNotSuitThem) {
  const auto A = diffusion(80).matrix();
  const auto lopsided = treeOf("{type: multigrid, pre-smoothing: false}");
  TEST_THAT(asymmetryOf(*computed(A, lopsided)), >, 1e-3);
  TEST_ASSERT(!computed(A, lopsided)->suitsCG());
  TEST_ASSERT(!computed(A, ParameterList().set("hss: mode", "asynchronous"))->suitsCG());
  TEST_ASSERT(!computed(assemble<double>({30}))->suitsCG());
  auto indefinite = diffusion(30);
  for (GO row = 0; row < 30L * 30; ++row) {
    indefinite.rows[row][row] -= 1;
  }
  TEST_ASSERT(!computed(indefinite.matrix())->suitsCG());
  const auto M = computed(A, ParameterList().set("hss: symmetric", true));
  M->setParameters(lopsided);
  const std::string text = errorOutputOf([&] { M->compute(); });
  TEST_EQUAL(contains(text, "is not met", out), world()->getRank() == 0);
}

TEUCHOS_UNIT_TEST(Hosts, BriefLinesHaveTheFormOfBeloss) {
  const auto system = withRandomSolution(modelMatrix<double>());
  auto list = ParameterList()
                  .set("Output Frequency", 2)
                  .set("Maximum Iterations", 500)
                  .set<int>("Output Style", Belos::Brief)
                  .set<int>("Verbosity", Belos::StatusTestDetails);
  const auto ofBelos = rcp(new std::ostringstream);
  runGmres<double>(system, Teuchos::null,
                   ParameterList(list).set<RCP<std::ostream>>("Output Stream", ofBelos));
  system.X->putScalar(0);
  Heard<double> heard(problemOf(system), list);
  heard.solver.solve();
  const auto formOf = [](const std::string& text, const std::string& start) {
    const auto at = text.find(start);
    return at == std::string::npos ? "none"
                                   : std::regex_replace(text.substr(at, text.find('\n', at) - at),
                                                        std::regex("[0-9]"), "0");
  };
  if (world()->getRank() == 0) {
    for (const char* start : {"Iter   2,", "***** Maximum Iterations", "***** Residual Test"}) {
      TEST_ASSERT(contains(ofBelos->str(), start, out));
      TEST_EQUAL(formOf(heard.stream->str(), start), formOf(ofBelos->str(), start));
    }
    const std::string text = heard.stream->str();
    TEST_FLOATING_EQUALITY(std::stod(text.substr(text.rfind(':') + 1)), heard.solver.achievedTol(),
                           0.1);
  }
}

TEUCHOS_UNIT_TEST(Hosts, ABelosWithCausesGetsThem) {
  enum Later {
    Converged,
    Unconverged,
    MaxItersReached,
    NaNDetected,
    BreakdownDetected,
    LossOfAccuracyDetected
  };
  for (const auto& [reason, value] : {std::pair(StopReason::Converged, Converged),
                                      {StopReason::IterationLimit, MaxItersReached},
                                      {StopReason::NotFinite, NaNDetected},
                                      {StopReason::TimeLimit, Unconverged}}) {
    TEST_EQUAL(Details::returnValueOf<Later>(reason), value);
    TEST_EQUAL(Details::returnValueOf<Belos::ReturnType>(reason) == Belos::Unconverged,
               value != Converged);
  }
}

#ifdef __GLIBC__
TEST_REAL_AND_COMPLEX(Hosts, TheirTrapsAndRoundingStayTheirs) {
  const auto system = withRandomSolution(assemble<Scalar>({80}));
  const auto spoilt = withRandomSolution(system.A);
  spoilt.B->putScalar(std::nan(""));
  const auto saddle = porousFlow<Scalar>(12).A.system();
  solve(system, parameters("auto"));
  const auto expected = copyOf(*system.X);
  system.X->putScalar(0);
  const auto badList = ParameterList().set("hss: alpha", std::nan(""));

  constexpr int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
  std::fenv_t before;
  std::fegetenv(&before);
  std::feclearexcept(FE_ALL_EXCEPT);
  std::fesetround(FE_UPWARD);
  feenableexcept(traps);
  const int wanted = fegetexcept();
  const std::array reasons{solve(system, parameters("auto")).reason, solve(saddle, {}).reason,
                           solve(spoilt, {}).reason};
  const auto M = computed(system.A);
  M->apply(*spoilt.B, *spoilt.X);
  const bool suitsCg = M->suitsCG();
  certify(*system.A, {});
  const std::string error = errorOf([&] { M->setParameters(badList); });
  const std::array after{fegetexcept(), std::fegetround(), std::fetestexcept(traps)};
  std::fesetenv(&before);

  TEST_ASSERT((after == std::array{wanted, FE_UPWARD, 0}));
  TEST_ASSERT(
      (reasons == std::array{StopReason::Converged, StopReason::Converged, StopReason::NotFinite}));
  TEST_ASSERT(!suitsCg && contains(error, "positive", out));
  TEST_EQUAL(distance(*system.X, expected), 0);
}
#endif

TEUCHOS_UNIT_TEST(Hosts, TheVersionNamesTheCommitAndTheBuild) {
  out << version() << '\n';
  TEST_ASSERT(std::regex_match(
      version(), std::regex(R"([0-9.]+ \(commit ([0-9a-f]{7,}|unknown), .*(shared|static).*\))")));
}

}  // namespace
}  // namespace AsyncHSS::Test
