// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Matching.hpp"

#include <algorithm>
#include <functional>

namespace AsyncHSS::Details {

namespace {

/// The assignment problem for the costs c_ij = -log2 |a_ij|. The duals keep c_ij - u_i - v_j at or
/// above zero, and at zero on the matched entries.
class Assignment {
 public:
  explicit Assignment(SquareMatrix<double> sizes) : costs_(std::move(sizes)) {
    forEachStoredEntry(costs_, [&](int row, int column, double& value) {
      value = -std::log2(std::isfinite(value) ? value : 0) -
              (row == column ? Tuning::bitsForDiagonal : 0);
      u_[row] = std::min(u_[row], value);
    });
    std::replace(u_.begin(), u_.end(), HUGE_VAL, 0.0);
    forEachStoredEntry(costs_, [&](int row, int column, double cost) {
      v_[column] = std::min(v_[column], cost - u_[row]);
    });
    std::replace(v_.begin(), v_.end(), HUGE_VAL, 0.0);
    for (const bool onlyDiagonal : {true, false}) {
      forEachStoredEntry(costs_, [&](int row, int column, double cost) {
        if ((row == column || !onlyDiagonal) && columnOf_[row] == none && rowOf_[column] == none &&
            cost - u_[row] - v_[column] <= 0) {
          columnOf_[rowOf_[column] = row] = column;
        }
      });
    }
    for (int row = 0; row < costs_.size(); ++row) {
      if (columnOf_[row] == none) {
        augmentFrom(row);
      }
    }
  }

  Matching result() const {
    Matching matching{rowOf_, powersOfTwo(u_), powersOfTwo(v_)};
    for (int row = 0, column = 0; row < costs_.size(); ++row) {
      if (columnOf_[row] == none) {
        for (matching.isPerfect = false; matching.rowOf[column] != none;) {
          ++column;
        }
        matching.rowOf[column] = row;
      }
    }
    return matching;
  }

 private:
  static constexpr int none = -1;

  static std::vector<double> powersOfTwo(std::vector<double> exponents) {
    // The product of two factors must not overflow.
    constexpr double most = 500;
    for (double& each : exponents) {
      each = std::ldexp(1.0, static_cast<int>(std::lrint(std::clamp(each, -most, most))));
    }
    return exponents;
  }

  /// Dijkstra's search for the nearest free column.
  void augmentFrom(int root) {
    shortest_ = HUGE_VAL;
    reachFrom(root, 0);
    while (!heap_.empty() && heap_.front().first < shortest_) {
      const auto [distance, column] = heap_.front();
      std::pop_heap(heap_.begin(), heap_.end(), std::greater<>());
      heap_.pop_back();
      if (distance == distances_[column]) {
        reachFrom(rowOf_[column], distance);
      }
    }
    heap_.clear();
    if (shortest_ < HUGE_VAL) {
      takePath(root);
    }
    // No later search can find a free column through those that this one has exhausted.
    for (const int column : std::exchange(reached_, {})) {
      distances_[column] = shortest_ < HUGE_VAL ? HUGE_VAL : -HUGE_VAL;
    }
  }

  void reachFrom(int row, double distance) {
    forEachStoredInRow(costs_, row, [&](int column, double cost) {
      const double through = distance + std::max(cost - u_[row] - v_[column], 0.0);
      if (through >= std::min(shortest_, distances_[column])) {
        return;
      }
      previous_[column] = row;
      if (rowOf_[column] == none) {
        shortest_ = through;
        end_ = column;
        return;
      }
      if (std::exchange(distances_[column], through) == HUGE_VAL) {
        reached_.push_back(column);
      }
      heap_.emplace_back(through, column);
      std::push_heap(heap_.begin(), heap_.end(), std::greater<>());
    });
  }

  void takePath(int root) {
    u_[root] += shortest_;
    for (const int column : reached_) {
      const double gain = std::max(shortest_ - distances_[column], 0.0);
      v_[column] -= gain;
      u_[rowOf_[column]] += gain;
    }
    for (int column = end_; column != none;) {
      rowOf_[column] = previous_[column];
      column = std::exchange(columnOf_[previous_[column]], column);
    }
  }

  SquareMatrix<double> costs_;
  std::vector<double> u_ = std::vector(costs_.size(), HUGE_VAL);
  std::vector<double> v_ = u_;
  std::vector<int> rowOf_ = std::vector(costs_.size(), none);
  std::vector<int> columnOf_ = rowOf_;

  /// The state of a search: for each column its distance, and the row from which it was reached.
  std::vector<double> distances_ = u_;
  std::vector<int> previous_ = rowOf_;
  std::vector<int> reached_;
  std::vector<std::pair<double, int>> heap_;
  /// The nearest free column so far, and its distance.
  int end_ = none;
  double shortest_ = HUGE_VAL;
};

}  // namespace

Matching maximumProductMatching(SquareMatrix<double> sizes) {
  return Assignment(std::move(sizes)).result();
}

}  // namespace AsyncHSS::Details
