// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_RESIDUALSUMS_HPP
#define ASYNCHSS_DETAILS_RESIDUALSUMS_HPP

#include "AsyncHSS_Details_Views.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <vector>

namespace AsyncHSS::Details {

/// Interior rows read no ghosts, so they can be swept while the ghosts travel.
enum class Rows { Interior, Boundary };

/// For each column, the sum of |scale * r|^2. Scaling first keeps the squares within range. A
/// device keeps its sums until someone asks, so that no sweep waits for one.
class ResidualSums {
 public:
  explicit ResidualSums(int numVectors) : scales(numVectors), squares_(numVectors) {}

  /// Only for sums that are never formed, since the device's slots keep their size.
  void resize(int numVectors) {
    scales.resize(numVectors);
    squares_.resize(numVectors);
  }

  bool areWanted() const {
    return std::any_of(scales.begin(), scales.end(), [](double scale) { return scale != 0; });
  }

  void clear() {
    std::fill(squares_.begin(), squares_.end(), 0.0);
    isPending_ = {};
  }

  void add(int column, double squares) { squares_[column] += squares; }

  /// Where in the device's memory a sweep of these rows is to leave the sum of each column.
  template <class Device>
  double* slotsFor(Rows rows) {
    if (!download_) {
      const auto slots = zeros<Array<double, Device>>("AsyncHSS::sums", 2 * scales.size());
      slots_ = slots.data();
      downloaded_.resize(slots.size());
      download_ = [slots](double* to) {
        startDownload<Device>(to, slots.data(), slots.size());
        waitForDevice<Device>();
      };
    }
    const auto part = static_cast<std::size_t>(rows);
    if (isPending_[part]) {
      squares();
    }
    isPending_[part] = true;
    return slots_ + part * scales.size();
  }

  /// Whether squares() would not have to wait.
  bool areAtHand() const { return !isPending_[0] && !isPending_[1]; }

  const std::vector<double>& squares() const {
    if (!areAtHand()) {
      download_(downloaded_.data());
      for (std::size_t k = 0; k < downloaded_.size(); ++k) {
        squares_[k % scales.size()] += isPending_[k / scales.size()] ? downloaded_[k] : 0;
      }
      isPending_ = {};
    }
    return squares_;
  }

  /// The scale of each column; all zero if the sums are not wanted.
  std::vector<double> scales;

 private:
  mutable std::vector<double> squares_;
  double* slots_ = nullptr;
  /// Copies the slots to the host, and owns them.
  std::function<void(double*)> download_;
  mutable std::vector<double> downloaded_;
  mutable std::array<bool, 2> isPending_ = {};
};

}  // namespace AsyncHSS::Details

#endif
