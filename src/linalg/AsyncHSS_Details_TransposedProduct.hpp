// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_TRANSPOSEDPRODUCT_HPP
#define ASYNCHSS_DETAILS_TRANSPOSEDPRODUCT_HPP

#include "AsyncHSS_Details_ListedRows.hpp"
#include "AsyncHSS_Details_Partition.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

#include <numeric>
#include <vector>

namespace AsyncHSS::Details {

/// The entries times `factor`, by their positions.
template <class T>
std::vector<MatrixEntry<T>> entriesOf(const HostRows<Double<T>>& rows, double factor) {
  std::vector<MatrixEntry<T>> entries;
  entries.reserve(rows.values.size());
  for (int row = 0; row < rows.layout.numRows; ++row) {
    for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
      entries.push_back(
          {Layout::firstRow + row, rows.position(entry), T(factor * rows.values(entry))});
    }
  }
  return entries;
}

/// The transpose of a distributed matrix of any shape, without overlap. Each rank multiplies by its
/// own rows, and sends what falls on its ghosts to their owners.
template <class T, class Device>
class TransposedProduct {
 public:
  /// Keeps a copy of the rows, times `factor`. \param partition That of their columns.
  TransposedProduct(const Partition<Device>& partition, const HostRows<Double<T>>& rows,
                    double factor)
      : partition_(partition) {
    transpose_ = ListedRows<T, Device>(transposed(entriesOf<T>(rows, factor)));
    // Several ranks may send to one row, so their parts land side by side.
    reversed_ = {partition.neighbors.sources, {}, partition.neighbors.level};
    std::vector<MatrixEntry<float>> targets;
    for (const Neighbor<Device>& neighbor : partition.neighbors.destinations) {
      const auto sent = onHost(neighbor.entries);
      const std::vector<int> places =
          consecutive(static_cast<int>(targets.size()), sent.extent_int(0));
      reversed_.sources.push_back({neighbor.rank, toDevice<Device>("AsyncHSS::transpose", places)});
      for (std::size_t k = 0; k < places.size(); ++k) {
        targets.push_back({sent(k), places[k], 1});
      }
    }
    sumOfParts_ = ListedRows<float, Device>(targets);
  }

  /// Collective. out = b - A^T x, without conjugation.
  void residual(const Vectors<T, Device>& b, const Vectors<T, Device>& x,
                const Vectors<T, Device>& out) const {
    setToZero(out);
    copyVectors<T, Device>(b, Layout::firstRow, out, Layout::firstRow, partition_.layout.numRows);
    addProduct(-1, x, out);
  }

  /// Collective. out += factor A^T x. The ghosts of `out` must be zero, and are spoilt.
  void addProduct(RealOf<T> factor, const Vectors<T, Device>& x,
                  const Vectors<T, Device>& out) const {
    const int numVectors = x.extent_int(1);
    multiply(transpose_, factor, x, out, Result::Added);
    const Vectors<T, Device> parts("AsyncHSS::transpose", sumOfParts_.columns.size(), numVectors);
    Transfer<T, Device>(partition_.messages, reversed_, numVectors, Stream::Copies)
        .carry(out, parts);
    multiply(sumOfParts_, 1, parts, out, Result::Added);
  }

 private:
  const Partition<Device>& partition_;
  ListedRows<T, Device> transpose_;
  Neighbors<Device> reversed_;
  ListedRows<float, Device> sumOfParts_;
};

}  // namespace AsyncHSS::Details

#endif
