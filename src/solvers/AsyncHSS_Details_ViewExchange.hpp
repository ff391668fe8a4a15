// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_VIEWEXCHANGE_HPP
#define ASYNCHSS_DETAILS_VIEWEXCHANGE_HPP

#include "AsyncHSS_Details_CoarseSpace.hpp"
#include "AsyncHSS_Details_CompositeGrid.hpp"
#include "AsyncHSS_Details_Transfer.hpp"

#include <vector>

namespace AsyncHSS::Details {

/// Completes view vectors whose own rows are given, without waiting. The padding comes from the
/// neighbours, and the coarse rows from a reduction that carries other numbers too.
template <class T, class Device>
class ViewExchange {
 public:
  using Vector = Vectors<T, Device>;
  using Grid = CompositeGrid<Double<T>>;

  /// Makes room for two vectors at a time.
  ViewExchange(const Partition<Device>& partition, const Grid& grid, int numCompositeRows,
               int numCoarseRows)
      : grid_(grid),
        firstCoarse_(Layout::firstRow + numCompositeRows),
        numCoarse_(numCoarseRows),
        toBase_(localPartition<Device>({grid.base.size()}), grid.base, partition.layout.numRows),
        base_(toBase_.partition().template vectors<T>(1)),
        reduction_(partition.messages) {
    std::vector<MatrixEntry<float>> entries;
    int numRestricted = 0;
    for (const Aggregates& restriction : grid.restrictions) {
      for (const auto& [base, row, one] : entriesOf(restriction, grid.base.size())) {
        entries.push_back({numRestricted + row, base, one});
      }
      firstShared_ = Layout::firstRow + numRestricted;
      numRestricted += restriction.size();
    }
    fromBase_ = ListedRows<float, Device>(entries);
    restricted_ = zeros<Vector>("AsyncHSS::padding", Layout{numRestricted}.extent(), 1);
    for (int k = 0; k < 2; ++k) {
      transfers_.emplace_back(partition.messages, onDevice<Device>(grid.padding), 1,
                              Stream::Restriction);
    }
  }

  /// The exchange of the padding alone, between a finish() and the next start().
  void startPadding(const Vector& vector) { post(transfers_.front(), vector); }
  bool hasPadding() { return transfers_.front().isComplete(); }
  void finishPadding(const Vector& vector) { transfers_.front().deliver(vector); }

  /// \param numbers Summed over the ranks, but the last `numMaxima` get their maximum.
  void start(std::vector<Vector> vectors, const std::vector<double>& numbers,
             std::size_t numMaxima) {
    vectors_ = std::move(vectors);
    coarse_.assign(vectors_.size() * numCoarse_, T(0));
    for (std::size_t k = 0; k < vectors_.size(); ++k) {
      post(transfers_[k], vectors_[k]);
      if (numCoarse_ > 0) {
        startDownload<Device>(coarse_.data() + k * numCoarse_ + grid_.firstCoarseRow,
                              restricted_.data() + firstShared_, grid_.restrictions.back().size());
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
    multiply(fromBase_, 1, base_, restricted_, Result::Stored);
    transfer.post(restricted_);
  }

  const Grid& grid_;
  int firstCoarse_;
  int numCoarse_;
  /// Where the rank's share of the coarse rows starts in restricted_.
  int firstShared_ = 0;
  ConstantSpace<T, Device> toBase_;
  ListedRows<float, Device> fromBase_;
  Vector base_;
  Vector restricted_;
  std::vector<Transfer<T, Device>> transfers_;
  Reduction reduction_;
  std::vector<Vector> vectors_;
  /// The coarse rows of vectors_, on the host.
  std::vector<T> coarse_;
  std::vector<double> sums_;
};

}  // namespace AsyncHSS::Details

#endif
