// SPDX-License-Identifier: BSD-3-Clause
// Faults that only one rank sees. All must hear of them, and the object must work afterwards.
#include "EveryMode.hpp"
#include "Multiple.hpp"

#include <Ifpack2_DiagonalFilter.hpp>

#include <fstream>

namespace AsyncHSS::Test {
namespace {

using Teuchos::parameterList;

/// Throws on the last rank, once, when it has been called `lifetime` times.
struct Fuse {
  void operator()() const {
    if (lifetime-- == 0 && isLast()) {
      blow();
    }
  }

  mutable int lifetime = -1;
  std::function<void()> blow;
};

/// Each thing that a user's code may throw, and how it is reported.
std::vector<std::pair<std::function<void()>, std::string>> throwers() {
  struct Unrelated {};
  return {{[] { throw std::runtime_error("worn out"); }, "worn out"},
          {[] { throw std::runtime_error(""); }, "an exception without a message"},
          {[] { throw Unrelated(); }, "an exception that is no std::exception"}};
}

/// A user's own kind of matrix, equal to the one that it is given.
class FrailMatrix final : public Ifpack2::DiagonalFilter<Tpetra::RowMatrix<double>> {
 public:
  using Rows = Tpetra::RowMatrix<double>;
  using Filter = Ifpack2::DiagonalFilter<Rows>;
  using Filter::getLocalRowCopy;

  explicit FrailMatrix(const RCP<const Rows>& A) : Filter(A, 0, 1) {}

  void apply(const MultiVector<double>& X, MultiVector<double>& Y, Teuchos::ETransp mode, double a,
             double b) const override {
    Filter::apply(X, Y, mode, a, b);
    afterApply();
  }

  void getLocalRowCopy(int row, Rows::nonconst_local_inds_host_view_type& columns,
                       Rows::nonconst_values_host_view_type& values,
                       std::size_t& length) const override {
    beforeRow();
    Filter::getLocalRowCopy(row, columns, values, length);
  }

  Fuse afterApply;
  Fuse beforeRow;
};

TEUCHOS_UNIT_TEST(Faults, RanksThatDisagreeAreToldSoAndCanGoOn) {
  if (world()->getSize() == 1) {
    return;
  }
  const auto system = withRandomSolution(modelMatrix<double>());
  const std::string onLast = " on rank " + std::to_string(world()->getSize() - 1);
  const auto problem = problemOf(system);
  Solver<double> solver(problem, Teuchos::null);
  const auto defaults = *solver.getValidParameters();
  for (const auto& odd :
       {ParameterList().set("hss: mode", "lagged"), ParameterList().set("hss: alpha", 2),
        ParameterList().set("Convergence Tolerance", 1.0000001e-8),
        ParameterList().set("Maximum Iterations", 5)}) {
    solver.setParameters(parameterList(isLast() ? odd : defaults));
    TEST_REFUSED(solver.solve(), "disagree: \"" + odd.name(odd.begin()));
    solver.setParameters(parameterList(defaults));
  }
  problem->setLHS(isLast() ? Teuchos::null : system.X);
  TEST_REFUSED(solver.solve(), "X is 1 on rank 0, and missing" + onLast);
  problem->setLHS(system.X);
  problem->setOperator(isLast() ? Teuchos::null : system.A);
  TEST_REFUSED(solver.solve(), "as the operator is set on rank 0, and not set" + onLast);
  problem->setOperator(system.A);
  solver.setParameters(parameterList(ParameterList().set("Verbosity", isLast() ? 0 : 1)));
  TEST_EQUAL(solver.solve(), Belos::Converged);

  const auto M = computed(system.A);
  const auto odd = ParameterList().set("hss: sweeps", isLast() ? 2 : 1);
  M->setParameters(odd);
  TEST_REFUSED(applied(*M, *system.B), "\"hss: sweeps\" is 1 on rank 0, and 2" + onLast);
  TEST_REFUSED(M->compute(), "\"hss: sweeps\"");
  TEST_REFUSED(certify(*system.A, odd), "\"hss: sweeps\"");
  const auto even = ParameterList().set("hss: sweeps", 1);
  M->setParameters(even);
  M->compute();
  TEST_EQUAL(distance(applied(*M, *system.B), applied(*computed(system.A, even), *system.B)), 0);
  TEST_REFUSED(computed(system.A, isLast() ? even : ParameterList()), "the automatic choice");
}

TEUCHOS_UNIT_TEST(Faults, AnApplyThatDiffersOnOneRankIsRefusedOnAll) {
  if (world()->getSize() == 1) {
    return;
  }
  const auto system = smallSystem<double>(30, 2);
  MultiVector<double>& X = *system.X;
  for (const char* mode : modes) {
    const auto M = computed(system.A, ParameterList().set("hss: mode", mode));
    const auto onLastAlone = [&](const ParameterList& list) {
      if (isLast()) {
        M->setParameters(list);
      }
    };
    onLastAlone(ParameterList().set("hss: sweeps", 2));
    TEST_REFUSED(M->apply(*system.B, X), "disagree: \"hss: sweeps\"");
    onLastAlone(ParameterList().set("hss: sweeps", 1));
    M->setZeroStartingSolution(!isLast());
    TEST_REFUSED(M->apply(*system.B, X), "disagree: \"hss: zero starting solution\"");
    M->setZeroStartingSolution(true);
    const auto columns = X.subViewNonConst(Teuchos::Range1D(0, isLast() ? 1 : 0));
    TEST_REFUSED(M->apply(*columns, *columns), "disagree: the number of columns");
    TEST_REFUSED(M->apply(*system.B, X, isLast() ? Teuchos::TRANS : Teuchos::NO_TRANS),
                 "disagree: the mode");
    TEST_REFUSED(M->apply(*system.B, X, Teuchos::NO_TRANS, isLast() ? 0 : 1),
                 "disagree: the factor");
    M->apply(*system.B, X);
    TEST_THAT(trueResidual(system), <, 0.5);
  }
}

TEUCHOS_UNIT_TEST(Faults, WithoutComparingTheRanksAnApplyMakesNoReduction) {
  const auto system = smallSystem<double>();
  for (const bool compares : {true, false}) {
    const auto M = computed(system.A, ParameterList().set("hss: compare ranks", compares));
    const Ledger before = Ledger::now();
    M->apply(*system.B, *system.X);
    TEST_EQUAL(Ledger::now().since(before).blockingReductions, compares ? 1 : 0);
  }
}

TEUCHOS_UNIT_TEST(Faults, AStreamThatThrowsStopsNoSolve) {
  const auto system = smallSystem<double>();
  for (const char* mode : solverModes) {
    const auto closed = rcp(new std::ofstream);
    closed->exceptions(std::ios::badbit);
    system.X->putScalar(0);
    const auto list = parameters(mode)
                          .set<RCP<std::ostream>>("Output Stream", closed)
                          .set("Output Frequency", 1)
                          .set<int>("Verbosity", Belos::IterationDetails + Belos::FinalSummary +
                                                     Belos::TimingDetails);
    TEST_ASSERT(solve(system, list).reason == StopReason::Converged);
    TEST_EQUAL(closed->bad(), world()->getRank() == 0);
  }
}

TEUCHOS_UNIT_TEST(Faults, AFailedSolveLeavesTheNextItsAlpha) {
  const auto system = smallSystem<double>();
  const auto inverse = rcp(new Multiple<double>(serialRows(system.A->getRowMap()), 0.1));
  Solver<double> solver(problemOf(system),
                        parameterList(parameters("synchronous").set("Verbosity", 0)));
  solver.setSplittingOperators(inverse, inverse);
  inverse->factor = isLast() ? std::nan("") : 0.1;
  TEST_EQUAL(solver.solve(), Belos::Unconverged);
  TEST_EQUAL(toString(solver.getStopReason()), std::string("not finite"));
  inverse->factor = 0.1;
  TEST_EQUAL(solver.solve(), Belos::Converged);
  TEST_EQUAL(solver.getReport().alpha, 1);
}

TEUCHOS_UNIT_TEST(Faults, AnObserverThatThrowsOnOneRankFailsTheSolveOnAll) {
  const auto system = withRandomSolution(modelMatrix<double>());
  for (const char* mode : solverModes) {
    system.X->putScalar(0);
    const Ledger before = Ledger::now();
    {
      Solver<double> solver(problemOf(system), parameterList(parameters(mode)));
      solver.setProgressObserver([](const Progress& /*progress*/) {
        if (isLast()) {
          throw std::runtime_error("looked away");
        }
      });
      TEST_REFUSED(solver.solve(), "looked away");
      solver.setProgressObserver({});
      TEST_EQUAL(solver.solve(), Belos::Converged);
    }
    TEST_ASSERT(Ledger::now().since(before).isSettled());
  }
}

TEUCHOS_UNIT_TEST(Faults, AnythingThatAnInverseThrowsReachesAll) {
  const auto system = smallSystem<double>();
  const auto inverse = rcp(new Multiple<double>(serialRows(system.A->getRowMap()), 0.1));
  for (const auto& thrower : throwers()) {
    inEveryMode(out, [&](const std::string& mode, bool isSolver) {
      const Ledger before = Ledger::now();
      {
        const SolverInMode<double> way(mode, isSolver, system.A);
        if (isSolver) {
          way.solver()->setSplittingOperators(inverse, inverse);
        } else {
          way.preconditioner()->setSplittingOperators(inverse, inverse);
        }
        system.X->putScalar(0);
        inverse->beforeApply = Fuse{3, thrower.first};
        TEST_REFUSED(way.solves(system.X, system.B), thrower.second);
        TEST_THAT(trueResidual(system), <=, 1);
        TEST_ASSERT(way.solves(system.X, system.B));
      }
      TEST_ASSERT(Ledger::now().since(before).isSettled());
    });
  }
}

TEUCHOS_UNIT_TEST(Faults, AnythingThatTheMatrixThrowsReachesAll) {
  const auto system = smallSystem<double>();
  const auto A = rcp(new FrailMatrix(system.A));
  for (const auto& thrower : throwers()) {
    inEveryMode(out, [&](const std::string& mode, bool isSolver) {
      const SolverInMode<double> way(mode, isSolver, A);
      system.X->putScalar(0);
      A->beforeRow = {2, thrower.first};
      TEST_REFUSED(way.solves(system.X, system.B), "rows cannot be read: " + thrower.second);
      if (isSolver) {
        A->afterApply = {1, thrower.first};
        TEST_REFUSED(way.solves(system.X, system.B), "apply() failed: " + thrower.second);
      }
      TEST_EQUAL(trueResidual(system), 1);
      TEST_ASSERT(way.solves(system.X, system.B));
    });
  }
}

TEST_REAL_AND_COMPLEX(Faults, AGuessLosesOnlyWhatIsNotFinite) {
  const auto system = smallSystem<Scalar>(30, 2);
  for (const char* mode : solverModes) {
    system.X->putScalar(2);
    auto expected = copyOf(*system.X);
    if (isLast()) {
      system.X->replaceLocalValue(0, 0, std::nan(""));
      system.X->replaceLocalValue(1, 1, HUGE_VAL);
      expected.replaceLocalValue(0, 0, 0);
      expected.replaceLocalValue(1, 1, 0);
    }
    TEST_ASSERT(solve(system, parameters(mode)).reason == StopReason::NotFinite);
    TEST_EQUAL(distance(*system.X, expected), 0);
  }
}

TEUCHOS_UNIT_TEST(Faults, AListThatIsInvalidOnOneRankFailsOnAll) {
  const auto system = smallSystem<double>();
  const auto list = parameters("auto").set("hss: lag", isLast() ? -1 : 1);
  const auto hssOnly = ParameterList().set("hss: lag", isLast() ? -1 : 1);
  const char* const words = R"("hss: lag" must be)";
  // The error takes the last rank past its solve, or past its compute().
  TEST_REFUSED(solve(system, list), words);
  TEST_REFUSED(computed(system.A, hssOnly), words);
  const auto setLater = [&] {
    Solver<double> solver(problemOf(system), Teuchos::null);
    solver.setParameters(Teuchos::parameterList(list));
    solver.solve();
  };
  TEST_REFUSED(setLater(), words);

  // The last rank catches it, and goes on.
  Solver<double> solver(problemOf(system),
                        Teuchos::parameterList(parameters("auto").set("hss: lag", 1)));
  const auto M = computed(system.A, ParameterList().set("hss: lag", 1));
  errorOf([&] { solver.setParameters(Teuchos::parameterList(list)); });
  errorOf([&] { M->setParameters(hssOnly); });
  if (world()->getSize() > 1) {
    TEST_REFUSED(solver.solve(), words);
    TEST_REFUSED(applied(*M, *system.B), words);
  }
  TEST_ASSERT(solver.solve() == Belos::Converged);
  TEST_NOTHROW(applied(*M, *system.B));
}

}  // namespace
}  // namespace AsyncHSS::Test
