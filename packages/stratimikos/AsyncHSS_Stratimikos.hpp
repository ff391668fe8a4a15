// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_STRATIMIKOS_HPP
#define ASYNCHSS_STRATIMIKOS_HPP

#include "AsyncHSS_Details_ThyraPreconditioner.hpp"
#include "AsyncHSS_Details_ThyraSolverFactory.hpp"

#include <Teuchos_AbstractFactoryStd.hpp>

namespace AsyncHSS {

/// Adds "HSS" to a Stratimikos builder's "Linear Solver Types" and "Preconditioner Types". Call it
/// before the builder gets its parameters. The sublists take the names of Belos::HSSSolMgr and of
/// Ifpack2::HSS, and "VerboseObject".
///
/// The solver passes over "Preconditioner Type", unless "hss: host preconditioner" is "use".
/// Without a tolerance of its own it takes that of the sublist "Belos".
/// Both take blocked, scaled and adjoint operators of Tpetra matrices, whose blocks become the
/// fields.
///
/// All this is in headers, so that the library needs no Stratimikos. Link that yourself.
template <class Scalar = double, class LO = Tpetra::Map<>::local_ordinal_type,
          class GO = Tpetra::Map<>::global_ordinal_type, class Node = Tpetra::Map<>::node_type,
          class Builder>
void registerWithStratimikos(Builder& builder) {
  builder.setLinearSolveStrategyFactory(
      Teuchos::abstractFactoryStd<Thyra::LinearOpWithSolveFactoryBase<Scalar>,
                                  Details::ThyraSolverFactory<Scalar, LO, GO, Node>>(),
      "HSS");
  builder.setPreconditioningStrategyFactory(
      Teuchos::abstractFactoryStd<Thyra::PreconditionerFactoryBase<Scalar>,
                                  Details::ThyraPreconditionerFactory<Scalar, LO, GO, Node>>(),
      "HSS");
}

}  // namespace AsyncHSS

#endif
