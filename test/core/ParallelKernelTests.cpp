// SPDX-License-Identifier: BSD-3-Clause
// The kernels for devices against their definitions, on the default execution space.
#include "AsyncHSS_Details_ParallelGalerkin.hpp"
#include "RowShare.hpp"

#include <Teuchos_UnitTestHarness.hpp>

#include <set>

/// Declares a test, and runs it with T as double and as complex.
#define TEST_BOTH_SCALARS(name)                  \
  template <class T>                             \
  void name(Teuchos::FancyOStream&, bool&);      \
  TEUCHOS_UNIT_TEST(Parallel, name) {            \
    name<double>(out, success);                  \
    name<Kokkos::complex<double>>(out, success); \
  }                                              \
  template <class T>                             \
  void name(Teuchos::FancyOStream& out, bool& success)

namespace AsyncHSS::Details {
namespace {

using Device = DefaultDevice;

template <class T>
T noise(int key) {
  T value;
  for (int part = 0; part < partsOf<T>; ++part) {
    asReals(&value)[part] = unitFraction(scramble(2 * key + part + 1)) - 0.5;
  }
  return value;
}

/// A rank's rows, each by its columns. Those from the number of rows on are ghosts.
template <class T>
struct Sample : std::vector<std::map<int, T>> {
  using std::vector<std::map<int, T>>::vector;
  static constexpr int numGhosts = 5;

  int numRows() const { return static_cast<int>(this->size()); }
  Layout layout() const { return {numRows(), numGhosts}; }
  int positionOf(int column) const {
    return column < numRows() ? Layout::firstRow + column
                              : layout().firstGhost() + column - numRows();
  }

  HostRows<T> host() const {
    RowAssembler<T> all(layout());
    for (const auto& row : *this) {
      for (const auto& [column, value] : row) {
        all.add(positionOf(column), value);
      }
      all.endRow();
    }
    return all.rows();
  }
  LocalRows<T, Device> device() const { return onDevice<Device>(host()); }

  /// With these entries in its second column.
  Vectors<T, Device> vectors(const std::vector<T>& entries) const {
    auto x = zeros<Vectors<T, Device>>("x", layout().extent(), 2);
    modifyOnHost(x, [&](const auto& host) {
      for (std::size_t k = 0; k < entries.size(); ++k) {
        host(positionOf(static_cast<int>(k)), 1) = entries[k];
      }
    });
    return x;
  }

  /// Ghosts that x lacks are zero.
  std::vector<T> times(std::vector<T> x, bool isTransposed = false) const {
    x.resize(numRows() + numGhosts, T(0));
    std::vector<T> product(x.size(), T(0));
    for (int row = 0; row < numRows(); ++row) {
      for (const auto& [column, value] : (*this)[row]) {
        product[isTransposed ? column : row] += value * x[isTransposed ? row : column];
      }
    }
    product.resize(numRows());
    return product;
  }
};

template <class T>
std::vector<T> noiseOf(int size, int seed) {
  std::vector<T> x(size);
  std::generate(x.begin(), x.end(), [key = seed * size]() mutable { return noise<T>(key++); });
  return x;
}

/// The largest error in the second column, where the first must be zero.
template <class T>
double errorOf(const Vectors<T, Device>& x, const std::vector<T>& expected) {
  const auto host = onHost(x);
  double error = 0;
  for (std::size_t row = 0; row < expected.size(); ++row) {
    const std::size_t i = Layout::firstRow + row;
    error = largest({error, modulus(host(i, 0)), modulus(host(i, 1) - expected[row])});
  }
  return error;
}

/// An M-matrix with a pattern that is not symmetric, a few very long rows, and some ghosts.
template <class T>
Sample<T> ragged(int size) {
  Sample<T> A(size);
  for (int row = 0; row < size; ++row) {
    const int length = row % 97 == 5 ? size : sampled(row, 6);
    for (int k = 0; k < length; ++k) {
      A[row][sampled(row * size + k, size + Sample<T>::numGhosts)] =
          (noise<T>(row + k) - 1.0) / (1.0 * length);
    }
    A[row][row] = 2;
  }
  return A;
}

/// Diffusion on a square with no flux through its walls, and that many times stronger along y.
template <class T>
Sample<T> grid(int side, double anisotropy = 1, double wind = 0) {
  Sample<T> A(side * side);
  for (int row = 0; row < side * side; ++row) {
    for (const int step : {-side, -1, 1, side}) {
      const int column = row + step;
      const bool isAlongY = std::abs(step) == side;
      if (column >= 0 && column < side * side && (isAlongY || column / side == row / side)) {
        A[row][column] = isAlongY ? -anisotropy : step * wind - 1;
        A[row][row] -= A[row][column];
      }
    }
  }
  return A;
}

TEST_BOTH_SCALARS(ASweepFollowsItsDefinitionInShortAndLongRows) {
  for (const int size : {0, 1, 333}) {
    const Sample<T> A = ragged<T>(size);
    const auto x = noiseOf<T>(size + Sample<T>::numGhosts, 1);
    const auto b = noiseOf<T>(size, 2);
    const auto before = noiseOf<T>(size, 3);
    std::vector<T> expected = A.times(x);
    double squares = 0;
    for (int row = 0; row < size; ++row) {
      const T r = b[row] - 3.0 * expected[row];
      squares += squaredModulus(0.5 * r);
      expected[row] = x[row] + 0.7 * 6.0 * r + 0.4 * (x[row] - before[row]);
    }
    const SellKernel<T, Device> kernel(A.device(), 3);
    for (const double scale : {0.0, 0.5}) {
      const auto result = A.vectors(before);
      ResidualSums sums(2);
      sums.scales = {scale, scale};
      for (const Rows rows : {Rows::Interior, Rows::Boundary}) {
        kernel.sweep(rows, {A.vectors(b), A.vectors(x), result, kernel.diagonal(), {0.7, 0.4}},
                     sums);
      }
      TEST_COMPARE(errorOf(result, expected), <, 1e-12);
      TEST_COMPARE(std::abs(sums.squares()[1] - 2 * scale * squares), <, 1e-10);
    }
  }
}

TEST_BOTH_SCALARS(MulticolorIsSymmetricGaussSeidelInTheOrderOfItsColors) {
  constexpr int size = 333;
  const Sample<T> A = ragged<T>(size);
  const auto colors = onHost(colorsOf(connectionsOf(A.device())));
  // M is (D + L) times (I + D^-1 U).
  Sample<T> lower(size);
  Sample<T> upper(size);
  for (int row = 0; row < size; ++row) {
    T diagonal = 0;
    for (const auto& [column, value] : A[row]) {
      if (column < size && colors(column) == colors(row)) {
        diagonal += column == row ? value : T(modulus(value) / 2);
      } else if (column < size) {
        (colors(column) < colors(row) ? lower : upper)[row][column] = value;
      }
    }
    lower[row][row] = upper[row][row] = diagonal;
    for (auto& entry : upper[row]) {
      entry.second /= diagonal;
    }
  }
  MulticolorFactors<T, Device> factors;
  factors.factorize(A.device(), 4);
  const auto x = noiseOf<T>(size, 1);
  const auto plain = A.vectors(lower.times(upper.times(x)));
  factors.solve(plain, plain, 4);
  TEST_COMPARE(errorOf(plain, x), <, 1e-6);
  const auto transposed = A.vectors(upper.times(lower.times(x, true), true));
  factors.solveTransposed(transposed, transposed, 4);
  TEST_COMPARE(errorOf(transposed, x), <, 1e-6);
}

TEUCHOS_UNIT_TEST(Parallel, FewNeighborsShareAColor) {
  const Sample<double> A = grid<double>(50);
  const auto colors = onHost(colorsOf(connectionsOf(A.device())));
  int numShared = 0;
  for (int row = 0; row < A.numRows(); ++row) {
    for (const auto& entry : A[row]) {
      numShared += entry.first != row && colors(entry.first) == colors(row) ? 1 : 0;
    }
  }
  // With random colours it would be one for each row.
  TEST_COMPARE(numShared, <, A.numRows() / 4);
}

TEST_BOTH_SCALARS(ADenseInversePivotsAndHasItsTranspose) {
  constexpr int size = 150;
  Sample<T> A = ragged<T>(size);
  std::rotate(A.begin(), A.begin() + 7, A.end());
  DenseInverse<T, Device> inverse;
  inverse.factorize(A.device(), 4);
  const auto x = noiseOf<T>(size, 1);
  const auto plain = A.vectors(A.times(x));
  inverse.solve(plain, plain, 4);
  TEST_COMPARE(errorOf(plain, x), <, 1e-12);
  const auto transposed = A.vectors(A.times(x, true));
  inverse.solveTransposed(transposed, transposed, 4);
  TEST_COMPARE(errorOf(transposed, x), <, 1e-12);
}

TEUCHOS_UNIT_TEST(Parallel, ADenseInverseSolvesASingularSystemThatIsConsistent) {
  const Sample<double> A = grid<double>(12);
  DenseInverse<double, Device> inverse;
  inverse.factorize(A.device(), 1);
  // The constant is fixed by the last unknown, which has no pivot.
  auto x = noiseOf<double>(A.numRows(), 1);
  x.back() = 0;
  const auto b = A.vectors(A.times(x));
  inverse.solve(b, b, 1);
  TEST_COMPARE(errorOf(b, x), <, 1e-11);
}

TEST_BOTH_SCALARS(ALoneTeamTakesTheHalfStepsOfTheScaledDiagonal) {
  constexpr int size = Tuning::rowsOfTeam - 3;
  constexpr double alpha = 1.5;
  const Sample<T> A = ragged<T>(size);
  const auto b = noiseOf<T>(size, 1);
  std::vector<T> x(size, T(0));
  TeamRelaxation<T, Device> teams{5};
  for (int step = 0; step < teams.numSteps; ++step) {
    const std::vector<T> product = A.times(x);
    for (int row = 0; row < size; ++row) {
      x[row] += (b[row] - product[row]) / A[row].at(row) / (step % 2 == 0 ? alpha + 1 : alpha);
    }
  }
  teams.factorize(A.device(), 1);
  const auto result = A.vectors(b);
  teams.solve(result, result, 1 / alpha);
  TEST_COMPARE(errorOf(result, x), <, 1e-6);
}

TEUCHOS_UNIT_TEST(Parallel, AggregatesFollowAnAnisotropyAndLeaveOutIdentityRows) {
  constexpr int side = 40;
  Sample<double> A = grid<double>(side, 1000);
  for (int row = 0; row < side; ++row) {
    A[row] = {{row, 1}};
  }
  const auto aggregates = aggregateInParallel(A.device(), Tuning::strengthThreshold);
  const auto coarseOf = onHost(aggregates.coarseOf);
  const auto start = onHost(aggregates.start);
  const auto members = onHost(aggregates.members);
  std::set<int> seen;
  for (int group = 0; group < aggregates.size(); ++group) {
    for (int k = start(group); k < start(group + 1); ++k) {
      TEST_ASSERT(coarseOf(members(k)) == Layout::firstRow + group &&
                  seen.insert(members(k)).second);
      TEST_ASSERT(k == start(group) || members(k) == members(k - 1) + side);
    }
  }
  TEST_ASSERT(seen.size() == side * (side - 1UL) && *seen.begin() == Layout::firstRow + side);
  // On a line, two roots are three to five rows apart.
  TEST_ASSERT(aggregates.size() > side * side / 5 && aggregates.size() < side * side / 3);
}

template <class T>
std::map<std::pair<int, int>, T> entriesIn(const HostRows<T>& rows) {
  std::map<std::pair<int, int>, T> entries;
  for (int row = 0; row < rows.layout.numRows; ++row) {
    forEachInRow(rows, row, [&](int column, const T& value) { entries[{row, column}] += value; });
  }
  return entries;
}

template <class Entries>
double distanceOf(const Entries& entries, Entries expected) {
  double error = entries.size() == expected.size() ? 0 : HUGE_VAL;
  for (const auto& [place, value] : entries) {
    error = largest({error, modulus(value - expected[place])});
  }
  return error;
}

TEST_BOTH_SCALARS(ACoarseLevelIsTheSumOverAggregatesWithTheHostsCorrection) {
  for (const bool isGrid : {false, true}) {
    const Sample<T> A = isGrid ? grid<T>(20, 1, 2.718) : ragged<T>(333);
    const auto aggregates = aggregateInParallel(A.device(), Tuning::strengthThreshold);
    const auto coarseOf = onHost(aggregates.coarseOf);
    std::map<std::pair<int, int>, T> sums;
    for (const auto& [place, value] : entriesIn(A.host())) {
      const int row = coarseOf(Layout::firstRow + place.first) - Layout::firstRow;
      const int column = coarseOf(Layout::firstRow + place.second) - Layout::firstRow;
      if (row >= 0 && column >= 0) {
        sums[{row, column}] += value;
      }
    }
    const auto product = galerkinProductInParallel(A.device(), aggregates, {aggregates.size()});
    TEST_ASSERT(aggregates.size() > 10 && aggregates.size() < A.numRows() / 2);
    TEST_COMPARE(distanceOf(entriesIn(onHost(product)), sums), <, 1e-12);
    // The host leaves a connection alone if one of its entries is missing.
    if (isGrid) {
      const auto inParallel = entriesIn(onHost(correctedInParallel(product)));
      TEST_COMPARE(distanceOf(inParallel, sums), >, 0.1);
      const auto byHost = entriesIn(corrected(onHost(product)));
      TEST_COMPARE(distanceOf(inParallel, byHost), <, 1e-12);
    }
  }
}

}  // namespace
}  // namespace AsyncHSS::Details
