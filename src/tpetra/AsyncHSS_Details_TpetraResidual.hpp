// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_TPETRARESIDUAL_HPP
#define ASYNCHSS_DETAILS_TPETRARESIDUAL_HPP

#include "AsyncHSS_Details_Distribution.hpp"
#include "AsyncHSS_Details_Halo.hpp"
#include "AsyncHSS_Details_ReadRows.hpp"

#include <Tpetra_CrsMatrix.hpp>

#include <algorithm>
#include <functional>

namespace AsyncHSS::Details {

/// A TrueResidual by a Tpetra matrix's own product.
template <class Scalar, class LO, class GO, class Node>
class TpetraResidual {
 public:
  using Matrix = Tpetra::RowMatrix<Scalar, LO, GO, Node>;
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;
  using T = typename MV::impl_scalar_type;
  using Device = typename Node::device_type;

  /// \param isFinite Whether A is known to hold no NaN and no infinity.
  TpetraResidual(const Matrix& A, const Distribution<Scalar, LO, GO, Node>& distribution,
                 const Halo<LO, GO, Node>& halo, std::function<bool()> isFinite)
      : A_(A), isFinite_(std::move(isFinite)), distribution_(distribution), halo_(halo) {}

  Vectors<const T, Device> operator()(const Vectors<T, Device>& b, const Vectors<T, Device>& x) {
    const InPhase phase(Phase::Residuals, 5.0 * sizeof(T) * x.size());
    multiply(x);
    distribution_.subtractFrom(b, product_);
    return product_.getLocalViewDevice(Tpetra::Access::ReadOnly);
  }

 private:
  void multiply(const Vectors<T, Device>& x) {
    if (const auto* crs = dynamic_cast<const Tpetra::CrsMatrix<Scalar, LO, GO, Node>*>(&A_)) {
      // Not apply(), whose messages would be on the user's communicator.
      if (product_.getNumVectors() != x.extent(1)) {
        product_ = distribution_.uninitializedOver(crs->getRowMap(), x.extent(1));
        overColumns_ = distribution_.uninitializedOver(crs->getColMap(), x.extent(1));
      }
      // Most solves start from zero.
      if (!isDevice<Device>() && isFinite_() &&
          std::all_of(x.data(), x.data() + x.size(),
                      [](const T& entry) { return entry == T(0); })) {
        product_.putScalar(0);
        return;
      }
      distribution_.gather(x, halo_.positionsOf(*crs->getColMap()), overColumns_);
      const InPhase phase(Phase::Residuals, readRows(A_).bytes());
      crs->localApply(overColumns_, product_);
      return;
    }
    const MV X = distribution_.overDomain(ownRowsOf(x, halo_.layout().numOwned()));
    MV result(A_.getRangeMap(), x.extent(1), false);
    runOnAllRanks(
        distribution_.comm(), [&] { A_.apply(X, result); },
        "AsyncHSS: the matrix's apply() failed: ");
    product_ = distribution_.overRows(result);
  }

  const Matrix& A_;
  std::function<bool()> isFinite_;
  const Distribution<Scalar, LO, GO, Node>& distribution_;
  const Halo<LO, GO, Node>& halo_;
  MV overColumns_;
  MV product_;
};

}  // namespace AsyncHSS::Details

#endif
