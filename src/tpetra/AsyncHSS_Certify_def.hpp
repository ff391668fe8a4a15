// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_CERTIFY_DEF_HPP
#define ASYNCHSS_CERTIFY_DEF_HPP

#include "AsyncHSS_Certify.hpp"
#include "AsyncHSS_Details_ConsistencyCheck.hpp"
#include "AsyncHSS_Details_Definitions.hpp"
#include "AsyncHSS_Details_FloatingPoint.hpp"
#include "AsyncHSS_Details_Validators.hpp"

namespace AsyncHSS {

template <class Scalar, class LO, class GO, class Node>
Certificate certify(const Tpetra::RowMatrix<Scalar, LO, GO, Node>& A,
                    const Teuchos::ParameterList& parameters) {
  using namespace Details;
  const DefaultFloatingPoint arithmetic;
  Teuchos::ParameterList defaults("AsyncHSS::certify");
  declareOptions(defaults, Role::Solver);
  // The certificate is about the plain iteration, which needs no vectors.
  const auto list = merged(defaults, withoutUserData<Tpetra::MultiVector<Scalar, LO, GO, Node>>(
                                         selectEntries(parameters, true)));
  const Options options = readOptions(list, Role::Solver);
  Setup<Scalar, LO, GO, Node> setup(Teuchos::rcpFromRef(A));
  setup.update(ConsistencyCheck(list));
  Certificate certificate = setup.certify(options);
  certificate.splitting = options.method.finest().splitting().kind;
  return certificate;
}

}  // namespace AsyncHSS

#endif
