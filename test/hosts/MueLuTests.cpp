// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_KrylovFactory.hpp"
#include "Support.hpp"

#include <MueLu_CreateTpetraPreconditioner.hpp>

namespace AsyncHSS::Test {
namespace {

using MV = MultiVector<double>;
using OP = Tpetra::Operator<double>;

RCP<const OP> multigrid(const RCP<OP>& A, const std::string& smoother,
                        const ParameterList& smootherList) {
  registerBelosSolver<double, MV, OP>();
  ParameterList list;
  list.set("verbosity", "none")
      .set("multigrid algorithm", "unsmoothed")
      .set("coarse: max size", 100);
  list.set("smoother: type", smoother).set("smoother: params", smootherList);
  return MueLu::CreateTpetraPreconditioner(A, list);
}

ParameterList hssSmoother(const std::string& mode) {
  return ParameterList()
      .set("hss: mode", mode)
      .set("hss: alpha", 1)
      .set("Maximum Iterations", 2)
      .set("Convergence Tolerance", 0)
      .set("hss: precision", "double");
}

TEUCHOS_UNIT_TEST(MueLu, SmoothsAsDampedJacobiWouldForLargeAlpha) {
  // M = (alpha + 1) D and F = alpha D are then almost one matrix.
  const auto A = convectionDiffusion(world(), 12);
  const auto hss = multigrid(A, "HSS", hssSmoother("synchronous").set("hss: alpha", 50));
  const auto jacobi = [&](int sweeps) {
    return multigrid(A, "RELAXATION",
                     ParameterList()
                         .set("relaxation: type", "Jacobi")
                         .set("relaxation: sweeps", sweeps)
                         .set("relaxation: damping factor", (1 / 50.0 + 1 / 51.0) / 2));
  };
  const auto B = randomVectors<double>(A->getRangeMap());
  TEST_THAT(distance(applied(*hss, *B), applied(*jacobi(4), *B)), <, 1e-5);
  TEST_THAT(distance(applied(*hss, *B), applied(*jacobi(3), *B)), >, 1e-3);
}

TEUCHOS_UNIT_TEST(MueLu, SmoothsQuietlyUnderGmres) {
  for (const std::string mode : modes) {
    const auto system = withRandomSolution(convectionDiffusion(world(), 26));
    const auto stream = rcp(new std::ostringstream);
    const auto problem = problemOf(system);
    problem->setRightPrec(multigrid(
        system.A, "HSS", hssSmoother(mode).set<RCP<std::ostream>>("Output Stream", stream)));
    problem->setProblem();
    const auto gmres =
        Details::makeKrylovSolver<MV>(mode == "asynchronous" ? "Flexible GMRES" : "GMRES",
                                      ParameterList().set("Convergence Tolerance", 1e-10));
    gmres->setProblem(problem);
    TEST_EQUAL(gmres->solve(), Belos::Converged);
    // An asynchronous count on several ranks depends on timing.
    if (mode != "asynchronous" || world()->getSize() == 1) {
      TEST_THAT(gmres->getNumIters(), <=, 35);
    }
    TEST_THAT(trueResidual(system), <=, 1.001e-10);
    TEST_EQUAL(stream->str(), "");
  }
}

}  // namespace
}  // namespace AsyncHSS::Test
