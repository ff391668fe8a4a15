// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MEASUREROWS_HPP
#define ASYNCHSS_DETAILS_MEASUREROWS_HPP

#include "AsyncHSS_Details_FieldSamples.hpp"
#include "AsyncHSS_Details_RowSurvey.hpp"
#include "AsyncHSS_Details_SampledRows.hpp"

#include <array>
#include <optional>

namespace AsyncHSS::Details {

/// Sets the skewness and the imbalance, from a sample of the rank's block.
template <class T>
void measurePairs(const HostRows<T>& rows, MatrixTraits& traits) {
  constexpr std::size_t mostEntries = 64;
  const int numRows = rows.layout.numRows;
  const int numSamples = std::min({numRows / 32 + 16, numRows, mostSampledRows});
  const auto skew = [](const T& a, const T& b) { return modulus(a - conjugateOf(b)) / 2; };
  // For A, for D^-1 A and for A D^-1.
  std::array<double, 3> squares{};
  for (int sample = 0; sample < numSamples; ++sample) {
    const int row = sampled(sample, numRows);
    const T mine = entryAt(rows, row, row);
    const std::size_t end = std::min(rows.rowStart(row + 1), rows.rowStart(row) + mostEntries);
    std::array<double, 3> sums{};
    double asGiven = 0;
    double inAnyUnits = 0;
    for (std::size_t entry = rows.rowStart(row); entry < end; ++entry) {
      if (const int other = rows.position(entry) - Layout::firstRow; other < numRows) {
        const T there = rows.values(entry);
        const T back = entryAt(rows, other, row);
        const T theirs = entryAt(rows, other, other);
        sums[0] += skew(there / mine, back / mine);
        sums[1] += skew(there / mine, back / theirs);
        sums[2] += skew(there / theirs, back / mine);
        asGiven += modulus(there / mine);
        inAnyUnits += std::sqrt(modulus(there / mine) * modulus(back / theirs));
      }
    }
    for (std::size_t k = 0; k < sums.size(); ++k) {
      // One odd row is not to decide for all.
      squares[k] += squaredModulus(std::min(2.0, sums[k])) / numSamples;
    }
    traits.imbalance += asGiven > Tuning::imbalancedRow * inAnyUnits ? 1.0 / numSamples : 0;
  }
  const auto [plain, byRows, byColumns] = squares;
  // Scaled columns change neither the eigenvalues of D^-1 A nor the residual.
  traits.skewness = std::sqrt(4 * byColumns < std::min(plain, byRows) ? byColumns : plain);
  traits.equilibratedSkewness = std::sqrt(byRows);
  traits.asymmetry = std::sqrt(plain);
}

/// Sets the cut and the gain of units, from a sample of rows.
template <class T>
void measureNeighbors(const HostRows<T>& rows, MatrixTraits& traits) {
  const int numRows = rows.layout.numRows;
  const int numSamples = std::min({numRows / 64 + 16, numRows, 150});
  double numGhosts = 0;
  double numEntries = 0;
  // What is left of a row's terms for unknowns of 1, of D^-1/2 and of D^-1.
  std::array<double, 3> defects{};
  for (int sample = 0; sample < numSamples; ++sample) {
    const int row = sampled(sample, numRows);
    if (isDenseRow(rows, row)) {
      continue;
    }
    std::array<T, 3> sums{};
    std::array<double, 3> moduli{};
    forEachInRow(rows, row, [&](int column, const T& value) {
      ++numEntries;
      numGhosts += column >= numRows ? 1 : 0;
      const bool isKnown = column < numRows && !isDenseRow(rows, column);
      const double unit = isKnown ? 1 / std::sqrt(modulus(entryAt(rows, column, column))) : NAN;
      T term = value;
      for (std::size_t k = 0; k < sums.size(); ++k, term *= unit) {
        sums[k] += term;
        moduli[k] += modulus(term);
      }
    });
    for (std::size_t k = 0; k < sums.size() && std::isnormal(moduli.back()); ++k) {
      defects[k] += modulus(sums[k]) / moduli[k] / numSamples;
    }
  }
  traits.cut = numGhosts / std::max(numEntries, 1.0);
  if (defects[0] > Tuning::uncancelledRow && traits.nodes.size == 1) {
    traits.gainOfUnits = defects[0] / std::min(defects[1], defects[2]);
  }
}

/// A row's sum in its own field. None if that is unknown, since it reads ghosts of several fields.
template <class T>
std::optional<T> sumInField(const HostRows<T>& rows, const Nodes& nodes, int row) {
  T sum = 0;
  bool readsGhosts = false;
  forEachInRow(rows, row, [&](int column, const T& value) {
    readsGhosts |= column >= rows.layout.numRows;
    sum += nodes.size == 1 || nodes.placeOf(column) == nodes.placeOf(row) ? value : T(0);
  });
  return readsGhosts && nodes.size > 1 ? std::nullopt : std::optional(sum);
}

/// Sets the shifts, the variation and the typical sum, from a sample of rows.
template <class T>
void measureTypicalRows(const HostRows<T>& rows, MatrixTraits& traits) {
  const int numSamples = std::min({rows.layout.numRows / 32 + 64, rows.layout.numRows, 300});
  std::vector<double> shifts;
  std::vector<std::vector<double>> shiftsOfField(traits.nodes.size);
  std::vector<double> dampings;
  std::vector<double> sums;
  for (int sample = 0; sample < numSamples; ++sample) {
    const int row = sampled(sample, rows.layout.numRows);
    double moduli = 0;
    const T diagonal = entryAt(rows, row, row, [&](const T& value) { moduli += modulus(value); });
    const T before = row > 0 ? entryAt(rows, row - 1, row - 1) : diagonal;
    traits.variation += diagonal != before ? 1.0 / numSamples : 0;
    if (!std::isfinite(moduli) || isDominant(modulus(diagonal), moduli)) {
      continue;
    }
    sums.push_back(moduli);
    traits.signChanges += realPart(before / diagonal) < 0 ? 1.0 / numSamples : 0;
    if (const auto sum = sumInField(rows, traits.nodes, row);
        sum && std::isfinite(modulus(*sum / diagonal))) {
      shifts.push_back(realPart(*sum / diagonal));
      shiftsOfField[traits.nodes.placeOf(row)].push_back(shifts.back());
      dampings.push_back(std::abs(imaginaryPart(*sum / diagonal)));
    }
  }
  // One elliptic field needs a coarse correction, however short the time step is for the others.
  traits.shift = shifts.empty() ? 1 : HUGE_VAL;
  for (const auto& ofField : shiftsOfField) {
    traits.shift = std::min(traits.shift, quantile(ofField, 0.5, HUGE_VAL));
  }
  traits.typicalSum = quantile(sums, 0.25, HUGE_VAL);
  if (const double wave = -quantile(shifts, 0.75, 1); wave > quantile(dampings, 0.5, 0)) {
    traits.waveShift = wave;
  }
}

/// Adds the traits that come from samples. \param nodes None if they are to be found.
template <class T>
MatrixTraits withSamples(MatrixTraits traits, const HostRows<T>& rows,
                         const std::optional<Nodes>& nodes) {
  traits.nodes = nodes ? *nodes : findNodes(rows);
  if (nodes && nodes->size > 1) {
    traits.refutedNodes = NodeTest(rows, *nodes).isRefuted() ? 1 : 0;
  } else if (!nodes) {
    traits.opposedFields = showsOpposedFields(rows) ? 1 : 0;
    traits.fieldsInTurn = traits.nodes.size == 1 && showsFieldsInTurn(rows) ? 1 : 0;
  }
  measurePairs(rows, traits);
  measureNeighbors(rows, traits);
  measureTypicalRows(rows, traits);
  return traits;
}

/// The traits of one rank's rows. \param extremes Those of their survey, if that is at hand.
template <class T>
MatrixTraits traitsOf(const HostRows<T>& rows, const std::optional<Nodes>& nodes = Nodes(),
                      const MatrixTraits* extremes = nullptr) {
  return withSamples(extremes != nullptr ? *extremes : surveyOf<HostDevice>(rows).extremes, rows,
                     nodes);
}

/// The same, for which only a sample leaves a device.
template <class T, class Device>
MatrixTraits traitsOf(const LocalRows<T, Device>& rows, const std::optional<Nodes>& nodes = Nodes(),
                      const MatrixTraits* extremes = nullptr) {
  return withSamples(extremes != nullptr ? *extremes : surveyOf<Device>(rows).extremes,
                     isDevice<Device>() ? sampledRowsOf(rows) : onHost(rows), nodes);
}

}  // namespace AsyncHSS::Details

#endif
