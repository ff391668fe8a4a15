// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_VIEWEXCHANGE_HPP
#define ASYNCHSS_DETAILS_VIEWEXCHANGE_HPP

#include "AsyncHSS_Details_CoarseSpace.hpp"
#include "AsyncHSS_Details_CompositeGrid.hpp"
#include "AsyncHSS_Details_Transfer.hpp"

#include <vector>

namespace AsyncHSS::Details {

/// Completes view vectors whose own rows are given, without waiting: the neighbours' cells get
/// their sums from there, and the coarse rows from a reduction that carries other numbers too.
template <class T, class Device>
class ViewExchange {
 public:
  using Vector = Vectors<T, Device>;
  using Grid = CompositeGrid<Double<T>>;

  /// For up to two vectors at a time.
  ViewExchange(const Partition<Device>& partition, const Grid& grid, int numCompositeRows,
               int numCoarseRows)
      : grid_(grid),
        firstCoarse_(Layout::firstRow + numCompositeRows),
        numCoarse_(numCoarseRows),
        toBase_(localPartition<Device>({grid.base.size()}), grid.base, partition.layout.numRows),
        base_(toBase_.partition().template vectors<T>(1)),
        reduction_(partition.messages) {
    std::vector<MatrixEntry<float>> entries;
    int numCells = 0;
    for (const Aggregates& picture : grid.pictures) {
      for (const auto& [base, cell, one] : entriesOf(picture, grid.base.size())) {
        entries.push_back({numCells + cell, base, one});
      }
      firstShared_ = Layout::firstRow + numCells;
      numCells += picture.size();
    }
    toPictures_ = ListedRows<float, Device>(entries);
    pictures_ = zeros<Vector>("AsyncHSS::cells", Layout{numCells}.extent(), 1);
    for (int k = 0; k < 2; ++k) {
      transfers_.emplace_back(partition.messages, onDevice<Device>(grid.cells), 1,
                              Stream::Restriction);
    }
  }

  /// For the cells alone, between a finish() and the next start().
  void startCells(const Vector& vector) { post(transfers_.front(), vector); }
  bool hasCells() { return transfers_.front().isComplete(); }
  void finishCells(const Vector& vector) { transfers_.front().deliver(vector); }

  /// \param numbers To be summed over the ranks, but for the maxima of the last.
  void start(std::vector<Vector> vectors, const std::vector<double>& numbers,
             std::size_t numMaxima) {
    vectors_ = std::move(vectors);
    coarse_.assign(vectors_.size() * numCoarse_, T(0));
    for (std::size_t k = 0; k < vectors_.size(); ++k) {
      post(transfers_[k], vectors_[k]);
      if (numCoarse_ > 0) {
        startDownload<Device>(coarse_.data() + k * numCoarse_ + grid_.firstCoarseRow,
                              pictures_.data() + firstShared_, grid_.pictures.back().size());
        waitForDevice<Device>();
      }
    }
    sums_.assign(asReals(coarse_.data()), asReals(coarse_.data() + coarse_.size()));
    sums_.insert(sums_.end(), numbers.begin(), numbers.end());
    reduction_.start(sums_, numMaxima);
  }

  bool isComplete() {
    bool isComplete = reduction_.isComplete();
    for (auto& transfer : transfers_) {
      isComplete &= transfer.isComplete();
    }
    return isComplete;
  }

  /// Writes the vectors, and returns the numbers.
  std::vector<double> finish() {
    const auto numbers = sums_.begin() + coarse_.size() * partsOf<T>;
    std::copy(sums_.begin(), numbers, asReals(coarse_.data()));
    for (std::size_t k = 0; k < vectors_.size(); ++k) {
      transfers_[k].deliver(vectors_[k]);
      startUpload<Device>(vectors_[k].data() + firstCoarse_, coarse_.data() + k * numCoarse_,
                          numCoarse_);
    }
    if (numCoarse_ > 0) {
      waitForDevice<Device>();
    }
    return {numbers, sums_.end()};
  }

 private:
  void post(Transfer<T, Device>& transfer, const Vector& vector) {
    toBase_.restrictTo(base_, vector);
    multiply(toPictures_, 1, base_, pictures_, Result::Stored);
    transfer.post(pictures_);
  }

  const Grid& grid_;
  int firstCoarse_;
  int numCoarse_;
  /// Of the last picture, which is the rank's share of the coarse rows.
  int firstShared_ = 0;
  ConstantSpace<T, Device> toBase_;
  ListedRows<float, Device> toPictures_;
  Vector base_;
  Vector pictures_;
  std::vector<Transfer<T, Device>> transfers_;
  Reduction reduction_;
  std::vector<Vector> vectors_;
  /// Their coarse rows, on the host.
  std::vector<T> coarse_;
  std::vector<double> sums_;
};

}  // namespace AsyncHSS::Details

#endif
