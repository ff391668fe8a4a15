// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_THRESHOLDSPLITTING_HPP
#define ASYNCHSS_DETAILS_THRESHOLDSPLITTING_HPP

#include "AsyncHSS_Details_ExactSplittings.hpp"
#include "AsyncHSS_Details_OverlappingBlock.hpp"
#include "AsyncHSS_Details_ThresholdIlu.hpp"

namespace AsyncHSS::Details {

/// Threshold factors of the blocks of some ranks, with or without overlap. It is collective unless
/// each rank has its own rows alone.
template <class T>
class ThresholdSchwarz {
 public:
  ThresholdSchwarz(const Partition<HostDevice>& partition, SplittingOptions options)
      : options_(std::move(options)), holders_(partition, options_.numRanks) {}

  void factorize(const HostRows<T>& own, const Deadline& deadline) {
    factors_.reset();
    HostRows<T> rows = holders_.rowsOf(own);
    if (const Partition<HostDevice> partition = holders_.partition();
        options_.factorOverlap > 0 && partition.messages.size() > 1) {
      const OverlappingBlock<T> block = overlappingBlock(partition, rows, options_.factorOverlap);
      schwarz_.emplace(partition.messages, block, rows.layout.numRows);
      rows = block.rows;
    }
    factors_.emplace(nonzerosOf(rows),
                     ThresholdOptions{options_.dropTolerance, options_.fillFactor, deadline});
  }

  /// In place. There is a transpose only without overlap.
  void solve(const Vectors<T, HostDevice>& x, bool isTransposed) {
    const auto solveBlock = [&](const Vectors<T, HostDevice>& block) {
      for (int j = 0; j < block.extent_int(1); ++j) {
        factors_->solve(&block(Layout::firstRow, j), isTransposed);
      }
    };
    holders_.modify(x, [&](const Vectors<T, HostDevice>& held) {
      schwarz_ ? schwarz_->apply(held, held, solveBlock) : solveBlock(held);
    });
  }

 private:
  SplittingOptions options_;
  OnFewerRanks<T> holders_;
  std::optional<RestrictedSchwarz<T, HostDevice>> schwarz_;
  std::optional<ThresholdIlu<T>> factors_;
};

/// M = F = alpha times those factors. They solve on the host.
template <class T, class Device>
SplittingFamily<T, Device> thresholdFamily(Level<T, Device>& level,
                                           const SplittingOptions& options) {
  if constexpr (hasFactors<T>) {
    const auto factors =
        std::make_shared<ThresholdSchwarz<Double<T>>>(onHost(level.A.partition()), options);
    const auto solve = [factors](const auto& x, bool isTransposed) {
      factors->solve(x, isTransposed);
    };
    std::string words =
        join(", drop tolerance ", options.dropTolerance, ", fill factor ", options.fillFactor,
             options.numRanks > 0 ? join(", on at most ", options.numRanks, " of the ranks") : "");
    return factorFamily(
        level.A, [&level, factors] { factors->factorize(level.A.rows(), *level.deadline); },
        solveInDouble(level.A, solve), [words] { return words; });
  } else {
    throw lackOfFactors(SplittingKind::Ilut);
  }
}

}  // namespace AsyncHSS::Details

#endif
