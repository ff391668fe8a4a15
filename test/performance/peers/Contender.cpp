// SPDX-License-Identifier: BSD-3-Clause
// hss-contender FOLDER RHS SHARE RUNS SECONDS SOLVER [STEPS]
// Times AsyncHSS or a solver of Trilinos on a stored system. protocol.py has the protocol.
// With the one word "triad", it measures the speed of memory.
#include "Contender.hpp"

#include "AsyncHSS_Details_Residual.hpp"
#include "AsyncHSS_Details_Spaces.hpp"
#include "Measure.hpp"

#include <filesystem>
#include <iostream>
#include <optional>

namespace AsyncHSS::Benchmark {
namespace {

using Gallery::GO;
constexpr double tolerance = 1e-6;

template <class Value>
std::vector<Value> readPart(const std::string& path, std::size_t first, std::size_t end) {
  std::vector<Value> values(end - first);
  std::ifstream file(path, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(first * sizeof(Value)));
  if (!file.read(reinterpret_cast<char*>(values.data()),
                 static_cast<std::streamsize>(values.size() * sizeof(Value)))) {
    throw std::runtime_error("Cannot read " + path);
  }
  return values;
}

/// \param share That of the rows which the first of two ranks owns.
Teuchos::RCP<const Gallery::Map> loadMap(const std::string& folder, double share) {
  const auto comm = Tpetra::getDefaultComm();
  const std::size_t n = std::filesystem::file_size(folder + "/starts") / sizeof(GO) - 1;
  const auto border = static_cast<std::size_t>(share * static_cast<double>(n));
  return Teuchos::rcp(new Gallery::Map(n, comm->getRank() == 0 ? border : n - border, 0, comm));
}

/// \param name The file of values.
template <class Scalar>
auto loadMatrix(const std::string& folder, const std::string& name,
                const Teuchos::RCP<const Gallery::Map>& map) {
  const auto starts =
      readPart<GO>(folder + "/starts", map->getMinGlobalIndex(), map->getMaxGlobalIndex() + 2);
  const auto columns = readPart<GO>(folder + "/columns", starts.front(), starts.back());
  const auto values = readPart<Scalar>(folder + "/" + name, starts.front(), starts.back());
  Teuchos::Array<std::size_t> lengths(starts.size() - 1);
  std::transform(starts.begin() + 1, starts.end(), starts.begin(), lengths.begin(), std::minus<>());

  auto A = Teuchos::rcp(new Gallery::Matrix<Scalar>(map, lengths().getConst()));
  for (int row = 0; row < lengths.size(); ++row) {
    const GO at = starts[row] - starts.front();
    A->insertGlobalValues(map->getGlobalElement(row), static_cast<int>(lengths[row]), &values[at],
                          &columns[at]);
  }
  A->fillComplete();
  return A;
}

/// \param path A file of one or more columns.
template <class Scalar>
auto loadVectors(const std::string& path, const Teuchos::RCP<const Gallery::Map>& map) {
  const std::size_t n = map->getGlobalNumElements();
  const std::size_t count = std::filesystem::file_size(path) / sizeof(Scalar) / n;
  auto B = Teuchos::rcp(new Gallery::MultiVector<Scalar>(map, count));
  for (std::size_t j = 0; j < count; ++j) {
    const std::size_t first = j * n + map->getMinGlobalIndex();
    const auto b = readPart<Scalar>(path, first, first + B->getLocalLength());
    std::copy(b.begin(), b.end(), B->getDataNonConst(j).begin());
  }
  return B;
}

template <class Scalar>
Gallery::System<Scalar> load(const std::string& folder, const std::string& rhs, double share) {
  const auto map = loadMap(folder, share);
  const auto B = loadVectors<Scalar>(folder + "/" + rhs, map);
  return {loadMatrix<Scalar>(folder, "values", map),
          Teuchos::rcp(new Gallery::MultiVector<Scalar>(map, B->getNumVectors())), B};
}

/// The values of a matrix at each step: the first ones plus the step times those of "drift".
template <class Scalar>
class Drift {
 public:
  Drift(const std::string& folder, const Gallery::Matrix<Scalar>& A)
      : first_(valuesOf(A)),
        slope_(valuesOf(*loadMatrix<Scalar>(folder, "drift", A.getRowMap()))) {}

  void setStep(int step, Gallery::Matrix<Scalar>& A) const {
    A.resumeFill();
    std::transform(first_.begin(), first_.end(), slope_.begin(),
                   A.getLocalMatrixHost().values.data(),
                   [step](Value first, Value slope) { return first + Value(step) * slope; });
    A.fillComplete();
  }

 private:
  using Value = typename Gallery::Matrix<Scalar>::impl_scalar_type;

  static std::vector<Value> valuesOf(const Gallery::Matrix<Scalar>& A) {
    const auto values = A.getLocalMatrixHost().values;
    return {values.data(), values.data() + values.size()};
  }

  std::vector<Value> first_;
  std::vector<Value> slope_;
};

/// The growth of resident memory, at its peak, since construction.
class MemoryGrowth {
 public:
  /// Over the bytes of A's values, column indices and row offsets. Code that was paged in does not
  /// count.
  template <class Scalar>
  double over(const Gallery::Matrix<Scalar>& A) const {
    const double growth = peakMegabytes() - resident_;
    const double code = megabytes("RssFile:") - files_;
    const std::size_t bytes =
        A.getGlobalNumEntries() * (sizeof(Scalar) + sizeof(Gallery::Map::local_ordinal_type)) +
        A.getGlobalNumRows() * sizeof(std::size_t);
    return (growth - code) * 1024 * 1024 / static_cast<double>(bytes);
  }

 private:
  double resident_ = residentMegabytes();
  double files_ = megabytes("RssFile:");
};

/// The discrete gradient, and the coordinates of its nodes.
Teuchos::ParameterList edgeKnowledge(const std::string& folder,
                                     const Teuchos::RCP<const Gallery::Map>& map) {
  const std::size_t numNodes = std::filesystem::file_size(folder + "/points") / sizeof(double) / 3;
  const auto nodes = Teuchos::rcp(new Gallery::Map(numNodes, 0, map->getComm()));
  const auto ends = readPart<GO>(folder + "/edges", 2 * map->getMinGlobalIndex(),
                                 2 * map->getMaxGlobalIndex() + 2);
  const auto D0 = Teuchos::rcp(new Gallery::Matrix<double>(map, 2));
  for (std::size_t row = 0; 2 * row < ends.size(); ++row) {
    D0->insertGlobalValues(map->getGlobalElement(static_cast<int>(row)), 2,
                           std::array{-1.0, 1.0}.data(), &ends[2 * row]);
  }
  D0->fillComplete(nodes, map);
  return Teuchos::ParameterList().set("D0", D0).set("Coordinates",
                                                    loadVectors<double>(folder + "/points", nodes));
}

/// The size of the nodes, if all have the same fields, and each row's field and coordinates.
Teuchos::ParameterList expertKnowledge(const std::string& folder,
                                       const Teuchos::RCP<const Gallery::Map>& map) {
  if (std::filesystem::exists(folder + "/edges")) {
    return edgeKnowledge(folder, map);
  }
  const auto fields = readPart<GO>(folder + "/fields", 0, map->getGlobalNumElements());
  const GO size = *std::max_element(fields.begin(), fields.end()) + 1;
  const bool areAlike =
      std::all_of(fields.begin(), fields.end(),
                  [&, row = GO{0}](GO field) mutable { return field == row++ % size; });
  const auto labels = Teuchos::rcp(new Gallery::MultiVector<double>(map, 1));
  std::copy_n(fields.begin() + map->getMinGlobalIndex(), labels->getLocalLength(),
              labels->getDataNonConst(0).begin());
  return Teuchos::ParameterList()
      .set("Fields", labels)
      .set("number of equations", areAlike ? size : 0)
      .set("Coordinates", loadVectors<double>(folder + "/coordinates", map));
}

struct Task {
  /// As makeSolver() takes it. "expert" is ours with hints, and "device" ours as on a GPU.
  std::string solver;
  double limit = 0;
  int steps = 1;
  Teuchos::ParameterList knowledge = {};
};

/// Takes all steps with one solver, and returns whether each met the tolerance.
template <class Scalar>
bool run(const Task& task, const Gallery::System<Scalar>& system,
         const std::optional<Drift<Scalar>>& drift, bool measureMemory) {
  Solver solver;
  Outcome outcome;
  long long iterations = 0;
  double seconds = 0;
  double residual = 0;
  for (int step = 0; step < task.steps && residual <= tolerance; ++step) {
    if (drift) {
      drift->setStep(step, *system.A);
    }
    system.X->putScalar(0);
    std::optional<MemoryGrowth> memory;
    if (measureMemory && step == 0) {
      memory.emplace();
    }
    seconds += secondsOf([&] {
      const Alarm alarm(task.limit - seconds);
      if (!solver) {
        solver = makeSolver(system, task.solver, task.knowledge);
      }
      outcome = solver(tolerance);
    });
    if (memory) {
      report("MEMORY %.3f\n", memory->over(*system.A));
    }
    iterations += outcome.iterations;
    auto residuals = Details::relativeResiduals(*system.A, *system.X, *system.B);
    residuals.push_back(residual);
    residual = Details::largest(residuals);
  }
  for (const PhaseTime& phase : outcome.phases) {
    report("PHASE %.6e %.6e %s\n", phase.seconds, phase.bytes, phase.name.c_str());
  }
  report("RESULT %.6f %.6e %lld %s\n", seconds, residual, iterations, outcome.plan.c_str());
  return residual <= tolerance;
}

template <class Scalar>
void contend(const std::vector<std::string>& arguments) {
  const auto system = load<Scalar>(arguments[0], arguments[1], std::stod(arguments[2]));
  const int runs = std::stoi(arguments[3]);
  Task task{arguments[5], std::stod(arguments[4]),
            arguments.size() > 6 ? std::stoi(arguments[6]) : 1};
  if (task.solver == "expert") {
    task.knowledge = expertKnowledge(arguments[0], system.A->getRowMap());
  }
  Details::DeviceEmulation::isOn() = task.solver == "device";
  std::optional<Drift<Scalar>> drift;
  if (task.steps > 1) {
    drift.emplace(arguments[0], *system.A);
  }
  try {
    for (int count = 0; count < runs && run(task, system, drift, count == 0); ++count) {
    }
  } catch (const std::exception& error) {
    report("ERROR %s\n", error.what());
    throw;
  }
}

}  // namespace
}  // namespace AsyncHSS::Benchmark

int main(int argc, char** argv) try {
  using namespace AsyncHSS;
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments == std::vector<std::string>{"triad"}) {
    Benchmark::Triad triad(std::size_t{1} << 24);
    std::vector<double> rates(5);
    std::generate(rates.begin(), rates.end(), [&] { return triad.bytesPerSecond(); });
    Benchmark::report("TRIAD %.6e\n", Benchmark::median(rates));
    return 0;
  }
  if (arguments.size() < 6 || arguments.size() > 7 || Tpetra::getDefaultComm()->getSize() > 2) {
    throw std::invalid_argument(
        "Usage, on one rank or two: hss-contender FOLDER RHS SHARE RUNS SECONDS SOLVER [STEPS]");
  }
  if (std::filesystem::exists(arguments[0] + "/complex")) {
    Benchmark::contend<Gallery::Complex>(arguments);
  } else {
    Benchmark::contend<double>(arguments);
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
