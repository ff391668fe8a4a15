// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MEASUREMATRIX_HPP
#define ASYNCHSS_DETAILS_MEASUREMATRIX_HPP

#include "AsyncHSS_Details_Constraints.hpp"
#include "AsyncHSS_Details_MeasureRows.hpp"
#include "AsyncHSS_Details_Partition.hpp"

namespace AsyncHSS::Details {

/// Collective. With one reduction, unless the diagonal may have zeros.
/// \param nodes None if they are to be found. \param extremes As for traitsOf().
template <class T, class Device, class Space>
MatrixTraits measureMatrix(const Partition<Device>& partition, const LocalRows<T, Space>& rows,
                           const std::optional<Nodes>& nodes = Nodes(),
                           const MatrixTraits* extremes = nullptr) {
  const InPhase phase(Phase::Planning);
  using B = MatrixTraits;
  constexpr std::array least{&B::smallestDiagonal, &B::shift, &B::typicalSum, &B::softestDiagonal};
  constexpr std::array most{
      &B::largestDiagonal,      &B::largestSum,  &B::gershgorin,  &B::skewness,
      &B::equilibratedSkewness, &B::variation,   &B::signChanges, &B::waveShift,
      &B::absorption,           &B::emission,    &B::imbalance,   &B::gainOfUnits,
      &B::stiffestDiagonal,     &B::asymmetry,   &B::cut,         &B::opposedFields,
      &B::fieldsInTurn,         &B::refutedNodes};
  MatrixTraits traits = traitsOf(rows, nodes, extremes);
  std::vector<double> numbers{1.0 * traits.nodes.size};
  for (const auto member : least) {
    numbers.push_back(-(traits.*member));
  }
  for (const auto member : most) {
    numbers.push_back(traits.*member);
  }
  numbers = partition.largest(numbers);
  auto next = numbers.begin();
  // A rank with few rows may miss the nodes. Any grouping of its rows is right, if less quick.
  if (const int size = static_cast<int>(*next++); size != traits.nodes.size) {
    traits.nodes = {size, 0};
  }
  for (const auto member : least) {
    traits.*member = -*next++;
  }
  for (const auto member : most) {
    traits.*member = *next++;
  }
  traits.numRows = static_cast<double>(partition.numGlobalRows);
  traits.nodesOfPattern = traits.nodes;
  if (traits.mayHaveZeros()) {
    const auto counts = partition.sum(countConstraints(onHost(rows)));
    const bool isSaddle =
        2 * counts[0] <= traits.numRows && counts[1] <= Tuning::unfitConstraints * counts[0];
    traits.zeros = counts[0] == 0 ? Zeros::None : isSaddle ? Zeros::Constraints : Zeros::Scattered;
    traits.numConstraints = counts[0];
    traits.numFixing = counts[2];
    traits.numOrphans = counts[3];
    traits.nodes = counts[0] == 0 ? traits.nodes : Nodes();
  }
  return traits;
}

/// Collective. Whether a row is zero, or constants are in the null space: what can be seen of a
/// singular matrix without factoring it.
template <class T, class Device>
bool hasPlainNullVector(const Partition<Device>& partition, const HostRows<T>& rows) {
  double hasZeroRow = 0;
  double largestShare = 0;
  for (int row = 0; row < rows.layout.numRows; ++row) {
    T sum = 0;
    double moduli = 0;
    forEachInRow(rows, row, [&](int /*column*/, const T& value) {
      sum += value;
      moduli += modulus(value);
    });
    hasZeroRow = moduli == 0 ? 1 : hasZeroRow;
    largestShare = std::max(largestShare, modulus(sum) / moduli);
  }
  const auto any = partition.largest({hasZeroRow, largestShare});
  return any[0] > 0 || any[1] * Tuning::singularCondition < 1;
}

}  // namespace AsyncHSS::Details

#endif
