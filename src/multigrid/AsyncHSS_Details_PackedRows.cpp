// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_PackedRows.hpp"

#include "AsyncHSS_Details_LduMatrix.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <numeric>

namespace AsyncHSS::Details {
namespace {

/// The upper half of a float.
struct Short {
  using Code = std::uint16_t;
  static constexpr unsigned bitsDropped = 16;

  static Code encode(double value) {
    const auto single = static_cast<float>(value);
    std::uint32_t bits = 0;
    std::memcpy(&bits, &single, sizeof(bits));
    return static_cast<Code>((bits + (1U << (bitsDropped - 1))) >> bitsDropped);
  }

  static double decode(Code code) {
    const std::uint32_t bits = std::uint32_t{code} << bitsDropped;
    float single = 0;
    std::memcpy(&single, &bits, sizeof(bits));
    return single;
  }
};

/// A number from -1 to 1. The byte holds its fourth root, since a weak connection may be the only
/// one in its direction.
struct Share {
  using Code = std::int8_t;
  static constexpr float steps = std::numeric_limits<Code>::max();

  static Code encode(double value) {
    const auto single = static_cast<float>(value);
    // In this order, a NaN gives 1.
    const float root = std::sqrt(std::sqrt(std::min(1.0F, std::abs(single))));
    return static_cast<Code>(std::copysign(steps * root + 0.5F, single));
  }

  static double decode(Code code) {
    const double root = code * (1.0 / steps);
    return root * root * root * std::abs(root);
  }
};

template <class Format, class T>
using Coded = std::array<typename Format::Code, partsOf<T>>;

template <class Format, class T>
Coded<Format, T> encode(const T& value) {
  Coded<Format, T> coded{};
  std::transform(asReals(&value), asReals(&value + 1), coded.begin(),
                 [](double part) { return Format::encode(part); });
  return coded;
}

template <class Format, class T>
T decode(const Coded<Format, T>& coded) {
  T value = 0;
  std::transform(coded.begin(), coded.end(), asReals(&value),
                 [](auto code) { return Format::decode(code); });
  return value;
}

/// For each row, the sum of its entries and the unit that they are shares of.
template <class T>
std::pair<std::vector<T>, std::vector<double>> sumsAndUnits(const HostRows<T>& rows) {
  // This floor keeps a row's sum, in its unit, within the range of a float.
  constexpr double leastUnit = 1e-20;
  std::vector<T> sums(rows.layout.numRows);
  std::vector<double> units(rows.layout.numRows);
  for (int row = 0; row < rows.layout.numRows; ++row) {
    T sum = 0;
    double unit = 0;
    for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
      sum += rows.values(entry);
      unit = std::max(
          unit, rows.position(entry) == Layout::firstRow + row ? 0 : magnitude(rows.values(entry)));
    }
    sums[row] = sum;
    units[row] = unit > leastUnit * magnitude(sum) ? unit : magnitude(sum);
  }
  return {std::move(sums), std::move(units)};
}

/// Decodes a row's unit. The code holds the fourth root of the unit over the largest unit.
double unitOf(Short::Code code, double largest) {
  const double root = Short::decode(code);
  return root * root * root * root * largest;
}

}  // namespace

/// a_ij and a_ji go together, and so need only one index.
template <class T>
void packRows(Parcel& parcel, const HostRows<T>& rows) {
  const int numRows = rows.layout.numRows;
  auto [sums, units] = sumsAndUnits(rows);
  const double largest =
      std::accumulate(units.begin(), units.end(), std::numeric_limits<double>::min(),
                      [](double a, double b) { return std::max(a, b); });
  std::vector<Short::Code> codedUnits(numRows);
  std::vector<Coded<Short, T>> codedSums(numRows);
  std::vector<double> inverses(numRows);
  for (int row = 0; row < numRows; ++row) {
    // The unit is rounded up, so that no share is above 1.
    codedUnits[row] = Short::encode(std::sqrt(std::sqrt(units[row] / largest))) + 1;
    const double unit = unitOf(codedUnits[row], largest);
    inverses[row] = std::isnormal(unit) ? 1 / unit : 0;
    codedSums[row] = encode<Short>(inverses[row] * sums[row]);
  }

  const LduMatrix<T> matrix(rows, consecutive(0, numRows));
  std::vector<int> lengths(numRows);
  std::vector<int> columns;
  std::vector<Coded<Share, T>> shares;
  std::vector<int> rowsOfGhosts;
  std::vector<int> ghosts;
  std::vector<Coded<Share, T>> sharesOfGhosts;
  for (int row = 0; row < numRows; ++row) {
    lengths[row] = matrix.rows(row).size();
    for (const auto& edge : matrix.rows(row)) {
      columns.push_back(edge.column);
      shares.push_back(encode<Share>(inverses[row] * edge.lower));
      shares.push_back(encode<Share>(inverses[edge.column] * edge.upper));
    }
    for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
      if (rows.position(entry) >= rows.layout.firstGhost()) {
        rowsOfGhosts.push_back(row);
        ghosts.push_back(rows.position(entry));
        sharesOfGhosts.push_back(encode<Share>(inverses[row] * rows.values(entry)));
      }
    }
  }
  parcel.put(&rows.layout, 1).put(&largest, 1).put(codedUnits).put(codedSums);
  parcel.putIndices(lengths).putIndices(columns).put(shares);
  parcel.putIndices(rowsOfGhosts).putIndices(ghosts).put(sharesOfGhosts);
}

template <class T>
HostRows<T> unpackRows(Parcel& parcel) {
  const Layout layout = parcel.take<Layout>().front();
  const double largest = parcel.take<double>().front();
  const auto codedUnits = parcel.take<Short::Code>();
  const auto codedSums = parcel.take<Coded<Short, T>>();
  const std::vector<int> lengths = parcel.takeIndices();
  const std::vector<int> columns = parcel.takeIndices();
  const auto shares = parcel.take<Coded<Share, T>>();
  const std::vector<int> rowsOfGhosts = parcel.takeIndices();
  const std::vector<int> ghosts = parcel.takeIndices();
  const auto sharesOfGhosts = parcel.take<Coded<Share, T>>();
  const auto forEachEntry = [&](auto visit) {
    std::size_t edge = 0;
    for (int row = 0; row < layout.numRows; ++row) {
      for (const std::size_t end = edge + lengths[row]; edge < end; ++edge) {
        visit(row, Layout::firstRow + columns[edge], shares[2 * edge]);
        visit(columns[edge], Layout::firstRow + row, shares[2 * edge + 1]);
      }
    }
    for (std::size_t k = 0; k < ghosts.size(); ++k) {
      visit(rowsOfGhosts[k], ghosts[k], sharesOfGhosts[k]);
    }
  };

  const std::string label = "AsyncHSS::coarse";
  const auto starts = hostArray<std::size_t>(label, layout.numRows + 1, 1);
  starts(0) = 0;
  forEachEntry([&](int row, int /*position*/, const auto& /*share*/) { ++starts(row + 1); });
  std::partial_sum(starts.data(), starts.data() + starts.size(), starts.data());
  const auto positions = uninitializedArray<int, Kokkos::HostSpace>(label, starts(layout.numRows));
  const auto values = uninitializedArray<T, Kokkos::HostSpace>(label, positions.size());
  std::vector<std::size_t> latest(starts.data(), starts.data() + layout.numRows);
  forEachEntry([&](int row, int position, const auto& share) {
    positions(++latest[row]) = position;
    values(latest[row]) = decode<Share, T>(share);
  });
  for (int row = 0; row < layout.numRows; ++row) {
    const double unit = unitOf(codedUnits[row], largest);
    T diagonal = unit * decode<Short, T>(codedSums[row]);
    for (std::size_t entry = starts(row) + 1; entry < starts(row + 1); ++entry) {
      diagonal -= values(entry) *= unit;
    }
    positions(starts(row)) = Layout::firstRow + row;
    values(starts(row)) = diagonal == T(0) ? T(largest) : diagonal;
  }
  return {layout, starts, positions, values, positionsOfAll(layout)};
}

template void packRows(Parcel&, const HostRows<double>&);
template void packRows(Parcel&, const HostRows<Kokkos::complex<double>>&);
template HostRows<double> unpackRows(Parcel&);
template HostRows<Kokkos::complex<double>> unpackRows(Parcel&);

}  // namespace AsyncHSS::Details
