// SPDX-License-Identifier: BSD-3-Clause
// Solves that cannot simply converge: each must end, truthfully and on all ranks alike.
#include "Dense.hpp"
#include "Ledger.hpp"
#include "Multiple.hpp"
#include "OwnAllocations.hpp"

#include <chrono>
#include <thread>

namespace AsyncHSS::Test {
namespace {

using Teuchos::parameterList;

TEST_REAL_AND_COMPLEX(Ending, AToleranceBelowRoundingStagnates) {
  for (const char* mode : solverModes) {
    for (const char* precision : {"double", "single"}) {
      const auto system = withRandomSolution(modelMatrix<Scalar>());
      const SolveReport report = solve(
          system,
          parameters(mode).set("Convergence Tolerance", 1e-20).set("hss: precision", precision));
      out << mode << ", " << precision << '\n';
      TEST_EQUAL(toString(report.reason), std::string("stagnated"));
      // An asynchronous count depends on the scheduler. That it stopped short of its limit is in
      // the reason.
      TEST_ASSERT(report.mode == "asynchronous" || report.iterationsMin < 20000);
      TEST_THAT(trueResidual(system), <, 1e-13);
    }
  }
}

/// On these the loop's own residual often becomes exactly zero, while Tpetra's does not.
TEUCHOS_UNIT_TEST(Ending, TinySystemsStagnateToo) {
  for (unsigned seed = 1; seed <= 6; ++seed) {
    const auto system = withRandomSolution(toMatrix(dominantMatrix<double>(3, seed)));
    system.B->assign(*randomVectors<double>(system.B->getMap()));
    const StopReason reason = solve(system, parameters("synchronous")
                                                .set("Convergence Tolerance", 1e-20)
                                                .set("Maximum Iterations", 20000))
                                  .reason;
    TEST_ASSERT(reason ==
                (trueResidual(system) <= 1e-20 ? StopReason::Converged : StopReason::Stagnated));
  }
}

/// The Laplacian of a ring, whose null space is the constants, with a shift.
RCP<Matrix<double>> ring(int n, double shift) {
  Dense<double> dense(n, std::vector<double>(n));
  for (int i = 0; i < n; ++i) {
    dense[i][i] = 2 + shift;
    dense[i][(i + 1) % n] = dense[i][(i + n - 1) % n] = -1;
  }
  return toMatrix(dense);
}

TEUCHOS_UNIT_TEST(Ending, ASingularSystemIsSolvedOrStagnates) {
  for (const std::string mode : solverModes) {
    const auto system = withRandomSolution(ring(16, 0));
    auto list = parameters(mode).set("hss: alpha", 1);
    TEST_ASSERT(solve(system, list).reason == StopReason::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);

    system.X->putScalar(0);
    system.B->assign(*randomVectors<double>(system.B->getMap()));
    const StopReason reason = solve(system, list.set("Maximum Iterations", 20000)).reason;
    out << mode << ": " << toString(reason) << '\n';
    // Timing keeps an asynchronous residual from ever being quite flat.
    if (reason != StopReason::IterationLimit || mode != "asynchronous") {
      TEST_ASSERT(reason == StopReason::Stagnated);
      TEST_THAT(trueResidual(system), <=, 1);
    }
    TEST_ASSERT(std::isfinite(system.X->getVector(0)->norm2()));
  }
}

TEUCHOS_UNIT_TEST(Ending, ANullSpaceDoesNotSpoilTheAutomaticAlpha) {
  const auto system = withRandomSolution(ring(64, 0));
  const SolveReport report =
      solve(system, parameters("synchronous").set("hss: splitting", "two-stage"));
  TEST_ASSERT(report.reason == StopReason::Converged);
  TEST_THAT(trueResidual(system), <=, tolerance);
  // The eigenvalues are 4 sin^2(pi k / 64).
  TEST_FLOATING_EQUALITY(report.alpha, 4 * std::sin(M_PI / 64), 0.1);
}

TEUCHOS_UNIT_TEST(Ending, XMayBeB) {
  for (const char* mode : solverModes) {
    for (const double goal : {1e-10, 1e-20}) {
      const auto system = withRandomSolution(ring(16, 0.01));
      system.X->assign(*system.B);
      const auto list = parameters(mode).set("Convergence Tolerance", goal);
      const StopReason reason = solve<double>({system.A, system.X, system.X}, list).reason;
      TEST_ASSERT(reason == (goal > 1e-15 ? StopReason::Converged : StopReason::Stagnated));
      TEST_THAT(trueResidual(system), <=, 1e-10);
    }
  }
}

TEUCHOS_UNIT_TEST(Ending, SlowConvergenceIsNotStagnation) {
  // The constant mode loses a share of 1.5 shift / 2 in each iteration.
  const auto system = withRandomSolution(ring(16, 1e-4));
  system.B->putScalar(1);
  const SolveReport report = solve(
      system, parameters("synchronous").set("hss: alpha", 1).set("Convergence Tolerance", 0.5));
  TEST_ASSERT(report.reason == StopReason::Converged);
  TEST_FLOATING_EQUALITY(1.0 * report.iterationsMin, std::log(2) / 0.75e-4, 1e-3);
}

TEUCHOS_UNIT_TEST(Ending, TransportIsNotStagnation) {
  // Upwinding, with the even cells first. The residual keeps its norm until it reaches the end.
  constexpr GO n = 12000;
  const auto A = rcp(new Matrix<double>(evenMap(n), 2));
  for (int local = 0; local < Details::localSize(*A->getRowMap()); ++local) {
    const GO row = A->getRowMap()->getGlobalElement(local);
    A->insertGlobalValues(row, Teuchos::tuple(row), Teuchos::tuple(1.0));
    if (row > 0) {
      A->insertGlobalValues(row, Teuchos::tuple(row < n / 2 ? row + n / 2 - 1 : row - n / 2),
                            Teuchos::tuple(-1.0));
    }
  }
  A->fillComplete();
  const auto system = withConstantSolution(A, 1.0);
  const SolveReport report = solve(system, parameters("synchronous")
                                               .set("hss: splitting", "gauss-seidel")
                                               .set("hss: relaxation factor", 1));
  TEST_ASSERT(report.reason == StopReason::Converged);
  TEST_THAT(report.iterationsMin, >, 2000);
  TEST_THAT(trueResidual(system), <=, tolerance);
}

TEUCHOS_UNIT_TEST(Ending, NormsOutOfRangeDeceiveNobody) {
  for (const char* mode : solverModes) {
    // Every entry is finite, and the residual's norm too, but not that of B.
    const auto huge = withConstantSolution(
        toMatrix(Dense<double>{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}), 1e308);
    huge.X->putScalar(5e307);
    TEST_ASSERT(solve(huge, parameters(mode)).reason == StopReason::NotFinite);

    // The square of the relative residual overflows.
    const auto system = withRandomSolution(toMatrix(dominantMatrix<double>(30)));
    system.B->scale(1e-140);
    system.X->putScalar(1e20);
    TEST_ASSERT(solve(system, parameters(mode)).reason == StopReason::Converged);
    TEST_THAT(trueResidual(system), <=, tolerance);
  }
}

TEUCHOS_UNIT_TEST(Ending, NoColumnComesBackWorse) {
  // The first column converges, while the second's small error grows.
  const auto system = withRandomSolution(
      toMatrix(Dense<double>{{2, 0, 0, 0}, {0, 2, 0, 0}, {0, 0, 1, 2}, {0, 0, 2, 1}}), 2);
  const auto setRow = [&](GO row, double first, double second, double guess) {
    if (system.X->getMap()->isNodeGlobalElement(row)) {
      system.B->replaceGlobalValue(row, 0, first);
      system.B->replaceGlobalValue(row, 1, second);
      system.X->replaceGlobalValue(row, 0, 0);
      system.X->replaceGlobalValue(row, 1, guess);
    }
  };
  for (const char* mode : modes) {
    setRow(0, 1, 2, 1);
    setRow(1, 1, 2, 1);
    setRow(2, 0, 1e-5, 0);
    setRow(3, 0, -1e-5, 0);
    const SolveReport report = solve(system, parameters(mode));
    TEST_ASSERT(report.reason == StopReason::Diverged);
    TEST_THAT(distance(*applied(*system.A, *system.X).getVector(1), *system.B->getVector(1)), <=,
              5e-6);
  }
}

TEUCHOS_UNIT_TEST(Ending, TheTimeLimitReturnsTheBestIterate) {
  for (const char* mode : solverModes) {
    for (const char* precision : {"double", "single"}) {
      const auto system = withRandomSolution(convectionDiffusion(world(), 14));
      auto list = parameters(mode)
                      .set("Convergence Tolerance", 0)
                      .set("hss: alpha", 1)
                      .set("hss: precision", precision);
      Solver<double> solver(problemOf(system), parameterList(list.set("Time Limit", 0.3)));
      // The time runs out because one rank oversleeps, whatever the machine's speed.
      bool hasSlept = false;
      solver.setProgressObserver([&](const Progress& progress) {
        if (isLast() && progress.residual < 1e-2 && !std::exchange(hasSlept, true)) {
          std::this_thread::sleep_for(std::chrono::milliseconds(300));
        }
      });
      const Ledger before = Ledger::now();
      TEST_ASSERT(solver.solve() != Belos::Converged);
      TEST_EQUAL(Ledger::now().since(before).openRequests, 0);
      TEST_EQUAL(toString(solver.getStopReason()), std::string("time limit"));
      TEST_FLOATING_EQUALITY(solver.achievedTol(), trueResidual(system), 1e-6);
      TEST_THAT(solver.achievedTol(), <=, 1);
      // Asynchronously, a rank's going on alone can leave a larger residual than it saw.
      TEST_ASSERT(!hasSlept || mode == std::string("asynchronous") || solver.achievedTol() < 1e-2);
    }
  }
}

/// A pause of the last rank that ends when the first has launched so many reducing kernels. If that
/// waited for it, the test would hang. One may live at a time.
class Pause {
 public:
  explicit Pause(int numKernels) {
    numLeft = numKernels;
    if (world()->getRank() == 0 && !isLast()) {
      // OwnAllocations watches the beginnings.
      Kokkos::Tools::Experimental::set_end_parallel_reduce_callback([](std::uint64_t) {
        if (--numLeft == 0) {
          MPI_Send(nullptr, 0, MPI_BYTE, world()->getSize() - 1, tag, MPI_COMM_WORLD);
        }
      });
    }
  }
  ~Pause() { Kokkos::Tools::Experimental::set_end_parallel_reduce_callback(nullptr); }
  Pause(const Pause&) = delete;
  Pause& operator=(const Pause&) = delete;

  /// Only the first call pauses.
  void take() {
    if (isLast() && world()->getRank() > 0 && !std::exchange(isOver_, true)) {
      // MPI_Recv alone would spin, on a core that the first rank may need.
      for (int hasCome = 0; hasCome == 0;) {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
        MPI_Iprobe(0, tag, MPI_COMM_WORLD, &hasCome, MPI_STATUS_IGNORE);
      }
      MPI_Recv(nullptr, 0, MPI_BYTE, 0, tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    }
  }

 private:
  static constexpr int tag = 77;
  static inline int numLeft = 0;
  bool isOver_ = false;
};

/// How far a slow rank falls behind depends on timing, so test_simulation.py asserts that.
TEUCHOS_UNIT_TEST(Ending, ASlowOrPausedRankHoldsNobodyUp) {
  const auto system = withRandomSolution(convectionDiffusion(world(), 8));
  Solver<double> solver(problemOf(system),
                        parameterList(parameters("asynchronous").set("hss: alpha", 1.5)));
  const auto solveAndCount = [&] {
    system.X->putScalar(0);
    const long allocations =
        OwnAllocations().of([&] { TEST_EQUAL(solver.solve(), Belos::Converged); });
    TEST_THAT(trueResidual(system), <=, tolerance);
    return allocations;
  };
  for (const char* precision : {"single", "double"}) {
    solver.setParameters(parameterList(ParameterList().set("hss: precision", precision)));
    const long usual = solveAndCount();
    Pause pause(25000);
    long long iterations = 0;
    int numFalls = 0;
    solver.setProgressObserver([&](const Progress& progress) {
      numFalls += progress.iterations < std::exchange(iterations, progress.iterations) ? 1 : 0;
      pause.take();
    });
    const long paused = solveAndCount();
    solver.setProgressObserver({});
    TEST_EQUAL(numFalls, 0);
    if (world()->getSize() > 1) {
      // The kernels of the pause take the first rank beyond the end of any round.
      TEST_THAT(solver.getReport().iterationsMax, >, 5000);
      TEST_THAT(paused, <, 2 * usual);
    }
  }

  const auto inverse = rcp(new Multiple<double>(serialRows(system.A->getRowMap()), 1.0 / 8));
  inverse->beforeApply = [] {
    std::this_thread::sleep_for(std::chrono::milliseconds(isLast() ? 10 : 1));
  };
  solver.setSplittingOperators(inverse, inverse);
  solveAndCount();
}

}  // namespace
}  // namespace AsyncHSS::Test
