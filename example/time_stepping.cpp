// SPDX-License-Identifier: BSD-3-Clause
// Takes implicit time steps with one solver, which sets itself up again only when A has changed.
#include "transport.hpp"

#include <BelosHSSSolMgr.hpp>

#include <iostream>

using MV = Tpetra::MultiVector<double>;
using OP = Tpetra::Operator<double>;

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const auto A = transportMatrix(100000);
  const auto X = Teuchos::rcp(new MV(A->getDomainMap(), 1));
  const auto B = Teuchos::rcp(new MV(A->getRangeMap(), 1));
  X->randomize();

  const auto problem = Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A, X, B));
  Belos::HSSSolMgr<double, MV, OP> solver(problem, Teuchos::null);
  for (int step = 0; step < 6; ++step) {
    if (step == 3) {
      A->resumeFill();
      A->scale(1.1);
      A->fillComplete();
    }
    B->scale(0.2, *X);  // X stays, as the guess.
    if (solver.solve() != Belos::Converged) {
      return 1;
    }
    if (A->getComm()->getRank() == 0) {
      std::cout << "Step " << step << ": " << solver.getNumIters() << " steps, "
                << solver.getReport().setupSeconds << " s of set-up\n";
    }
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
