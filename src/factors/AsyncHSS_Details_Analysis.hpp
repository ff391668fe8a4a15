// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ANALYSIS_HPP
#define ASYNCHSS_DETAILS_ANALYSIS_HPP

#include "AsyncHSS_Details_Constraints.hpp"
#include "AsyncHSS_Details_LduMatrix.hpp"
#include "AsyncHSS_Details_NodeGraph.hpp"
#include "AsyncHSS_Details_Ordering.hpp"

#include <functional>
#include <optional>
#include <tuple>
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

/// What aggregation and incomplete factors need to know of a rank's rows. Each part is worked out
/// on first use, so the order of the questions changes no answer. The symbolic parts last as long
/// as the pattern, and the numeric ones until forgetValues().
template <class T>
class Analysis {
 public:
  /// The rows as reordered diagonal blocks in the precision of W, one for each thread with enough.
  template <class W>
  using Blocks = std::vector<LduMatrix<W>>;

  /// \param factor On the values of the blocks. \param numBlocks By default, numBlocksFor() the
  /// rows.
  explicit Analysis(std::function<HostRows<T>()> rows, double factor = 1,
                    std::optional<int> numBlocks = {})
      : rows_(std::move(rows)), factor_(factor), numBlocks_(numBlocks) {}

  /// Symbolic. For each row, whether it is a constraint.
  const std::vector<bool>& constraints() {
    return constraints_ ? *constraints_ : constraints_.emplace(constraintsOf(rows_()));
  }

  /// Symbolic. The nodes, in reverse breadth-first order.
  const std::vector<int>& nodeOrder() {
    return nodeOrder_ ? *nodeOrder_ : nodeOrder_.emplace(reverseCuthillMcKee(nodeGraph()));
  }

  /// Numeric. The strength of the connections between nodes.
  const HostRows<double>& nodeGraph() {
    return nodeGraph_ ? *nodeGraph_ : nodeGraph_.emplace(nodeGraphOf(rows_()));
  }

  /// Numeric, in a symbolic order.
  template <class W = T>
  Blocks<W>& blocks() {
    auto& blocks = std::get<Blocks<W>>(blocks_);
    if (!blocks.empty()) {
      return blocks;
    }
    const HostRows<T> rows = rows_();
    const InPhase phase(Phase::Ordering, rows.bytes() + packedBytes<W>(rows.values.size()));
    const std::vector<bool>* const isConstraint =
        rows.layout.hasConstraints ? &constraints() : nullptr;
    if (orders_.empty()) {
      std::vector<int> order = reverseCuthillMcKee(rows);
      if (isConstraint != nullptr) {
        postponeConstraints(order, rows, *isConstraint);
      }
      orders_ = cutInto(numBlocks_.value_or(numBlocksFor(rows.layout.numRows)), order);
    }
    blocks.resize(orders_.size());
    forEachBlock("AsyncHSS::reorder", orders_.size(), [&](int k) {
      blocks[k] = LduMatrix<W>(rows, orders_[k], factor_);
      for (std::size_t i = 0; isConstraint != nullptr && i < orders_[k].size(); ++i) {
        blocks[k].isConstraint.push_back((*isConstraint)[orders_[k][i]]);
      }
    });
    return blocks;
  }

  /// For a factorization, which works in place. Whoever asks later gets new ones.
  template <class W = T>
  Blocks<W> takeBlocks() {
    return std::exchange(blocks<W>(), {});
  }

  /// For another matrix with the same rows. It takes the blocks along, as takeBlocks() does.
  Analysis handOver(std::function<HostRows<T>()> rows) {
    Analysis other(std::move(rows), factor_, numBlocks_);
    other.constraints_ = constraints_;
    other.orders_ = orders_;
    other.nodeOrder_ = nodeOrder_;
    other.blocks_ = std::exchange(blocks_, {});
    other.nodeGraph_ = nodeGraph_;
    return other;
  }

  /// Call for new values, and to free the memory after a set-up.
  void forgetValues() {
    blocks_ = {};
    nodeGraph_.reset();
  }

 private:
  std::function<HostRows<T>()> rows_;
  double factor_;
  std::optional<int> numBlocks_;

  std::optional<std::vector<bool>> constraints_;
  std::vector<std::vector<int>> orders_;
  std::optional<std::vector<int>> nodeOrder_;

  std::tuple<Blocks<Single<T>>, Blocks<T>> blocks_;
  std::optional<HostRows<double>> nodeGraph_;
};

}  // namespace AsyncHSS::Details

#endif
