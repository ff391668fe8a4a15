// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_OPERATOR_HPP
#define ASYNCHSS_DETAILS_OPERATOR_HPP

#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_DiagonalBlocks.hpp"
#include "AsyncHSS_Details_DirectSolver.hpp"
#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_SlicedKernel.hpp"
#include "AsyncHSS_Details_TransposedProduct.hpp"

#include <functional>
#include <memory>

namespace AsyncHSS::Details {

/// A distributed matrix in the precision of T: a rank's rows in a kernel, and their messages.
/// Members that are not const are collective.
template <class T, class Device>
class Operator {
 public:
  using Vector = Vectors<T, Device>;

  /// Does not communicate.
  /// \param rows Returns LocalRows. They may be the user's views, so they are asked for each time.
  /// \param factor The operator is that multiple of the rows, which brings them into T's range.
  template <class Source>
  Operator(const Partition<Device>& partition, Source rows, double factor = 1)
      : Operator(partition, rows, factor, rows()) {}
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;

  const Partition<Device>& partition() const { return partition_; }
  const Kernel<T, Device>& kernel() const { return *kernel_; }
  /// On a device, each call copies them.
  HostRows<Double<T>> rows() const { return rows_(); }
  /// Theirs, which tells of nodes and constraints as the partition's does not.
  const Layout& layout() const { return layout_; }
  double factor() const { return factor_; }

  /// For new values in the same pattern. The kernel may be another afterwards.
  void update() {
    if (!kernel_->update(rows(), factor_)) {
      kernel_.reset();
      kernel_ = makeKernel_();
    }
    blocks_.release();
    transpose_.reset();
    if (direct_) {
      direct_->forgetValues();
    }
  }

  /// These two hold the values of the time when they were first used.
  DiagonalBlocks<T>& blocks() { return blocks_; }
  const TransposedProduct<T, Device>& transpose() {
    return transpose_ ? *transpose_ : transpose_.emplace(partition_, rows(), factor_);
  }

  /// Unless it was given one, the first call makes it with that limit on its memory.
  DirectSolver<Double<T>>& direct(double mostBytes) {
    if (!direct_) {
      const double numEntries = partition_.sum({static_cast<double>(rows().values.size())})[0];
      direct_ = std::make_shared<DirectSolver<Double<T>>>(onHost(partition_), rows_, numEntries,
                                                          mostBytes, true);
    }
    return *direct_;
  }

  /// One for the same rows, which may outlive this.
  void setDirect(std::shared_ptr<DirectSolver<Double<T>>> direct) { direct_ = std::move(direct); }

  Vector vectors(int numVectors = 1) const { return partition_.template vectors<T>(numVectors); }

  void updateCopies(const Vector& x) { import_.update(x); }

  /// out = b - Ax, or with weights x + weights (b - Ax). Leaves the ghosts of x current.
  void residual(const Vector& b, const Vector& x, const Vector& out,
                const Array<const T, Device>& weights = {}) {
    noSums_.resize(x.extent_int(1));
    const auto sweep = [&](Rows rows) { kernel_->sweep(rows, {b, x, out, weights}, noSums_); };
    if (partition_.hasOverlap) {
      // Interior rows read the replicated ones, which arrive with the ghosts.
      import_.update(x);
      sweep(Rows::Interior);
    } else {
      import_.update(x, [&] { sweep(Rows::Interior); });
    }
    sweep(Rows::Boundary);
  }

  Description describe() const {
    return {join("matrix: ", partition_.numGlobalRows, " rows, ", precisionOf<T>, " precision, ",
                 kernel_->name())};
  }

 private:
  template <class Source, class FirstRows>
  Operator(const Partition<Device>& partition, Source rows, double factor, const FirstRows& first)
      : partition_(partition),
        rows_([rows] { return inDouble(onHost(rows())); }),
        factor_(factor),
        makeKernel_([rows, factor] { return makeKernelIn<T, Device>(rows(), factor); }),
        kernel_(makeKernelIn<T, Device>(first, factor)),
        layout_(first.layout) {}

  Partition<Device> partition_;
  std::function<HostRows<Double<T>>()> rows_;
  double factor_;
  std::function<std::unique_ptr<Kernel<T, Device>>()> makeKernel_;
  std::unique_ptr<Kernel<T, Device>> kernel_;
  Layout layout_;
  DiagonalBlocks<T> blocks_;
  std::optional<TransposedProduct<T, Device>> transpose_;
  std::shared_ptr<DirectSolver<Double<T>>> direct_;
  GhostImport<T, Device> import_{partition_};
  ResidualSums noSums_{1};
};

}  // namespace AsyncHSS::Details

#endif
