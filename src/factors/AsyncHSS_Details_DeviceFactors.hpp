// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DEVICEFACTORS_HPP
#define ASYNCHSS_DETAILS_DEVICEFACTORS_HPP

#include "AsyncHSS_Details_FactorEntries.hpp"
#include "AsyncHSS_Details_Layout.hpp"
#include "AsyncHSS_Details_LevelledTriangle.hpp"

#include <functional>
#include <optional>

namespace AsyncHSS::Details {

/// The solves with incomplete factors that the host has found, for any execution space.
template <class T, class Device>
class DeviceFactors {
 public:
  DeviceFactors(const Layout& layout, std::function<FactorEntries<T>()> source)
      : layout_(layout), source_(std::move(source)) {}

  /// Call when the source has new factors.
  void update() {
    const FactorEntries<T> entries = source_();
    plain_ = {ListedRows<T, Device>(entries.inversePivots),
              {entries.lower, layout_.extent()},
              {entries.upper, layout_.extent()}};
    transposed_.reset();
  }

  /// out = factor M^-1 r, where out may be r.
  void solve(const Vectors<const T, Device>& r, const Vectors<T, Device>& out, RealOf<T> factor) {
    multiply(plain_.inversePivots, factor, r, shapedLike(out, work_), Result::Stored);
    plain_.lower.solve(work_);
    plain_.upper.solve(work_);
    copyVectors<T, Device>(work_, Layout::firstRow, out, Layout::firstRow, layout_.numRows);
  }

  /// Solves with M^T, without conjugation.
  void solveTransposed(const Vectors<const T, Device>& r, const Vectors<T, Device>& out,
                       RealOf<T> factor) {
    if (!transposed_) {
      FactorEntries<T> entries = source_();
      transposed_ = {ListedRows<T, Device>(transposed(std::move(entries.inversePivots))),
                     {transposed(std::move(entries.upper)), layout_.extent()},
                     {transposed(std::move(entries.lower)), layout_.extent()}};
    }
    copyVectors<T, Device>(r, Layout::firstRow, shapedLike(out, work_), Layout::firstRow,
                           layout_.numRows);
    transposed_->lower.solve(work_);
    transposed_->upper.solve(work_);
    multiply(transposed_->inversePivots, factor, work_, out, Result::Stored);
  }

 private:
  struct Factors {
    ListedRows<T, Device> inversePivots;
    LevelledTriangle<Single<T>, Device> lower;
    LevelledTriangle<Single<T>, Device> upper;
  };

  Layout layout_;
  std::function<FactorEntries<T>()> source_;
  Factors plain_;
  std::optional<Factors> transposed_;
  Vectors<T, Device> work_;
};

}  // namespace AsyncHSS::Details

#endif
