// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_KrylovFactory.hpp"
#include "Dense.hpp"
#include "Ledger.hpp"

#include <Ifpack2_AdditiveSchwarz.hpp>
#include <Teuchos_XMLParameterListCoreHelpers.hpp>

#include <sstream>

namespace AsyncHSS::Test {
namespace {

/// The iteration as the design defines it, with other ranks' entries `lag` half-steps old.
template <class Scalar>
std::vector<Scalar> byDefinition(const Dense<Scalar>& A, const std::vector<Scalar>& b,
                                 const std::vector<Scalar>& guess, const ParameterList& list) {
  const auto owner = owners(evenMap(A.size()));
  const double alpha = list.get<double>("hss: alpha");
  const bool scaled = list.get<std::string>("hss: splitting") == "scaled diagonal";
  Dense<Scalar> history{guess};
  for (int step = 0; step < 2 * list.get<int>("hss: sweeps"); ++step) {
    const auto& old = history[std::max(0, step - list.get<int>("hss: lag"))];
    std::vector<Scalar> next = history.back();
    for (std::size_t i = 0; i < A.size(); ++i) {
      Scalar r = b[i];
      for (std::size_t j = 0; j < A.size(); ++j) {
        r -= A[i][j] * (owner[i] == owner[j] ? history.back()[j] : old[j]);
      }
      const Scalar d = scaled ? 1 : A[i][i];
      const Scalar part = step % 2 == 0 ? std::real(d) : d - std::real(d);
      next[i] += (scaled ? r / A[i][i] : r) / (alpha + part);
    }
    history.push_back(next);
  }
  return history.back();
}

TEST_REAL_AND_COMPLEX(Preconditioner, FollowsTheDefinitionAtEveryLag) {
  const auto dense = dominantMatrix<Scalar>(37);
  const auto A = toMatrix(dense);
  const auto B = randomVectors<Scalar>(A->getRangeMap(), 2);
  const auto preconditioner = computed(A);
  for (const auto& [splitting, alpha] : {std::pair{"diagonal", 8.0}, {"scaled diagonal", 1.25}}) {
    for (const int lag : {0, 1, 2, 5, 50}) {
      for (const bool fromZero : {true, false}) {
        ParameterList list;
        list.set("hss: mode", lag == 0 ? "synchronous" : "lagged").set("hss: lag", lag);
        list.set("hss: splitting", splitting).set("hss: alpha", alpha).set("hss: sweeps", 4);
        preconditioner->setParameters(list);
        preconditioner->setZeroStartingSolution(fromZero);
        const auto Y = randomVectors<Scalar>(A->getDomainMap(), 2, 5);
        const auto guess = fromZero ? std::vector<Scalar>(dense.size()) : gather(*Y, 1);
        preconditioner->apply(*B, *Y);
        TEST_THAT(distance(gather(*Y, 1), byDefinition(dense, gather(*B, 1), guess, list)), <,
                  1e-14);
      }
    }
  }
}

TEST_REAL_AND_COMPLEX(Preconditioner, LaggedIsLinearAndRepeatsBitForBit) {
  const auto A = modelMatrix<Scalar>();
  const auto list = ParameterList().set("hss: sweeps", 6);
  const auto M = computed(A, list);
  TEST_EQUAL(M->getCurrentParameters()->template get<std::string>("hss: mode"), "lagged");
  const auto X = randomVectors<Scalar>(A->getRangeMap(), 1, 1);
  const auto Y = randomVectors<Scalar>(A->getRangeMap(), 1, 2);
  const auto first = applied(*M, *X);

  std::mt19937 random(1);
  const auto a = randomScalar<Scalar>(random);
  const auto b = randomScalar<Scalar>(random);
  auto combination = copyOf(*Y);
  combination.update(a, *X, b);
  auto expected = applied(*M, *Y);
  expected.update(a, first, b);
  TEST_THAT(distance(applied(*M, combination), expected), <, 1e-13);

  for (int repeat = 0; repeat < 20; ++repeat) {
    TEST_EQUAL(distance(applied(*M, *X), first), 0);
  }
  TEST_EQUAL(distance(applied(*computed(A, list), *X), first), 0);
}

/// The iterations of a solver of Belos's, which must reach the tolerance.
template <class Scalar>
int krylovIterations(const std::string& name, const RCP<Matrix<Scalar>>& A,
                     const RCP<const Tpetra::Operator<Scalar>>& preconditioner) {
  const auto system = withRandomSolution(A);
  const auto problem = problemOf(system);
  problem->setRightPrec(preconditioner);
  problem->setProblem();
  const auto solver = Details::makeKrylovSolver<MultiVector<Scalar>>(
      name, ParameterList().set("Convergence Tolerance", tolerance).set("Num Blocks", 100));
  solver->setProblem(problem);
  TEUCHOS_ASSERT(solver->solve() == Belos::Converged);
  TEUCHOS_ASSERT(trueResidual(system) <= 1.001 * tolerance);
  return solver->getNumIters();
}

TEST_REAL_AND_COMPLEX(Preconditioner, CutsKrylovIterations) {
  const auto A = modelMatrix<Scalar>();
  std::vector<std::string> solvers{"GMRES"};
  if (std::is_same_v<Scalar, double>) {
    solvers.emplace_back("BICGSTAB");
  }
  for (const auto& name : solvers) {
    const int plain = krylovIterations<Scalar>(name, A, Teuchos::null);
    TEST_THAT(krylovIterations<Scalar>(name, A, computed(A)), <, plain);
    TEST_THAT(
        2 * krylovIterations<Scalar>(name, A, computed(A, ParameterList().set("hss: sweeps", 6))),
        <, plain);
  }
}

TEST_REAL_AND_COMPLEX(Preconditioner, AsynchronousWorksUnderFlexibleGmres) {
  const auto A = modelMatrix<Scalar>();
  const auto list = ParameterList().set("hss: mode", "asynchronous").set("hss: sweeps", 6);
  const Ledger before = Ledger::now();
  const int count = krylovIterations<Scalar>("Flexible GMRES", A, computed(A, list));
  // On several ranks the count depends on timing.
  if (world()->getSize() == 1) {
    TEST_THAT(count, <, krylovIterations<Scalar>("GMRES", A, Teuchos::null));
  }
  TEST_ASSERT(Ledger::now().since(before).isSettled());
}

TEST_REAL_AND_COMPLEX(Preconditioner, AppliesAsATpetraOperator) {
  const auto A = modelMatrix<Scalar>();
  const auto M = computed(A, ParameterList().set("hss: sweeps", 3));
  const auto X = randomVectors<Scalar>(A->getRangeMap(), 3);
  const auto Z = applied(*M, *X);
  for (const auto& [alpha, beta] : {std::pair{1.0, 0.0}, {2, -1}, {2, 0}, {0, 3}, {0, 0}}) {
    auto expected = copyOf(*X);
    expected.update(alpha, Z, beta);
    auto aliased = copyOf(*X);
    M->apply(aliased, aliased, Teuchos::NO_TRANS, alpha, beta);
    TEST_THAT(distance(aliased, expected), <, 1e-15);
    if (beta == 0) {
      auto Y = copyOf(*X);
      Y.putScalar(std::nan(""));
      M->apply(*X, Y, Teuchos::NO_TRANS, alpha, beta);
      TEST_THAT(distance(Y, expected), <, 1e-15);
    }
  }

  const Teuchos::Array<std::size_t> columns{2, 0};
  MultiVector<Scalar> wide(X->getMap(), 3);
  M->apply(*X->subView(columns), *wide.subViewNonConst(columns));
  TEST_EQUAL(distance(*wide.subView(columns), *Z.subView(columns)), 0);
  TEST_EQUAL(wide.getVector(1)->normInf(), 0);

  // A NaN leaves no trace in the next call.
  wide.putScalar(std::nan(""));
  applied(*M, wide);
  TEST_EQUAL(distance(applied(*M, *X), Z), 0);
}

TEST_REAL_AND_COMPLEX(Preconditioner, TakesValuesAtComputeOnly) {
  const auto A = modelMatrix<Scalar>();
  const auto X = randomVectors<Scalar>(A->getRangeMap());
  const auto values = A->getLocalMatrixHost().values;
  const auto first = values(0);
  values(0) = std::nan("");
  Preconditioner<Scalar> M(A);
  M.initialize();
  values(0) = first;
  M.compute();
  const auto before = applied(M, *X);
  TEST_EQUAL(distance(before, applied(*computed(A), *X)), 0);

  values(0) = 3.0 * first;
  TEST_EQUAL(distance(applied(M, *X), before), 0);
  M.compute();
  TEST_THAT(distance(applied(M, *X), before), >, 1e-4);
  TEST_EQUAL(distance(applied(M, *X), applied(*computed(A), *X)), 0);
}

TEUCHOS_UNIT_TEST(Preconditioner, HasIfpack2sLifeCycle) {
  const auto system = withRandomSolution(modelMatrix<double>());
  Preconditioner<double> M(Teuchos::null);
  TEST_ASSERT(contains(M.description(), "Matrix: null", out));
  TEST_REFUSED(M.initialize(), "the matrix is null");
  TEST_REFUSED(M.getDomainMap(), "the matrix is null");

  M.setMatrix(system.A);
  TEST_EQUAL(M.getMatrix().get(), system.A.get());
  TEST_ASSERT(M.getDomainMap() == system.A->getDomainMap());
  TEST_ASSERT(M.getRangeMap() == system.A->getRangeMap());
  M.initialize();
  TEST_ASSERT(M.isInitialized() && !M.isComputed());
  TEST_REFUSED(M.apply(*system.B, *system.X), "call compute() first");
  M.compute();
  M.compute();
  for (int k = 0; k < 3; ++k) {
    M.apply(*system.B, *system.X);
  }
  TEST_EQUAL(M.getNumInitialize(), 1);
  TEST_EQUAL(M.getNumCompute(), 2);
  TEST_EQUAL(M.getNumApply(), 3);
  TEST_ASSERT(M.getInitializeTime() > 0 && M.getComputeTime() > 0 && M.getApplyTime() > 0);
  TEST_THAT(Teuchos::TimeMonitor::lookupCounter("Ifpack2::HSS::apply")->numCalls(), >=, 3);
  std::ostringstream text;
  M.describe(*Teuchos::getFancyOStream(Teuchos::rcpFromRef(text)), Teuchos::VERB_HIGH);
  TEST_EQUAL(contains(text.str(), "apply: 3 calls", out), world()->getRank() == 0);

  const auto other = withRandomSolution(toMatrix(dominantMatrix<double>(9)));
  M.setMatrix(other.A);
  TEST_ASSERT(!M.isInitialized() && !M.isComputed());
  M.compute();
  TEST_EQUAL(distance(applied(M, *other.B), applied(*computed(other.A), *other.B)), 0);
  M.setMatrix(Teuchos::null);
  TEST_ASSERT(!M.isInitialized());
}

TEUCHOS_UNIT_TEST(Preconditioner, ItsParametersSurviveXml) {
  Preconditioner<double> M;
  M.setParameters(ParameterList().set("hss: alpha", 2.5));
  std::ostringstream xml;
  Teuchos::writeParameterListToXmlOStream(*M.getCurrentParameters(), xml);
  Preconditioner<double> other;
  other.setParameters(*Teuchos::getParametersFromXmlString(xml.str()));
  TEST_ASSERT(Teuchos::haveSameValues(*other.getCurrentParameters(), *M.getCurrentParameters()));
}

TEUCHOS_UNIT_TEST(Preconditioner, SolvesEachBlockOfAdditiveSchwarz) {
  const auto A = modelMatrix<double>();
  const auto list = ParameterList().set("hss: sweeps", 3).set("hss: alpha", 1);
  const auto inner = rcp(new Preconditioner<double>);
  inner->setParameters(list);
  Ifpack2::AdditiveSchwarz<Tpetra::RowMatrix<double>> schwarz(A);
  schwarz.setInnerPreconditioner(inner);
  schwarz.initialize();
  schwarz.compute();
  // With ghosts that never arrive, the whole preconditioner works block by block too.
  const auto X = randomVectors<double>(A->getRangeMap());
  const auto blockwise = computed(A, ParameterList(list).set("hss: lag", 100));
  TEST_THAT(distance(applied(schwarz, *X), applied(*blockwise, *X)), <, 1e-14);
}

TEUCHOS_UNIT_TEST(Preconditioner, RefusesBadInputOnEveryRank) {
  auto dense = dominantMatrix<double>(12);
  const auto system = withRandomSolution(toMatrix(dense));
  const auto M = computed(system.A);
  TEST_REFUSED(M->setParameters(ParameterList().set("hss: mode", "async")), "\"hss: mode\"");
  TEST_REFUSED(M->setParameters(ParameterList().set("hss: sweep", 2)), "\"hss: sweep\"");
  TEST_REFUSED(M->setParameters(ParameterList().set("hss: alpha", 0)), "positive");

  TEST_REFUSED(M->apply(*randomVectors<double>(evenMap(12), 2), *system.X), "X has 2 columns");
  TEST_REFUSED(M->apply(*randomVectors<double>(evenMap(13)), *system.X), "maps do not match");
  TEST_EQUAL(system.X->getVector(0)->normInf(), 0);

  M->setMatrix(rcp(new Matrix<double>(evenMap(12), 1)));
  TEST_REFUSED(M->compute(), "not fill complete");
  dense[7][7] = 0;
  M->setMatrix(toMatrix(dense));
  M->setParameters(ParameterList().set("hss: splitting", "scaled diagonal"));
  TEST_REFUSED(M->compute(), "in global row 7,");
  TEST_ASSERT(!M->isComputed());
}

}  // namespace
}  // namespace AsyncHSS::Test
