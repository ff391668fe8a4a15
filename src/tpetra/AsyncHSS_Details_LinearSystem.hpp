// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LINEARSYSTEM_HPP
#define ASYNCHSS_DETAILS_LINEARSYSTEM_HPP

#include "AsyncHSS_Details_Distribution.hpp"
#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_Halo.hpp"
#include "AsyncHSS_Details_Region.hpp"
#include "AsyncHSS_Details_Residual.hpp"
#include "AsyncHSS_Details_ResidualNorms.hpp"

#include <Tpetra_CrsMatrix.hpp>

#include <algorithm>
#include <functional>

namespace AsyncHSS::Details {

template <class MV>
bool isZeroHere(const MV& X) {
  using T = typename MV::impl_scalar_type;
  int numNonzero = 0;
  for (std::size_t j = 0; j < X.getNumVectors() && numNonzero == 0; ++j) {
    const auto column = X.getVector(j);
    const auto entries = column->getLocalViewDevice(Tpetra::Access::ReadOnly);
    Kokkos::parallel_reduce(
        "AsyncHSS::isZero", Range<typename MV::device_type>(0, entries.extent_int(0)),
        KOKKOS_LAMBDA(int row, int& count) { count += entries(row, 0) == T(0) ? 0 : 1; },
        numNonzero);
  }
  return numNonzero == 0;
}

/// B and an iterate X in the layout that the solvers work in, and B - AX by the matrix's own
/// product, which is formed once for each X. Members that are not const are collective.
template <class Scalar, class LO, class GO, class Node>
class LinearSystem {
 public:
  using Matrix = Tpetra::RowMatrix<Scalar, LO, GO, Node>;
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;
  using T = typename MV::impl_scalar_type;
  using Device = typename Node::device_type;

  /// \param isFinite Whether A is known to hold no NaN and no infinity.
  /// \param weights Those of A's present values.
  LinearSystem(const Matrix& A, const Distribution<Scalar, LO, GO, Node>& distribution,
               const Halo<LO, GO, Node>& halo, const Partition<Device>& partition, int numVectors,
               std::function<bool()> isFinite, std::function<RowWeights<Device>()> weights)
      : A_(A),
        isFinite_(std::move(isFinite)),
        weights_(std::move(weights)),
        distribution_(distribution),
        halo_(halo),
        partition_(partition),
        import_(partition) {
    const auto slab =
        uninitializedSlab<T, Device>("AsyncHSS::system", partition.layout.extent(), 2 * numVectors);
    setToZero(slab);
    b_ = columnsOf(slab, 0, numVectors);
    x_ = columnsOf(slab, numVectors, numVectors);
  }

  const Vectors<T, Device>& b() const { return b_; }
  const Vectors<T, Device>& x() const { return x_; }

  void load(const MV& B) {
    norms_.clear();
    rhsNorms_.clear();
    distribution_.load(B, b_);
  }

  void restartFrom(const MV& X) {
    setToZero(x_);
    distribution_.load(X, x_);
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

  void store(MV& X) { distribution_.store(x_, X); }

  MV copyOfIterate() {
    MV X(A_.getDomainMap(), x_.extent(1), false);
    store(X);
    return X;
  }

  /// For each column, by one reduction.
  const std::vector<SystemNorms>& norms() {
    if (!norms_.empty()) {
      return norms_;
    }
    NormParts<Device> parts(weights_());
    parts.add(formResidual().getLocalViewDevice(Tpetra::Access::ReadOnly), 0)
        .add(x_, Layout::firstRow);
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

  /// With the same bits on every rank.
  std::vector<double> normsOf(SumsOfSquares sums) const {
    sums.parts = partition_.sum(std::move(sums.parts));
    return sums.norms();
  }

  /// Over the row map.
  const MV& residual() {
    norms();
    return residual_;
  }

 private:
  const MV& formResidual() {
    const Region region("AsyncHSS::true residual");
    multiply();
    distribution_.subtractFrom(b_, residual_);
    return residual_;
  }

  void multiply() {
    if (const auto* crs = dynamic_cast<const Tpetra::CrsMatrix<Scalar, LO, GO, Node>*>(&A_)) {
      // Not apply(), whose messages would be on the user's communicator.
      if (residual_.getNumVectors() == 0) {
        residual_ = distribution_.uninitializedOver(crs->getRowMap(), x_.extent(1));
        overColumns_ = distribution_.uninitializedOver(crs->getColMap(), x_.extent(1));
      }
      // Most solves start from zero.
      if (!isDevice<Device>() && isFinite_() &&
          std::all_of(x_.data(), x_.data() + x_.size(),
                      [](const T& entry) { return entry == T(0); })) {
        residual_.putScalar(0);
        return;
      }
      distribution_.gather(x_, halo_.positionsOf(*crs->getColMap()), overColumns_);
      crs->localApply(overColumns_, residual_);
      return;
    }
    const MV X = copyOfIterate();
    MV result(A_.getRangeMap(), x_.extent(1), false);
    runOnAllRanks(
        distribution_.comm(), [&] { A_.apply(X, result); },
        "AsyncHSS: the matrix's apply() failed: ");
    residual_ = distribution_.overRows(result);
  }

  const Matrix& A_;
  std::function<bool()> isFinite_;
  std::function<RowWeights<Device>()> weights_;
  const Distribution<Scalar, LO, GO, Node>& distribution_;
  const Halo<LO, GO, Node>& halo_;
  const Partition<Device>& partition_;
  GhostImport<T, Device> import_;
  Vectors<T, Device> b_;
  Vectors<T, Device> x_;
  MV overColumns_;
  MV residual_;
  std::vector<Norms> rhsNorms_;
  std::vector<SystemNorms> norms_;
};

}  // namespace AsyncHSS::Details

#endif
