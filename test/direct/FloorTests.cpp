// SPDX-License-Identifier: BSD-3-Clause
// What assumes nothing of a matrix: the matching, the symbolic phase, and threshold factors.
#include "AsyncHSS_Details_LuFactors.hpp"
#include "AsyncHSS_Details_ThresholdIlu.hpp"

#include <Teuchos_UnitTestHarness.hpp>

#include <random>
#include <set>

namespace AsyncHSS::Details {
namespace {

/// Each row has an entry in the column after its own, and so many more anywhere.
template <class T>
SquareMatrix<T> scattered(int size, int numMore, double decades, unsigned seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform(-1, 1);
  SquareMatrix<T> A;
  for (int row = 0; row < size; ++row, A.endRow()) {
    std::set<int> columns{(row + 1) % size};
    for (int k = 0; k < numMore; ++k) {
      columns.insert(static_cast<int>(random() % size));
    }
    for (const int column : columns) {
      T value;
      std::generate_n(asReals(&value), partsOf<T>, [&] { return uniform(random); });
      A.add(column, value * std::pow(10, decades * uniform(random)));
    }
  }
  return A;
}

/// The largest error of solve() for a known solution, with A and with its transpose.
template <class T, class Solve>
double errorOfSolves(const SquareMatrix<T>& A, Solve solve) {
  double worst = 0;
  for (const bool isTransposed : {false, true}) {
    const auto solution = [](int k) { return 1 + unitFraction(scramble(k + 1)); };
    std::vector<T> x(A.size(), T(0));
    forEachStoredEntry(A, [&](int row, int column, const T& value) {
      x[isTransposed ? column : row] += value * solution(isTransposed ? row : column);
    });
    solve(x.data(), isTransposed);
    for (int k = 0; k < A.size(); ++k) {
      const double error = magnitude(x[k] - solution(k));
      worst = error <= worst ? worst : error;
    }
  }
  return worst;
}

TEUCHOS_UNIT_TEST(Factors, TheMatchingIsTheBestOfAllOrders) {
  constexpr int size = 7;
  for (unsigned seed = 1; seed <= 30; ++seed) {
    const SquareMatrix<double> sizes = magnitudesOf(scattered<double>(size, 3, 3, seed));
    const auto bitsOf = [&](const std::vector<int>& rowOf) {
      double bits = 0;
      int count = 0;
      forEachStoredEntry(sizes, [&](int row, int column, double value) {
        if (rowOf[column] == row) {
          bits += std::log2(value) + (row == column ? Tuning::bitsForDiagonal : 0);
          ++count;
        }
      });
      return count == size ? bits : -HUGE_VAL;
    };
    double best = -HUGE_VAL;
    for (auto order = consecutive(0, size); std::next_permutation(order.begin(), order.end());) {
      best = std::max({best, bitsOf(order), bitsOf(consecutive(0, size))});
    }
    const Matching matching = maximumProductMatching(sizes);
    TEST_ASSERT(matching.isPerfect && std::abs(bitsOf(matching.rowOf) - best) < 1e-9);
    forEachStoredEntry(sizes, [&](int row, int column, double value) {
      const double scaled = matching.rowFactors[row] * value * matching.columnFactors[column];
      TEST_ASSERT(scaled <= 2 && (matching.rowOf[column] != row || scaled >= 1.0 / 16));
    });
  }
}

TEUCHOS_UNIT_TEST(Factors, ASingularPatternStillGetsAnOrder) {
  // Three rows share one column, and the last is empty.
  const Matching matching = maximumProductMatching({{0, 1, 2, 3, 3}, {2, 2, 2}, {1, 5, 1}});
  TEST_ASSERT(!matching.isPerfect);
  TEST_ASSERT(
      std::is_permutation(matching.rowOf.begin(), matching.rowOf.end(), consecutive(0, 4).begin()));
}

TEUCHOS_UNIT_TEST(Factors, EachBorderIsThatOfEliminationOnTheGraph) {
  constexpr int size = 500;
  SquareMatrix<double> A;
  for (int row = 0; row < size; ++row, A.endRow()) {
    A.add(std::min(row + 1 + sampled(row, 9), size - 1), 1);
    A.add(std::max(row - 1 - sampled(size + row, 9), 0), 1);
  }
  const Graph graph(A.starts, A.columns);
  const AssemblyTree tree(graph, breadthFirstOrder(graph, consecutive(0, size)));
  std::vector<std::set<int>> neighbors(size);
  forEachStoredEntry(A, [&](int row, int column, double /*value*/) {
    neighbors[row].insert(column);
    neighbors[column].insert(row);
  });
  auto pivot = tree.order.begin();
  for (const AssemblyTree::Front& front : tree.fronts) {
    for (int k = 0; k < front.numPivots; ++k, ++pivot) {
      neighbors[*pivot].erase(*pivot);
      for (const int other : neighbors[*pivot]) {
        neighbors[other].insert(neighbors[*pivot].begin(), neighbors[*pivot].end());
        neighbors[other].erase(*pivot);
      }
    }
    TEST_EQUALITY(neighbors[pivot[-1]].size(), static_cast<std::size_t>(front.border));
  }
  TEST_ASSERT(pivot == tree.order.end() && tree.fronts.size() > 3);
}

template <class W>
void testFronts(double tolerance, Teuchos::FancyOStream& out, bool& success) {
  // With next to nothing on the diagonal, most pivots are delayed.
  const auto A = scattered<Double<W>>(300, 3, 0, 2);
  const Graph graph(A.starts, A.columns);
  const AssemblyTree tree(graph, breadthFirstOrder(graph, consecutive(0, A.size())));
  const auto factors = makeMultifrontal<W>(false);
  TEST_ASSERT(factors->factorize(A, tree, {1e4}) == LuStatus::TooLarge);
  const Deadline passed{1, std::chrono::steady_clock::now() - std::chrono::hours(1)};
  TEST_ASSERT(factors->factorize(A, tree, {HUGE_VAL, passed}) == LuStatus::TooLate);
  TEST_ASSERT(factors->factorize(A, tree, {}) == LuStatus::Done);
  const double error = errorOfSolves(A, [&](auto... all) { factors->solve(all...); });
  TEST_COMPARE(error, <, tolerance);
}

TEUCHOS_UNIT_TEST(Factors, FrontsDelayTheirPivotsAndKeepToTheLimits) {
  testFronts<double>(1e-9, out, success);
  testFronts<float>(0.1, out, success);
  testFronts<Kokkos::complex<double>>(1e-9, out, success);
  testFronts<Kokkos::complex<float>>(0.1, out, success);
}

template <class T>
void testThresholdFactors(Teuchos::FancyOStream& out, bool& success) {
  const auto A = scattered<T>(300, 3, 0.5, 3);
  const auto errorWith = [&](const ThresholdOptions& options) {
    ThresholdIlu<T> factors(A, options);
    return errorOfSolves(A, [&](auto... all) { factors.solve(all...); });
  };
  // They are stored in single precision.
  const double exact = errorWith({0, 1000});
  TEST_COMPARE(exact, <, 1e-2);
  const Deadline passed{1, std::chrono::steady_clock::now() - std::chrono::hours(1)};
  for (const ThresholdOptions& options : {ThresholdOptions{0.3, 1000}, {0, 1}, {0, 1000, passed}}) {
    const double error = errorWith(options);
    TEST_ASSERT(std::isfinite(error) && error > 100 * exact);
  }
}

TEUCHOS_UNIT_TEST(Factors, ThresholdFactorsAreExactUnlessSomethingMakesThemDrop) {
  testThresholdFactors<double>(out, success);
  testThresholdFactors<Kokkos::complex<double>>(out, success);
}

}  // namespace
}  // namespace AsyncHSS::Details
