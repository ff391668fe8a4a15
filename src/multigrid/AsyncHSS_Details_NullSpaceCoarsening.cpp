// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_NullSpaceCoarsening.hpp"

#include "AsyncHSS_Details_FindNodes.hpp"
#include "AsyncHSS_Details_FitNullSpace.hpp"
#include "AsyncHSS_Details_GhostImport.hpp"

namespace AsyncHSS::Details {

template <class T>
auto NullSpaceCoarsening<T>::coarsen(const Partition<HostDevice>& partition,
                                     const HostRows<T>& rows, Analysis<T>& analysis,
                                     const Agglomeration* agglomeration) -> std::optional<Coarse> {
  const Layout& layout = rows.layout;
  if (agglomeration != nullptr) {
    follow(partition, *agglomeration);
  }
  if (layout.hasConstraints && nullSpace_.extent_int(1) == width_) {
    addFields(saddleFieldsOf(rows, analysis.constraints()));
  }
  const std::vector<bool> isActive = leaveOutDominantRows(rows);
  if (smooths_) {
    GhostImport<double, HostDevice>(partition).update(nullSpace_);
  }
  if (hasWaves_ &&
      (waveShift_ = partition.largest({measureWaveShift(rows)})[0]) > Tuning::resolvedWaves) {
    return std::nullopt;
  }
  std::vector<int> fields;
  if (layout.hasConstraints) {
    const double* const first = &nullSpace_(Layout::firstRow, width_);
    fields.assign(first, first + layout.numRows);
  }
  const auto graph = layout.hasConstraints ? saddleGraphOf(rows, fields) : analysis.nodeGraph();
  const NodeAggregates aggregates(
      {graph, isActive, threshold_},
      layout.hasConstraints ? reverseCuthillMcKee(graph) : analysis.nodeOrder(), isActive);
  const double size = partition.sum({1.0 * aggregates.count * width_})[0];
  if (size == 0 || size > partition.numGlobalRows / Tuning::leastCoarsening) {
    return std::nullopt;
  }
  const FittedNullSpace fitted(layout, nullSpace_, width_, aggregates);
  Prolongator P(partition,
                smooths_ ? smoothedProlongator(rows, nullSpace_, fitted, aggregates)
                         : tentativeProlongator(layout, fitted, aggregates),
                aggregates.count);

  nullSpace_ =
      NearNullSpace("AsyncHSS::nullSpace", P.coarseLayout().extent(), nullSpace_.extent(1));
  for (int row = 0; row < P.coarseLayout().numRows; ++row) {
    for (int vector = 0; vector < width_; ++vector) {
      nullSpace_(Layout::firstRow + row, vector) =
          fitted.coarseVector(row / width_, row % width_, vector);
    }
  }
  for (std::size_t row = 0; row < fields.size(); ++row) {
    if (const int group = aggregates.groupOf[row]; group != noGroup) {
      nullSpace_(Layout::firstRow + group, width_) = fields[row];
    }
  }
  return Coarse{std::move(P), std::llround(size)};
}

template <class T>
void NullSpaceCoarsening<T>::follow(const Partition<HostDevice>& partition,
                                    const Agglomeration& agglomeration) {
  const NearNullSpace spread =
      std::exchange(nullSpace_, partition.vectors<double>(nullSpace_.extent_int(1)));
  AgglomeratedTransfer<double, HostDevice>(partition.messages, agglomeration,
                                           nullSpace_.extent_int(1))
      .gather(spread, nullSpace_);
}

template <class T>
void NullSpaceCoarsening<T>::addFields(const std::vector<int>& fields) {
  Kokkos::resize(nullSpace_, nullSpace_.extent(0), width_ + 1);
  std::copy(fields.begin(), fields.end(), &nullSpace_(Layout::firstRow, width_));
}

/// To the coarse level, dominant rows are a Dirichlet boundary. Returns for each node whether it
/// has others.
template <class T>
std::vector<bool> NullSpaceCoarsening<T>::leaveOutDominantRows(const HostRows<T>& rows) {
  std::vector<bool> isActive(rows.layout.numNodes());
  for (int row = 0; row < rows.layout.numRows; ++row) {
    if (!RowSize(rows, row).isDominant()) {
      isActive[rows.layout.nodes.of(row)] = true;
      continue;
    }
    for (int vector = 0; vector < width_; ++vector) {
      nullSpace_(Layout::firstRow + row, vector) = 0;
    }
  }
  return isActive;
}

/// The shift follows from what A does to the first vector, in a sample of rows.
template <class T>
double NullSpaceCoarsening<T>::measureWaveShift(const HostRows<T>& rows) const {
  constexpr int numSamples = 300;
  const auto vector = [&](int row) { return nullSpace_(Layout::firstRow + row, 0); };
  std::vector<double> shifts;
  for (int k = 0; k < std::min(numSamples, rows.layout.numRows); ++k) {
    const int row = sampled(k, rows.layout.numRows);
    T product = 0;
    forEachInRow(rows, row, [&](int column, const T& value) { product += vector(column) * value; });
    if (const double shift = realPart(product / (vector(row) * entryAt(rows, row, row)));
        std::isfinite(shift)) {
      shifts.push_back(-shift);
    }
  }
  return quantile(shifts, 0.5, 0);
}

template class NullSpaceCoarsening<double>;
template class NullSpaceCoarsening<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
