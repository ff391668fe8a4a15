// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_RESIDUALNORMS_HPP
#define ASYNCHSS_DETAILS_RESIDUALNORMS_HPP

#include "AsyncHSS_Details_Largest.hpp"
#include "AsyncHSS_Details_Partition.hpp"
#include "AsyncHSS_Details_RowSurvey.hpp"

/// \file
/// The three sizes of a residual that a solve reports.

namespace AsyncHSS::Details {

/// Sums of squares that neither overflow nor underflow, and that ranks can add up. Each column has
/// three, in units for tiny, ordinary and huge entries, and a rank fills the one that suits it.
class SumsOfSquares {
 public:
  /// Appends the columns, as far as this rank has them.
  template <class View>
  SumsOfSquares& add(const View& view) {
    for (int j = 0; j < view.extent_int(1); ++j) {
      add(inUnit(view, j, 1), [&](double unit) { return inUnit(view, j, unit); });
    }
    return *this;
  }

  /// Appends one sum. \param inUnit Forms it again with each term divided by a unit.
  template <class InUnit>
  void add(double plain, InUnit inUnit) {
    const int kind = plain > safe ? Huge : plain < 1 / safe ? Tiny : Ordinary;
    parts.resize(parts.size() + numKinds);
    parts[parts.size() - numKinds + kind] = kind == Ordinary ? plain : inUnit(units[kind]);
  }

  std::vector<double> norms() const {
    std::vector<double> all(parts.size() / numKinds);
    for (std::size_t k = 0; k < parts.size(); ++k) {
      double& norm = all[k / numKinds];
      const double part = std::sqrt(parts[k]) * units[k % numKinds];
      norm = std::isnan(norm + part) ? norm + part : std::hypot(norm, part);
    }
    return all;
  }

  template <class View>
  static double inUnit(const View& view, int j, double unit) {
    const double factor = 1 / unit;
    double total = 0;
    Kokkos::parallel_reduce(
        "AsyncHSS::norm", Range<typename View::device_type>(0, view.extent_int(0)),
        KOKKOS_LAMBDA(int row, double& sum) {
          sum += squaredModulus(factor * Double<typename View::non_const_value_type>(view(row, j)));
        },
        total);
    return total;
  }

  std::vector<double> parts;

 private:
  enum Kind { Tiny, Ordinary, Huge, numKinds };
  static constexpr double safe = 0x1p800;
  static constexpr std::array<double, 3> units{0x1p-600, 1.0, 0x1p600};
};

/// Collective. The 2-norm of each column, with the same bits on every rank.
template <class Device, class View>
std::vector<double> normsOf(const Partition<Device>& partition, const View& rows) {
  SumsOfSquares sums;
  sums.parts = partition.sum(sums.add(rows).parts);
  return sums.norms();
}

/// The sizes of one column, over all ranks.
struct Norms {
  double plain = 0;
  /// The 2-norm with each row multiplied by its weight.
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
    const InPhase phase(Phase::Residuals, 1.0 * weights.size() *
                                              (sizeof(double) + sizeof(typename View::value_type)));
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

/// The norms of one column of B, X and B - AX.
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
