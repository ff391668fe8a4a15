// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_COMPOSITEEXCHANGE_HPP
#define ASYNCHSS_DETAILS_COMPOSITEEXCHANGE_HPP

#include "AsyncHSS_Details_CompositeGrid.hpp"
#include "AsyncHSS_Details_Transfer.hpp"

#include <deque>
#include <vector>

namespace AsyncHSS::Details {

/// Sums the ranks' shares of composite vectors, in the time of one message or one reduction. Those
/// of the padded levels go straight to the ranks that need them. The whole level rides on a
/// reduction, with other numbers.
template <class T, class Device>
class CompositeExchange {
 public:
  using Vector = Vectors<T, Device>;

  CompositeExchange(const Communicator& messages, const CompositeGrid<Double<T>>& grid)
      : messages_(messages),
        neighbors_(onDevice<Device>(grid.neighbors)),
        arrivals_(grid.arrivals),
        // A pipelined method outside has its own reduction open.
        reduction_(messages, 0, 1) {
    if (grid.numPadded < grid.levels.size() && messages.size() > 1) {
      firstWhole_ = grid.levels[grid.numPadded].firstInVector;
      numWhole_ = grid.levels[grid.numPadded].rows.layout.numRows;
    }
  }

  /// Collective. Writes the sums into the vectors, and returns those of the numbers.
  /// \param vectors Of one width. \param numMaxima So many last numbers get their maximum instead.
  std::vector<double> sum(const std::vector<Vector>& vectors, const std::vector<double>& numbers,
                          std::size_t numMaxima) {
    makeRoom(vectors);
    for (std::size_t k = 0; k < vectors.size(); ++k) {
      transfers_[k].post(vectors[k]);
    }
    forEachWholeLevel(vectors,
                      [&](T* there, T* here) { startDownload<Device>(here, there, numWhole_); });
    std::vector<double> sums(asReals(whole_.data()), asReals(whole_.data() + whole_.size()));
    sums.insert(sums.end(), numbers.begin(), numbers.end());
    if (!sums.empty()) {
      reduction_.start(sums, numMaxima);
      reduction_.wait();
    }
    for (std::size_t k = 0; k < vectors.size(); ++k) {
      transfers_[k].waitUntilComplete();
      transfers_[k].deliver(arrived_);
      multiply(arrivals_, 1, arrived_, vectors[k], Result::Added);
    }
    const auto firstNumber = sums.begin() + whole_.size() * partsOf<T>;
    std::copy(sums.begin(), firstNumber, asReals(whole_.data()));
    forEachWholeLevel(vectors,
                      [&](T* there, T* here) { startUpload<Device>(there, here, numWhole_); });
    return {firstNumber, sums.end()};
  }

 private:
  void makeRoom(const std::vector<Vector>& vectors) {
    const int width = vectors.front().extent_int(1);
    if (arrived_.extent_int(1) != width) {
      arrived_ = zeros<Vector>("AsyncHSS::padding", arrivals_.columns.size(), width);
      transfers_.clear();
    }
    while (transfers_.size() < vectors.size()) {
      transfers_.emplace_back(messages_, neighbors_, width, Stream::Restriction);
    }
    whole_.resize(vectors.size() * width * numWhole_);
  }

  /// Calls copy(there, here) with the level in each column and its place in whole_, and waits for
  /// the copies.
  template <class Copy>
  void forEachWholeLevel(const std::vector<Vector>& vectors, Copy copy) {
    if (numWhole_ == 0) {
      return;
    }
    T* here = whole_.data();
    for (const Vector& vector : vectors) {
      for (int j = 0; j < vector.extent_int(1); ++j, here += numWhole_) {
        copy(columnData(vector, j) + firstWhole_, here);
      }
    }
    waitForDevice<Device>();
  }

  const Communicator& messages_;
  Neighbors<Device> neighbors_;
  ListedRows<float, Device> arrivals_;
  int firstWhole_ = 0;
  int numWhole_ = 0;
  Reduction reduction_;
  std::deque<Transfer<T, Device>> transfers_;
  Vector arrived_;
  /// The whole levels of the vectors, on the host.
  std::vector<T> whole_;
};

}  // namespace AsyncHSS::Details

#endif
