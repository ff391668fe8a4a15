// SPDX-License-Identifier: BSD-3-Clause
#ifndef TRANSPOSES_HPP
#define TRANSPOSES_HPP

#include "Dense.hpp"

namespace AsyncHSS::Test {

/// How far <Y, M X> is from <M^H Y, X>, and Y^T M X from (M^T Y)^T X: the definitions.
template <class Scalar>
double departureFromTranspose(const Tpetra::Operator<Scalar>& M) {
  const auto X = randomVectors<Scalar>(M.getDomainMap(), 2, 1);
  const auto Y = randomVectors<Scalar>(M.getRangeMap(), 2, 2);
  const auto x = gather(*X, 1);
  const auto y = gather(*Y, 1);
  const auto image = gather(applied(M, *X), 1);
  double worst = 0;
  for (const auto mode : {Teuchos::TRANS, Teuchos::CONJ_TRANS}) {
    const auto product = [&](const auto& left, const auto& right) {
      Scalar sum = 0;
      for (std::size_t i = 0; i < left.size(); ++i) {
        sum +=
            right[i] *
            (mode == Teuchos::TRANS ? left[i] : Teuchos::ScalarTraits<Scalar>::conjugate(left[i]));
      }
      return sum;
    };
    MultiVector<Scalar> Z(M.getDomainMap(), 2);
    M.apply(*Y, Z, mode);
    worst += std::abs(product(gather(Z, 1), x) / product(y, image) - 1.0);
  }
  return worst;
}

template <class Scalar>
double residualIn(Teuchos::ETransp mode, const System<Scalar>& system) {
  MultiVector<Scalar> product(system.B->getMap(), system.B->getNumVectors());
  system.A->apply(*system.X, product, mode);
  return distance(product, *system.B);
}

}  // namespace AsyncHSS::Test

#endif
