// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ROWSURVEY_HPP
#define ASYNCHSS_DETAILS_ROWSURVEY_HPP

#include "AsyncHSS_Details_MatrixTraits.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

namespace AsyncHSS::Details {

/// Tells matrices apart. Each part differs whenever one of its numbers does, and otherwise agrees
/// only by chance.
struct Fingerprint {
  std::uint64_t pattern = 0;
  /// Zero if they were not hashed.
  std::uint64_t values = 0;

  bool operator==(const Fingerprint& other) const {
    return pattern == other.pattern && values == other.values;
  }
};

/// The sizes of one rank's own rows.
template <class Device>
struct RowWeights {
  /// For each row, 1 over its largest modulus; or 0 if there is no such number.
  Array<const double, Device> weights;
  /// The largest sum of the moduli in any row.
  double largestSum = 0;
};

KOKKOS_INLINE_FUNCTION double weightOf(double largestModulus) {
  return largestModulus >= 0x1p-1022 ? 1 / largestModulus : 0;
}

/// All that is asked of every entry of a rank's rows.
template <class Device>
struct RowSurvey {
  Fingerprint fingerprint;
  /// Only the traits that are extremes. They need the rows' positions.
  MatrixTraits extremes;
  RowWeights<Device> weights;
};

enum class Hashed { Nothing, Pattern, All };

/// What one row adds to a survey.
template <class T>
struct SurveyedRow {
  Fingerprint hashes;
  double largest = 0;
  double moduli = 0;
  /// Only of complex entries.
  T sum = 0;
  T diagonal = 0;

  template <class Space>
  KOKKOS_INLINE_FUNCTION SurveyedRow(const LocalRows<T, Space>& rows, int row, Hashed hashed) {
    constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
    const std::size_t end = rows.rowStart(row + 1);
    const int own = rows.storedColumnOf(row);
    hashes.pattern = end * odd + row;
    // Each value is hashed with its place, and so need not wait for the one before.
    std::uint64_t place = rows.rowStart(row) * odd;
    std::size_t ofDiagonal = 0;
    int numDiagonal = 0;
    for (std::size_t entry = rows.rowStart(row); entry < end; ++entry, place += odd) {
      const int column = rows.columns(entry);
      const T value = rows.values(entry);
      if (hashed != Hashed::Nothing) {
        hashes.pattern = (hashes.pattern ^ static_cast<std::uint32_t>(column)) * odd;
      }
      if (hashed == Hashed::All) {
        hashes.values += hashValue(place, value);
      }
      const double size = modulus(value);
      largest = size > largest ? size : largest;
      moduli += size;
      if (partsOf<T> == 2) {
        sum += value;
      }
      ofDiagonal = column == own ? entry : ofDiagonal;
      numDiagonal += static_cast<int>(column == own);
    }
    diagonal = numDiagonal == 1            ? rows.values(ofDiagonal)
               : rows.positions.size() > 0 ? sumAt(rows, row, row)
                                           : T(0);
  }
};

/// In one pass, since reading the rows takes as long as the rest.
template <class Device, class T, class Space>
RowSurvey<Device> surveyOf(const LocalRows<T, Space>& rows, Hashed hashed = Hashed::Nothing) {
  using Min = Kokkos::Min<double>;
  using Max = Kokkos::Max<double>;
  const InPhase phase(Phase::Reading, rows.bytes());
  const int numOwned = rows.layout.numOwned();
  const auto weights = uninitializedArray<double, Device>("AsyncHSS::rowWeights", numOwned);
  Fingerprint total;
  MatrixTraits found;
  Kokkos::parallel_reduce(
      "AsyncHSS::survey", Range<Device>(0, rows.layout.numRows),
      KOKKOS_LAMBDA(int index, std::uint64_t& pattern, std::uint64_t& values, double& smallest,
                    double& largest, double& largestSum, double& gershgorin, double& softest,
                    double& stiffest, double& absorption, double& emission) {
        const auto raise = [](double& most, double value) { most = value > most ? value : most; };
        const auto lower = [](double& least, double value) {
          least = value < least ? value : least;
        };
        const SurveyedRow<T> row(rows, index, hashed);
        pattern += scramble(row.hashes.pattern);
        values += scramble(row.hashes.values);
        if (index < numOwned) {
          weights(index) = weightOf(row.largest);
        }
        const double size = modulus(row.diagonal);
        lower(smallest, size);
        raise(largest, size);
        raise(largestSum, row.moduli >= 0 ? row.moduli : HUGE_VAL);
        raise(gershgorin, row.moduli / size);
        if (!isDominant(size, row.moduli)) {
          lower(softest, size);
          raise(stiffest, size);
        }
        if (partsOf<T> == 2) {
          const double damping = imaginaryPart(row.sum * conjugateOf(row.diagonal)) / (size * size);
          raise(absorption, damping);
          raise(emission, -damping);
        }
      },
      total.pattern, total.values, Min(found.smallestDiagonal), Max(found.largestDiagonal),
      Max(found.largestSum), Max(found.gershgorin), Min(found.softestDiagonal),
      Max(found.stiffestDiagonal), Max(found.absorption), Max(found.emission));
  // The maxima are at least 0.
  found.include({});
  return {total, found, {weights, found.largestSum}};
}

template <class T, class Device>
Fingerprint fingerprint(const LocalRows<T, Device>& rows) {
  return surveyOf<Device>(rows, Hashed::All).fingerprint;
}

}  // namespace AsyncHSS::Details

#endif
