// SPDX-License-Identifier: BSD-3-Clause
// Seeded random cases under a chaotic MPI. CI runs a few, and scripts/soak many.
#include "Coupled.hpp"
#include "Dense.hpp"
#include "Ledger.hpp"

#include "AsyncHSS_Details_SparseLu.hpp"

#include <malloc.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <iostream>
#include <map>

namespace AsyncHSS::Test {
namespace {

std::array<char, 64> hangMessage;

extern "C" void reportHang(int /*signal*/) {
  const std::string_view message = hangMessage.data();
  _exit(write(STDERR_FILENO, message.data(), message.size()) < 0 ? 4 : 3);
}

/// The bytes that this process has allocated and not freed.
double heapInUse() {
  const auto heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

/// Runs the cases, each of which returns whether it passed on this rank, and names the seed of the
/// first that fails, hangs or leaves something open. In a long run, the heap may not grow.
template <class Case>
void forEachSeed(Teuchos::FancyOStream& out, bool& success, Case passes) {
  constexpr int secondsToHang = 120;
  constexpr double mostGrowth = 1 << 21;
  std::signal(SIGALRM, reportHang);
  double warm = 0;
  for (int k = 0; k < numSeeds && success; ++k) {
    const unsigned seed = firstSeed + k;
    std::snprintf(hangMessage.data(), hangMessage.size(), "The case --seed=%u hangs.\n", seed);
    alarm(secondsToHang);
    const Ledger before = Ledger::now();
    bool passed = false;
    const std::string error = errorOf([&] {
      const Chaos chaos(seed);
      passed = passes(seed);
    });
    passed &= Ledger::now().since(before).isSettled();
    if (!sameOnAllRanks(passed ? 1 : 0) || !passed) {
      out << "The case --seed=" << seed << " failed: " << error << '\n';
      success = false;
    }
    warm = k == numSeeds / 2 ? heapInUse() : warm;
  }
  alarm(0);
  if (const double growth = heapInUse() - warm; success && numSeeds >= 200) {
    TEST_THAT(growth, <, mostGrowth);
    if (world()->getRank() == 0) {
      std::cout << "\nIn the second half, the heap grew by " << growth / 1024 << " KiB. ";
    }
  }
}

/// The same on every rank.
class Dice {
 public:
  explicit Dice(unsigned seed) : random_(seed) {}
  int below(int end) { return static_cast<int>(random_() % end); }
  template <class Value>
  Value oneOf(std::initializer_list<Value> values) {
    return values.begin()[below(values.size())];
  }

 private:
  std::mt19937 random_;
};

/// At most one, of those that go with the splitting.
void addRandomOption(Dice& dice, const std::string& splitting, ParameterList& list) {
  const bool isPoint = splitting.find("diagonal") != std::string::npos;
  const bool isLocal = isPoint || splitting == "gauss-seidel" || splitting == "ilu" ||
                       splitting == "lu" || splitting == "auto";
  const int extra = dice.below(6);
  if (extra == 0 && (isLocal || splitting == "block") && splitting != "auto") {
    list.set("hss: overlap", 1 + dice.below(2));
  } else if (extra == 1 && isPoint) {
    list.set("hss: inner steps", 2);
  } else if (extra == 2 &&
             (splitting == "scaled diagonal" || splitting == "ilu" || splitting == "auto")) {
    list.set("hss: precision", "single");
  } else if (extra == 3) {
    list.set("hss: acceleration", dice.oneOf({"krylov", "coarse"}));
    if (list.get<std::string>("hss: acceleration") == "coarse") {
      list.set("hss: coarse splitting", dice.oneOf({"ilu", "gauss-seidel", "scaled diagonal"}));
    }
  } else if (extra == 4 && isLocal) {
    list.set("hss: mode", "asynchronous").set("hss: acceleration", "multilevel");
  }
}

ParameterList randomParameters(Dice& dice, bool isComplexSymmetric) {
  auto list =
      parameters(dice.oneOf({"auto", "synchronous", "lagged", "asynchronous", "asynchronous"}));
  std::string splitting =
      dice.oneOf({"scaled diagonal", "scaled diagonal", "diagonal", "gauss-seidel", "block",
                  "two-stage", "ilu", "lu", "direct", "auto", "auto", "auto"});
  if (splitting == "lu" || splitting == "direct") {
    splitting = Details::directLibraries().empty() ? "ilu" : splitting;
  }
  splitting =
      isComplexSymmetric && splitting == "two-stage" ? dice.oneOf({"mhss", "pmhss"}) : splitting;
  list.set("hss: splitting", splitting).set("hss: lag", dice.below(5)).set("Verbosity", 0);
  if (splitting == "direct") {
    list.set("hss: mode", dice.oneOf({"auto", "synchronous"}));
  }
  list.set("Convergence Tolerance", dice.oneOf({1e-3, 1e-6, 1e-9, 1e-12}));
  list.set("Maximum Iterations", dice.below(8) == 0 ? dice.below(6) : 300);
  if (dice.below(3) > 0 && splitting != "auto") {
    list.set("hss: alpha",
             dice.below(10) == 0                                                           ? 0.05
             : splitting == "diagonal" || splitting == "block" || splitting == "two-stage" ? 7.0
                                                                                           : 1.5);
  }
  addRandomOption(dice, splitting, list);
  return list;
}

template <class Scalar>
RCP<Matrix<Scalar>> randomMatrix(Dice& dice, unsigned seed, bool isModel) {
  if (isModel) {
    if constexpr (std::is_same_v<Scalar, Complex>) {
      return structuralDynamics(world(), 2 + dice.below(7));
    } else {
      return convectionDiffusion(world(), 8 + dice.below(4));
    }
  }
  const int n = 1 + dice.below(120);
  return toMatrix(dominantMatrix<Scalar>(n, seed),
                  dice.below(2) == 0 ? evenMap(n) : shuffledMap(firstIndices(n), seed));
}

/// For the automatic choice: each takes another way through it.
template <class Scalar>
RCP<Matrix<Scalar>> randomHardMatrix(Dice& dice) {
  const GO side = 5 + dice.below(12);
  if constexpr (std::is_same_v<Scalar, Complex>) {
    return (dice.below(2) == 0 ? beam<Complex>(side / 2) : waves(2 * side, dice.oneOf({8, 30})))
        .matrix();
  } else {
    const int kind = dice.below(4);
    const auto entries = kind == 0   ? beam<double>(side / 2)
                         : kind == 1 ? collocatedFlow(side)
                         : kind == 2 ? staggeredFlow(side)
                                     : entriesOf({2 * side});
    const double unit = dice.oneOf({1.0, 1e9});
    return entries.scaled([&](GO row, GO /*column*/) { return row % 3 == 0 ? unit : 1; }).matrix();
  }
}

template <class Scalar>
bool isTruthful(const SolveReport& report, const System<Scalar>& system, double limit) {
  const double residual = trueResidual(system);
  const double bound = report.reason == StopReason::Converged ? 1.001 * limit : 1.001;
  return sameOnAllRanks(static_cast<int>(report.reason)) &&
         report.reason != StopReason::NotFinite &&
         (report.reason == StopReason::IterationLimit ? std::isfinite(residual)
                                                      : residual <= bound);
}

struct Tally {
  std::map<std::string, int> reasons;
  /// Those that converged less the others, of the solves whose outcome no timing changes.
  int lead = 0;
};

/// One solver for up to three solves, with new values, a new right-hand side or neither.
template <class Scalar>
bool endsTruthfully(unsigned seed, Tally& tally) {
  Dice dice(seed);
  const int kind = dice.below(8);
  const auto A =
      kind == 0 ? randomHardMatrix<Scalar>(dice) : randomMatrix<Scalar>(dice, seed, kind == 1);
  const auto system = withRandomSolution(A, 1 + dice.below(3));
  const auto list = kind == 0
                        ? parameters("auto")
                              .set("hss: direct memory", dice.oneOf({0, 100}))
                              .set("Maximum Iterations", 300)
                        : randomParameters(dice, kind == 1 && std::is_same_v<Scalar, Complex>);
  Solver<Scalar> solver(problemOf(system), Teuchos::parameterList(list));
  bool passed = true;
  for (int left = dice.below(3); left >= 0; --left) {
    system.X->putScalar(0);
    solver.solve();
    ++tally.reasons[toString(solver.getStopReason())];
    if (list.template get<std::string>("hss: mode") != "asynchronous" &&
        solver.getReport().mode != "asynchronous") {
      tally.lead += solver.getStopReason() == StopReason::Converged ? 1 : -1;
    }
    passed &=
        isTruthful(solver.getReport(), system, list.template get<double>("Convergence Tolerance"));
    if (dice.below(2) == 0) {
      A->resumeFill();
      A->scale(dice.oneOf({1.01, 0.5}));
      A->fillComplete();
    } else {
      system.B->scale(dice.oneOf({1.0, -3.0}));
    }
  }
  return passed;
}

TEUCHOS_UNIT_TEST(Random, Solves) {
  Tally tally;
  forEachSeed(out, success, [&](unsigned seed) {
    return seed % 3 == 0 ? endsTruthfully<Complex>(seed, tally)
                         : endsTruthfully<double>(seed, tally);
  });
  TEST_ASSERT(numSeeds < 20 || tally.lead > 0);
  for (const auto& [reason, count] : tally.reasons) {
    if (world()->getRank() == 0) {
      std::cout << count << ' ' << reason << "; ";
    }
  }
}

/// A rank may overflow, and send NaNs, before a sum has told the others that it diverges.
TEUCHOS_UNIT_TEST(Random, DivergenceIsNotTakenForANaN) {
  const auto system = withRandomSolution(toMatrix(dominantMatrix<double>(12)));
  const auto list =
      parameters("asynchronous").set("hss: alpha", 1e-3).set("hss: precision", "single");
  forEachSeed(out, success, [&](unsigned /*seed*/) {
    return solve(system, list).reason == StopReason::Diverged && trueResidual(system) == 1;
  });
}

/// Each rank takes its own number of steps between starts, and sends 1000 times the start plus the
/// step. None may see a value of another start, or an older one after a newer.
TEUCHOS_UNIT_TEST(Random, ImportsStartAndFinish) {
  forEachSeed(out, success, [&](unsigned seed) {
    const auto A = toMatrix(dominantMatrix<double>(1 + seed % 30, seed));
    MultiVector<double> source(A->getDomainMap(), 1);
    MultiVector<double> target(A->getColMap(), 1);
    AsyncImport<double> import(Tpetra::Import<>(A->getDomainMap(), A->getColMap()));
    Dice mine(seed * 100 + world()->getRank());
    bool passed = true;
    for (int start = 1; start <= 6; ++start) {
      target.putScalar(1000 * start);
      std::vector<double> seen(target.getLocalLength(), 1000 * start);
      import.start();
      for (int step = 1, steps = mine.oneOf({0, 1, 2, 40}); step <= steps; ++step) {
        source.putScalar(1000 * start + step);
        import.doImport(source, target);
        const auto values = target.getData(0);
        for (std::size_t k = 0; k < seen.size(); ++k) {
          passed &= values[k] >= seen[k] && values[k] < 1000 * (start + 1);
          seen[k] = values[k];
        }
      }
      import.finish();
    }
    return passed;
  });
}

/// Open MPI has 65,535 communicators, so a long run fails if any object keeps its own.
TEUCHOS_UNIT_TEST(Random, Objects) {
  const auto system = withRandomSolution(toMatrix(dominantMatrix<double>(8)));
  forEachSeed(out, success, [&](unsigned seed) {
    system.X->putScalar(0);
    const auto list =
        parameters(modes[seed % modes.size()]).set("hss: alpha", 1).set("Maximum Iterations", 1);
    return solve(system, list).iterationsMin == 1;
  });
}

}  // namespace
}  // namespace AsyncHSS::Test
