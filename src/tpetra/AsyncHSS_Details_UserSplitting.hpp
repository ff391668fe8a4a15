// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_USERSPLITTING_HPP
#define ASYNCHSS_DETAILS_USERSPLITTING_HPP

#include "AsyncHSS_Details_Compat.hpp"
#include "AsyncHSS_Details_SplittingOptions.hpp"

#include <Tpetra_Operator.hpp>

#include <stdexcept>

namespace AsyncHSS::Details {

/// The user's M^-1 or F^-1. Throws on this rank if the loop cannot use it.
template <class Scalar, class LO, class GO, class Node>
Teuchos::RCP<const Tpetra::Operator<Scalar, LO, GO, Node>> usersInverse(
    const SplittingOptions& options, int half, const Tpetra::Map<LO, GO, Node>& rowMap,
    bool isAsynchronous) {
  const auto refuse = [](const char* cause) {
    throw std::invalid_argument(std::string("AsyncHSS: the splitting \"user\" ") + cause);
  };
  auto inverse = Teuchos::rcp_dynamic_cast<const Tpetra::Operator<Scalar, LO, GO, Node>>(
      options.solvers[half].inverse);
  if (inverse.is_null()) {
    refuse("needs two operators. Call setSplittingOperators() first.");
  }
  if (options.isTransposed && !inverse->hasTransposeApply()) {
    refuse("has a transpose only if both operators' hasTransposeApply() is true.");
  }
  for (const auto& map : {inverse->getDomainMap(), inverse->getRangeMap()}) {
    const bool isSerial = map->getComm()->getSize() == 1;
    if (isSerial ? localSize(*map) != localSize(rowMap) : !map->locallySameAs(rowMap)) {
      refuse("needs operators over the matrix's row map, or over each rank's rows alone.");
    }
    if (!isSerial && isAsynchronous) {
      refuse(
          "cannot run an operator that spans several ranks in the mode \"asynchronous\", where "
          "each rank applies it as often as it likes. Give each rank an operator on "
          "MPI_COMM_SELF, or use another mode.");
    }
  }
  return inverse;
}

}  // namespace AsyncHSS::Details

#endif
