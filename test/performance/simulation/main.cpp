// SPDX-License-Identifier: BSD-3-Clause
// Simulates a solve on many ranks: the library's own set-up and solvers, on a virtual machine.
// Prints the seconds, the fewest and the most iterations, the Krylov steps, the residual and the
// plan.
#include "VirtualMachine.hpp"

#include "AsyncHSS_Details_Builder.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"
#include "AsyncHSS_Details_Validators.hpp"

#include <Teuchos_CommandLineProcessor.hpp>
#include <Tpetra_Core.hpp>

#include <filesystem>
#include <fstream>
#include <iostream>

namespace AsyncHSS::Details {
extern template class Builder<double, HostDevice>;
}

namespace AsyncHSS::Benchmark {
namespace {

using namespace Details;

constexpr double tolerance = 1e-6;

template <class Value>
std::vector<Value> readAll(const std::string& path) {
  std::vector<Value> values(std::filesystem::file_size(path) / sizeof(Value));
  std::ifstream(path, std::ios::binary)
      .read(reinterpret_cast<char*>(values.data()),
            static_cast<std::streamsize>(values.size() * sizeof(Value)));
  return values;
}

/// One rank's part of a system.
struct Share {
  HostRows<double> rows;
  std::vector<double> b;
  Links destinations;
  Links sources;
};

/// A real system as peers/problems.py stores it, in equal shares of consecutive rows.
std::vector<Share> distribute(const std::string& folder, const std::string& rhs, int numRanks) {
  const auto starts = readAll<std::int64_t>(folder + "/starts");
  const auto columns = readAll<std::int64_t>(folder + "/columns");
  const auto values = readAll<double>(folder + "/values");
  const auto b = readAll<double>(folder + "/" + rhs);
  std::vector<int> firstRows(numRanks + 1);
  for (int rank = 0; rank <= numRanks; ++rank) {
    firstRows[rank] = shareOf(static_cast<int>(b.size()), rank, numRanks);
  }
  std::vector<Share> shares(numRanks);
  for (int rank = 0; rank < numRanks; ++rank) {
    const int first = firstRows[rank];
    const int end = firstRows[rank + 1];
    const auto isGhost = [&](std::int64_t column) { return column < first || column >= end; };
    std::map<std::int64_t, int> ghosts;
    std::for_each(columns.begin() + starts[first], columns.begin() + starts[end],
                  [&](std::int64_t column) {
                    if (isGhost(column)) {
                      ghosts.emplace(column, 0);
                    }
                  });
    Layout layout{end - first};
    for (auto& [column, position] : ghosts) {
      const auto owner =
          static_cast<int>(std::upper_bound(firstRows.begin(), firstRows.end(), column) -
                           firstRows.begin()) -
          1;
      position = layout.firstGhost() + layout.numGhosts++;
      shares[rank].sources[owner].push_back(position);
      shares[owner].destinations[rank].push_back(Layout::firstRow + static_cast<int>(column) -
                                                 firstRows[owner]);
    }
    RowAssembler<double> rows(layout);
    for (int row = first; row < end; ++row, rows.endRow()) {
      for (auto entry = starts[row]; entry < starts[row + 1]; ++entry) {
        const auto column = columns[entry];
        rows.add(
            isGhost(column) ? ghosts[column] : Layout::firstRow + static_cast<int>(column) - first,
            values[entry]);
      }
    }
    shares[rank].rows = rows.rows();
    shares[rank].b.assign(b.begin() + first, b.begin() + end);
  }
  return shares;
}

/// Iterative refinement at its plainest, since the library's needs Tpetra's vectors.
SolveReport solve(const Share& share, const Partition<HostDevice>& partition,
                  const Options& options, double entriesPerRank) {
  const HostRows<double>& rows = share.rows;
  const MatrixTraits traits = measureMatrix(partition, rows, std::nullopt);
  Builder<double, HostDevice> builder({partition, entriesPerRank,
                                       [&] {
                                         return LocalRows<double, HostDevice>{
                                             rows.layout, rows.rowStart, rows.columns, rows.values,
                                             rows.positions};
                                       },
                                       [&] { return traits; }},
                                      options);
  builder.startSolve(1, 0, [](const std::string& /*warning*/) {});
  const auto b = partition.vectors<double>(1);
  const auto x = partition.vectors<double>(1);
  const Vectors<double, HostDevice> r("residual", rows.layout.numRows, 1);
  std::copy(share.b.begin(), share.b.end(), &b(Layout::firstRow, 0));
  GhostImport<double, HostDevice> import(partition);
  const auto formResidual = [&] {
    import.update(x);
    double square = 0;
    for (int row = 0; row < rows.layout.numRows; ++row) {
      double sum = share.b[row];
      for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
        sum -= rows.values(entry) * x(rows.position(entry), 0);
      }
      r(row, 0) = sum;
      square += sum * sum;
    }
    return std::vector{std::sqrt(partition.sum({square})[0])};
  };
  std::vector<double> norms = formResidual();
  const std::vector scales{1 / norms[0]};
  constexpr int mostSteps = 100;
  SolveReport report;
  for (int step = 0; step < mostSteps && norms[0] * scales[0] > tolerance; ++step) {
    const Outcome outcome = builder.solver().solve(
        {b, x, r, norms, scales}, {tolerance, Tuning::divergenceFactor, 100000}, {});
    norms = formResidual();
    report.iterationsMin += outcome.iterationsMin;
    report.iterationsMax += outcome.iterationsMax;
    report.krylovIterations += outcome.krylovIterations;
    if (outcome.lastResortReduction > Tuning::stagnantCycle &&
        !builder.recover(Symptom::Stagnation)) {
      break;
    }
  }
  report.residuals = {scales[0] * norms[0]};
  report.solveSeconds = MPI_Wtime();
  builder.describe(report);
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
  checkCombination(options, false);
  machine.yieldMeansIdle = options.lag || options.acceleration == Acceleration::Multilevel;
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
  return last.residuals[0] <= tolerance ? 0 : 2;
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
