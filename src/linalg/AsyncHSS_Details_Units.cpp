// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Units.hpp"

#include "AsyncHSS_Details_GhostImport.hpp"

namespace AsyncHSS::Details {

namespace {

/// Sums over a sample of rows, in one array that the ranks can add up.
struct FieldSums {
  int size;
  std::vector<double> numbers = std::vector<double>(size * (size + 2UL));

  double& count(int field) { return numbers[field]; }
  double& logDiagonal(int field) { return numbers[size + field]; }
  double& coupling(int field, int other) { return numbers[size * (field + 2) + other]; }
};

template <class T>
void addRow(FieldSums& sums, const HostRows<T>& rows, int row, const std::vector<int>& labels) {
  const RowSize size(rows, row);
  const int field = labels[row];
  if (isDenseRow(rows, row) || size.diagonal == 0 || size.isDominant() ||
      (rows.layout.hasConstraints && field == 1)) {
    return;
  }
  sums.count(field) += 1;
  sums.logDiagonal(field) += std::log(size.diagonal);
  // Both entries of a pair count, so that a symmetry in the matrix is one in the sums.
  forEachInRow(rows, row, [&](int column, const T& value) {
    if (column < rows.layout.numRows && labels[column] != field && !isDenseRow(rows, column)) {
      sums.coupling(field, labels[column]) += modulus(value);
      sums.coupling(labels[column], field) += modulus(entryAt(rows, column, row));
    }
  });
}

/// Osborne's iteration: the similarity that gives each field as much in its rows as in its columns.
std::vector<double> balancing(FieldSums& sums, const std::vector<double>& roots, double numRows) {
  constexpr int numSweeps = 60;
  std::vector<double> factors(sums.size, 1);
  for (int step = 0; step < numSweeps * sums.size; ++step) {
    const int field = step % sums.size;
    // With these, a field that is coupled one way only stays where that coupling is small.
    double inRows = Tuning::negligibleCoupling;
    double inColumns = Tuning::negligibleCoupling;
    for (int other = 0; other < sums.size; ++other) {
      const double unit = numRows * roots[field] * roots[other];
      inRows += sums.coupling(field, other) / unit * factors[other] / factors[field];
      inColumns += sums.coupling(other, field) / unit * factors[field] / factors[other];
    }
    factors[field] *= std::sqrt(inRows / inColumns);
  }
  return factors;
}

double geometricMean(const std::vector<double>& values) {
  return std::exp(std::accumulate(values.begin(), values.end(), 0.0,
                                  [](double sum, double value) { return sum + std::log(value); }) /
                  static_cast<double>(values.size()));
}

/// The row of A times x, over that of |A| times x, with the sign of the diagonal.
template <class T>
double defectOf(const HostRows<T>& rows, int row, const Vectors<double, HostDevice>& x) {
  T diagonal = 0;
  T sum = 0;
  double moduli = 0;
  forEachInRow(rows, row, [&](int column, const T& value) {
    const double entry = x(Layout::firstRow + column, 0);
    diagonal += column == row ? value : T(0);
    sum += entry * value;
    moduli += entry * magnitude(value);
  });
  return realPart(conjugateOf(phaseOf(diagonal)) * sum) / moduli;
}

}  // namespace

bool FieldUnits::areUneven() const {
  const auto isUneven = [](const std::vector<double>& factors) {
    const auto [least, most] = std::minmax_element(factors.begin(), factors.end());
    return *most > Tuning::unevenFields * *least;
  };
  return isUneven(rows) || isUneven(columns);
}

template <class T>
FieldUnits fieldUnitsOf(const Partition<HostDevice>& partition, const HostRows<T>& rows,
                        const Fields& fields) {
  constexpr int numSamples = 200;
  const Layout& layout = rows.layout;
  FieldSums sums{fields.count};
  for (int k = 0; k < std::min(numSamples, layout.numRows); ++k) {
    addRow(sums, rows, sampled(k, layout.numRows), fields.labels);
  }
  sums.numbers = partition.sum(sums.numbers);

  const double numRows = std::accumulate(&sums.count(0), &sums.count(0) + sums.size, 0.0);
  const double usual =
      std::accumulate(&sums.logDiagonal(0), &sums.logDiagonal(0) + sums.size, 0.0) / numRows;
  std::vector<double> roots(sums.size);
  for (int field = 0; field < sums.size; ++field) {
    roots[field] =
        std::exp((sums.count(field) > 0 ? sums.logDiagonal(field) / sums.count(field) : usual) / 2);
  }
  if (layout.hasConstraints && sums.coupling(0, 1) > 0 && sums.coupling(1, 0) > 0) {
    roots[1] = std::sqrt(sums.coupling(0, 1)) * std::sqrt(sums.coupling(1, 0)) / numRows / roots[0];
  }
  FieldUnits units{roots, balancing(sums, roots, numRows)};
  for (int field = 0; field < sums.size; ++field) {
    units.rows[field] = 1 / (units.columns[field] * roots[field]);
    units.columns[field] /= roots[field];
  }
  if (!std::isnormal(geometricMean(units.rows) * geometricMean(units.columns))) {
    return {std::vector<double>(sums.size, 1), std::vector<double>(sums.size, 1)};
  }
  return units;
}

template <class T>
Vectors<double, HostDevice> columnUnitsOf(const Partition<HostDevice>& partition,
                                          const HostRows<T>& rows) {
  const int numRows = rows.layout.numRows;
  // The diagonal holds the units of the columns alone, or their squares, or those of the rows too.
  constexpr std::array powers{-1.0, -0.5, 0.0};
  const auto guesses = partition.vectors<double>(powers.size());
  for (int row = 0; row < numRows; ++row) {
    for (std::size_t k = 0; k < powers.size(); ++k) {
      guesses(Layout::firstRow + row, k) = std::pow(modulus(entryAt(rows, row, row)), powers[k]);
    }
  }
  GhostImport<double, HostDevice> ghosts(partition);
  ghosts.update(guesses);
  std::vector<double> defects(powers.size());
  for (int k = 0; k < static_cast<int>(powers.size()); ++k) {
    const auto guess = columnsOf(guesses, k, 1);
    for (int row = 0; row < numRows; ++row) {
      defects[k] += std::abs(defectOf(rows, row, guess));
    }
  }
  defects = partition.sum(defects);
  const auto best =
      static_cast<int>(std::min_element(defects.begin(), defects.end()) - defects.begin());
  auto x = columnsOf(guesses, best, 1);
  // Gauss-Seidel on A x = 0, in steps that keep x positive. A row that stands alone has no say.
  for (int sweep = 0; sweep < Tuning::sweepsForUnits; ++sweep) {
    for (int row = 0; row < numRows; ++row) {
      const double defect = defectOf(rows, row, x);
      x(Layout::firstRow + row, 0) *=
          defect < 1 ? std::clamp((1 - defect) / (1 + defect), 0.5, 2.0) : 1;
    }
    ghosts.update(x);
  }
  return x;
}

#define ASYNCHSS_INSTANTIATE(T)                                                      \
  template FieldUnits fieldUnitsOf(const Partition<HostDevice>&, const HostRows<T>&, \
                                   const Fields&);                                   \
  template Vectors<double, HostDevice> columnUnitsOf(const Partition<HostDevice>&,   \
                                                     const HostRows<T>&);
ASYNCHSS_INSTANTIATE(double)
ASYNCHSS_INSTANTIATE(Kokkos::complex<double>)
#undef ASYNCHSS_INSTANTIATE

}  // namespace AsyncHSS::Details
