// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MATRIXTRAITS_HPP
#define ASYNCHSS_DETAILS_MATRIXTRAITS_HPP

#include "AsyncHSS_Details_Layout.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace AsyncHSS::Details {

/// Where the diagonal is zero or negligible.
enum class Zeros {
  None,
  /// In the constraints of a saddle point, which get their pivots from elimination.
  Constraints,
  /// Anywhere, so that only an exchange of rows gives pivots.
  Scattered
};

/// What a matrix is like: extremes over its rows, of moduli, and some typical values.
struct MatrixTraits {
  double smallestDiagonal = std::numeric_limits<double>::infinity();
  double largestDiagonal = 0;
  /// The largest sum of a row. Infinite if there is a NaN.
  double largestSum = 0;
  /// The largest sum of a row over its diagonal entry. It bounds the eigenvalues of D^-1 A.
  double gershgorin = 0;
  /// The skew-Hermitian part of a row over its diagonal entry: about how far the eigenvalues of
  /// D^-1 A stray from the real axis.
  double skewness = 0;
  /// The skewness of D^-1 A itself.
  double equilibratedSkewness = 0;
  /// The sum of a row's entries in its own field, over its diagonal entry, where that does not
  /// dominate. A time step's mass matrix makes it positive, and keeps the eigenvalues of D^-1 A
  /// about that far from zero.
  double shift = 0;
  /// The share of rows whose diagonal entry differs from that of the row before, and in sign.
  double variation = 0;
  double signChanges = 0;
  /// Minus the shift, where most rows have a negative one and little damping. It goes with the
  /// square of the mesh width over the wavelength.
  double waveShift = 0;
  /// The largest imaginary part of any row's shift, and that of the opposite sign.
  double absorption = 0;
  double emission = 0;
  /// The sum of a small row, among those that their diagonal does not dominate.
  double typicalSum = std::numeric_limits<double>::infinity();
  /// The share of rows that are far larger than the units of their columns would have them.
  double imbalance = 0;
  /// By how much a power of the diagonal is nearer to the null space than constants are.
  double gainOfUnits = 0;
  /// The extremes of the diagonal, in the rows that it does not dominate.
  double softestDiagonal = std::numeric_limits<double>::infinity();
  double stiffestDiagonal = 0;
  /// The skewness of A in its own units, whatever others would make of it.
  double asymmetry = 0;
  /// The share of a rank's entries that read ghosts.
  double cut = 0;
  /// 1 if a rank's sample shows it, and else 0: two fields of opposite signs, rows that come field
  /// by field, and that the nodes which the user has given are none.
  double opposedFields = 0;
  double fieldsInTurn = 0;
  double refutedNodes = 0;
  /// The offset of the nodes is this rank's own.
  Nodes nodes = {};
  /// Those that the pattern shows, even where zeros rule out working by nodes.
  Nodes nodesOfPattern = {};
  Zeros zeros = Zeros::None;
  /// The rows and the constraints of the whole matrix.
  double numRows = 0;
  double numConstraints = 0;
  /// The constraints that give one unknown its value, and those that read only ghosts.
  double numFixing = 0;
  double numOrphans = 0;
  /// Whether the user has said which errors smoothing leaves.
  bool hasNullSpace = false;

  /// Whether smooth errors remain, which only a coarse correction removes quickly.
  bool isSteady() const { return shift < Tuning::leastShift || (hasNullSpace && nodes.size == 1); }

  /// Whether point half-steps alone converge quickly.
  bool isEasy() const {
    return !isSteady() && skewness < Tuning::mostSkewness && zeros == Zeros::None;
  }

  bool isLike(const MatrixTraits& other) const {
    return isSteady() == other.isSteady() && isEasy() == other.isEasy() &&
           nodes.size == other.nodes.size && zeros == other.zeros &&
           hasWaves() == other.hasWaves() && hasShortWaves() == other.hasShortWaves();
  }

  bool hasHighContrast() const {
    return isPlain() && stiffestDiagonal > Tuning::highContrast * softestDiagonal;
  }

  bool isStencil() const { return variation < 0.5 && !hasHighContrast(); }

  /// Whether it is Hermitian with a diagonal of one sign, as a definite matrix is.
  bool mayBeDefinite() const {
    return asymmetry < Tuning::roundingInSymmetry && signChanges == 0 && zeros == Zeros::None &&
           !hasWaves();
  }

  /// Whether an exchange of a few rows would fill the diagonal, and leave the rest as it is.
  bool hasOddRows() const {
    return zeros != Zeros::None &&
           numConstraints - numFixing <= std::max(2.0, Tuning::fewOddRows * numRows);
  }

  bool hasManyOrphans() const { return numOrphans > Tuning::orphanedConstraints * numConstraints; }

  bool isPoorlyCut(int numRanks) const {
    return cut > std::max(Tuning::poorCut, Tuning::cutOverCubes / std::cbrt(numRows / numRanks));
  }

  /// Whether it is close to Hermitian or complex symmetric, with a diagonal of one sign.
  bool isSymmetric() const {
    return skewness < Tuning::nearlySymmetric && signChanges < Tuning::nearlySymmetric &&
           zeros == Zeros::None;
  }

  /// Whether the shift makes many eigenvalues negative.
  bool hasWaves() const { return waveShift * numRows > Tuning::manyWaves && isSymmetric(); }

  /// Whether the waves are too short for a coarser level to carry.
  bool hasShortWaves() const { return hasWaves() && waveShift > Tuning::resolvedWaves; }

  bool mayCoarsen() const { return zeros != Zeros::Scattered && !hasShortWaves(); }

  /// Whether it has one field, whose smooth errors are nearly constant.
  bool isPlain() const {
    return nodes.size == 1 && zeros == Zeros::None && !hasWaves() && !hasNullSpace;
  }

  /// The traits for a method that treats every matrix as plain.
  MatrixTraits asPlain() const {
    MatrixTraits plain = *this;
    plain.nodes = {};
    plain.zeros = Zeros::None;
    plain.waveShift = 0;
    plain.hasNullSpace = false;
    return plain;
  }

  void include(const MatrixTraits& other) {
    smallestDiagonal = std::min(smallestDiagonal, other.smallestDiagonal);
    largestDiagonal = std::max(largestDiagonal, other.largestDiagonal);
    largestSum = std::max(largestSum, other.largestSum);
    gershgorin = std::max(gershgorin, other.gershgorin);
    softestDiagonal = std::min(softestDiagonal, other.softestDiagonal);
    stiffestDiagonal = std::max(stiffestDiagonal, other.stiffestDiagonal);
    absorption = std::max(absorption, other.absorption);
    emission = std::max(emission, other.emission);
  }

  bool mayHaveZeros() const {
    return std::isfinite(largestSum) &&
           (smallestDiagonal == 0 || gershgorin * Tuning::smallDiagonal >= 1);
  }

  bool isDivisibleByDiagonal() const { return smallestDiagonal > 0 && std::isfinite(largestSum); }

  /// Whether much of the skewness comes only from the sizes or the signs of the rows.
  bool hasScaledRows() const {
    constexpr double negligible = 0.05;
    return skewness > std::max(negligible, 2 * equilibratedSkewness);
  }

  /// Whether the rounding errors of some rows would hide the residual of most others.
  bool hasHugeRows() const { return largestSum > Tuning::hugeRow * typicalSum; }

  bool hasScaledColumns() const {
    return imbalance > Tuning::imbalancedShare || gainOfUnits * Tuning::betterCancelled > 1;
  }

  /// The traits of D^-1 A.
  MatrixTraits equilibrated() const {
    MatrixTraits divided = *this;
    divided.smallestDiagonal = divided.largestDiagonal = divided.typicalSum = 1;
    divided.largestSum = gershgorin;
    divided.skewness = divided.asymmetry = equilibratedSkewness;
    divided.signChanges = 0;
    return divided;
  }

  /// A power of two that brings the largest row near 1.
  double factorForSingle() const { return std::ldexp(1.0, -std::ilogb(largestSum)); }

  /// Whether factorForSingle() leaves the inverse of the diagonal, and its squares, in single
  /// precision's range.
  bool fitsSingle() const {
    const double smallest = zeros == Zeros::Constraints ? typicalSum : smallestDiagonal;
    return std::isnormal(largestSum) && smallest >= 0x1p-50 * largestSum;
  }
};

}  // namespace AsyncHSS::Details

#endif
