// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MULTICOLORFACTORS_HPP
#define ASYNCHSS_DETAILS_MULTICOLORFACTORS_HPP

#include "AsyncHSS_Details_Connections.hpp"
#include "AsyncHSS_Details_DeviceFactors.hpp"
#include "AsyncHSS_Details_SellRows.hpp"

#include <optional>

/// \file
/// Symmetric Gauss-Seidel in the order of a few colours, made and used on any execution space.

namespace AsyncHSS::Details {

/// Gives each row the colour to which it is least connected. A few neighbours share one, so the
/// number of colours is fixed. The rows choose in random batches, and see only the earlier ones.
template <class T, class Device>
Labels<Device> colorsOf(const Connections<T, Device>& graph) {
  static const std::string label = "AsyncHSS::color";
  constexpr std::uint64_t numBatches = 16;
  auto colors = uninitialized<Labels<Device>>(label, graph.diagonal.size());
  for (std::uint64_t batch = 0; batch < numBatches; ++batch) {
    Kokkos::parallel_for(
        label, Range<Device>(0, colors.extent_int(0)), KOKKOS_LAMBDA(int row) {
          if (scramble(row + 1) % numBatches != batch) {
            return;
          }
          RealOf<T> weights[Tuning::numColors] = {};
          graph.forEachNeighbor(row, [&](std::size_t entry, int other) {
            if (scramble(other + 1) % numBatches < batch) {
              weights[colors(other)] +=
                  magnitude(graph.A.values(entry)) + magnitude(graph.of(row, entry).backward);
            }
          });
          std::uint8_t best = 0;
          for (int color = 1; color < Tuning::numColors; ++color) {
            best = weights[color] < weights[best] ? color : best;
          }
          colors(row) = best;
        });
  }
  return colors;
}

enum class Triangular : std::uint8_t { Lower, Upper, Neither };

/// The block as D (I + L + U), for the rows in the order of their colours.
template <class T, class Device>
struct ColoredEntries {
  Array<T, Device> inversePivots;
  /// For each entry of the rows, its value in L or U, and its Triangular.
  Array<Single<T>, Device> values;
  Labels<Device> triangles;
};

/// Upwinds as IncompleteLu does. An entry within a colour is in neither triangle, and half its size
/// goes to the diagonal, which keeps the sweeps stable for a definite matrix.
template <class T, class Device>
ColoredEntries<T, Device> coloredEntriesOf(const Connections<Double<T>, Device>& graph,
                                           const Labels<Device>& colors, double factor) {
  const char* const label = "AsyncHSS::multicolor";
  ColoredEntries<T, Device> made{
      uninitializedArray<T, Device>(label, colors.size()),
      uninitializedArray<Single<T>, Device>(label, graph.A.values.size()),
      uninitialized<Labels<Device>>(label, graph.A.values.size())};
  Kokkos::parallel_for(
      label, Range<Device>(0, colors.extent_int(0)), KOKKOS_LAMBDA(int row) {
        double sum = 0;
        for (auto entry = graph.A.rowStart(row); entry < graph.A.rowStart(row + 1); ++entry) {
          sum += magnitude(graph.A.values(entry));
          made.triangles(entry) = static_cast<std::uint8_t>(Triangular::Neither);
        }
        // Over the row's sum, the entries are in the range of single precision.
        sum = sum > 0 ? sum : 1 / factor;
        const Double<T> phase = phaseOf(graph.diagonal(row));
        Double<T> pivot = graph.diagonal(row);
        graph.forEachNeighbor(row, [&](std::size_t entry, int other) {
          const double added = graph.of(row, entry).upwinding();
          const Double<T> value = graph.A.values(entry) - added * phase;
          pivot += (added + (colors(other) == colors(row) ? modulus(value) / 2 : 0)) * phase;
          made.values(entry) = Single<T>(value / sum);
          if (colors(other) != colors(row)) {
            made.triangles(entry) = static_cast<std::uint8_t>(
                colors(other) < colors(row) ? Triangular::Lower : Triangular::Upper);
          }
        });
        pivot = pivot == Double<T>(0) ? Double<T>(sum) : pivot;
        made.inversePivots(row) = T(1.0 / (factor * pivot));
        graph.forEachNeighbor(row, [&](std::size_t entry, int /*other*/) {
          made.values(entry) *= Single<T>(sum / pivot);
        });
      });
  return made;
}

/// y = pivots r - A y in the listed rows from `first` to `end`, which do not read each other.
/// Without pivots, y -= A y.
template <class T, class Device>
void substituteColor(const SellRows<Single<T>, Device>& A, int first, int end, const T* pivots,
                     RealOf<T> length, const T* r, T* y) {
  static const std::string label = "AsyncHSS::substituteColor";
  multiplyLongRows(A, first, end, y);
  Kokkos::parallel_for(
      label, A.rangeOf(first, end), KOKKOS_LAMBDA(int k) {
        if (k >= first) {
          const int row = A.rows(k);
          const int i = Layout::firstRow + row;
          y[i] =
              (pivots != nullptr ? length * (pivots[row] * r[i]) : y[i]) - A.preparedProduct(k, y);
        }
      });
}

/// M = D (I + L) (I + U) for a rank's block. A solve takes one launch for each colour, in each of
/// the two directions.
template <class T, class Device>
class MulticolorFactors {
 public:
  /// Those of the rows times `factor`. Later rows must have the same pattern, and keep the colours.
  void factorize(const LocalRows<Double<T>, Device>& rows, double factor) {
    const auto graph = connectionsOf(rows);
    if (order_.starts.size() == 1) {
      colors_ = colorsOf(graph);
      order_ = groupedBy(colors_, Tuning::numColors);
    }
    layout_ = rows.layout;
    lower_ = upper_ = {};
    transposed_.reset();
    const auto made = coloredEntriesOf<T>(graph, colors_, factor);
    inversePivots_ = made.inversePivots;
    const LocalRows<Single<T>, Device> scaled{layout_, rows.rowStart, rows.columns, made.values,
                                              rows.positions};
    const auto triangle = [&](Triangular which) {
      return sellRowsOf<Single<T>>(scaled, order_.indices, 1,
                                   {made.triangles, static_cast<int>(which)});
    };
    lower_ = triangle(Triangular::Lower);
    upper_ = triangle(Triangular::Upper);
  }

  /// out = length M^-1 r, where out may be r.
  void solve(const Vectors<const T, Device>& r, const Vectors<T, Device>& out, RealOf<T> length) {
    const std::vector<int>& starts = order_.starts;
    for (int j = 0; j < r.extent_int(1); ++j) {
      for (int color = 0; color < Tuning::numColors; ++color) {
        substituteColor<T>(lower_, starts[color], starts[color + 1], inversePivots_.data(), length,
                           columnData(r, j), columnData(out, j));
      }
      for (int color = Tuning::numColors - 2; color >= 0; --color) {
        substituteColor<T>(upper_, starts[color], starts[color + 1], nullptr, 1, nullptr,
                           columnData(out, j));
      }
    }
  }

  /// The same with M^T, whose triangles the host makes on first use.
  void solveTransposed(const Vectors<const T, Device>& r, const Vectors<T, Device>& out,
                       RealOf<T> length) {
    if (!transposed_) {
      transposed_.emplace(layout_, [this] { return entries(); });
    }
    transposed_->solveTransposed(r, out, length);
  }

  FactorEntries<T> entries() const {
    FactorEntries<T> all{{}, entriesOf(lower_), entriesOf(upper_)};
    std::reverse(all.upper.begin(), all.upper.end());
    const auto pivots = onHost(inversePivots_);
    for (int row = 0; row < layout_.numRows; ++row) {
      all.inversePivots.push_back({Layout::firstRow + row, Layout::firstRow + row, pivots(row)});
    }
    return all;
  }

 private:
  using Triangle = SellRows<Single<T>, Device>;

  static std::vector<MatrixEntry<Single<T>>> entriesOf(const Triangle& A) {
    const SellRows<Single<T>, HostDevice> host{
        onHost(A.rows),    onHost(A.lengths), A.numSlices, onHost(A.starts),
        onHost(A.columns), onHost(A.values),  {},          {}};
    std::vector<MatrixEntry<Single<T>>> entries;
    for (int k = 0; k < host.rows.extent_int(0); ++k) {
      auto [entry, length, stride] = host.spanOf(k);
      for (; length > 0; --length, entry += stride) {
        entries.push_back(
            {Layout::firstRow + host.rows(k), host.columns(entry), host.values(entry)});
      }
    }
    return entries;
  }

  Layout layout_;
  Labels<Device> colors_;
  Groups<Device> order_;
  Array<T, Device> inversePivots_;
  Triangle lower_;
  Triangle upper_;
  std::optional<DeviceFactors<T, Device>> transposed_;
};

}  // namespace AsyncHSS::Details

#endif
