// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SEARCHSPACE_HPP
#define ASYNCHSS_DETAILS_SEARCHSPACE_HPP

#include "AsyncHSS_Details_Combinations.hpp"

#include <deque>
#include <numeric>
#include <vector>

namespace AsyncHSS::Details {

/// The latest directions z and their images w = -Az, for steps of least residual as in GCR. The
/// directions may come from anywhere, and the residual may be replaced at any time. They are not
/// orthogonalized: the images' inner products do that job in a few numbers.
template <class T, class Device>
class SearchSpace {
 public:
  using Vector = Vectors<T, Device>;

  /// The rows of the directions are the first of the images, and only those count for products.
  SearchSpace(int capacity, const Layout& ofDirections, const Layout& ofImages)
      : capacity_(capacity), ofDirections_(ofDirections), ofImages_(ofImages) {}

  int size() const { return static_cast<int>(gram_.size()); }
  const Vector* directions() const { return directions_.data(); }
  const Vector* images() const { return images_.data(); }

  void clear() { gram_.clear(); }

  /// Adds a direction and its image for the caller to fill, in place of the oldest if need be.
  std::pair<Vector, Vector> extend() {
    if (size() == capacity_) {
      std::rotate(directions_.begin(), directions_.begin() + 1, directions_.end());
      std::rotate(images_.begin(), images_.begin() + 1, images_.end());
      gram_.pop_front();
      for (Coefficients& row : gram_) {
        row.erase(row.begin());
      }
    } else if (gram_.size() == directions_.size()) {
      directions_.push_back(zeros<Vector>("AsyncHSS::basis", ofDirections_.extent(), 1));
      images_.push_back(zeros<Vector>("AsyncHSS::basis", ofImages_.extent(), 1));
    }
    gram_.emplace_back();
    return {directions_[size() - 1], images_[size() - 1]};
  }

  /// This rank's part of w^H v for each image w, as innerProducts() gives it.
  std::vector<double> productsWith(const Vector& v) const {
    return innerProducts(images(), size(), v, ofDirections_.numRows);
  }

  /// \param products Each image times the newest. Any that is not finite clears the space.
  void noteNewest(const double* products) {
    gram_.back() = complexFrom(products);
    if (!std::isfinite(std::accumulate(products, products + 2 * gram_.size(), 0.0))) {
      clear();
    }
  }

  /// The y that makes |r - W y| least, and what that takes from the square of |r|.
  /// \param products The images' inner products with r.
  std::pair<Coefficients, double> leastSquares(const double* products) const {
    // Cholesky from the newest image back, so that it is old ones that drop out as dependent.
    const int count = size();
    std::vector<Coefficients> factor(count, Coefficients(count));
    Coefficients y = complexFrom(products);
    double gain = 0;
    for (int j = count - 1; j >= 0; --j) {
      for (int i = j; i >= 0; --i) {
        factor[j][i] = gram_[j][i];
        for (int k = j + 1; k < count; ++k) {
          factor[j][i] -= factor[k][i] * std::conj(factor[k][j]);
        }
      }
      const double pivot = factor[j][j].real();
      const double inverse = pivot > independent * gram_[j][j].real() && std::isnormal(pivot)
                                 ? 1 / std::sqrt(pivot)
                                 : 0;
      y[j] *= inverse;
      for (int i = 0; i < j; ++i) {
        y[i] -= (factor[j][i] *= inverse) * y[j];
      }
      factor[j][j] = pivot * inverse;
      gain += std::norm(y[j]);
    }
    for (int j = 0; j < count; ++j) {
      for (int i = 0; i < j; ++i) {
        y[j] -= std::conj(factor[j][i]) * y[i];
      }
      y[j] = factor[j][j] == 0.0 ? 0 : y[j] / factor[j][j];
    }
    return {y, gain};
  }

  /// A correction may raise the residual though it lowers the error, by jumps between aggregates or
  /// between ranks. The least residual then leaves it out, and the next would be the same. So if y
  /// takes less of the newest than `least`, it becomes the best of those that take it whole.
  void avoidStagnation(Coefficients& y, double least) const {
    if (y.empty() || std::abs(y.back()) >= least) {
      return;
    }
    std::vector<double> unit(2 * gram_.size());
    unit[unit.size() - 2] = 1;
    const Coefficients column = leastSquares(unit.data()).first;
    const auto factor = column.back() == 0.0 ? 0 : (-1.0 - y.back()) / column.back();
    for (std::size_t k = 0; k < y.size(); ++k) {
      y[k] += factor * column[k];
    }
  }

  /// r -= W y
  void subtractImages(const Coefficients& y, const Vector& r) const {
    combine(images(), y, ofImages_.numRows, addTo(r.data(), -1));
  }

 private:
  /// The share of an image's square that must be new, for rounding not to swamp it.
  static constexpr double independent = isSinglePrecision<T> ? 1e-5 : 1e-12;

  Coefficients complexFrom(const double* parts) const {
    Coefficients numbers;
    for (std::size_t k = 0; k < gram_.size(); ++k) {
      numbers.emplace_back(parts[2 * k], parts[2 * k + 1]);
    }
    return numbers;
  }

  int capacity_;
  Layout ofDirections_;
  Layout ofImages_;
  /// The directions and their images, the oldest first. Any beyond size() are spare.
  std::vector<Vector> directions_;
  std::vector<Vector> images_;
  /// gram_[j][i] is w_i^H w_j, for i up to j.
  std::deque<Coefficients> gram_;
};

}  // namespace AsyncHSS::Details

#endif
