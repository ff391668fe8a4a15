// SPDX-License-Identifier: BSD-3-Clause
// Simulates a solve on many ranks: the library's own set-up and solvers, on a virtual machine.
// Prints the seconds, the fewest and the most iterations, the Krylov steps, the residual and the
// plan.
#include "VirtualMachine.hpp"

#include "AsyncHSS_Details_CsrMatrix.hpp"
#include "AsyncHSS_Details_Engine.hpp"

#include <Teuchos_CommandLineProcessor.hpp>
#include <Tpetra_Core.hpp>

#include <filesystem>
#include <fstream>
#include <iostream>

namespace AsyncHSS::Benchmark {
namespace {

using namespace Details;

double tolerance = 1e-6;
int maxIterations = 1000000;

template <class Value>
std::vector<Value> readAll(const std::string& path) {
  std::vector<Value> values(std::filesystem::file_size(path) / sizeof(Value));
  std::ifstream(path, std::ios::binary)
      .read(reinterpret_cast<char*>(values.data()),
            static_cast<std::streamsize>(values.size() * sizeof(Value)));
  return values;
}

/// One rank's part of a system.
struct Share : LocalizedRows<double> {
  std::vector<double> b;
  Links destinations;
};

/// A real system as peers/problems.py stores it, in equal shares of consecutive rows.
std::vector<Share> distribute(const std::string& folder, const std::string& rhs, int numRanks) {
  const auto starts = readAll<std::int64_t>(folder + "/starts");
  const auto columns = readAll<std::int64_t>(folder + "/columns");
  const auto values = readAll<double>(folder + "/values");
  const auto b = readAll<double>(folder + "/" + rhs);
  std::vector<long long> firstRows(numRanks + 1);
  for (int rank = 0; rank <= numRanks; ++rank) {
    firstRows[rank] = shareOf(static_cast<int>(b.size()), rank, numRanks);
  }
  std::vector<Share> shares(numRanks);
  for (int rank = 0; rank < numRanks; ++rank) {
    const auto first = firstRows[rank];
    const auto end = firstRows[rank + 1];
    const CsrArrays<double, std::int64_t> csr{static_cast<int>(end - first), &starts[first],
                                              columns.data(), values.data()};
    static_cast<LocalizedRows<double>&>(shares[rank]) = localize(csr, firstRows, rank);
    for (const auto& [owner, positions] : shares[rank].wanted) {
      shares[owner].destinations[rank] = positions;
    }
    shares[rank].b.assign(b.begin() + first, b.begin() + end);
  }
  return shares;
}

SolveReport solve(const Share& share, const Partition<HostDevice>& partition,
                  const Options& options, double entriesPerRank) {
  CsrMatrix<double, HostDevice> A(partition, share.rows, entriesPerRank);
  Engine<double, HostDevice> engine(A.problem(), options);
  const Vectors<const double, HostDevice> b(share.b.data(), share.b.size(), 1);
  const Vectors<double, HostDevice> x("x", share.b.size(), 1);
  SolveReport report = engine.solve(b, x, {{tolerance, 0, maxIterations}}, Guess::Zero);
  report.solveSeconds = MPI_Wtime();
  return report;
}

int run(int argc, char** argv) {
  Machine machine;
  bool calibrates = false;
  bool knowsLatency = true;
  std::string folder;
  std::string rhs = "source";
  std::map<std::string, std::string> settings{
      {"mode", "auto"}, {"acceleration", "auto"}, {"splitting", "auto"}, {"precision", "auto"}};
  double alpha = 0;
  Teuchos::CommandLineProcessor line;
  line.setOption("calibrate", "simulate", &calibrates,
                 "Measure the machine of two real ranks instead, and print its flags");
  line.setOption("system", &folder, "The folder of a stored system");
  line.setOption("rhs", &rhs, "The file of its right-hand side");
  line.setOption("ranks", &machine.numRanks, "How many there are");
  line.setOption("latency", &machine.latency, "Seconds, as are the other times");
  line.setOption("per-byte", &machine.secondsPerByte, "On a link");
  line.setOption("core-per-message", &machine.coreSecondsPerMessage, "Of the sender's core");
  line.setOption("core-per-byte", &machine.coreSecondsPerByte, "The same");
  line.setOption("crowding", &machine.crowding, "A factor on the time of the code");
  line.setOption("jitter", &machine.jitter, "The most by which a message is late, at random");
  line.setOption("one-sided", &machine.oneSidedDelay, "By which those to higher ranks are late");
  line.setOption("seed", &machine.seed, "Of the jitter");
  line.setOption("per-kernel", &machine.secondsPerKernel, "Replaces real time, so a run repeats");
  line.setOption("slow-rank", &machine.slownessOfLast, "A factor on the last rank's code");
  line.setOption("tol", &tolerance, "The value of \"Convergence Tolerance\"");
  line.setOption("max-iters", &maxIterations, "The value of \"Maximum Iterations\"");
  line.setOption("many-nodes", "one-node", &knowsLatency,
                 "Whether the planner takes the latency into account");
  line.setOption("alpha", &alpha, "The value of \"hss: alpha\"; 0 is automatic");
  for (auto& [name, value] : settings) {
    line.setOption(name.c_str(), &value, ("The value of \"hss: " + name + '"').c_str());
  }
  line.parse(argc, argv);
  if (calibrates) {
    machine = calibrate();
    if (Tpetra::getDefaultComm()->getRank() == 0) {
      std::cout << "--latency=" << machine.latency << " --per-byte=" << machine.secondsPerByte
                << " --core-per-message=" << machine.coreSecondsPerMessage
                << " --core-per-byte=" << machine.coreSecondsPerByte
                << " --crowding=" << machine.crowding << '\n';
    }
    return 0;
  }

  Teuchos::ParameterList list;
  declareOptions(list, Role::Solver);
  Teuchos::ParameterList given;
  for (const auto& [name, value] : settings) {
    given.set("hss: " + name, value);
  }
  if (alpha > 0) {
    given.set("hss: alpha", alpha);
  }
  const Options options = readOptions(merged(list, given), Role::Solver);
  options.check(false, true);
  machine.yieldMeansIdle = options.method.finest().lagInSteps().has_value();
  const std::vector<Share> shares = distribute(folder, rhs, machine.numRanks);
  long long numRows = 0;
  double numEntries = 0;
  for (const Share& share : shares) {
    numRows += share.rows.layout.numRows;
    numEntries += static_cast<double>(share.rows.values.size());
  }
  const Network network{knowsLatency ? machine.latency * std::ceil(std::log2(machine.numRanks)) : 0,
                        true};
  SolveReport last;
  simulate(machine, [&](int rank) {
    const Share& share = shares[rank];
    const Communicator messages(MPI_COMM_SELF, network);
    const Neighbors<HostDevice> neighbors{neighborsFrom(share.destinations),
                                          neighborsFrom(share.sources)};
    const SolveReport report =
        solve(share, {messages, share.rows.layout, neighbors, neighbors, false, numRows}, options,
              numEntries / machine.numRanks);
    last = report.solveSeconds > last.solveSeconds ? report : last;
  });
  std::cout << last.solveSeconds << ' ' << last.iterationsMin << ' ' << last.iterationsMax << ' '
            << last.krylovIterations << ' ' << last.residuals[0] << ' ' << last.plan << '\n';
  return last.reason == StopReason::Converged ? 0 : 2;
}

}  // namespace
}  // namespace AsyncHSS::Benchmark

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  return AsyncHSS::Benchmark::run(argc, argv);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
