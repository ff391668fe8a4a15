// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BLOCKSPLITTING_HPP
#define ASYNCHSS_DETAILS_BLOCKSPLITTING_HPP

#include "AsyncHSS_Details_LocalSolverFactory.hpp"

#include <Teuchos_StrUtils.hpp>

namespace AsyncHSS::Details {

/// The inverse of a rank's block, by any preconditioner of Ifpack2's. Its "AMESOS2" is exact.
template <class Scalar, class LO, class GO, class Node>
Teuchos::RCP<const Tpetra::Operator<Scalar, LO, GO, Node>> blockInverse(
    const Teuchos::RCP<const Tpetra::RowMatrix<Scalar, LO, GO, Node>>& block,
    const std::string& name, Teuchos::ParameterList parameters) {
  if (block->getGlobalNumRows() == 0) {
    return Teuchos::null;
  }
  const auto solver = makeLocalSolver(name, block);
  // That wrapper wants its list, or a sublist, to have this name.
  if (Teuchos::StrUtils::allCaps(name) == "AMESOS2" && !parameters.isSublist("Amesos2")) {
    parameters.setName("Amesos2");
  }
  solver->setParameters(parameters);
  solver->initialize();
  solver->compute();
  return solver;
}

}  // namespace AsyncHSS::Details

#endif
