// SPDX-License-Identifier: BSD-3-Clause
#include "Support.hpp"

#include <BelosPseudoBlockGmresSolMgr.hpp>
#include <BelosSolverFactory_Tpetra.hpp>

#include <map>
#include <set>
#include <sstream>

namespace AsyncHSS::Test {
namespace {

using Teuchos::parameterList;

/// What a solve prints on this rank.
std::string outputOf(ParameterList list, const Comm& comm = world()) {
  const auto stream = rcp(new std::ostringstream);
  list.set<RCP<std::ostream>>("Output Stream", stream);
  solve(withRandomSolution(modelMatrix<double>(comm)), list);
  return stream->str();
}

TEST_REAL_AND_COMPLEX(SolverInterface, ComesFromTheFactory) {
  using MV = MultiVector<Scalar>;
  using OP = Tpetra::Operator<Scalar>;
  registerBelosSolver<Scalar, MV, OP>();
  registerBelosSolver<Scalar, MV, OP>();
  Belos::SolverFactory<Scalar, MV, OP> factory;
  const auto names = factory.supportedSolverNames();
  TEST_EQUAL(std::count(names.begin(), names.end(), "HSS"), 1);
  TEST_ASSERT(factory.isSupported("HSS"));
  TEST_ASSERT(!factory.create("hss", Teuchos::null).is_null());

  const auto system = withRandomSolution(modelMatrix<Scalar>());
  const auto solver = factory.create("HSS", parameterList(parameters("auto")));
  solver->setProblem(problemOf(system));
  TEST_EQUAL(solver->solve(), Belos::Converged);
  TEST_THAT(trueResidual(system), <=, tolerance);
  TEST_FLOATING_EQUALITY(solver->achievedTol(), trueResidual(system), 1e-6);
  TEST_ASSERT(!solver->isLOADetected());
}

TEUCHOS_UNIT_TEST(SolverInterface, CloneIsFreshAndResetRecomputesTheProblem) {
  const auto system = withRandomSolution(modelMatrix<double>());
  const auto problem = problemOf(system);
  Solver<double> solver(problem, parameterList(parameters("synchronous")));
  TEST_EQUAL(&solver.getProblem(), problem.get());
  solver.solve();
  solver.reset(Belos::Problem);
  TEST_THAT(problem->getInitResVec()->getVector(0)->norm2(), <=,
            tolerance * system.B->getVector(0)->norm2());

  const auto clone = solver.clone();
  TEST_EQUAL(clone->getNumIters(), 0);
  TEST_REFUSED(clone->getProblem(), "no problem");
  clone->setProblem(problem);
  TEST_EQUAL(clone->solve(), Belos::Converged);
  TEST_THAT(trueResidual(system), <=, 1e-8);
}

TEUCHOS_UNIT_TEST(SolverInterface, EveryParameterIsDocumentedAndItsDefaultValid) {
  Solver<double> solver;
  const std::set<std::string> freeText{"Output Stream",
                                       "Timer Label",
                                       "hss: M solver",
                                       "hss: F solver",
                                       "Coordinates",
                                       "Nullspace",
                                       "Fields",
                                       "D0",
                                       "hss: schur complement",
                                       "hss: approximate matrix"};
  const auto valid = solver.getValidParameters();
  for (auto item = valid->begin(); item != valid->end(); ++item) {
    const auto& entry = valid->entry(item);
    TEST_ASSERT(!entry.docString().empty());
    const bool isFree =
        entry.isType<bool>() || entry.isList() || freeText.count(valid->name(item)) > 0;
    TEST_EQUAL(entry.validator().is_null(), isFree);
  }
  TEST_NOTHROW(solver.setParameters(parameterList(*valid)));
  TEST_THAT(valid->get<int>("Maximum Iterations"), >=, 100000);
  TEST_EQUAL(valid->get<std::string>("hss: mode"), "auto");
  TEST_EQUAL(valid->get<std::string>("hss: splitting"), "auto");
}

TEUCHOS_UNIT_TEST(SolverInterface, NumbersOfAnyTypeAreTakenAndEarlierOnesKept) {
  Solver<double> solver;
  solver.setParameters(parameterList(ParameterList().set("hss: alpha", 3)));
  solver.setParameters(parameterList(ParameterList()
                                         .set("Convergence Tolerance", 0.25F)
                                         .set("Maximum Iterations", 1e3)
                                         .set("hss: lag", 4LL)
                                         .set("Verbosity", Belos::Warnings)
                                         .set("Output Style", Belos::Brief)));
  const auto current = solver.getCurrentParameters();
  TEST_EQUAL(current->get<double>("hss: alpha"), 3);
  TEST_EQUAL(current->get<double>("Convergence Tolerance"), 0.25);
  TEST_EQUAL(current->get<int>("Maximum Iterations"), 1000);
  TEST_EQUAL(current->get<int>("hss: lag"), 4);
  TEST_EQUAL(current->get<int>("Verbosity"), Belos::Warnings);
}

TEUCHOS_UNIT_TEST(SolverInterface, BadParametersAreNamedAndChangeNothing) {
  Solver<double> solver;
  const auto set = [&](const char* name, auto value) {
    solver.setParameters(parameterList(ParameterList().set("hss: sweeps", 7).set(name, value)));
  };
  TEST_REFUSED(set("hss: alhpa", 1.0), "unknown parameter \"hss: alhpa\"");
  TEST_REFUSED(set("Convergence Tolerence", 1.0), "\"Convergence Tolerence\"");
  for (const double alpha : {0.0, -1.0, std::nan(""), HUGE_VAL}) {
    TEST_REFUSED(set("hss: alpha", alpha), "\"hss: alpha\" must be a positive number");
  }
  TEST_REFUSED(set("hss: alpha", "three"), "\"three\"");
  TEST_REFUSED(set("hss: mode", "async"), "\"asynchronous\"");
  TEST_REFUSED(set("hss: splitting", 1), "\"hss: splitting\" must be one of");
  TEST_REFUSED(set("User Status Tests", ParameterList().set("Test Type", "Combo")),
               "\"User Status Tests\"");
  TEST_REFUSED(set("Maximum Iterations", 2.5), "whole number");
  TEST_REFUSED(set("Convergence Tolerance", -1), "\"Convergence Tolerance\"");
  TEST_REFUSED(set("hss: zero starting solution", "yes"), "bool");
  TEST_EQUAL(solver.getCurrentParameters()->get<int>("hss: sweeps"), 1);
}

TEUCHOS_UNIT_TEST(SolverInterface, AWholeGmresListWorksWithAWarning) {
  const Belos::PseudoBlockGmresSolMgr<double, MultiVector<double>, Tpetra::Operator<double>> gmres;
  ParameterList list = *gmres.getValidParameters();
  list.set("Verbosity", Belos::Errors + Belos::Warnings);
  const std::string text = outputOf(list);
  if (world()->getRank() == 0) {
    TEST_ASSERT(contains(text, "\"Num Blocks\"", out));
    TEST_ASSERT(contains(text, "\"Orthogonalization\"", out));
  }
  TEST_EQUAL(outputOf(list.set("Verbosity", static_cast<int>(Belos::Errors))), "");
}

TEUCHOS_UNIT_TEST(SolverInterface, PrintsWhatTheVerbosityAsksOnRankZero) {
  auto list = parameters("synchronous").set("Output Frequency", 10).set("Timer Label", "Mine");
  TEST_EQUAL(outputOf(list), "");
  TEST_EQUAL(outputOf(ParameterList(list).set("Maximum Iterations", 1)), "");
  const std::string progress = outputOf(list.set<int>("Verbosity", Belos::StatusTestDetails));
  const std::string brief = outputOf(list.set<int>("Output Style", Belos::Brief));
  const std::string summary = outputOf(list.set<int>("Verbosity", Belos::FinalSummary));
  const std::string timing = outputOf(list.set<int>("Verbosity", Belos::TimingDetails));
  if (world()->getRank() != 0) {
    TEST_EQUAL(progress + brief + summary + timing, "");
    return;
  }
  TEST_ASSERT(
      contains(progress, "iteration 0: residual estimate 1.000000e+00\nHSS iteration 10:", out));
  TEST_ASSERT(contains(brief, "Iter      20,", out));
  TEST_ASSERT(contains(summary, "HSS: converged", out));
  TEST_ASSERT(contains(timing, "Mine: HSSSolMgr total solve time", out));
}

TEUCHOS_UNIT_TEST(SolverInterface, SplitCommunicatorsSolveAtOnceAndBothPrint) {
  const Comm half = world()->split(world()->getRank() % 2, 0);
  const std::string text =
      outputOf(parameters("asynchronous").set<int>("Verbosity", Belos::FinalSummary), half);
  TEST_EQUAL(contains(text, "HSS: converged", out), half->getRank() == 0);
}

TEUCHOS_UNIT_TEST(SolverInterface, DescribesAndTimesItself) {
  Solver<double> solver(problemOf(withRandomSolution(modelMatrix<double>())),
                        parameterList(papersParameters("lagged", 6)));
  TEST_ASSERT(contains(solver.description(), "Mode: lagged, Lag: 2, Splitting: diagonal", out));
  const int callsBefore = solver.getTimers()[0]->numCalls();
  solver.solve();
  TEST_EQUAL(solver.getTimers()[0]->numCalls(), callsBefore + 1);
  TEST_THAT(solver.getReport().setupSeconds, >, 0);
  TEST_THAT(solver.getReport().solveSeconds, >, 0);
  std::ostringstream text;
  solver.describe(*Teuchos::getFancyOStream(Teuchos::rcpFromRef(text)), Teuchos::VERB_HIGH);
  TEST_EQUAL(contains(text.str(), "HSS: converged", out), world()->getRank() == 0);
}

TEUCHOS_UNIT_TEST(SolverInterface, NamesItsPhasesForKokkosTools) {
  static std::map<std::string, int> pushes;
  static int depth = 0;
  namespace Tools = Kokkos::Tools::Experimental;
  Tools::set_push_region_callback([](const char* name) { ++pushes[name], ++depth; });
  Tools::set_pop_region_callback([] { --depth; });
  solve(withRandomSolution(modelMatrix<double>()), parameters("synchronous"));
  solve(withRandomSolution(modelMatrix<double>()),
        parameters("auto").set("hss: acceleration", "coarse"));
  Tools::set_push_region_callback(nullptr);
  Tools::set_pop_region_callback(nullptr);
  for (const std::string phase :
       {"read matrix", "set up", "choose alpha", "coarsen", "iterate", "true residual"}) {
    TEST_THAT(pushes["AsyncHSS::" + phase], >, 0);
  }
  TEST_EQUAL(depth, 0);
}

TEUCHOS_UNIT_TEST(SolverInterface, TheLibraryHasTheVersionOfItsHeaders) {
  std::array<int, 3> parts{};
  char dot = 0;
  std::istringstream(version()) >> parts[0] >> dot >> parts[1] >> dot >> parts[2];
  TEST_EQUAL(10000 * parts[0] + 100 * parts[1] + parts[2], ASYNCHSS_VERSION);
}

TEUCHOS_UNIT_TEST(SolverInterface, ResidualScalingsMeanWhatTheyDoInBelos) {
  const auto system = withRandomSolution(modelMatrix<double>());
  const double rhsNorm = system.B->getVector(0)->norm2();
  system.X->putScalar(100);
  const double initialNorm = trueResidual(system) * rhsNorm;
  const std::vector<std::pair<ParameterList, double>> cases{
      {ParameterList(), rhsNorm},
      {ParameterList().set("Implicit Residual Scaling", "Norm of Initial Residual"), initialNorm},
      {ParameterList().set("Residual Scaling", "None"), 1},
      {ParameterList()
           .set("Explicit Residual Scaling", "User Provided")
           .set("User Defined Residual Scaling", 1e4),
       1e4},
      {ParameterList()
           .set("Implicit Residual Scaling", "Norm of Preconditioned Initial Residual")
           .set("Explicit Residual Scaling", "Norm of RHS"),
       rhsNorm}};
  for (const auto& [list, divisor] : cases) {
    system.X->putScalar(100);
    const SolveReport report = solve(system, parameters("synchronous").setParameters(list));
    TEST_FLOATING_EQUALITY(report.residuals[0], trueResidual(system) * rhsNorm / divisor, 1e-6);
    TEST_THAT(report.residuals[0], <=, tolerance);
    system.X->putScalar(100);
    auto oneFewer = parameters("synchronous").setParameters(list);
    oneFewer.set("Maximum Iterations", report.iterationsMin - 1);
    TEST_THAT(solve(system, oneFewer).residuals[0], >, tolerance);
  }
}

}  // namespace
}  // namespace AsyncHSS::Test
