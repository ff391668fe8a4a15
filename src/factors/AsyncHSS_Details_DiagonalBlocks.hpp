// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DIAGONALBLOCKS_HPP
#define ASYNCHSS_DETAILS_DIAGONALBLOCKS_HPP

#include "AsyncHSS_Details_Constraints.hpp"
#include "AsyncHSS_Details_LduMatrix.hpp"
#include "AsyncHSS_Details_Ordering.hpp"

#include <optional>
#include <utility>
#include <vector>

namespace AsyncHSS::Details {

/// Whether there are blocks, factors and aggregates for this scalar.
template <class T>
inline constexpr bool hasFactors = std::is_same_v<T, Single<T>> || std::is_same_v<T, Double<T>>;

/// Calls work(block) for each of so many blocks, on the host's threads.
template <class Work>
void forEachBlock(const std::string& label, std::size_t numBlocks, Work work) {
  Kokkos::parallel_for(label, Range<HostDevice>(0, static_cast<int>(numBlocks)), work);
}

/// A rank's rows as reordered diagonal blocks, one for each thread that has enough. Aggregation
/// reads them, and the factorization then uses them up. The order and the constraints are kept for
/// new values.
template <class T>
class DiagonalBlocks {
 public:
  using Blocks = std::vector<LduMatrix<T>>;

  /// \param numBlocks By default, numBlocksFor() the rows.
  explicit DiagonalBlocks(std::optional<int> numBlocks = {}) : numBlocks_(numBlocks) {}

  /// With these at hand.
  explicit DiagonalBlocks(Blocks blocks) : blocks_(std::move(blocks)) {
    for (const LduMatrix<T>& block : blocks_) {
      orders_.push_back(block.order);
    }
  }

  /// In place of the order that get() would find.
  void setOrder(const std::vector<int>& order) {
    orders_ = cutInto(numBlocks_.value_or(numBlocksFor(static_cast<int>(order.size()))), order);
  }

  /// Of the rows times `factor`. They are read only if the blocks are not at hand.
  Blocks& get(const HostRows<Double<T>>& rows, double factor) {
    if (blocks_.empty()) {
      if (orders_.empty()) {
        reorder(rows);
      }
      blocks_.resize(orders_.size());
      forEachBlock("AsyncHSS::reorder", orders_.size(), [&](int k) {
        blocks_[k] = LduMatrix<T>(rows, orders_[k], factor);
        for (std::size_t i = 0; !isConstraint_.empty() && i < orders_[k].size(); ++i) {
          blocks_[k].isConstraint.push_back(isConstraint_[orders_[k][i]]);
        }
      });
    }
    return blocks_;
  }

  Blocks take(const HostRows<Double<T>>& rows, double factor) {
    get(rows, factor);
    return std::exchange(blocks_, {});
  }

  void release() { blocks_.clear(); }

 private:
  void reorder(const HostRows<Double<T>>& rows) {
    std::vector<int> order = reverseCuthillMcKee(rows);
    if (rows.layout.hasConstraints) {
      isConstraint_ = constraintsOf(rows);
      postponeConstraints(order, rows, isConstraint_);
    }
    setOrder(order);
  }

  std::optional<int> numBlocks_;
  std::vector<std::vector<int>> orders_;
  std::vector<bool> isConstraint_;
  Blocks blocks_;
};

}  // namespace AsyncHSS::Details

#endif
