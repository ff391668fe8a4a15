// SPDX-License-Identifier: BSD-3-Clause
// Many solves by one object: what it keeps, what the host may promise, and the projected guess.
#include "AsyncHSS_Details_SparseLu.hpp"
#include "Gmres.hpp"
#include "Launches.hpp"
#include "Trees.hpp"

#include <Teuchos_TimeMonitor.hpp>

namespace AsyncHSS::Test {
namespace {

using Words = std::vector<std::string>;

/// One solver for flows on one grid. Every solve starts from zero, and must converge.
template <class Scalar>
struct Sequence {
  explicit Sequence(const std::string& text, const Flow& first = {})
      : system(systemOf(assemble<Scalar>(first))),
        solver(problemOf(system),
               Teuchos::parameterList(listOf(text).set("Convergence Tolerance", tolerance))) {}

  SolveReport solve() {
    system.X->putScalar(0);
    TEUCHOS_ASSERT(solver.solve() == Belos::Converged && trueResidual(system) <= tolerance);
    return solver.getReport();
  }

  SolveReport solve(const Flow& flow) {
    reassemble(*system.A, flow);
    return solve();
  }

  /// What is kept for each of those units of the inner rows.
  Words keptFor(const std::vector<double>& units) {
    Words kept;
    for (const double unit : units) {
      kept.push_back(solve({100, 1, 1, 0, unit}).reuse);
    }
    return kept;
  }

  System<Scalar> system;
  Solver<Scalar> solver;
};

bool reads(const SolveReport& report) {
  return std::any_of(report.phases.begin(), report.phases.end(),
                     [](const PhaseTime& phase) { return phase.name == "reading the matrix"; });
}

TEST_REAL_AND_COMPLEX(Sequences, EachValueOfReuseKeepsWhatItNames) {
  for (const auto& [reuse, aggregates, factorizes] :
       {std::tuple{"none", true, true}, {"structure", false, true}, {"full", false, false}}) {
    const std::string list = std::string("{'hss: reuse': ") + reuse + '}';
    Sequence<Scalar> sequence(list);
    const auto M = computed(sequence.system.A, listOf(list));
    TEST_EQUAL(sequence.solve().reuse, std::string("none"));
    Flow flow;
    for (const auto& [kernel, isDue] :
         {std::pair{"AsyncHSS::aggregate", aggregates}, {"AsyncHSS::factorize", factorizes}}) {
      flow.peclet += 0.05;
      TEST_EQUAL(launchesOf(kernel, [&] { sequence.solve(flow); }) > 0, isDue);
      TEST_EQUAL(launchesOf(kernel, [&] { M->compute(); }) > 0, isDue);
      TEST_EQUAL(sequence.solver.getReport().reuse, std::string(reuse));
      TEST_EQUAL(M->getReport().reuse, std::string(reuse));
      TEST_THAT(gmresSteps<Scalar>(sequence.system.A, M), <=,
                gmresSteps<Scalar>(sequence.system.A, computed(sequence.system.A)) + 3);
    }
    TEST_EQUAL(sequence.solve().reuse, std::string(aggregates ? "none" : "full"));
  }
}

TEUCHOS_UNIT_TEST(Sequences, ASetUpServesTheSolvesThatItIsGiven) {
  Sequence<double> sequence("{'hss: reuse': full, 'hss: reuse solves': 3}");
  TEST_COMPARE_ARRAYS(sequence.keptFor({1, 1.01, 1.02, 1.03, 1.04, 1.05, 1.05, 1.06}),
                      (Words{"none", "full", "full", "none", "full", "full", "full", "none"}));
}

TEST_REAL_AND_COMPLEX(Sequences, AutoKeepsOldNumbersWhileTheyCostFewSteps) {
  // Another plan would bring new numbers.
  Sequence<Scalar> sequence("{'hss: method': {type: bicgstab}}");
  const long long first = sequence.solve().steps;
  Words kept;
  for (const double unit : {1.01, 1.02, 1.03, 3.0, 3.01}) {
    const SolveReport report = sequence.solve({100, 1, 1, 0, unit});
    kept.push_back(report.reuse);
    TEST_THAT(4 * report.steps, <=, 5 * first);
  }
  TEST_COMPARE_ARRAYS(kept, (Words{"full", "full", "full", "structure", "full"}));
}

TEST_REAL_AND_COMPLEX(Sequences, NumbersThatTurnOutTooOldAreMadeAnewDuringTheSolve) {
  Sequence<Scalar> sequence("{'hss: reuse': full}");
  sequence.solve();
  const auto set = [&](const char* text) {
    sequence.solver.setParameters(Teuchos::parameterList(listOf(text)));
  };
  // The solver takes in the new values with no step, and so no forecast is left to warn it.
  reassemble(*sequence.system.A, {100, 1, 1, 0, 4});
  set("{Maximum Iterations: 0}");
  sequence.solver.solve();
  set("{Maximum Iterations: 1000, 'hss: reuse': auto}");
  const SolveReport report = sequence.solve();
  TEST_EQUAL(report.reuse, std::string("structure"));
  TEST_ASSERT(contains(sequence.solver.getView(), "made anew during the solve", out));
  sequence.system.X->putScalar(0);
  TEST_THAT(report.steps, <=, solve(sequence.system, parameters("auto")).steps + 20);
}

TEST_REAL_AND_COMPLEX(Sequences, CompleteFactorsServeCloseValuesAndAreMadeAnewForOthers) {
  if (!Details::hasDirectSolver()) {
    return;
  }
  const auto wave = [](double mass) { return Flow{40, 1, 0, mass}; };
  Sequence<Scalar> sequence("{}", wave(-1));
  TEST_EQUAL(sequence.solve().directSolve, std::string("whole matrix"));
  TEST_EQUAL(sequence.solve(wave(-1.00001)).reuse, std::string("full"));
  const SolveReport far = sequence.solve(wave(-1.2));
  TEST_EQUAL(far.directSolve, std::string("whole matrix"));
  TEST_THAT(far.reuse, !=, std::string("full"));
  TEST_THAT(far.steps, <=, 30);
}

TEST_REAL_AND_COMPLEX(Sequences, APromiseSavesTheReadingAndABrokenOneCannotFakeConvergence) {
  Sequence<Scalar> sequence("{'hss: matrix changes': none}");
  TEST_ASSERT(reads(sequence.solve()));
  TEST_ASSERT(!reads(sequence.solve()));
  // Sequence::solve() checks the residual of the new values.
  TEST_ASSERT(!reads(sequence.solve({100, 1, 1, 0, 1.1})));

  reassemble(*sequence.system.A, {100, 1e3, 50, 0, -1});
  sequence.solver.setParameters(Teuchos::parameterList(listOf("{Maximum Iterations: 100}")));
  sequence.system.X->putScalar(0);
  TEST_EQUAL(sequence.solver.solve() == Belos::Converged,
             trueResidual(sequence.system) <= tolerance);

  sequence.solver.setParameters(Teuchos::parameterList(listOf("{'hss: matrix changes': auto}")));
  TEST_ASSERT(reads(sequence.solve()));
}

TEUCHOS_UNIT_TEST(Sequences, ValuesThatAreSaidToBeNewCountAsNewAndANewPatternIsStillSeen) {
  Sequence<double> sequence("{'hss: matrix changes': values, 'hss: reuse': structure}");
  TEST_COMPARE_ARRAYS(sequence.keptFor({1, 1, 2}), (Words{"none", "structure", "structure"}));

  // Tpetra lets a program overwrite the column indices of a filled matrix.
  const auto graph = sequence.system.A->getLocalMatrixHost().graph;
  const auto values = sequence.system.A->getLocalMatrixHost().values;
  const std::size_t first = graph.row_map(150);
  std::swap(const_cast<int&>(graph.entries(first)), const_cast<int&>(graph.entries(first + 1)));
  std::swap(values(first), values(first + 1));
  TEST_EQUAL(sequence.solve().reuse, std::string("none"));
}

TEST_REAL_AND_COMPLEX(Sequences, ARightHandSideInTheSpanOfEarlierOnesNeedsAlmostNoStep) {
  // Rows that are moved to other ranks keep their solutions there.
  for (const std::string method : {"{}", "{redistribute: true}"}) {
    Sequence<Scalar> sequence("{'hss: projected guess': 2, 'hss: method': " + method + '}');
    MultiVector<Scalar>& B = *sequence.system.B;
    const auto sides = randomVectors<Scalar>(B.getMap(), 3);
    const auto stepsFor = [&](double a, double b, double c) {
      B.update(a, *sides->getVector(0), b, *sides->getVector(1), 0);
      B.update(c, *sides->getVector(2), 1);
      return sequence.solve().steps;
    };
    const long long whole = stepsFor(1, 0, 0);
    TEST_THAT(2 * stepsFor(0, 1, 0), >, whole);
    TEST_THAT(2 * stepsFor(0, 0, 1), >, whole);
    TEST_THAT(stepsFor(0, 3, -2), <=, 2);
    // The oldest has had to go.
    TEST_THAT(2 * stepsFor(1, 0, 0), >, whole);
  }
}

TEST_REAL_AND_COMPLEX(Sequences, AProjectedGuessFollowsNewValues) {
  const auto stepsWith = [](const std::string& list) {
    Sequence<Scalar> sequence(list);
    long long steps = 0;
    for (int step = 0; step < 8; ++step) {
      steps += sequence.solve({100, 1, 1 + 0.01 * step}).steps;
    }
    return steps;
  };
  TEST_THAT(2 * stepsWith("{'hss: projected guess': 4}"), <, stepsWith("{}"));
}

TEST_REAL_AND_COMPLEX(Sequences, AProjectedGuessIsNeverWorseThanTheUsers) {
  Sequence<Scalar> sequence("{'hss: projected guess': 5}", {40});
  // The same solution again and again makes the basis singular.
  for (int repeat = 0; repeat < 3; ++repeat) {
    sequence.solve();
  }
  const auto solution = copyOf(*sequence.system.X);
  TEST_ASSERT(sequence.solver.solve() == Belos::Converged && sequence.solver.getNumIters() == 0);
  TEST_EQUAL(distance(*sequence.system.X, solution), 0);

  sequence.solver.setParameters(Teuchos::parameterList(listOf("{Maximum Iterations: 0}")));
  for (const Flow& flow : {Flow{40, 1e3, 0}, Flow{40, 1, 50, 0, 1e6, 1e3}, Flow{40, 1, 1, 5}}) {
    reassemble(*sequence.system.A, flow);
    sequence.system.X->assign(*randomVectors<Scalar>(solution.getMap()));
    const double ofGuess =
        solve(sequence.system, listOf("{Maximum Iterations: 0}")).equilibratedResiduals[0];
    const double plain = trueResidual(sequence.system);
    sequence.solver.solve();
    TEST_THAT(std::max(trueResidual(sequence.system),
                       sequence.solver.getReport().equilibratedResiduals[0]),
              <=, std::max(plain, ofGuess));
  }
}

TEUCHOS_UNIT_TEST(Sequences, TheReportAndTeuchosTimersHaveThePhases) {
  Sequence<double> sequence("{Timer Label: Phases}", {200});
  const SolveReport report = sequence.solve();
  std::map<std::string, double> bytes;
  for (const PhaseTime& phase : report.phases) {
    bytes[phase.name] = phase.bytes;
    TEST_ASSERT(
        !Teuchos::TimeMonitor::lookupCounter("Phases: HSSSolMgr phase: " + phase.name).is_null());
  }
  // One pass reads each value, column index and row offset.
  const auto rows = sequence.system.A->getLocalMatrixHost();
  TEST_FLOATING_EQUALITY(bytes["reading the matrix"], 12.0 * rows.nnz() + 8.0 * rows.numRows(),
                         1e-3);
  for (const char* name :
       {"factors", "coarse levels", "products", "triangular solves", "vectors"}) {
    TEST_THAT(bytes[name], >, 0);
  }
  const auto printed = rcp(new std::ostringstream);
  sequence.solver.describe(*Teuchos::fancyOStream(printed), Teuchos::VERB_MEDIUM);
  TEST_EQUAL(contains(printed->str(), "triangular solves: ", out), world()->getRank() == 0);
}

}  // namespace
}  // namespace AsyncHSS::Test
