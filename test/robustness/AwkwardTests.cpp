// SPDX-License-Identifier: BSD-3-Clause
// Easy systems with one awkward trait, and systems that only the floor solves.
#include "Coupled.hpp"
#include "Ledger.hpp"
#include "Trees.hpp"

namespace AsyncHSS::Test {
namespace {

/// Rough diffusion with walls, which is symmetric and definite.
template <class Scalar = double>
Entries<Scalar> diffusion(GO side) {
  Entries<Scalar> A = neumann<Scalar>(side);
  for (GO row = 0; row < side * side; ++row) {
    A.rows[row][row] += 5.0 - static_cast<double>(A.rows[row].size());
  }
  return A;
}

/// Row and column k become numbers[k].
template <class Scalar>
Entries<Scalar> renumbered(const Entries<Scalar>& A, const std::vector<GO>& numbers) {
  Entries<Scalar> result{decltype(A.rows)(A.rows.size())};
  for (std::size_t row = 0; row < A.rows.size(); ++row) {
    for (const auto& [column, value] : A.rows[row]) {
      result.rows[numbers[row]][numbers[column]] = value;
    }
  }
  return result;
}

Entries<double> byField(const Entries<double>& A, GO numFields) {
  const auto size = static_cast<GO>(A.rows.size());
  std::vector<GO> numbers(size);
  for (GO row = 0; row < size; ++row) {
    numbers[row] = row % numFields * (size / numFields) + row / numFields;
  }
  return renumbered(A, numbers);
}

template <class Scalar>
Entries<Scalar> withSwappedPair(Entries<Scalar> A) {
  const auto size = static_cast<GO>(A.rows.size());
  A.rows.push_back({{size + 1, 2}});
  A.rows.push_back({{size, 3}});
  return A;
}

/// The steps of an iteration that must converge.
template <class Scalar>
long long stepsOn(const Entries<Scalar>& A, const ParameterList& list = iteratively()) {
  const auto system = A.system();
  const SolveReport report = solve(system, list);
  TEUCHOS_ASSERT(report.reason == StopReason::Converged && trueResidual(system) <= tolerance);
  return report.krylovIterations;
}

TEST_REAL_AND_COMPLEX(Awkward, AFewOddRowsDoNotChangeTheKind) {
  const Entries<Scalar> easy = diffusion<Scalar>(60);
  Entries<Scalar> unused = easy;
  unused.rows.emplace_back();
  const long long steps = stepsOn(easy);
  for (const Entries<Scalar>& A : {withSwappedPair(easy), unused}) {
    TEST_THAT(stepsOn(A), <=, steps + 4);
    TEST_EQUAL(solve(A.system(), parameters("auto")).directSolve, std::string());
  }
  TEST_ASSERT(solve(loaded(unused.matrix()), iteratively()).reason == StopReason::Singular);
}

TEUCHOS_UNIT_TEST(Awkward, MultipliersMayComeAfterTheirUnknowns) {
  constexpr GO side = 60;
  Entries<double> A = neumann(side);
  for (GO point = 0; point < side * side; ++point) {
    if (A.rows[point].size() < 5) {
      A.rows[point][static_cast<GO>(A.rows.size())] = 1;
      A.rows.push_back({{point, 1}});
    }
  }
  TEST_THAT(stepsOn(A), <=, 2 * stepsOn(diffusion(side)));
}

TEUCHOS_UNIT_TEST(Awkward, TheNumberingDoesNotDecide) {
  const Entries<double> flow = staggeredFlow(30);
  TEST_THAT(stepsOn(byField(flow, 3)), <=, 2 * stepsOn(flow));
  std::vector<GO> numbers(120L * 120);
  std::iota(numbers.begin(), numbers.end(), 0);
  std::shuffle(numbers.begin(), numbers.end(), std::mt19937(1));
  const Entries<double> easy = diffusion(120);
  TEST_THAT(stepsOn(renumbered(easy, numbers)), <=, 3 * stepsOn(easy) / 2);
}

TEUCHOS_UNIT_TEST(Awkward, RearrangedRowsServeNewValuesAndTheTranspose) {
  const auto A = byField(withSwappedPair(entriesOf({16})), 3).matrix();
  const auto system = withRandomSolution(A, 2);
  const std::string keys = "{redistribute: true, match rows: true, type: ilu";
  Solver<double> solver(problemOf(system), Teuchos::parameterList(treeOf(keys + '}')));
  const Ledger before = Ledger::now();
  for (const double factor : {1.0, 1.5, 1e3}) {
    A->resumeFill();
    A->scale(factor);
    A->fillComplete();
    TEST_ASSERT(solver.solve() == Belos::Converged);
    TEST_THAT(trueResidual(system), <=, 1e-8);
  }
  TEST_ASSERT(contains(solver.getView(), "the numbers are new for new values", out));
  TEST_THAT(Ledger::now().since(before).communicators, <=, 1);

  const auto M = computed(A, treeOf(keys + ", sweeps: 2}"));
  const auto X = randomVectors<double>(A->getRowMap(), 2);
  auto transposed = copyOf(*X->getVector(1));
  M->apply(*X->getVector(1), transposed, Teuchos::TRANS);
  const double product = X->getVector(1)->dot(*applied(*M, *X->getVector(0)).getVector(0));
  TEST_FLOATING_EQUALITY(transposed.getVector(0)->dot(*X->getVector(0)), product, 1e-9);
}

TEUCHOS_UNIT_TEST(Awkward, MildUnitsOfTheColumnsAreNoticed) {
  const Entries<double> easy = diffusion(100);
  const auto unit = [](GO k) { return std::pow(10, 2 * hashed(-k) - 1); };
  const long long steps = stepsOn(easy);
  TEST_THAT(stepsOn(easy.scaled([&](GO /*row*/, GO k) { return unit(k); })), <=, 2 * steps);
  TEST_THAT(stepsOn(easy.scaled([&](GO i, GO k) { return unit(i) * unit(k); })), <=, 2 * steps);
}

TEUCHOS_UNIT_TEST(Awkward, StiffTiesKeepTheirSmallPivots) {
  const Entries<double> easy = diffusion(30);
  Entries<double> tied = easy;
  // Within lines of the grid, so that no tie joins two ranks.
  for (GO row = 3; row < 900; row += 30) {
    for (const auto& [one, other] : {std::pair{row, row + 7}, {row + 7, row}}) {
      tied.rows[one][one] += 1e5;
      tied.rows[one][other] -= 1e5;
    }
  }
  const ParameterList list = treeOf("{type: bicgstab, preconditioner: {type: ilu, fill level: 0}}")
                                 .set("Convergence Tolerance", tolerance);
  TEST_THAT(stepsOn(tied, list), <=, 2 * stepsOn(easy, list));
}

TEUCHOS_UNIT_TEST(Awkward, APenalizedPressureIsNoZeroOnTheDiagonal) {
  for (const double penalty : {-1e-6, -1e-5, -1e-4, -1e-3}) {
    const Entries<double> A = staggeredFlow(30, penalty);
    TEST_THAT(stepsOn(A), <=, 3 * stepsOn(staggeredFlow(30)));
  }
}

/// A pressure and an upwinded saturation in each cell, with a short time step for the second.
Entries<double> twoPhases(GO side, bool isTransposed) {
  Entries<double> A{std::vector<std::map<GO, double>>(2 * side * side)};
  const auto add = [&](GO row, GO column, double value) {
    (isTransposed ? A.rows[column][row] : A.rows[row][column]) += value;
  };
  forEachLink(side, side, false, [&](GO point, GO other, int dx, int dy) {
    for (const GO phase : {0, 1}) {
      const double mobility = (1 + hashed(point + other)) / (1.0 + 9 * static_cast<double>(phase));
      add(2 * point + phase, 2 * point, mobility * (point < side ? 2 : 1));
      add(2 * point + phase, 2 * other, -mobility);
      add(2 * point + phase, 2 * (dx + dy > 0 ? point : other) + 1, 0.1 * (dx + dy));
    }
    add(2 * point + 1, 2 * point + 1, 1);
  });
  return A;
}

TEUCHOS_UNIT_TEST(Coupled, NodesAreFoundInTheTransposeAndOneEllipticFieldKeepsMultigrid) {
  for (const bool isTransposed : {false, true}) {
    const SolveReport report = solve(twoPhases(60, isTransposed).system(), iteratively());
    TEST_ASSERT(report.reason == StopReason::Converged && report.acceleration == "coarse");
    TEST_ASSERT(contains(report.kernel, "blocks of 2", out));
  }
}

TEUCHOS_UNIT_TEST(Coupled, CellsWithThreeNeighborsAreWholeNodes) {
  constexpr GO side = 20;
  Entries<double> A{std::vector<std::map<GO, double>>(4 * side * side)};
  forEachLink(side, side, false, [&](GO point, GO other, int /*dx*/, int dy) {
    // As in a wall of bricks, every other vertical link is missing.
    const bool isLinked = dy == 0 || (point % side + std::min(point, other) / side) % 2 == 0;
    for (GO k = 0; k < 16 && isLinked; ++k) {
      const double value = k / 4 == k % 4 ? 1 : 0.2 * hashed(16 * point + k) - 0.1;
      A.rows[4 * point + k / 4][4 * other + k % 4] -= value;
      A.rows[4 * point + k / 4][4 * point + k % 4] += 1.02 * value;
    }
  });
  TEST_ASSERT(contains(solve(A.system(), iteratively()).kernel, "blocks of 4", out));
}

/// Patches of two constant materials, with walls.
Entries<double> twoMaterials(GO side, double contrast, GO seed) {
  const auto conductivity = [=](GO point) {
    return hashed(point % side / 5 + side * (point / side / 5 + seed)) < 0.5 ? 1 : contrast;
  };
  Entries<double> A{std::vector<std::map<GO, double>>(side * side)};
  forEachLink(side, side, false, [&](GO point, GO other, int /*dx*/, int /*dy*/) {
    A.rows[point][other] = -2 / (1 / conductivity(point) + 1 / conductivity(other));
    A.rows[point][point] -= A.rows[point][other];
  });
  for (GO point = 0; point < side * side; ++point) {
    A.rows[point][point] += A.rows[point].size() < 5 ? 2 * conductivity(point) : 0;
  }
  return A;
}

TEUCHOS_UNIT_TEST(Awkward, HighContrastLeavesNoLargeErrorAndTheEstimateIsNear) {
  for (const GO seed : {0, 100, 200, 300}) {
    const auto system = withConstantSolution(twoMaterials(40, 1e6, seed).matrix(), 1.0);
    const SolveReport report = solve(system, seed < 200 ? parameters("auto") : iteratively());
    auto ones = copyOf(*system.X);
    ones.putScalar(1);
    const double error = distance(*system.X, ones);
    TEST_ASSERT(report.reason == StopReason::Converged && report.forwardErrors.size() == 1);
    TEST_THAT(error, <, 1e-3);
    TEST_THAT(report.forwardErrors.at(0), >, error / 100 - 1e-9);
    TEST_THAT(report.forwardErrors.at(0), <, error * 100 + 1e-9);
  }
}

TEUCHOS_UNIT_TEST(Direct, AnErrorThatNoStepCanRemoveDrawsAWarning) {
  Entries<double> A = neumann(20);
  A.rows[0][0] += 1e-9;
  const auto printed = rcp(new std::ostringstream);
  ParameterList list = treeOf("{type: direct}").set("Convergence Tolerance", 1e-13);
  list.set<RCP<std::ostream>>("Output Stream", printed);
  const SolveReport report = solve(A.system(), list);
  TEST_ASSERT(report.reason == StopReason::Converged && report.forwardErrors[0] > 1e-10);
  TEST_ASSERT(world()->getRank() > 0 || contains(printed->str(), "relative error of X", out));
}

TEST_REAL_AND_COMPLEX(Awkward, ThresholdFactorsAreTheFloorWithoutADirectSolve) {
  Entries<Scalar> shuffled = entriesOf<Scalar>({25});
  std::shuffle(shuffled.rows.begin(), shuffled.rows.end(), std::mt19937(1));
  const Entries<Scalar> indefinite = neumann<Scalar>(40).scaled(
      [](GO row, GO column) { return row == column ? 0.3 + hashed(row) : 1; });
  for (const Entries<Scalar>& A : {shuffled, indefinite}) {
    const auto system = loaded(A.matrix());
    const SolveReport report = solve(system, iteratively());
    TEST_ASSERT(report.reason == StopReason::Converged && report.splitting == "ilut");
    TEST_THAT(trueResidual(system), <=, tolerance);
  }
  TEST_EQUAL(computed(shuffled.matrix(), ParameterList().set("hss: direct memory", 0))
                 ->getReport()
                 .splitting,
             std::string("ilut"));
}

/// With complete factors, a layer for each row makes each rank's block the whole matrix.
TEST_REAL_AND_COMPLEX(Awkward, EachLayerOfOverlapBringsTheFactorsNearerToTheInverse) {
  const Entries<Scalar> A = diffusion<Scalar>(12);
  for (const std::string factors :
       {"ilu, fill level: 2", "ilut, drop tolerance: 0, fill factor: 100"}) {
    std::vector<long long> steps;
    for (const char* overlap : {"0", "2", "12"}) {
      ParameterList list = treeOf("{restart: 50, preconditioner: {type: " + factors +
                                  ", overlap: " + overlap + "}}");
      steps.push_back(stepsOn(A, list.set("Convergence Tolerance", tolerance)));
    }
    TEST_ASSERT(world()->getSize() == 1 || (steps[1] < steps[0] && steps[2] <= steps[1]));
    TEST_THAT(steps[2], <=, factors[3] == 't' ? 2 : 8);
  }
}

TEST_REAL_AND_COMPLEX(Awkward, ConjugateGradientsEndWithTheDistinctEigenvalues) {
  // Pairs of rows [2, c; conj(c), 2], with three values of |c|.
  Entries<Scalar> A;
  for (GO row = 0; row < 120; row += 2) {
    Scalar coupling = 0.5 * static_cast<double>(1 + row % 3);
    if constexpr (std::is_same_v<Scalar, Complex>) {
      coupling *= std::polar(1.0, hashed(row));
    }
    A.rows.push_back({{row, 2}, {row + 1, coupling}});
    A.rows.push_back({{row, Teuchos::ScalarTraits<Scalar>::conjugate(coupling)}, {row + 1, 2}});
  }
  const auto system = A.system(2);
  const SolveReport report = solve(
      system, treeOf("{type: cg, preconditioner: {half-steps: 1, chebyshev: false, alpha: 1}}"));
  TEST_ASSERT(report.reason == StopReason::Converged);
  TEST_EQUAL(report.krylovIterations, 6);
}

TEUCHOS_UNIT_TEST(Awkward, ADefiniteMatrixWithoutMultigridGetsConjugateGradients) {
  const auto A = neumann(30).scaled([](GO row, GO column) { return row == column ? 1.2 : 1; });
  TEST_ASSERT(contains(solve(A.system(), parameters("auto")).plan, "CG around", out));
}

TEUCHOS_UNIT_TEST(Direct, TheReasonNamesTheLimitThatRuledItOut) {
  // Two equal rows defeat any iteration. A direct solve would find the matrix singular.
  auto entries = entriesOf({15});
  entries.rows[100] = entries.rows[37];
  const auto system = loaded(entries.matrix());
  if (system.B->getMap()->isNodeGlobalElement(100)) {
    system.B->replaceGlobalValue(100, 0, 5);
  }
  const SolveReport small = solve(system, parameters("auto").set("hss: direct memory", 0.01));
  TEST_EQUAL(toString(small.reason), std::string("memory limit"));
  TEST_ASSERT(contains(small.advice, "hss: direct memory", out));
  system.X->putScalar(0);
  const SolveReport slow =
      solve(system,
            parameters("auto").set("Time Limit", 1e4).set("hss: machine", listOf("{front: 1e5}")));
  TEST_ASSERT(slow.reason == StopReason::TimeLimit && contains(slow.advice, "Time Limit", out));
}

}  // namespace
}  // namespace AsyncHSS::Test
