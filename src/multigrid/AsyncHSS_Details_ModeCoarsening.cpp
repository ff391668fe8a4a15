// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_ModeCoarsening.hpp"

#include "AsyncHSS_Details_FindNodes.hpp"
#include "AsyncHSS_Details_FitModes.hpp"
#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_NodeGraph.hpp"

namespace AsyncHSS::Details {

template <class T>
auto ModeCoarsening<T>::coarsen(const Partition<HostDevice>& partition, const HostRows<T>& rows,
                                const Gathering* gathering) -> std::optional<Coarse> {
  const Layout& layout = rows.layout;
  if (gathering != nullptr) {
    follow(partition, *gathering);
  }
  if (layout.hasConstraints && modes_.extent_int(1) == width_) {
    addFields(rows);
  }
  const std::vector<bool> isActive = leaveOutDominantRows(rows);
  if (smooths_) {
    GhostImport<double, HostDevice>(partition).update(modes_);
  }
  if (hasWaves_ &&
      (waveShift_ = partition.largest({measureWaveShift(rows)})[0]) > Tuning::resolvedWaves) {
    return std::nullopt;
  }
  std::vector<int> fields;
  if (layout.hasConstraints) {
    const double* const first = &modes_(Layout::firstRow, width_);
    fields.assign(first, first + layout.numRows);
  }
  const NodeAggregates aggregates(
      layout.hasConstraints ? saddleGraphOf(rows, fields) : nodeGraphOf(rows), isActive);
  const double size = partition.sum({1.0 * aggregates.count * width_})[0];
  if (size == 0 || size > partition.numGlobalRows / Tuning::leastCoarsening) {
    return std::nullopt;
  }
  const FittedModes fitted(layout, modes_, width_, aggregates);
  Prolongator P(partition,
                smooths_ ? smoothedProlongator(rows, modes_, fitted, aggregates)
                         : tentativeProlongator(layout, fitted, aggregates),
                aggregates.count);

  modes_ = Modes("AsyncHSS::modes", P.coarseLayout().extent(), modes_.extent(1));
  for (int row = 0; row < P.coarseLayout().numRows; ++row) {
    for (int mode = 0; mode < width_; ++mode) {
      modes_(Layout::firstRow + row, mode) = fitted.coarseMode(row / width_, row % width_, mode);
    }
  }
  for (std::size_t row = 0; row < fields.size(); ++row) {
    if (const int group = aggregates.groupOf[row]; group != noGroup) {
      modes_(Layout::firstRow + group, width_) = fields[row];
    }
  }
  return Coarse{std::move(P), std::llround(size)};
}

template <class T>
void ModeCoarsening<T>::follow(const Partition<HostDevice>& partition, const Gathering& gathering) {
  const Modes spread = std::exchange(modes_, partition.vectors<double>(modes_.extent_int(1)));
  GatheredTransfer<double, HostDevice>(partition.messages, gathering, modes_.extent_int(1))
      .gather(spread, modes_);
}

template <class T>
void ModeCoarsening<T>::addFields(const HostRows<T>& rows) {
  Kokkos::resize(modes_, modes_.extent(0), width_ + 1);
  const std::vector<int> fields = saddleFieldsOf(rows);
  std::copy(fields.begin(), fields.end(), &modes_(Layout::firstRow, width_));
}

/// To the coarse level they are a Dirichlet boundary. Returns for each node whether it has others.
template <class T>
std::vector<bool> ModeCoarsening<T>::leaveOutDominantRows(const HostRows<T>& rows) {
  std::vector<bool> isActive(rows.layout.numNodes());
  for (int row = 0; row < rows.layout.numRows; ++row) {
    if (!RowSize(rows, row).isDominant()) {
      isActive[rows.layout.nodes.of(row)] = true;
      continue;
    }
    for (int mode = 0; mode < width_; ++mode) {
      modes_(Layout::firstRow + row, mode) = 0;
    }
  }
  return isActive;
}

/// From what A does to the first mode, in a sample of rows.
template <class T>
double ModeCoarsening<T>::measureWaveShift(const HostRows<T>& rows) const {
  constexpr int numSamples = 300;
  const auto mode = [&](int row) { return modes_(Layout::firstRow + row, 0); };
  std::vector<double> shifts;
  for (int k = 0; k < std::min(numSamples, rows.layout.numRows); ++k) {
    const int row = sampled(k, rows.layout.numRows);
    T product = 0;
    forEachInRow(rows, row, [&](int column, const T& value) { product += mode(column) * value; });
    if (const double shift = realPart(product / (mode(row) * entryAt(rows, row, row)));
        std::isfinite(shift)) {
      shifts.push_back(-shift);
    }
  }
  return quantile(shifts, 0.5, 0);
}

template class ModeCoarsening<double>;
template class ModeCoarsening<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
