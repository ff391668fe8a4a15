// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Analysis.hpp"
#include "AsyncHSS_Details_IncompleteLu.hpp"
#include "DenseAlgebra.hpp"
#include "Samples.hpp"

namespace AsyncHSS::Test {
namespace {

template <class Scalar>
Analysis<Impl<Scalar>> analysisOf(const Sample<Scalar>& sample, int numBlocks) {
  return Analysis<Impl<Scalar>>([&] { return onHost(sample.localRows()); }, 1, numBlocks);
}

/// Off the diagonal the real parts are negative, so nothing is upwinded. With `scatter` the pattern
/// is random, unsorted and not symmetric, and has repeated entries.
template <class Scalar>
Sample<Scalar> diffusive(bool scatter) {
  auto sample = scatter ? scattered<Scalar>(70, false) : stencil<Scalar>(9, 2, false);
  for (std::size_t i = 0; i < sample.rows.size(); ++i) {
    for (auto& [column, value] : sample.rows[i]) {
      value = column == static_cast<int>(i) ? 15.0 + value : value - 1.1;
    }
  }
  return sample;
}

/// L U of ILU(k) as Saad's book defines it, on the symmetric closure of the block's pattern.
template <class Scalar>
Dense<Scalar> productOfFactors(const Sample<Scalar>& sample, const std::vector<int>& order,
                               int mostLevel) {
  const std::size_t n = order.size();
  Dense<Scalar> F(n, std::vector<Scalar>(n));
  Dense<int> level(n, std::vector<int>(n, 1000));
  for (std::size_t i = 0; i < n; ++i) {
    for (const auto& [column, value] : sample.rows[order[i]]) {
      if (const std::size_t j = std::find(order.begin(), order.end(), column) - order.begin();
          j < n) {
        F[i][j] += value;
        level[i][j] = level[j][i] = 0;
      }
    }
  }
  const auto forEachUpdate = [&](auto update) {
    for (std::size_t k = 0; k < n * n * n; ++k) {
      const std::array<std::size_t, 3> at{k / n / n, k / n % n, k % n};
      if (const auto [pivot, i, j] = at;
          i > pivot && j > pivot && std::max(level[i][pivot], level[pivot][j]) <= mostLevel) {
        update(pivot, i, j);
      }
    }
  };
  forEachUpdate([&](auto k, auto i, auto j) {
    level[i][j] = std::min(level[i][j], level[i][k] + level[k][j] + 1);
  });
  forEachUpdate([&](auto k, auto i, auto j) {
    F[i][j] -= level[i][j] <= mostLevel ? F[i][k] * F[k][j] / F[k][k] : 0;
  });
  Dense<Scalar> product = F;
  forEachUpdate([&](auto k, auto i, auto j) { product[i][j] += F[i][k] * F[k][j] / F[k][k]; });
  return product;
}

/// The largest error in five columns, so that some are solved together and one alone.
template <class Scalar>
double errorOfSolves(IncompleteLu<Impl<Scalar>>& factors, const Dense<Scalar>& M,
                     const std::vector<int>& order, std::size_t numRows, bool isTransposed) {
  constexpr int numColumns = 5;
  std::mt19937 random(1);
  std::vector<Impl<Scalar>> r(numRows * numColumns);
  std::generate(r.begin(), r.end(), [&] { return randomScalar<Scalar>(random); });
  auto z = r;
  const typename IncompleteLu<Impl<Scalar>>::Operands operands{z.data(), numRows,    z.data(),
                                                               numRows,  numColumns, 1};
  isTransposed ? factors.solveTransposed(operands) : factors.solve(operands);
  double worst = 0;
  for (std::size_t first = 0; first < r.size(); first += numRows) {
    for (std::size_t i = 0; i < order.size(); ++i) {
      Scalar residual = r[first + order[i]];
      for (std::size_t j = 0; j < order.size(); ++j) {
        residual -= (isTransposed ? M[j][i] : M[i][j]) * Scalar(z[first + order[j]]);
      }
      worst = std::abs(residual) <= worst ? worst : std::abs(residual);
    }
  }
  return worst;
}

TEST_REAL_AND_COMPLEX(Factors, FollowTheDefinitionInEachBlockAtEachLevelAndForNewValues) {
  for (const bool scatter : {false, true}) {
    for (const int numBlocks : {1, 3}) {
      for (const int level : {0, 1, 2}) {
        auto sample = diffusive<Scalar>(scatter);
        auto source = analysisOf(sample, numBlocks);
        std::vector<IncompleteLu<Impl<Scalar>>> factors(numBlocks);
        for (int step = 0; step < 2; ++step) {
          auto blocks = source.takeBlocks();
          std::size_t numRows = 0;
          for (int k = 0; k < numBlocks; ++k) {
            const std::vector<int> order = blocks[k].order;
            const auto M = productOfFactors(sample, order, level);
            blocks[k].addFill(level);
            factors[k].factorize(std::move(blocks[k]));
            numRows += order.size();
            // The factors are stored in single precision.
            TEST_THAT(errorOfSolves(factors[k], M, order, sample.rows.size(), false), <, 1e-6);
            TEST_THAT(errorOfSolves(factors[k], M, order, sample.rows.size(), true), <, 1e-6);
          }
          TEST_EQUAL(numRows, sample.rows.size());
          for (auto& row : sample.rows) {
            row.back().second *= 0.5;
          }
        }
      }
    }
  }
}

/// A chain, and a row and a column that touch all of it. Quadratic time would take minutes.
TEUCHOS_UNIT_TEST(Factors, ADenseRowComesLastAndIsEliminatedExactly) {
  constexpr int n = 300000;
  Sample<double> sample{0, {{{0, 2.0}}}};
  for (int i = 1; i < n; ++i) {
    sample.rows[0].emplace_back(i, -1.0 / n);
    sample.rows.push_back({{i, 4.0}, {0, -0.5}});
    for (const int j : {i - 1, i + 1}) {
      if (j > 0 && j < n) {
        sample.rows.back().emplace_back(j, -1.0);
      }
    }
  }
  auto blocks = analysisOf(sample, 1).takeBlocks();
  TEST_EQUAL(blocks[0].order.back(), 0);
  blocks[0].addFill(1);
  TEST_EQUAL(blocks[0].numEdges, 2U * n - 3);
  IncompleteLu<double> factors;
  factors.factorize(std::move(blocks[0]));
  // There is no fill in this order, so the factors invert the matrix: A times ones gives ones.
  std::vector<double> z;
  for (const auto& row : sample.rows) {
    z.push_back(std::accumulate(row.begin(), row.end(), 0.0,
                                [](double sum, const auto& entry) { return sum + entry.second; }));
  }
  factors.solve({z.data(), n, z.data(), n, 1, 1});
  TEST_THAT(distance(z, std::vector<double>(n, 1.0)), <, 1e-6);
}

/// Without upwinding, the solves grow exponentially across the grid.
TEUCHOS_UNIT_TEST(Factors, StayBoundedForCentralDifferencesOfAStrongFlow) {
  auto sample = stencil<double>(80, 2, true);
  for (int i = 0; i < 6400; ++i) {
    for (auto& [column, value] : sample.rows[i]) {
      const double wind = std::abs(column - i) == 1 ? 20 : -20;
      value = column == i ? 4 : (column > i ? wind : -wind) - 1;
    }
  }
  IncompleteLu<double> factors;
  factors.factorize(std::move(analysisOf(sample, 1).takeBlocks()[0]));
  std::vector<double> z(6400, 1);
  factors.solve({z.data(), z.size(), z.data(), z.size(), 1, 1});
  TEST_THAT(distance(z, std::vector<double>(6400)), <, 1000);
}

/// Displacements and pressures take turns along a line, so that ILU(0) is complete.
TEUCHOS_UNIT_TEST(Factors, AFieldInSmallUnitsIsNeitherUpwindedNorGivenOtherPivots) {
  constexpr int n = 400;
  const auto unitOf = [](int i) { return i % 40 == 39 ? 1e-6 : 1e3; };
  Sample<double> sample;
  std::vector<double> z(n);
  for (int i = 0; i < n; ++i) {
    auto& row = sample.rows.emplace_back();
    for (int j = std::max(i - 1, 0); j < std::min(i + 2, n); ++j) {
      const double value = j == i ? 3 : unitOf(i) < unitOf(j) ? 1 : -1;
      row.emplace_back(j, unitOf(i) * value * unitOf(j));
      z[i] += unitOf(i) * value;
    }
  }
  IncompleteLu<double> factors;
  factors.factorize(std::move(analysisOf(sample, 1).takeBlocks()[0]));
  factors.solve({z.data(), n, z.data(), n, 1, 1});
  for (int i = 0; i < n; ++i) {
    z[i] *= unitOf(i);
  }
  TEST_THAT(distance(z, std::vector<double>(n, 1.0)), <, 1e-6);
}

TEUCHOS_UNIT_TEST(Factors, TheOrderOfAShuffledGridHasANarrowBand) {
  constexpr int m = 60;
  const auto grid = stencil<double>(m, 2, true);
  std::vector<int> newOf(grid.rows.size() + grid.numGhosts);
  std::iota(newOf.begin(), newOf.end(), 0);
  std::shuffle(newOf.begin(), newOf.end() - grid.numGhosts, std::mt19937(1));
  auto shuffled = grid;
  for (std::size_t i = 0; i < grid.rows.size(); ++i) {
    shuffled.rows[newOf[i]] = grid.rows[i];
    for (auto& entry : shuffled.rows[newOf[i]]) {
      entry.first = newOf[entry.first];
    }
  }
  const auto blocks = analysisOf(shuffled, 1).takeBlocks();
  int band = 0;
  for (int i = 0; i < blocks[0].size(); ++i) {
    band = std::max(band, blocks[0].rows(i).size() > 0 ? i - blocks[0].rows(i).first->column : 0);
  }
  // A front around an inner point has up to 2m rows.
  TEST_THAT(band, <=, 3 * m);
  // So the blocks of threads are cut along three such fronts.
  std::size_t numEdges = 0;
  for (const auto& block : analysisOf(shuffled, 4).takeBlocks()) {
    numEdges += block.numEdges;
  }
  TEST_THAT(blocks[0].numEdges - numEdges, <=, 3U * 4 * m);
}

}  // namespace
}  // namespace AsyncHSS::Test
