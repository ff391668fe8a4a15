// SPDX-License-Identifier: BSD-3-Clause
#ifndef GMRES_HPP
#define GMRES_HPP

#include "AsyncHSS_Details_KrylovFactory.hpp"
#include "Flows.hpp"

namespace AsyncHSS::Test {

/// Runs Belos's GMRES to half the tolerance, with M on the right, and returns its iterations.
template <class Scalar>
int runGmres(const System<Scalar>& system, const RCP<const Tpetra::Operator<Scalar>>& M,
             ParameterList list) {
  const auto problem = problemOf(system);
  problem->setRightPrec(M);
  problem->setProblem();
  const auto gmres = Details::makeKrylovSolver<MultiVector<Scalar>>(
      "GMRES", list.set("Convergence Tolerance", tolerance / 2));
  gmres->setProblem(problem);
  gmres->solve();
  return gmres->getNumIters();
}

/// Of Belos's GMRES(30); or a million if the true residual misses the tolerance.
template <class Scalar>
int gmresSteps(const RCP<Matrix<Scalar>>& A, const RCP<const Tpetra::Operator<Scalar>>& M,
               const System<Scalar>& given = {}) {
  const auto system = given.B.is_null() ? systemOf(A) : given;
  const int steps =
      runGmres(system, M, ParameterList().set("Num Blocks", 30).set("Maximum Iterations", 600));
  return trueResidual(system) <= tolerance ? steps : 1000000;
}

}  // namespace AsyncHSS::Test

#endif
