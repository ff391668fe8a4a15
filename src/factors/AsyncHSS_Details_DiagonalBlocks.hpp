// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DIAGONALBLOCKS_HPP
#define ASYNCHSS_DETAILS_DIAGONALBLOCKS_HPP

#include "AsyncHSS_Details_Constraints.hpp"
#include "AsyncHSS_Details_LduMatrix.hpp"
#include "AsyncHSS_Details_Ordering.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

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

/// A rank's rows as one reordered diagonal block for each thread. Aggregation reads them, and the
/// factorization then uses them up. The order and the constraints are kept for new values.
template <class T>
class DiagonalBlocks {
 public:
  using Blocks = std::vector<LduMatrix<T>>;

  explicit DiagonalBlocks(int numBlocks = numHostThreads()) : orders_(numBlocks) {}

  /// Without reordering. That is quicker, and good enough where no factors follow.
  static Blocks inGivenOrder(const HostRows<Double<T>>& rows, double factor,
                             int count = numHostThreads()) {
    Blocks blocks(count);
    forEachBlock("AsyncHSS::split", count, [&](int k) {
      const int first = shareOf(rows.layout.numRows, k, count);
      blocks[k] = LduMatrix<T>(
          rows, consecutive(first, shareOf(rows.layout.numRows, k + 1, count) - first), factor);
    });
    return blocks;
  }

  /// Of the rows times `factor`. They are read only if the blocks are not at hand.
  const Blocks& get(const HostRows<Double<T>>& rows, double factor) {
    if (blocks_.empty()) {
      const int count = static_cast<int>(orders_.size());
      blocks_.resize(count);
      if (rows.layout.hasConstraints && isConstraint_.empty()) {
        isConstraint_ = constraintsOf(rows);
      }
      forEachBlock("AsyncHSS::reorder", count, [&](int k) {
        if (orders_[k].empty()) {
          orders_[k] = reverseCuthillMcKee(rows, shareOf(rows.layout.numRows, k, count),
                                           shareOf(rows.layout.numRows, k + 1, count));
          if (rows.layout.hasConstraints) {
            postponeConstraints(orders_[k], rows, isConstraint_);
          }
        }
        blocks_[k] = LduMatrix<T>(rows, orders_[k], factor);
        for (std::size_t i = 0; rows.layout.hasConstraints && i < orders_[k].size(); ++i) {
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
  std::vector<std::vector<int>> orders_;
  std::vector<bool> isConstraint_;
  Blocks blocks_;
};

}  // namespace AsyncHSS::Details

#endif
