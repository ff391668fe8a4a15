// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_TRUERESIDUAL_HPP
#define ASYNCHSS_DETAILS_TRUERESIDUAL_HPP

#include "AsyncHSS_Details_Block.hpp"
#include "AsyncHSS_Details_Distribution.hpp"
#include "AsyncHSS_Details_Halo.hpp"
#include "AsyncHSS_Details_Region.hpp"
#include "AsyncHSS_Details_Residual.hpp"

#include <Tpetra_CrsMatrix.hpp>

namespace AsyncHSS::Details {

/// B - AX for a block, by the matrix's own product. It is formed once for each X.
template <class Scalar, class LO, class GO, class Node>
class TrueResidual {
 public:
  using Matrix = Tpetra::RowMatrix<Scalar, LO, GO, Node>;
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;
  using Rows = Block<typename MV::impl_scalar_type, typename Node::device_type>;

  TrueResidual(const Matrix& A, const Distribution<Scalar, LO, GO, Node>& distribution,
               const Halo<LO, GO, Node>& halo, const Rows& block)
      : A_(A), distribution_(distribution), halo_(halo), block_(block) {}

  /// Call when the block's b or x has changed.
  void outdate() { norms_.clear(); }

  /// Collective. The ghosts of the block's x must be current.
  const std::vector<double>& norms() {
    if (norms_.empty()) {
      const Region region("AsyncHSS::true residual");
      multiply();
      distribution_.subtractFrom(block_.b(), vectors_);
      norms_ = columnNorms(vectors_);
    }
    return norms_;
  }

  /// Over the row map. Follows norms().
  const MV& vectors() const { return vectors_; }

 private:
  void multiply() {
    const auto& x = block_.x();
    if (const auto* crs = dynamic_cast<const Tpetra::CrsMatrix<Scalar, LO, GO, Node>*>(&A_)) {
      // Not apply(), whose messages would be on the user's communicator.
      if (vectors_.getNumVectors() == 0) {
        vectors_ = distribution_.uninitializedOver(crs->getRowMap(), x.extent(1));
        overColumns_ = distribution_.uninitializedOver(crs->getColMap(), x.extent(1));
      }
      distribution_.gather(x, halo_.positionsOf(*crs->getColMap()), overColumns_);
      crs->localApply(overColumns_, vectors_);
      return;
    }
    MV X(A_.getDomainMap(), x.extent(1), false);
    MV result(A_.getRangeMap(), x.extent(1), false);
    distribution_.store(x, X);
    runOnAllRanks(
        distribution_.comm(), [&] { A_.apply(X, result); },
        "AsyncHSS: the matrix's apply() failed: ");
    vectors_ = distribution_.overRows(result);
  }

  const Matrix& A_;
  const Distribution<Scalar, LO, GO, Node>& distribution_;
  const Halo<LO, GO, Node>& halo_;
  const Rows& block_;
  MV overColumns_;
  MV vectors_;
  std::vector<double> norms_;
};

}  // namespace AsyncHSS::Details

#endif
