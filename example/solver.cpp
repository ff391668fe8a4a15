// SPDX-License-Identifier: BSD-3-Clause
// Solves a system with HSS.
#include "transport.hpp"

#include <BelosHSSSolMgr.hpp>

#include <iostream>

using MV = Tpetra::MultiVector<double>;
using OP = Tpetra::Operator<double>;

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const auto A = transportMatrix(10000);
  const auto X = Teuchos::rcp(new MV(A->getDomainMap(), 1));
  const auto B = Teuchos::rcp(new MV(A->getRangeMap(), 1));
  B->randomize();

  const auto problem = Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A, X, B));
  problem->setProblem();
  const auto parameters = Teuchos::parameterList();
  parameters->set("Convergence Tolerance", 1e-8);
  Belos::HSSSolMgr<double, MV, OP> solver(problem, parameters);
  const Belos::ReturnType result = solver.solve();

  if (A->getComm()->getRank() == 0) {
    std::cout << AsyncHSS::toString(solver.getStopReason()) << " after " << solver.getNumIters()
              << " steps, with the true residual " << solver.achievedTol() << '\n';
  }
  return result == Belos::Converged ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
