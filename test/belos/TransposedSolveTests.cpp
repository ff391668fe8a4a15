// SPDX-License-Identifier: BSD-3-Clause
// Solves with the transpose and the adjoint, by a solver that was set up for the matrix itself.
#include "Multiphysics.hpp"
#include "Multiple.hpp"
#include "Transposes.hpp"
#include "Trees.hpp"

#include <Ifpack2_DiagonalFilter.hpp>

namespace AsyncHSS::Test {
namespace {

using Teuchos::parameterList;

/// Solves in all three modes with one solver, and returns the views of the transposed ones.
template <class Scalar>
std::string solveInEachMode(const RCP<Matrix<Scalar>>& A, ParameterList list,
                            Teuchos::FancyOStream& out, bool& success) {
  const auto system = withRandomSolution(A, 2);
  Solver<Scalar> solver(problemOf(system),
                        parameterList(list.set("Convergence Tolerance", tolerance)));
  std::string views;
  for (const auto mode :
       {Teuchos::NO_TRANS, Teuchos::TRANS, Teuchos::CONJ_TRANS, Teuchos::NO_TRANS}) {
    system.X->putScalar(0);
    TEST_ASSERT(solver.solve(mode) == Belos::Converged);
    TEST_THAT(residualIn(mode, system), <=, tolerance);
    TEST_FLOATING_EQUALITY(solver.achievedTol(), residualIn(mode, system), 1e-4);
    out << solver.getReport().plan << ": " << solver.getNumIters() << " steps\n";
    views += mode == Teuchos::NO_TRANS ? "" : solver.getView();
  }
  return views;
}

TEST_REAL_AND_COMPLEX(Hosts, TransposedSolvesTakeTheFactorsAndLevelsOfTheSetUp) {
  const auto staysOnIt = [&](const RCP<Matrix<Scalar>>& A, const ParameterList& list) {
    const std::string views = solveInEachMode(A, list, out, success);
    return contains(views, "of this set-up", out) && views.find("of its own") == std::string::npos;
  };
  const auto A = assemble<Scalar>({60, 1, 3});
  for (const char* tree :
       {"{type: multigrid, smoother: ilu}", "{type: ilut}", "{type: ilu, match rows: true}",
        "{type: multigrid, smoother: ilu, precision: single, scaling: rows}"}) {
    TEST_ASSERT(staysOnIt(A, treeOf(tree)));
  }
  TEST_ASSERT(staysOnIt(assemble<Scalar>({}), iteratively()));
  const auto physics = porousFlow<Scalar>(30);
  TEST_ASSERT(
      staysOnIt(physics.A.matrix(), treeOf("{type: schur}").set("Fields", physics.fields())));
}

TEST_REAL_AND_COMPLEX(Hosts, OtherMethodsGetASetUpOfTheTranspose) {
  const auto A = assemble<Scalar>({20, 1, 3, 0.5});
  for (const ParameterList& list :
       {parameters("synchronous"), parameters("asynchronous"), treeOf("{type: multilevel}"),
        treeOf("{type: gmres, preconditioner: {type: ilu, overlap: 1}}")}) {
    TEST_ASSERT(contains(solveInEachMode(A, list, out, success), "of its own", out));
  }
}

TEUCHOS_UNIT_TEST(Hosts, TransposedSolvesFollowNewValuesAndOtherMaps) {
  for (const char* tree : {"{type: ilu}", "{type: gauss-seidel}"}) {
    const auto system = withRandomSolution(assemble<double>({20}));
    Solver<double> solver(problemOf(system), parameterList(treeOf(tree)));
    for (const double peclet : {1, 8}) {
      reassemble(*system.A, {20, 1, peclet});
      TEST_ASSERT(solver.solve(Teuchos::TRANS) == Belos::Converged);
      TEST_THAT(residualIn(Teuchos::TRANS, system), <=, 1e-8);
    }
  }
  const auto A = rcp(new Matrix<double>(evenMap(12), 12));
  insertRows(*A, dominantMatrix<double>(12), firstIndices(12));
  A->fillComplete(shuffledMap(firstIndices(12), 1), evenMap(12));
  const System<double> system{A, randomVectors<double>(A->getRangeMap()),
                              randomVectors<double>(A->getDomainMap())};
  Solver<double> solver(problemOf(system), Teuchos::null);
  TEST_REFUSED(solver.solve(), "X is not over");
  TEST_ASSERT(solver.solve(Teuchos::TRANS) == Belos::Converged);
  TEST_THAT(residualIn(Teuchos::TRANS, system), <=, 1e-8);
}

TEUCHOS_UNIT_TEST(Hosts, ATransposeThatIsSlowOnTheSetUpGetsItsOwn) {
  const auto system = loaded(assemble<double>({150, 1, 0.1}));
  Solver<double> solver(problemOf(system), parameterList(treeOf("{type: ilu}")));
  TEST_ASSERT(solver.solve(Teuchos::TRANS) == Belos::Converged);
  TEST_THAT(residualIn(Teuchos::TRANS, system), <=, 1e-8);
  TEST_ASSERT(contains(solver.getView(), "of its own", out));

  // That goes on from where the first 60 steps have got to.
  const auto residualAfter = [&](int limit) {
    system.X->putScalar(0);
    Solver<double>(problemOf(system),
                   parameterList(treeOf("{type: ilu}").set("Maximum Iterations", limit)))
        .solve(Teuchos::TRANS);
    return residualIn(Teuchos::TRANS, system);
  };
  TEST_THAT(residualAfter(61), <=, residualAfter(60));
}

TEUCHOS_UNIT_TEST(Hosts, ATransposedSolveIsJudgedByAnApplyThatIsMoreThanTheRows) {
  using Filter = Ifpack2::DiagonalFilter<Tpetra::RowMatrix<double>>;
  struct Doubled final : Filter {
    using Filter::Filter;
    void apply(const MultiVector<double>& X, MultiVector<double>& Y, Teuchos::ETransp mode,
               double a, double b) const override {
      Filter::apply(X, Y, mode, 2 * a, b);
    }
  };
  const auto system = withRandomSolution(assemble<double>({20}));
  Solver<double> solver(
      rcp(new Problem<double>(rcp(new Doubled(system.A, 0, 1)), system.X, system.B)),
      parameterList(treeOf("{type: gauss-seidel}")));
  TEST_ASSERT(solver.solve(Teuchos::TRANS) == Belos::Converged);
  system.X->scale(2);
  TEST_THAT(residualIn(Teuchos::TRANS, system), <=, 1e-8);
}

TEST_REAL_AND_COMPLEX(Hosts, StatusTestsSeeTheSystemThatIsSolved) {
  const auto system = withRandomSolution(assemble<Scalar>({20, 1, 3}));
  for (const char* tree : {"{type: ilu}", "{type: gauss-seidel}"}) {
    auto list =
        treeOf(tree).set("Convergence Tolerance", 1e-2).set("hss: host preconditioner", "ignore");
    list.sublist("User Status Tests")
        .set("Test Type", "ResidualNorm")
        .set("Convergence Tolerance", 1e-9)
        .set("Residual Type", "Explicit");
    const auto problem = problemOf(system);
    problem->setRightPrec(rcp(new Multiple<Scalar>(system.A->getRowMap(), 5)));
    Solver<Scalar> solver(problem, parameterList(list));
    for (const auto mode : {Teuchos::NO_TRANS, Teuchos::CONJ_TRANS}) {
      system.X->putScalar(0);
      TEST_ASSERT(solver.solve(mode) == Belos::Converged);
      TEST_THAT(residualIn(mode, system), <=, 1e-9);
    }
  }
}

}  // namespace
}  // namespace AsyncHSS::Test
