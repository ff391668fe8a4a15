// SPDX-License-Identifier: BSD-3-Clause
// Rows of very different sizes must not pass for converged because the large ones are.
#include "Coupled.hpp"
#include "DenseAlgebra.hpp"

namespace AsyncHSS::Test {
namespace {

constexpr GO side = 24;

/// The flow's walls are held by a penalty, which is then nearly all of B.
template <class Scalar>
System<Scalar> penalized(double weight) {
  const auto held = entriesOf<Scalar>({side});
  const auto isWall = [&](GO row) { return held.rows[row].size() == 1; };
  auto entries = neumann<Scalar>(side);
  for (GO row = 0; row < side * side; ++row) {
    entries.rows[row] = isWall(row) ? entries.rows[row] : held.rows[row];
    entries.rows[row][row] += isWall(row) ? weight : 0;
  }
  return withConstantSolution(entries.matrix(), Scalar(1));
}

template <class Scalar>
double errorOfOnes(const System<Scalar>& system) {
  auto ones = copyOf(*system.X);
  ones.putScalar(1);
  return distance(*system.X, ones);
}

TEST_REAL_AND_COMPLEX(UnevenRows, APenaltyGivesTheRightAnswerInEveryMode) {
  std::vector lists{parameters("asynchronous").set("hss: acceleration", "multilevel"),
                    parameters("synchronous").set("hss: splitting", "gauss-seidel"),
                    parameters("lagged").set("hss: splitting", "ilu").set("hss: overlap", 1),
                    parameters("auto").set("hss: precision", "single")};
  std::transform(solverModes.begin(), solverModes.end(), std::back_inserter(lists), parameters);
  for (const double weight : {1e5, 1e9, 1e30}) {
    for (const ParameterList& list : lists) {
      const auto system = penalized<Scalar>(weight);
      const SolveReport report = solve(system, list);
      out << weight << ' ' << report.mode << ' ' << report.splitting << '\n';
      TEST_ASSERT(report.reason == StopReason::Converged);
      TEST_THAT(errorOfOnes(system), <, 1e-3);
    }
  }
}

TEUCHOS_UNIT_TEST(UnevenRows, TheSecondTestCanBeTurnedOff) {
  const auto system = penalized<double>(1e9);
  const SolveReport report = solve(system, parameters("synchronous")
                                               .set("hss: splitting", "block")
                                               .set("hss: alpha", 1e9)
                                               .set("Equilibrated Residual Test", false));
  TEST_ASSERT(report.reason == StopReason::Converged && report.equilibratedResiduals[0] > 1e-2);
  TEST_THAT(errorOfOnes(system), >, 0.1);
}

TEUCHOS_UNIT_TEST(UnevenRows, ASplittingThatCannotSeeSmallRowsDoesNotClaimThem) {
  const auto system = penalized<double>(1e9);
  const SolveReport report =
      solve(system, papersParameters("synchronous", 1e9).set("Maximum Iterations", 300));
  TEST_ASSERT(report.reason != StopReason::Converged);
  TEST_THAT(report.residuals[0], <, tolerance);
}

TEST_REAL_AND_COMPLEX(UnevenRows, TheReportHasTheNormsOfTheirDefinitions) {
  const auto entries = entriesOf<Scalar>({9, 1, 1, 0, 1, 1e6});
  const auto system = entries.system(2);
  const SolveReport report = solve(system, parameters("synchronous").set("Maximum Iterations", 5));
  for (int j = 0; j < 2; ++j) {
    const auto x = gather(*system.X, j);
    const auto b = gather(*system.B, j);
    std::array<double, 2> squares{};
    // Of the residual, A, x and b.
    std::array<double, 4> most{};
    for (std::size_t row = 0; row < x.size(); ++row) {
      Scalar r = b[row];
      double largest = 0;
      double sum = 0;
      for (const auto& [column, value] : entries.rows[row]) {
        r -= value * x[column];
        largest = std::max(largest, std::abs(value));
        sum += std::abs(value);
      }
      squares = {squares[0] + std::norm(r / largest), squares[1] + std::norm(b[row] / largest)};
      most = {std::max(most[0], std::abs(r)), std::max(most[1], sum),
              std::max(most[2], std::abs(x[row])), std::max(most[3], std::abs(b[row]))};
    }
    TEST_FLOATING_EQUALITY(report.equilibratedResiduals[j], std::sqrt(squares[0] / squares[1]),
                           1e-9);
    TEST_FLOATING_EQUALITY(report.backwardErrors[j], most[0] / (most[1] * most[2] + most[3]), 1e-9);
  }
}

TEUCHOS_UNIT_TEST(UnevenRows, ThePreconditionedScalingJudgesTheEquilibratedResidual) {
  const auto system = penalized<double>(1e5);
  system.X->putScalar(0.5);
  auto list = parameters("synchronous").set("Equilibrated Residual Test", false);
  const auto plain =
      solve<double>({system.A, rcp(new MultiVector<double>(copyOf(*system.X))), system.B},
                    list.set("Residual Scaling", "Norm of Initial Residual"));
  Solver<double> solver(problemOf(system),
                        Teuchos::parameterList(list.set(
                            "Residual Scaling", "Norm of Preconditioned Initial Residual")));
  TEST_ASSERT(solver.solve() == Belos::Converged);
  TEST_THAT(plain.equilibratedResiduals[0], >, 10 * tolerance);
  TEST_EQUAL(solver.achievedTol(), solver.getReport().equilibratedResiduals[0]);
  TEST_ASSERT(solver.achievedTol() <= tolerance && solver.getReport().residuals[0] <= tolerance);
}

TEUCHOS_UNIT_TEST(UnevenRows, FieldsInOtherUnitsAreBothSolved) {
  // Two flows that have nothing to do with each other, so that no skewness shows the units.
  const auto one = entriesOf({side, 1, 0});
  for (const double unit : {1e-6, 1e-14}) {
    auto both = one;
    for (const auto& row : one.rows) {
      auto& copy = both.rows.emplace_back();
      for (const auto& [column, value] : row) {
        copy[column + side * side] = unit * value;
      }
    }
    for (const char* mode : solverModes) {
      const auto system = withConstantSolution(both.matrix(), 1.0);
      TEST_ASSERT(solve(system, parameters(mode).set("hss: direct memory", 0)).reason ==
                  StopReason::Converged);
      TEST_THAT(errorOfOnes(system), <, 1e-3);
    }
  }
}

}  // namespace
}  // namespace AsyncHSS::Test
