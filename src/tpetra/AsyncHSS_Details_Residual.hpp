// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_RESIDUAL_HPP
#define ASYNCHSS_DETAILS_RESIDUAL_HPP

#include "AsyncHSS_Details_MultiVectorViews.hpp"
#include "AsyncHSS_Details_ResidualNorms.hpp"

#include <Teuchos_CommHelpers.hpp>
#include <Tpetra_MultiVector.hpp>
#include <Tpetra_Operator.hpp>
#include <Tpetra_Vector.hpp>

#include <cmath>
#include <vector>

namespace AsyncHSS::Details {

/// Collective. The 2-norm of each column, by MPI's own sum. Ranks may differ in the last bit, so
/// nothing collective may depend on it.
template <class MV>
std::vector<double> columnNorms(const MV& vectors) {
  SumsOfSquares sums;
  readView(vectors, [&](const auto& view) { sums.add(view); });
  const std::vector<double> mine = sums.parts;
  if (vectors.isDistributed()) {
    Teuchos::reduceAll(*vectors.getMap()->getComm(), Teuchos::REDUCE_SUM,
                       static_cast<int>(mine.size()), mine.data(), sums.parts.data());
  }
  return sums.norms();
}

/// The norm of each column of B - AX over that of B, or over 1 where B is zero. NaN if that of
/// B overflows.
template <class Operator, class MV>
std::vector<double> relativeResiduals(const Operator& A, const MV& X, const MV& B) {
  const auto one = Teuchos::ScalarTraits<typename MV::scalar_type>::one();
  MV residual(B.getMap(), B.getNumVectors(), false);
  A.apply(X, residual);
  residual.update(one, B, -one);
  std::vector<double> norms = columnNorms(residual);
  const std::vector<double> rhsNorms = columnNorms(B);
  for (std::size_t j = 0; j < norms.size(); ++j) {
    norms[j] /= rhsNorms[j] == 0 ? 1 : std::isinf(rhsNorms[j]) ? std::nan("") : rhsNorms[j];
  }
  return norms;
}

}  // namespace AsyncHSS::Details

#endif
