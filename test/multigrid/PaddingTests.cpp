// SPDX-License-Identifier: BSD-3-Clause
// The parts of a composite grid that need no messages.
#include "AsyncHSS_Details_Aggregation.hpp"
#include "AsyncHSS_Details_PackedRows.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"
#include "DenseAlgebra.hpp"
#include "Samples.hpp"

namespace AsyncHSS::Test {
namespace {

/// The dense matrix, indexed by row and by position.
template <class Scalar>
Dense<Scalar> denseOf(const HostRows<Impl<Scalar>>& rows) {
  Dense<Scalar> A(rows.layout.numRows, std::vector<Scalar>(rows.layout.extent()));
  for (int row = 0; row < rows.layout.numRows; ++row) {
    for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
      A[row][rows.position(entry)] += Scalar(rows.values(entry));
    }
  }
  return A;
}

template <class Scalar>
Dense<Scalar> afterPacking(const Sample<Scalar>& sample) {
  Parcel parcel;
  packRows(parcel, onHost(sample.localRows()));
  return denseOf<Scalar>(unpackRows<Impl<Scalar>>(parcel));
}

template <class Scalar>
Scalar sumOf(const std::vector<Scalar>& row) {
  return std::accumulate(row.begin(), row.end(), Scalar(0));
}

/// A diffusion with a flow on a grid, and rows that sum to `mass`.
template <class Scalar>
Sample<Scalar> diffusion(int side, double mass) {
  auto sample = stencil<Scalar>(side, 2, false);
  for (auto& row : sample.rows) {
    row.front().second = mass;
    std::for_each(row.begin() + 1, row.end(), [&](auto& entry) {
      entry.second -= 2;
      row.front().second -= entry.second;
    });
  }
  return sample;
}

TEUCHOS_UNIT_TEST(Padding, AParcelHoldsAnyIndices) {
  constexpr int most = std::numeric_limits<int>::max();
  for (const std::vector<int>& indices :
       {std::vector<int>{}, {0}, {63, 127, 63, -1, 8192, most, 0, -most - 1, most, most}}) {
    TEST_ASSERT(Parcel().putIndices(indices).takeIndices() == indices);
  }
}

TEST_REAL_AND_COMPLEX(Padding, PackingKeepsEntriesAndRowSumsInAnyUnits) {
  auto oneWay = diffusion<Scalar>(9, 1e-6);
  for (auto& row : oneWay.rows) {
    row.pop_back();
  }
  for (auto sample : {diffusion<Scalar>(9, 1e-6), oneWay, Sample<Scalar>{}}) {
    for (std::size_t i = 0; i < sample.rows.size(); ++i) {
      for (auto& entry : sample.rows[i]) {
        entry.second *= std::pow(10.0, 150 - 20.0 * static_cast<double>(i % 6));
      }
    }
    const Dense<Scalar> given = denseOf<Scalar>(onHost(sample.localRows()));
    const Dense<Scalar> found = afterPacking(sample);
    TEST_EQUAL(found.size(), given.size());
    for (std::size_t i = 0; i < given.size(); ++i) {
      // The diagonal entry takes up the errors of the others.
      TEST_THAT(distance(found[i], given[i]), <, 0.025 * std::abs(given[i][Layout::firstRow + i]));
      TEST_THAT(std::abs(sumOf(found[i]) / sumOf(given[i]) - 1.0), <, 0.005);
    }
  }
}

TEUCHOS_UNIT_TEST(Padding, PackingKeepsWeakConnectionsAndLeavesNoZeroDiagonal) {
  const Sample<double> sample{
      1, {{{0, 1 + 1e-5}, {1, -1}, {4, -1e-5}}, {{1, 1e30}, {0, -1}}, {{2, -3}}, {}}};
  const Dense<double> found = afterPacking(sample);
  const auto at = [&](int row, int column) { return found[row][sample.position(column)]; };
  TEST_FLOATING_EQUALITY(at(0, 4), -1e-5, 0.3);
  TEST_FLOATING_EQUALITY(at(1, 1), 1e30, 0.005);
  TEST_FLOATING_EQUALITY(at(2, 2), -3.0, 0.005);
  TEST_ASSERT(std::isnormal(at(3, 3)));
}

TEST_REAL_AND_COMPLEX(Padding, AnExtendedBlockIsThatOfAllItsRows) {
  constexpr int side = 12;
  constexpr int numOwned = 8 * side;
  const auto rows = onHost(diffusion<Scalar>(side, 0).localRows());
  std::vector<int> order = consecutive(0, numOwned);
  std::reverse(order.begin(), order.end());
  std::vector<LduMatrix<Impl<Scalar>>> blocks;
  blocks.emplace_back(rows, order, 2);
  const Aggregates before = aggregate(blocks, rows.layout);
  const std::vector<int> more = consecutive(numOwned, side * side - numOwned);
  std::vector<bool> isBorder(numOwned);
  std::fill(isBorder.end() - side, isBorder.end(), true);
  extendAggregated(blocks[0], rows, 2, more, isBorder);

  order.insert(order.end(), more.begin(), more.end());
  const LduMatrix<Impl<Scalar>> expected(rows, order, 2);
  const auto& found = blocks[0];
  TEST_ASSERT(found.order == order && found.numEdges == expected.numEdges);
  for (int i = 0; i < expected.size(); ++i) {
    TEST_ASSERT(found.diagonal(i) == expected.diagonal(i) &&
                found.rowSums(i) == expected.rowSums(i));
    TEST_ASSERT(std::equal(found.rows(i).begin(), found.rows(i).end(), expected.rows(i).begin(),
                           expected.rows(i).end(), [](const auto& a, const auto& b) {
                             return a.column == b.column && a.lower == b.lower &&
                                    a.upper == b.upper;
                           }));
  }

  const Aggregates after = aggregate(blocks, rows.layout);
  const auto areTogether = [](const Aggregates& groups, int row) {
    return groups.coarseOf[Layout::firstRow + row] ==
           groups.coarseOf[Layout::firstRow + row + side];
  };
  TEST_EQUAL(after.members.size(), order.size());
  TEST_ASSERT(std::adjacent_find(after.start.begin(), after.start.end()) == after.start.end());
  int numAcross = 0;
  for (int row = 0; row < side; ++row) {
    TEST_EQUAL(areTogether(after, row), areTogether(before, row));
    numAcross += areTogether(after, numOwned - side + row) ? 1 : 0;
  }
  TEST_THAT(numAcross, >, 0);
}

/// The pattern is symmetric but for two entries.
TEUCHOS_UNIT_TEST(Padding, TheCorrectionWeakensDiffusionAndKeepsConvection) {
  auto sample = diffusion<double>(7, 0.1);
  sample.rows[10].pop_back();
  sample.rows[30].erase(sample.rows[30].begin() + 1);
  const Dense<double> given = denseOf<double>(onHost(sample.localRows()));
  const int n = sample.layout().numRows;
  auto rows = onHost(sample.localRows());
  rows = galerkinProduct(rows, aggregatesFrom(consecutive(0, n), n, rows.layout), {n});
  const Dense<double> plain = denseOf<double>(rows);
  correctDiffusion(rows, std::vector<double>(n, 4));
  const Dense<double> found = denseOf<double>(rows);
  for (int i = 0; i < n; ++i) {
    TEST_THAT(std::abs(sumOf(found[i]) - sumOf(plain[i])), <, 1e-13);
    for (int j = 0; j < n; ++j) {
      const double ij = given[i][Layout::firstRow + j];
      const double ji = given[j][Layout::firstRow + i];
      const double skew = (ij - ji) / 2;
      const double expected = ij * ji == 0 ? ij : skew + std::min((ij + ji) / 8, -std::abs(skew));
      TEST_ASSERT(i == j || std::abs(found[i][Layout::firstRow + j] - expected) < 1e-13);
    }
  }
}

}  // namespace
}  // namespace AsyncHSS::Test
