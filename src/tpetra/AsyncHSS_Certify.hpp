// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_CERTIFY_HPP
#define ASYNCHSS_CERTIFY_HPP

#include "AsyncHSS_Certificate.hpp"

#include <Teuchos_ParameterList.hpp>
#include <Tpetra_RowMatrix.hpp>

namespace AsyncHSS {

/// Collective. What can be proved about the solver's convergence on A, at about the cost of a
/// solve.
///
/// \code
/// const AsyncHSS::Certificate certificate = AsyncHSS::certify(*A, *parameters);
/// if (certificate.verdict != AsyncHSS::Verdict::Guaranteed) {
///   std::cout << certificate;
/// }
/// \endcode
///
/// \param parameters The solver manager's list, of which only the "hss:" names are read. If alpha
///   is left out, the certificate is for the one that the solver would choose.
template <class Scalar, class LO, class GO, class Node>
Certificate certify(const Tpetra::RowMatrix<Scalar, LO, GO, Node>& A,
                    const Teuchos::ParameterList& parameters = {});

}  // namespace AsyncHSS

#endif
