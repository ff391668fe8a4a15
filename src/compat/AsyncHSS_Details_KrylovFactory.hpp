// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_KRYLOVFACTORY_HPP
#define ASYNCHSS_DETAILS_KRYLOVFACTORY_HPP

#include <BelosSolverFactory_Tpetra.hpp>

#include <string>

namespace AsyncHSS::Details {

/// Where Trilinos was built without complex, Belos's complex factory starts empty. This adds
/// "GMRES", "BLOCK GMRES", "CG" and "BICGSTAB" to it.
void registerComplexKrylovSolvers();

/// One of Belos's own solvers, by name.
template <class MV>
auto makeKrylovSolver(const std::string& name, const Teuchos::ParameterList& parameters) {
  using Scalar = typename MV::scalar_type;
  using OP = Tpetra::Operator<Scalar, typename MV::local_ordinal_type,
                              typename MV::global_ordinal_type, typename MV::node_type>;
#ifdef ASYNCHSS_SUPPLIES_COMPLEX
  if constexpr (Teuchos::ScalarTraits<Scalar>::isComplex) {
    registerComplexKrylovSolvers();
  }
#endif
  return Belos::SolverFactory<Scalar, MV, OP>().create(name, Teuchos::parameterList(parameters));
}

}  // namespace AsyncHSS::Details

#endif
