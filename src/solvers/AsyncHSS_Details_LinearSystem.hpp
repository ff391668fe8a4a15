// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LINEARSYSTEM_HPP
#define ASYNCHSS_DETAILS_LINEARSYSTEM_HPP

#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_Region.hpp"
#include "AsyncHSS_Details_ResidualNorms.hpp"

namespace AsyncHSS::Details {

/// Collective. Returns b - Ax by the user's own product, with its rows from 0. The arguments have
/// the partition's layout, and the ghosts of x are current. The next call may overwrite the result.
template <class T, class Device>
using TrueResidual = std::function<Vectors<const T, Device>(const Vectors<T, Device>& b,
                                                            const Vectors<T, Device>& x)>;

/// B and an iterate X in the layout that the solvers work in, and B - AX, which is formed once for
/// each X. Other vectors have only a rank's own rows. Members that are not const are collective.
template <class T, class Device>
class LinearSystem {
 public:
  using Vector = Vectors<T, Device>;
  using Given = Vectors<const T, Device>;

  /// \param weights Those of A's present values.
  LinearSystem(const Partition<Device>& partition, int numVectors, TrueResidual<T, Device> residual,
               std::function<RowWeights<Device>()> weights)
      : formResidual_(std::move(residual)), weights_(std::move(weights)), partition_(partition) {
    const auto slab =
        uninitializedSlab<T, Device>("AsyncHSS::system", partition.layout.extent(), 2 * numVectors);
    setToZero(slab);
    b_ = columnsOf(slab, 0, numVectors);
    x_ = columnsOf(slab, numVectors, numVectors);
  }

  const Vector& b() const { return b_; }
  const Vector& x() const { return x_; }
  Given iterate() const { return ownRowsOf(x_, numRows()); }

  void load(const Given& B) {
    norms_.clear();
    rhsNorms_.clear();
    copyVectors<T, Device>(B, 0, b_, Layout::firstRow, numRows());
  }

  void restartFrom(const Given& X) {
    setToZero(x_);
    copyVectors<T, Device>(X, 0, x_, Layout::firstRow, numRows());
    noteNewIterate();
  }

  /// Does not communicate.
  void restartFromZero() {
    setToZero(x_);
    norms_.clear();
  }

  /// Call when the rows of x have changed.
  void noteNewIterate() {
    norms_.clear();
    import_.update(x_);
  }

  void store(const Vector& X) const {
    copyVectors<T, Device>(x_, Layout::firstRow, X, 0, numRows());
  }

  /// A copy of a rank's own rows, which the caller may change.
  Vector copyOf(const Given& vectors) const {
    auto copy = uninitialized<Vector>("AsyncHSS::vectors", numRows(), vectors.extent(1));
    copyVectors<T, Device>(vectors, 0, copy, 0, numRows());
    return copy;
  }

  /// -AZ by the user's product. It lasts until the next, or the next residual.
  Given negatedProduct(const Given& Z) {
    const Vector z = partition_.template vectors<T>(Z.extent_int(1));
    copyVectors<T, Device>(Z, 0, z, Layout::firstRow, numRows());
    import_.update(z);
    norms_.clear();
    residual_ = {};
    return formResidual_(partition_.template vectors<T>(Z.extent_int(1)), z);
  }

  /// The norms of each column, by one reduction.
  const std::vector<SystemNorms>& norms() {
    if (!norms_.empty()) {
      return norms_;
    }
    {
      const Region region("AsyncHSS::true residual");
      residual_ = {};
      residual_ = formResidual_(b_, x_);
    }
    NormParts<Device> parts(weights_());
    parts.add(residual_, 0).add(x_, Layout::firstRow);
    if (rhsNorms_.empty()) {
      parts.add(b_, Layout::firstRow);
    }
    const auto [all, ofMatrix] = parts.overRanks(partition_.messages);
    const std::size_t count = x_.extent(1);
    rhsNorms_.insert(rhsNorms_.end(), all.begin() + 2 * count, all.end());
    for (std::size_t j = 0; j < count; ++j) {
      norms_.push_back({rhsNorms_[j], all[count + j], all[j], ofMatrix});
    }
    return norms_;
  }

  std::vector<double> residualNorms(double Norms::*kind = &Norms::plain) {
    std::vector<double> values;
    for (const SystemNorms& column : norms()) {
      values.push_back(column.residual.*kind);
    }
    return values;
  }

  Array<const double, Device> weights() const { return weights_().weights; }
  const Partition<Device>& partition() const { return partition_; }

  const Given& residual() {
    norms();
    return residual_;
  }

 private:
  int numRows() const { return partition_.layout.numOwned(); }

  TrueResidual<T, Device> formResidual_;
  std::function<RowWeights<Device>()> weights_;
  Partition<Device> partition_;
  GhostImport<T, Device> import_{partition_};
  Vector b_;
  Vector x_;
  Given residual_;
  std::vector<Norms> rhsNorms_;
  std::vector<SystemNorms> norms_;
};

}  // namespace AsyncHSS::Details

#endif
