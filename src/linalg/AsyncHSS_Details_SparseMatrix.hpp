// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SPARSEMATRIX_HPP
#define ASYNCHSS_DETAILS_SPARSEMATRIX_HPP

#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_Operator.hpp"
#include "AsyncHSS_Details_SlicedKernel.hpp"
#include "AsyncHSS_Details_TransposedProduct.hpp"

#include <functional>
#include <memory>

namespace AsyncHSS::Details {

/// Asks for a rank's rows of a matrix as one that sends nothing: its ghosts stay as they are given.
struct OwnRows {};

/// A square distributed matrix in the precision of T: a rank's rows in a kernel, and their
/// messages. Members that are not const are collective.
template <class T, class Device>
class SparseMatrix final : public Operator<T, Device> {
 public:
  using Vector = Vectors<T, Device>;

  /// Does not communicate.
  /// \param rows Returns LocalRows. They may be the user's views, so they are asked for each time.
  /// \param factor The operator is that multiple of the rows, which brings them into T's range.
  template <class Source>
  SparseMatrix(const Partition<Device>& partition, Source rows, double factor = 1)
      : SparseMatrix(partition, rows, factor, rows()) {}

  /// It sweeps with the kernel of `whole`, which must outlive it.
  SparseMatrix(OwnRows /*tag*/, const SparseMatrix& whole)
      : partition_(localPartition<Device>(whole.partition_.layout)),
        rows_(whole.rows_),
        copy_(whole.copy_),
        factor_(whole.factor_),
        whole_(&whole),
        layout_(whole.layout_),
        numEntries_(whole.numEntries_) {
    partition_.globalRow = whole.partition_.globalRow;
  }

  const Partition<Device>& partition() const override { return partition_; }
  const Kernel<T, Device>& kernel() const {
    return whole_ != nullptr ? whole_->kernel() : *kernel_;
  }
  LocalRows<Double<T>, Device> deviceRows() const { return rows_(); }
  /// On a device these are a copy, which is kept until forgetRows().
  HostRows<Double<T>> rows() const {
    if (!isDevice<Device>()) {
      return onHost(rows_());
    }
    return copy_ ? *copy_ : copy_.emplace(onHost(rows_()));
  }
  void forgetRows() { copy_.reset(); }
  std::size_t numEntries() const { return numEntries_; }
  /// Unlike the partition's layout, that of the rows tells of nodes and constraints.
  const Layout& layout() const { return layout_; }
  double factor() const override { return factor_; }

  /// For new values in the same pattern. The kernel may be another afterwards.
  void update() {
    forgetRows();
    if (whole_ == nullptr && (isDevice<Device>() || !updateKernel(rows()))) {
      kernel_.reset();
      kernel_ = makeKernel_();
    }
    transpose_.reset();
  }

  /// The transpose holds the values of the time when it was first used.
  const TransposedProduct<T, Device>& transpose() {
    return transpose_ ? *transpose_ : transpose_.emplace(partition_, rows(), factor_);
  }

  void updateCopies(const Vector& x) { import_.update(x); }

  /// Leaves the ghosts of x current.
  void residual(const Vector& b, const Vector& x, const Vector& out) override {
    relax(b, x, out, {});
  }

  /// out = x + weights (b - Ax), or without weights b - Ax.
  void relax(const Vector& b, const Vector& x, const Vector& out,
             const Array<const T, Device>& weights) {
    noSums_.resize(x.extent_int(1));
    const auto sweep = [&](Rows rows) { kernel().sweep(rows, {b, x, out, weights}, noSums_); };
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
                 kernel().name())};
  }

 private:
  template <class Source, class FirstRows>
  SparseMatrix(const Partition<Device>& partition, Source rows, double factor,
               const FirstRows& first)
      : partition_(partition),
        rows_([rows] { return inDouble(rows()); }),
        factor_(factor),
        makeKernel_([rows, factor] { return makeKernelIn<T, Device>(rows(), factor); }),
        kernel_(makeKernelIn<T, Device>(first, factor)),
        layout_(first.layout),
        numEntries_(first.values.size()) {}

  bool updateKernel(const HostRows<Double<T>>& rows) {
    const InPhase phase(Phase::Storing, rows.bytes() + packedBytes<T>(numEntries_));
    return kernel_->update(rows, factor_);
  }

  Partition<Device> partition_;
  std::function<LocalRows<Double<T>, Device>()> rows_;
  mutable std::optional<HostRows<Double<T>>> copy_;
  double factor_;
  std::function<std::unique_ptr<Kernel<T, Device>>()> makeKernel_;
  std::unique_ptr<Kernel<T, Device>> kernel_;
  /// The matrix that has the kernel, if this has none.
  const SparseMatrix* whole_ = nullptr;
  Layout layout_;
  std::size_t numEntries_;
  std::optional<TransposedProduct<T, Device>> transpose_;
  GhostImport<T, Device> import_{partition_};
  ResidualSums noSums_{1};
};

}  // namespace AsyncHSS::Details

#endif
