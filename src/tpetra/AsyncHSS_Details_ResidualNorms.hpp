// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_RESIDUALNORMS_HPP
#define ASYNCHSS_DETAILS_RESIDUALNORMS_HPP

#include "AsyncHSS_Details_Reduction.hpp"
#include "AsyncHSS_Details_Residual.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

/// \file
/// The three sizes of a residual that a solve reports.

namespace AsyncHSS::Details {

/// Of one rank's own rows.
template <class Device>
struct RowWeights {
  /// For each, 1 over its largest modulus; or 0 if there is no such number.
  Array<const double, Device> weights;
  /// The largest sum of the moduli in any.
  double largestSum = 0;
};

template <class T, class Device>
RowWeights<Device> rowWeightsOf(const LocalRows<T, Device>& rows) {
  const auto weights =
      uninitializedArray<double, Device>("AsyncHSS::rowWeights", rows.layout.numOwned());
  double largestSum = 0;
  Kokkos::parallel_reduce(
      "AsyncHSS::rowWeights", Range<Device>(0, weights.extent_int(0)),
      KOKKOS_LAMBDA(int row, double& most) {
        double largest = 0;
        double sum = 0;
        for (std::size_t entry = rows.rowStart(row), end = rows.rowStart(row + 1); entry < end;
             ++entry) {
          const double size = modulus(rows.values(entry));
          largest = size > largest ? size : largest;
          sum += size;
        }
        weights(row) = largest >= 0x1p-1022 ? 1 / largest : 0;
        most = sum > most ? sum : most;
      },
      Kokkos::Max<double>(largestSum));
  return {weights, std::max(largestSum, 0.0)};
}

/// Of one column, over all ranks.
struct Norms {
  double plain = 0;
  /// The same 2-norm, with each row multiplied by its weight.
  double equilibrated = 0;
  /// The largest modulus.
  double largest = 0;
};

/// This rank's part of the Norms of some columns, in the form that one reduction takes.
template <class Device>
class NormParts {
 public:
  explicit NormParts(RowWeights<Device> rows) : rows_(std::move(rows)) {}

  /// Appends the columns, whose rows start there.
  template <class View>
  NormParts& add(const View& vectors, int firstRow) {
    for (int j = 0; j < vectors.extent_int(1); ++j) {
      const Norms squares = squaresOf(vectors, firstRow, j, 1);
      sums_.add(squares.plain,
                [&](double unit) { return squaresOf(vectors, firstRow, j, unit).plain; });
      sums_.add(squares.equilibrated,
                [&](double unit) { return squaresOf(vectors, firstRow, j, unit).equilibrated; });
      maxima_.push_back(squares.largest);
    }
    return *this;
  }

  /// Collective. Returns the columns' norms, and the infinity norm of the matrix.
  std::pair<std::vector<Norms>, double> overRanks(const Communicator& messages) {
    const std::size_t numSums = sums_.parts.size();
    std::vector<double> all = sums_.parts;
    all.insert(all.end(), maxima_.begin(), maxima_.end());
    all.push_back(rows_.largestSum);
    all = reduceOverRanks(messages, std::move(all), maxima_.size() + 1);
    std::copy_n(all.begin(), numSums, sums_.parts.begin());
    const std::vector<double> roots = sums_.norms();
    std::vector<Norms> norms;
    for (std::size_t j = 0; j < maxima_.size(); ++j) {
      norms.push_back({roots[2 * j], roots[2 * j + 1], all[numSums + j]});
    }
    return {norms, all.back()};
  }

  /// The sums of squares in that unit, and the largest modulus. Public for the sake of CUDA.
  template <class View>
  Norms squaresOf(const View& vectors, int firstRow, int j, double unit) const {
    const auto weights = rows_.weights;
    const double factor = 1 / unit;
    Norms squares;
    Kokkos::parallel_reduce(
        "AsyncHSS::norms", Range<Device>(0, weights.extent_int(0)),
        KOKKOS_LAMBDA(int row, double& plain, double& equilibrated, double& largest) {
          const double size = modulus(vectors(firstRow + row, j));
          plain += squaredModulus(factor * size);
          equilibrated += squaredModulus(factor * (weights(row) * size));
          largest = size > largest ? size : largest;
        },
        squares.plain, squares.equilibrated, Kokkos::Max<double>(squares.largest));
    squares.largest = std::max(squares.largest, 0.0);
    return squares;
  }

 private:
  RowWeights<Device> rows_;
  SumsOfSquares sums_;
  std::vector<double> maxima_;
};

/// Those of one column of B, X and B - AX.
struct SystemNorms {
  Norms b;
  Norms x;
  Norms residual;
  /// The infinity norm of A.
  double matrix = 0;

  /// The least relative change of A and b, in the infinity norm, that makes x exact.
  double backwardError() const {
    // A maximum passes over a NaN, and a sum does not.
    return residual.plain > 0 ? residual.largest / (matrix * x.largest + b.largest)
                              : residual.plain;
  }
};

}  // namespace AsyncHSS::Details

#endif
