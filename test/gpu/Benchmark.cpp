// SPDX-License-Identifier: BSD-3-Clause
// hss-gpu-benchmark: the core on the default execution space, beside cuSPARSE. docs/gpu.md explains
// the columns. On several ranks there is no peer. It fails if one of our solves does.
#include "GridSystems.hpp"
#include "PeerSolver.hpp"

#include <Teuchos_CommandLineProcessor.hpp>
#include <Teuchos_GlobalMPISession.hpp>

#include <iomanip>
#include <iostream>
#include <regex>

namespace AsyncHSS::Test {
namespace {

using namespace Details;

constexpr double tolerance = 1e-6;

struct Settings {
  double numRows = 1e6;
  std::string only = ".";
  double limit = 15;
  int numRuns = 2;
  std::string smoother = automatic;
};

/// The least of so many times for so many calls in a row, over those calls.
template <class Work>
double secondsOf(int numRuns, int numCalls, Work work) {
  double least = HUGE_VAL;
  for (int run = 0; run < numRuns; ++run) {
    Kokkos::fence();
    MPI_Barrier(MPI_COMM_WORLD);
    const double start = MPI_Wtime();
    for (int call = 0; call < numCalls; ++call) {
      work();
    }
    Kokkos::fence();
    MPI_Barrier(MPI_COMM_WORLD);
    least = std::min(least, (MPI_Wtime() - start) / numCalls);
  }
  return least;
}

template <class Work>
double secondsOfKernel(Work work) {
  return secondsOf(3, 10, work);
}

/// In bytes a second, read and written. The arrays are far larger than any cache.
double copyBandwidth() {
  const std::size_t count = std::size_t{1} << (runsOnHost<DefaultDevice> ? 24U : 27U);
  const PeerArray<double> from("from", count);
  const PeerArray<double> to("to", count);
  return 2.0 * sizeof(double) * count / secondsOfKernel([&] { Kokkos::deep_copy(to, from); });
}

/// \param isHalfStep Or else a residual.
template <class Working, class T>
double secondsOfSweep(const Problem<T, DefaultDevice>& problem, bool isHalfStep) {
  SparseMatrix<Working, DefaultDevice> A(problem.partition, problem.rows);
  const auto weights = isHalfStep ? A.kernel().diagonal() : Array<const Working, DefaultDevice>();
  const auto b = A.vectors();
  const auto x = A.vectors();
  const auto result = A.vectors();
  return secondsOfKernel([&] { A.relax(b, x, result, weights); });
}

/// What a half-step in single precision must move: each value and its column, and b, x, the weights
/// and the result.
template <class T>
double bytesOfHalfStep(const RowShare<T>& A) {
  constexpr double number = sizeof(Single<T>);
  return (number + sizeof(int)) * static_cast<double>(A.values.size()) + 4 * number * A.count;
}

template <class First, class... Others>
std::string cellsOf(const First& first, const Others&... others) {
  std::ostringstream text;
  text << std::setprecision(3) << first;
  ((text << " | " << others), ...);
  return text.str();
}

void print(const Communicator& messages, const std::string& cells) {
  if (messages.rank() == 0) {
    std::cout << "| " << cells << " |" << std::endl;
  }
}

/// With the set-up, and all that the planner measures of the matrix.
template <class T>
SolveReport solveByUs(CsrMatrix<T, DefaultDevice>& A, const GridSystem<T>& system,
                      const Settings& settings, double& secondsOfSetUp) {
  const double start = MPI_Wtime();
  Problem<T, DefaultDevice> problem = A.problem();
  problem.traits = [traits = measureMatrix(problem.partition, problem.rows(), {})] {
    return traits;
  };
  Teuchos::ParameterList list;
  if (settings.smoother != automatic) {
    list.sublist("hss: method").sublist("preconditioner").set("smoother", settings.smoother);
  }
  Engine<T, DefaultDevice> engine(problem, optionsOf(Role::Solver, list));
  Kokkos::fence();
  secondsOfSetUp = MPI_Wtime() - start;
  StoppingCriteria criteria{tolerance, 0, std::numeric_limits<int>::max()};
  criteria.deadline = {settings.limit};
  return engine.solve(system.b, Vectors<T, DefaultDevice>("x", system.A.count, 1), {criteria},
                      Guess::Zero);
}

/// The peer's cells of a line. What goes wrong there must not cost our own.
template <class T>
std::string measurePeer(const GridSystem<T>& system, const Settings& settings,
                        double ourSeconds) try {
  const PeerMatrix<T> matrix(system.A);
  const PeerArray<T> b(system.b.data(), system.b.size());
  PeerResult peer;
  double seconds = HUGE_VAL;
  for (int run = 0; run < settings.numRuns && (run == 0 || peer.residual <= tolerance); ++run) {
    const auto solve = [&] { peer = solveByPeer(matrix, b, tolerance, {settings.limit}); };
    seconds = std::min(seconds, secondsOf(1, 1, solve));
  }
  const PeerProduct<T> product(matrix);
  const PeerArray<T> y("y", b.size());
  return cellsOf(1e3 * secondsOfKernel([&] { product.apply(b, y); }), seconds, peer.numSteps,
                 peer.residual <= tolerance ? cellsOf(seconds / ourSeconds) : "peer unsolved");
} catch (const std::exception& error) {
  return cellsOf(error.what(), "", "", "");
}

/// Prints a line, and returns whether we have solved the system.
template <class T>
bool measure(const Communicator& messages, const char* name, const GridSystem<T>& system,
             const Settings& settings, double bandwidth) {
  CsrMatrix<T, DefaultDevice> A(messages, system.A.arrays());
  const auto problem = A.problem();
  SolveReport ours;
  double setUp = HUGE_VAL;
  const double seconds = secondsOf(settings.numRuns, 1, [&] {
    double latest = 0;
    ours = solveByUs(A, system, settings, latest);
    setUp = std::min(setUp, latest);
  });
  const bool isSolved = ours.reason == StopReason::Converged;
  const std::string plan = isSolved ? ours.plan : join("FAILED: ", toString(ours.reason));
  std::string cells =
      cellsOf(name, problem.partition.numGlobalRows, plan, ours.krylovIterations, seconds, setUp);
  if (messages.size() == 1) {
    const double halfStep = secondsOfSweep<Single<T>>(problem, true);
    cells =
        cellsOf(cells, 1e3 * halfStep, 100 * bytesOfHalfStep(system.A) / halfStep / bandwidth,
                1e3 * secondsOfSweep<T>(problem, false), measurePeer(system, settings, seconds));
  }
  print(messages, cells);
  return isSolved;
}

bool run(const Settings& settings) {
  const Communicator messages(MPI_COMM_WORLD);
  const bool hasPeer = messages.size() == 1;
  const double bandwidth = hasPeer ? copyBandwidth() : 0;
  if (messages.rank() == 0) {
    std::cout << "Kokkos " << DefaultDevice::execution_space::name()
              << ", ranks: " << messages.size();
    if (hasPeer) {
      std::cout << ", copy: " << std::lround(bandwidth / 1e9) << " GB/s, peer: " << nameOfPeer;
    }
    std::cout << "\n\n";
  }
  const std::string ours = "System | Rows | Plan | Steps | Solve, s | Of it set-up, s";
  const std::string heads =
      !hasPeer ? ours
               : cellsOf(ours, "Half-step, ms | Of copy, % | Residual, ms",
                         "Peer's product, ms | Peer's solve, s | Peer's steps | Ratio");
  print(messages, heads);
  print(messages, std::regex_replace(heads, std::regex("[^ |][^|]*[^ |]"), "---"));
  int numSolved = 0;
  int numSystems = 0;
  forEachGridSystem([&](const char* name, auto make) {
    if (std::regex_search(name, std::regex(settings.only))) {
      ++numSystems;
      numSolved +=
          measure(messages, name, make(messages, settings.numRows), settings, bandwidth) ? 1 : 0;
    }
  });
  if (numSystems == 0) {
    throw std::invalid_argument("No system matches --only=" + settings.only);
  }
  return numSolved == numSystems;
}

}  // namespace
}  // namespace AsyncHSS::Test

int main(int argc, char** argv) try {
  const Teuchos::GlobalMPISession mpi(&argc, &argv, nullptr);
  const Kokkos::ScopeGuard kokkos(argc, argv);
  AsyncHSS::Test::Settings settings;
  Teuchos::CommandLineProcessor line(false);
  line.setOption("rows", &settings.numRows, "Of each system, roughly");
  line.setOption("only", &settings.only, "A pattern for the systems' names");
  line.setOption("limit", &settings.limit, "The seconds that a solve may take");
  line.setOption("runs", &settings.numRuns, "Of each solve; the quickest counts");
  line.setOption("smoother", &settings.smoother, "The splitting on the finest level");
  line.setOption("emulate-device", "tuned", &AsyncHSS::Details::DeviceEmulation::isOn(),
                 "Whether a processor runs the code for GPUs");
  if (const auto result = line.parse(argc, argv); result != decltype(line)::PARSE_SUCCESSFUL) {
    return result == decltype(line)::PARSE_HELP_PRINTED ? 0 : 1;
  }
  // The entries of a rank are counted in int.
  if (!(settings.numRows >= 1 && settings.numRows <= 7e7) || settings.numRuns < 1 ||
      !(settings.limit > 0)) {
    throw std::invalid_argument("--rows must be from 1 to 7e7, and --runs and --limit positive.");
  }
  return AsyncHSS::Test::run(settings) ? 0 : 2;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
