// SPDX-License-Identifier: BSD-3-Clause
#include "Dense.hpp"
#include "Gmres.hpp"
#include "Multiple.hpp"

#include <Ifpack2_Factory.hpp>
#include <Trilinos_Details_LinearSolver.hpp>
#include <Trilinos_Details_LinearSolverFactory.hpp>

namespace AsyncHSS::Test {
namespace {

template <class Made>
Made ready(const Made& preconditioner, const ParameterList& list = {}) {
  preconditioner->setParameters(list);
  preconditioner->initialize();
  preconditioner->compute();
  return preconditioner;
}

/// Whether Belos's GMRES meets the tolerance with it in at most that many iterations.
template <class Scalar>
bool gmresSolves(const RCP<Matrix<Scalar>>& A, const RCP<const Tpetra::Operator<Scalar>>& M,
                 int iterations) {
  const auto system = withRandomSolution(A);
  runGmres(system, M, ParameterList().set("Maximum Iterations", iterations));
  return trueResidual(system) <= tolerance;
}

TEST_REAL_AND_COMPLEX(Factory, CreatesHssAndFallsBackToIfpack2) {
  const auto A = modelMatrix<Scalar>();
  const auto X = randomVectors<Scalar>(A->getRangeMap());
  auto list = ParameterList().set("hss: sweeps", 4);
  const auto hss = ready(Ifpack2Factory::create("hss", A), list);
  TEST_ASSERT(gmresSolves<Scalar>(A, hss, 20));
  TEST_ASSERT(!gmresSolves<Scalar>(A, Teuchos::null, 20));

  const auto overlapping = ready(Ifpack2Factory::create("HSS", A.getConst(), 2), list);
  TEST_EQUAL(
      distance(applied(*overlapping, *X), applied(*computed(A, list.set("hss: overlap", 2)), *X)),
      0);

  TEST_ASSERT(
      contains(ready(Ifpack2Factory::create("RILUK", A))->description(), "Ifpack2::RILUK", out));
  TEST_ASSERT(Ifpack2Factory::isSupported<Matrix<Scalar>>("HSS"));
  TEST_ASSERT(Ifpack2Factory::isSupported<Matrix<Scalar>>("RILUK"));
  TEST_ASSERT(!Ifpack2Factory::isSupported<Matrix<Scalar>>("HHS"));
  TEST_THROW(Ifpack2Factory::create("HHS", A), std::invalid_argument);
}

TEUCHOS_UNIT_TEST(Factory, SchwarzTakesHssByName) {
  const auto A = modelMatrix<double>();
  const auto X = randomVectors<double>(A->getRangeMap());
  for (const std::string prefix : {"inner preconditioner ", "schwarz: subdomain solver "}) {
    for (const int overlap : {0, 1}) {
      // With so many sweeps, HSS and Gauss-Seidel both solve each block exactly.
      ParameterList list;
      list.set(prefix + "name", "HSS").set("schwarz: overlap level", overlap);
      list.sublist(prefix + "parameters").set("hss: sweeps", 300).set("hss: alpha", 1.0);
      const auto schwarz = ready(Ifpack2Factory::create("SCHWARZ", A), list);
      TEST_ASSERT(gmresSolves<double>(A, schwarz, 12));

      ParameterList exact;
      exact.set(prefix + "name", "RELAXATION").set("schwarz: overlap level", overlap);
      exact.sublist(prefix + "parameters")
          .set("relaxation: type", "Gauss-Seidel")
          .set("relaxation: sweeps", 300);
      const auto expected =
          applied(*ready(Ifpack2::Factory::create("SCHWARZ", A.getConst()), exact), *X);
      TEST_THAT(distance(applied(*schwarz, *X), expected), <, 1e-8);
      TEST_THAT(distance(applied(*ready(schwarz, exact), *X), expected), <, 1e-14);

      list.sublist(prefix + "parameters").set("hss: sweep", 1);
      TEST_REFUSED(schwarz->setParameters(list), "\"hss: sweep\"");
    }
  }
}

TEUCHOS_UNIT_TEST(Factory, SchwarzSharesAnErrorInOneBlock) {
  auto dense = dominantMatrix<double>(12);
  dense[11][11] = 0;
  const auto schwarz = Ifpack2Factory::create("SCHWARZ", toMatrix(dense));
  auto list = ParameterList().set("inner preconditioner name", "HSS");
  list.sublist("inner preconditioner parameters").set("hss: splitting", "scaled diagonal");
  TEST_REFUSED(ready(schwarz, list), "block of rank " + std::to_string(world()->getSize() - 1));
}

template <class Scalar>
auto linearSolver(const std::string& name, const System<Scalar>& system,
                  const ParameterList& list) {
  using MV = MultiVector<Scalar>;
  using OP = Tpetra::Operator<Scalar>;
  registerLinearSolverFactory<Scalar, MV, OP>();
  auto solver = Trilinos::Details::getLinearSolver<MV, OP, double>("AsyncHSS", name);
  solver->setMatrix(system.A);
  solver->setParameters(Teuchos::parameterList(list));
  solver->symbolic();
  solver->numeric();
  return solver;
}

TEST_REAL_AND_COMPLEX(Factory, TrilinosHandsOutBothClasses) {
  const auto system = withRandomSolution(modelMatrix<Scalar>(), 2);
  const auto solver = linearSolver("HSS", system, parameters("asynchronous"));
  TEST_ASSERT(solver->getMatrix().get() == system.A.get());
  solver->solve(*system.X, *system.B);
  TEST_THAT(trueResidual(system), <=, tolerance);

  const auto list = ParameterList().set("hss: sweeps", 3);
  const auto smoother = linearSolver("HSS preconditioner", system, list);
  smoother->solve(*system.X, *system.B);
  TEST_EQUAL(distance(*system.X, applied(*computed(system.A, list), *system.B)), 0);

  TEST_REFUSED(smoother->setMatrix(rcp(new Multiple<Scalar>(evenMap(3), 1))),
               "no Tpetra::RowMatrix");
  TEST_REFUSED(linearSolver("GMRES", system, list), "no solver \"GMRES\"");
}

TEUCHOS_UNIT_TEST(Factory, ALinearSolverFailsAloudUnlessItsLimitWasGiven) {
  const auto system = withRandomSolution(modelMatrix<double>());
  TEST_REFUSED(linearSolver("HSS", system, papersParameters("synchronous", 0.1))
                   ->solve(*system.X, *system.B),
               "diverged");
  linearSolver("HSS", system, parameters("synchronous").set("Maximum Iterations", 2))
      ->solve(*system.X, *system.B);
  TEST_ASSERT(trueResidual(system) > tolerance && trueResidual(system) < 1);
}

}  // namespace
}  // namespace AsyncHSS::Test
