// SPDX-License-Identifier: BSD-3-Clause
// hss-benchmark CASE SIZE, on convection-diffusion. Each figure is a ratio within one run, in which
// the contenders take turns. docs/performance.md has the method.
#include "AsyncHSS_Driver_Solve.hpp"
#include "AsyncHSS_Gallery_ModelProblems.hpp"
#include "Ifpack2_HSS.hpp"
#include "Measure.hpp"

#include <iostream>
#include <map>
#include <stdexcept>

namespace AsyncHSS::Benchmark {
namespace {

using Teuchos::ParameterList;
using System = Gallery::System<double>;

constexpr double tolerance = 1e-6;

System modelSystem(int m) {
  return Gallery::withRandomSolution(Gallery::convectionDiffusion(Tpetra::getDefaultComm(), m));
}

ParameterList papersMethod(const char* mode) {
  ParameterList list;
  list.set("hss: mode", mode).set("hss: splitting", "diagonal").set("hss: alpha", 3);
  return list;
}

/// Set-up and solve. A run whose true residual misses the tolerance ends the benchmark.
double checkedSeconds(const Driver::Summary& summary) {
  if (!summary.converged() || !(summary.report.residuals[0] <= tolerance)) {
    throw std::runtime_error(summary.method + " missed the tolerance.");
  }
  return summary.report.setupSeconds + summary.report.solveSeconds;
}

double timeHss(const System& system, const char* mode) {
  system.X->putScalar(0);
  return checkedSeconds(
      Driver::solveByHss(system, papersMethod(mode).set("Convergence Tolerance", tolerance)));
}

double timeGmres(const System& system, const std::string& orthogonalization) {
  system.X->putScalar(0);
  ParameterList list;
  list.set("Num Blocks", 10).set("Orthogonalization", orthogonalization);
  list.set("Convergence Tolerance", tolerance);
  return checkedSeconds(Driver::solveByKrylov(system, "gmres", false, list));
}

/// Scales each row differently, so that no two slices are equal.
void varyCoefficients(const System& system) {
  Tpetra::Vector<double> scales(system.A->getRowMap());
  scales.putScalar(1);
  scales.update(0.001, *Gallery::randomVectors<double>(system.A->getRowMap()), 1);
  system.A->leftScale(scales);
}

void halfStep(int m) {
  constexpr int count = 100;
  const System system = modelSystem(m);
  for (const char* coefficients : {"constant", "varying"}) {
    Ifpack2::HSS<Tpetra::RowMatrix<double>> hss(system.A);
    hss.setParameters(papersMethod("synchronous").set("hss: sweeps", count / 2));
    hss.compute();
    std::vector<double> ours;
    std::vector<double> tpetras;
    for (int round = 0; round < 11; ++round) {
      ours.push_back(secondsOf([&] { hss.apply(*system.B, *system.X); }) / count);
      tpetras.push_back(secondsOf([&] {
                          for (int k = 0; k < count; ++k) {
                            system.A->apply(*system.B, *system.X);
                          }
                        }) /
                        count);
    }
    report("half-step, %s coefficients, %d^3: %.3f ms; CrsMatrix::apply %.3f ms; ratio %.1f\n",
           coefficients, m, 1e3 * median(ours), 1e3 * median(tpetras),
           median(tpetras) / median(ours));
    varyCoefficients(system);
  }
}

void againstGmres(int m) {
  const System system = modelSystem(m);
  std::vector<double> ours;
  std::map<std::string, std::vector<double>> theirs{{"DGKS", {}}, {"ICGS", {}}, {"IMGS", {}}};
  for (int round = 0; round < 3; ++round) {
    ours.push_back(timeHss(system, "asynchronous"));
    for (auto& [orthogonalization, seconds] : theirs) {
      seconds.push_back(timeGmres(system, orthogonalization));
    }
  }
  for (const auto& [orthogonalization, seconds] : theirs) {
    report("async, %d^3: %.3f s; GMRES(10) with %s %.3f s; ratio %.1f\n", m, median(ours),
           orthogonalization.c_str(), median(seconds), median(seconds) / median(ours));
  }
}

void againstSynchronous(int m) {
  constexpr int numRuns = 20;
  const System system = modelSystem(m);
  std::vector<double> asynchronous;
  std::vector<double> lagged;
  std::vector<double> synchronous;
  for (int run = 0; run < numRuns; ++run) {
    asynchronous.push_back(timeHss(system, "asynchronous"));
    if (run % 4 == 0) {
      lagged.push_back(timeHss(system, "lagged"));
      synchronous.push_back(timeHss(system, "synchronous"));
    }
  }
  report(
      "async, %d^3: %.3f s (slowest %.3f s), true residual met in all %d runs; lagged %.3f s; "
      "sync %.3f s; ratio %.1f\n",
      m, median(asynchronous), *std::max_element(asynchronous.begin(), asynchronous.end()), numRuns,
      median(lagged), median(synchronous), median(synchronous) / median(asynchronous));
}

void overlap(int m) {
  const System system = modelSystem(m);
  for (const char* mode : {"synchronous", "lagged"}) {
    for (const int layers : {0, 1, 2, 4}) {
      ParameterList list;
      list.set("hss: mode", mode).set("hss: splitting", "block").set("hss: overlap", layers);
      system.X->putScalar(0);
      const auto summary = Driver::solveByHss(system, list.set("Convergence Tolerance", tolerance));
      report("block, %s, overlap %d, %d^3: %lld iterations at alpha %.3g, %.3f s\n", mode, layers,
             m, summary.report.iterationsMin, summary.report.alpha, checkedSeconds(summary));
    }
  }
}

/// Bytes are counted as STREAM counts them: each array once, whether it is read or written.
void stream(int m) {
  constexpr int count = 10;
  constexpr double bytesPerRow = (7 + 1 + 3) * sizeof(double);
  const System system = modelSystem(m);
  varyCoefficients(system);
  Ifpack2::HSS<Tpetra::RowMatrix<double>> hss(system.A);
  hss.setParameters(papersMethod("synchronous").set("hss: sweeps", 2 * count));
  hss.compute();
  Triad triad(4 * system.B->getLocalLength());
  const auto rows = static_cast<double>(system.B->getGlobalLength());
  std::vector<double> ours;
  std::vector<double> triads;
  for (int round = 0; round < 5; ++round) {
    ours.push_back(4 * count * rows * bytesPerRow /
                   secondsOf([&] { hss.apply(*system.B, *system.X); }));
    triads.push_back(Tpetra::getDefaultComm()->getSize() * triad.bytesPerSecond());
  }
  report("half-step, varying coefficients, %d^3: %.1f GB/s; STREAM triad %.1f GB/s; share %.0f%%\n",
         m, median(ours) / 1e9, median(triads) / 1e9, 100 * median(ours) / median(triads));
}

/// Up to ten times as many unknowns.
void size(int m) {
  mallopt(M_MMAP_THRESHOLD, 1 << 16);
  for (const double factor : {1.0, 1.47, 2.16}) {
    const System system = modelSystem(static_cast<int>(std::lround(factor * m)));
    const double millions = static_cast<double>(system.B->getGlobalLength()) / 1e6;
    const double before = residentMegabytes();
    const auto whole =
        Driver::solveByHss(system, ParameterList().set("Convergence Tolerance", tolerance));
    const double memory = peakMegabytes() - before;
    system.X->putScalar(0);
    const auto part =
        Driver::solveByHss(system, papersMethod("asynchronous").set("Maximum Iterations", 200))
            .report;
    report(
        "%.2f million unknowns: auto %.2f s; for each million %.0f MiB, %.3f s set-up, %.3f ms a "
        "half-step; %s\n",
        millions, checkedSeconds(whole), memory / millions, whole.report.setupSeconds / millions,
        500 * part.solveSeconds / static_cast<double>(part.iterationsMin) / millions,
        whole.report.plan.c_str());
  }
}

void memory(int m) {
  // A fixed threshold keeps large blocks out of the heap, where freed ones would be used again.
  mallopt(M_MMAP_THRESHOLD, 1 << 16);
  timeHss(modelSystem(20), "asynchronous");  // Pages in the code.
  const double empty = residentMegabytes();
  const auto A = Gallery::convectionDiffusion(Tpetra::getDefaultComm(), m);
  const double matrix = residentMegabytes() - empty;
  for (const char* coefficients : {"constant", "varying"}) {
    const System system = Gallery::withRandomSolution(A);
    const double before = residentMegabytes();
    timeHss(system, "asynchronous");
    const double solver = peakMegabytes() - before;
    report("peak memory, %s coefficients, %d^3: %.0f MiB; CrsMatrix %.0f MiB; ratio %.2f\n",
           coefficients, m, solver, matrix, solver / matrix);
    varyCoefficients(system);
  }
}

}  // namespace
}  // namespace AsyncHSS::Benchmark

int main(int argc, char** argv) try {
  using namespace AsyncHSS::Benchmark;
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const std::pair<std::string, void (*)(int)> cases[] = {
      {"memory", memory},      {"half-step", halfStep},
      {"gmres", againstGmres}, {"modes", againstSynchronous},
      {"overlap", overlap},    {"stream", stream},
      {"size", size}};
  bool known = false;
  for (const auto& [name, run] : cases) {
    if (argc == 3 && (argv[1] == name || argv[1] == std::string("all"))) {
      run(std::stoi(argv[2]));
      known = true;
    }
  }
  if (!known) {
    throw std::invalid_argument(
        "Usage: hss-benchmark memory|half-step|gmres|modes|overlap|stream|size|all SIZE");
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
