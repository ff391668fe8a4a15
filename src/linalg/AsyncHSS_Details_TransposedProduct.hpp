// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_TRANSPOSEDPRODUCT_HPP
#define ASYNCHSS_DETAILS_TRANSPOSEDPRODUCT_HPP

#include "AsyncHSS_Details_Partition.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

#include <numeric>
#include <vector>

namespace AsyncHSS::Details {

/// The transpose of a distributed matrix without overlap, on a host. Each rank multiplies by its
/// own rows, and sends what falls on its ghosts to their owners.
template <class T, class Device>
class TransposedProduct {
 public:
  /// Of a copy of the rows, times `factor`.
  TransposedProduct(const Partition<Device>& partition, const HostRows<Double<T>>& rows,
                    double factor)
      : partition_(partition),
        starts_(rows.rowStart.data(), rows.rowStart.data() + rows.rowStart.size()) {
    for (std::size_t entry = 0; entry < rows.values.size(); ++entry) {
      positions_.push_back(rows.position(entry));
      values_.push_back(T(factor * rows.values(entry)));
    }
    // Several ranks may send to one row, so their parts land side by side.
    reversed_ = {partition.neighbors.sources, {}, partition.neighbors.level};
    for (const Neighbor<Device>& neighbor : partition.neighbors.destinations) {
      const std::vector<int> places =
          consecutive(static_cast<int>(targets_.size()), neighbor.entries.extent_int(0));
      reversed_.sources.push_back({neighbor.rank, toDevice<Device>("AsyncHSS::transpose", places)});
      targets_.insert(targets_.end(), neighbor.entries.data(),
                      neighbor.entries.data() + places.size());
    }
  }

  /// Collective. out = b - A^T x, without conjugation.
  void residual(const Vectors<T, Device>& b, const Vectors<T, Device>& x,
                const Vectors<T, Device>& out) const {
    const int numRows = partition_.layout.numRows;
    const int numVectors = x.extent_int(1);
    setToZero(out);
    copyVectors<T, Device>(b, Layout::firstRow, out, Layout::firstRow, numRows);
    for (int j = 0; j < numVectors; ++j) {
      for (int row = 0; row < numRows; ++row) {
        for (std::size_t entry = starts_[row]; entry < starts_[row + 1]; ++entry) {
          out(positions_[entry], j) -= values_[entry] * x(Layout::firstRow + row, j);
        }
      }
    }
    const Vectors<T, Device> parts("AsyncHSS::transpose", targets_.size(), numVectors);
    Transfer<T, Device>(partition_.messages, reversed_, numVectors, Stream::Copies)
        .carry(out, parts);
    for (int j = 0; j < numVectors; ++j) {
      for (std::size_t k = 0; k < targets_.size(); ++k) {
        out(targets_[k], j) += parts(k, j);
      }
    }
  }

 private:
  const Partition<Device>& partition_;
  std::vector<std::size_t> starts_;
  std::vector<int> positions_;
  std::vector<T> values_;
  Neighbors<Device> reversed_;
  std::vector<int> targets_;
};

}  // namespace AsyncHSS::Details

#endif
