// SPDX-License-Identifier: BSD-3-Clause
// Fixes a part of the method, and then freezes all of it for a run that is to repeat bit for bit.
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
  B->randomize();
  const auto problem = Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A, X, B));

  const auto parameters = Teuchos::parameterList();
  Teuchos::ParameterList& method = parameters->sublist("hss: method");
  method.set("type", "gmres").set("restart", 60);
  method.sublist("preconditioner").sublist("smoother").set("type", "ilu").set("fill level", 1);
  Belos::HSSSolMgr<double, MV, OP> solver(problem, parameters);
  if (solver.solve() != Belos::Converged) {
    return 1;
  }

  const auto frozen = Teuchos::parameterList();
  frozen->set("hss: method", *solver.getCurrentMethod());
  frozen->set("hss: reuse", "none");
  Belos::HSSSolMgr<double, MV, OP> repeatable(problem, frozen);
  X->putScalar(0);
  const Belos::ReturnType result = repeatable.solve();
  if (A->getComm()->getRank() == 0) {
    std::cout << *frozen << repeatable.getView();
  }
  return result == Belos::Converged ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
