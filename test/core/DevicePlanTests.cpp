// SPDX-License-Identifier: BSD-3-Clause
// Whole solves with a device's plan: their steps, and what they launch, copy and wait for.
#include "GridSystems.hpp"
#include "Traffic.hpp"

#include <Teuchos_UnitTestHarness.hpp>

namespace AsyncHSS::Test {
namespace {

using namespace Details;
using List = Teuchos::ParameterList;

/// Makes a host's execution space act as a GPU's.
struct AsDevice {
  AsDevice() {
    if (runsOnHost<DefaultDevice>) {
      emulation.emplace();
    }
  }

  std::optional<DeviceEmulation> emulation;
};

/// \param smoother A type. On the coarse levels, ILU goes with the aggregation for processors.
List multigridWith(const std::string& smoother) {
  List list;
  List& cycle = list.sublist("hss: method").sublist("preconditioner").set("type", "multigrid");
  cycle.set("smoother", smoother).set("coarse smoother", smoother);
  cycle.set("aggregation", smoother == "ilu" ? "greedy" : "parallel");
  return list;
}

/// A system with an engine for it.
template <class T>
struct Solver {
  Solver(const Communicator& messages, GridSystem<T> given, const List& list = {},
         Role role = Role::Solver)
      : system(std::move(given)), A(messages, system.A.arrays()), options(optionsOf(role, list)) {}

  Engine<T, DefaultDevice>& engine() {
    return built ? *built : built.emplace(A.problem(), options);
  }

  /// Throws unless it converges.
  SolveReport solve(double tolerance = 1e-6) {
    SolveReport report = engine().solve(system.b, Vectors<T, DefaultDevice>("x", system.A.count, 1),
                                        {{tolerance, 0, 5000}});
    TEUCHOS_ASSERT(report.reason == StopReason::Converged);
    return report;
  }

  GridSystem<T> system;
  CsrMatrix<T, DefaultDevice> A;
  Options options;
  std::optional<Engine<T, DefaultDevice>> built;
};

template <class T>
SolveReport solved(const Communicator& messages, GridSystem<T> system, const List& list = {}) {
  return Solver<T>(messages, std::move(system), list).solve();
}

TEUCHOS_UNIT_TEST(DevicePlan, AutoStaysOnTheDeviceAndItsCyclesAreAtMostTwiceThoseWithIlu) {
  const AsDevice device;
  const Communicator messages(MPI_COMM_WORLD);
  int numWithMultigrid = 0;
  forEachGridSystem([&](const char* name, auto make) {
    const auto system = make(messages, 30000);
    const SolveReport byIlu = solved(messages, system, multigridWith("ilu"));
    // The second is planned as a large system would be, whose launches cost next to nothing.
    for (const List& list : {List(), List().set("hss: machine", List().set("launch", 1e-9))}) {
      const SolveReport report = solved(messages, system, list);
      out << name << ": " << report.plan << '\n';
      TEST_ASSERT(report.splitting != SplittingKind::Ilu && report.directSolve.empty());
      if (report.acceleration == "coarse") {
        ++numWithMultigrid;
        TEST_COMPARE(report.krylovIterations, <=, 2 * byIlu.krylovIterations);
      }
    }
  });
  TEST_COMPARE(numWithMultigrid, >=, 6);
}

TEUCHOS_UNIT_TEST(DevicePlan, ItsMethodsServeProcessorsTooAndRepeat) {
  const Communicator messages(MPI_COMM_WORLD);
  const auto solveWith = [&](const char* smoother) {
    return solved(messages, reservoir(messages, 20000), multigridWith(smoother));
  };
  const SolveReport report = solveWith("multicolor");
  const SolveReport byIlu = solveWith("ilu");
  TEST_COMPARE(report.krylovIterations, <=, 2 * byIlu.krylovIterations);
  TEST_ASSERT(solveWith("multicolor").residuals == report.residuals);
}

/// However the teams meet, the result is checked by its true residual.
TEUCHOS_UNIT_TEST(DevicePlan, TeamsThatDoNotWaitConvergeUnderFlexibleGmresAlone) {
  const Communicator messages(MPI_COMM_WORLD);
  List list;
  list.sublist("hss: method").set("preconditioner", "block-asynchronous");
  const SolveReport report = solved(messages, convectionDiffusion(messages, 8000), list);
  TEST_ASSERT(report.splitting == "block-asynchronous" && report.plan.rfind("GMRES", 0) == 0);
  list.sublist("hss: method").set("type", "bicgstab");
  TEST_THROW(optionsOf(Role::Solver, list), std::invalid_argument);
}

TEUCHOS_UNIT_TEST(DevicePlan, ADenseInverseIsRefusedForALargeBlock) {
  const Communicator messages(MPI_COMM_WORLD);
  const List dense = List().set("hss: splitting", "dense").set("hss: mode", "synchronous");
  const auto large = transport(messages, 2.0 * Tuning::largestDenseBlock * messages.size());
  TEST_THROW(solved(messages, large, dense), std::invalid_argument);
}

template <class Work>
Traffic trafficOf(Work work) {
  const TrafficCounter counter;
  work();
  return TrafficCounter::traffic;
}

long numLaunchesIn(const Traffic& traffic) {
  long count = 0;
  for (const auto* kernels : {&traffic.launches, &traffic.reductions}) {
    for (const auto& kernel : *kernels) {
      count += kernel.second;
    }
  }
  return count;
}

/// On one rank, which sends nothing.
TEUCHOS_UNIT_TEST(DevicePlan, AStepWaitsTwiceAtMostAndLaunchesFewKernelsForEachLevel) {
  const AsDevice device;
  const Communicator messages(MPI_COMM_SELF);
  Solver<double> solver(messages, transport(messages, 40000),
                        List().set("hss: precision", "double"));
  solver.solve();
  std::array<SolveReport, 2> reports;
  const Traffic brief = trafficOf([&] { reports[0] = solver.solve(1e-2); });
  const Traffic longer = trafficOf([&] { reports[1] = solver.solve(1e-5); });
  const long numSteps = reports[1].krylovIterations - reports[0].krylovIterations;
  const int numLevels = solver.engine().method().cycle().get(Keys::levels);
  const long numLaunches = numLaunchesIn(longer) - numLaunchesIn(brief);
  out << solver.engine().view() << numSteps << " steps, " << numLaunches << " launches\n";
  TEST_ASSERT(numSteps >= 5 && numLevels >= 3);
  TEST_COMPARE(longer.fences - brief.fences, <=, 2 * numSteps);
  TEST_COMPARE(numLaunches, <=, (23L * (numLevels - 1) + 12) * numSteps);
  TEST_EQUALITY(longer.copies, brief.copies);
}

TEUCHOS_UNIT_TEST(DevicePlan, OnlyASampleOfTheMatrixLeavesTheDevice) {
  const AsDevice device;
  const Communicator messages(MPI_COMM_SELF);
  for (const char* scaling : {"none", "rows"}) {
    List list;
    list.set("hss: reuse", "structure").sublist("hss: method").set("scaling", scaling);
    Solver<double> solver(messages, reservoir(messages, 200000), list);
    const std::size_t bytesOfValues = sizeof(double) * solver.system.A.values.size();
    const Traffic setUp = trafficOf([&] { solver.engine(); });
    TEST_ASSERT(solver.engine().method().hasMultigrid());
    TEST_COMPARE(setUp.bytesCopied, <, bytesOfValues / 4);
    const Traffic update =
        trafficOf([&] { TEST_ASSERT(solver.engine().keepFor(solver.options, true) == nullptr); });
    TEST_ASSERT(update.launches.count("AsyncHSS::galerkinProduct") > 0 &&
                update.launches.count("AsyncHSS::chooseRoots") == 0);
    TEST_COMPARE(update.bytesCopied, <, bytesOfValues / 4);
  }
}

template <class T>
void compareTraits(const Communicator& messages, const RowShare<T>& share, int nodeSize,
                   Teuchos::FancyOStream& out, bool& success) {
  CsrMatrix<T, DefaultDevice> A(messages, share.arrays());
  const auto rows = A.problem().rows;
  using B = MatrixTraits;
  const B sampled = traitsOf(rows(), std::nullopt);
  const B whole = traitsOf(onHost(rows()), std::nullopt);
  TEST_ASSERT(sampled.nodes.size == nodeSize && whole.nodes.size == nodeSize);
  for (const auto trait :
       {&B::skewness, &B::equilibratedSkewness, &B::shift, &B::variation, &B::waveShift,
        &B::typicalSum, &B::imbalance, &B::gainOfUnits, &B::cut}) {
    TEST_EQUALITY(sampled.*trait, whole.*trait);
  }
}

TEUCHOS_UNIT_TEST(DevicePlan, TheSampleGivesTheTraitsOfTheWholeMatrix) {
  const AsDevice device;
  const Communicator messages(MPI_COMM_WORLD);
  forEachGridSystem([&](const char* /*name*/, auto make) {
    compareTraits(messages, make(messages, 150000).A, 1, out, success);
  });
  const Grid grid(2, 90000);
  const RowShare<double> coupled(messages, 2 * grid.size(), [&](int row, auto add) {
    grid.forEachAround(row / 2, false, [&](int node, const Grid::Point& /*d*/) {
      add(2 * node + row % 2, node == row / 2 ? 4 : -1);
      add(2 * node + 1 - row % 2, randomAt(row + node) - 0.5);
    });
  });
  compareTraits(messages, coupled, 2, out, success);
}

TEUCHOS_UNIT_TEST(DevicePlan, NewValuesReachEveryLevel) {
  const AsDevice device;
  const Communicator messages(MPI_COMM_WORLD);
  Solver<double> M(messages, transport(messages, 20000), {}, Role::Preconditioner);
  const auto applied = [&] {
    const Vectors<double, DefaultDevice> x("x", M.system.A.count, 1);
    M.engine().apply(M.system.b, x, Guess::Zero, false);
    return onHost(x);
  };
  const auto before = applied();
  const auto values = M.A.problem().rows().values;
  modifyOnHost(Array<double, DefaultDevice>(const_cast<double*>(values.data()), values.size()),
               [](const auto& host) {
                 std::for_each(host.data(), host.data() + host.size(), [](double& a) { a *= 2; });
               });
  TEST_ASSERT(M.engine().keepFor(M.options, true) == nullptr);
  TEST_EQUALITY(M.engine().method().cycle().get(Keys::aggregation), "parallel");
  const auto after = applied();
  double error = 0;
  for (int row = 0; row < M.system.A.count; ++row) {
    error = largest({error, std::abs(2 * after(row, 0) / before(row, 0) - 1)});
  }
  TEST_COMPARE(error, <, 1e-12);
}

}  // namespace
}  // namespace AsyncHSS::Test
