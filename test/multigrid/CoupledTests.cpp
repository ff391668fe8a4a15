// SPDX-License-Identifier: BSD-3-Clause
// Several fields, saddle points and waves, for both classes.
#include "Coupled.hpp"
#include "Gmres.hpp"
#include "Ledger.hpp"
#include "Trees.hpp"

#include "AsyncHSS_Details_SparseLu.hpp"

#include <Tpetra_BlockCrsMatrix.hpp>

namespace AsyncHSS::Test {
namespace {

/// Solves, checks the true residual, and keeps the view.
struct Solved {
  template <class Scalar>
  Solved(const System<Scalar>& system, const ParameterList& list, Teuchos::FancyOStream& out,
         bool& success) {
    const Ledger before = Ledger::now();
    Solver<Scalar> solver(problemOf(system), Teuchos::parameterList(list));
    TEST_ASSERT(solver.solve() == Belos::Converged);
    TEST_ASSERT(Ledger::now().since(before).isSettled());
    TEST_THAT(trueResidual(system), <=, tolerance);
    report = solver.getReport();
    view = solver.getView();
    out << report.plan << ": " << report.iterationsMin << " steps\n";
  }

  SolveReport report;
  std::string view;
};

template <class Scalar>
int preconditionedSteps(const RCP<Matrix<Scalar>>& A, const ParameterList& list = {}) {
  return gmresSteps<Scalar>(A, computed(A, list), loaded(A));
}

TEST_REAL_AND_COMPLEX(Coupled, NodesAreFoundAndRotationsSaveSteps) {
  constexpr GO height = 31;
  const auto A = beam<Scalar>(height).matrix();
  const Solved found(loaded(A), iteratively(), out, success);
  TEST_EQUAL(found.report.kernel, std::string("blocks of 2"));
  TEST_ASSERT(contains(found.view, "smoothed, with 2 near-null vectors", out) &&
              contains(found.view, "by blocks", out));

  const auto coordinates = beamCoordinates(height, A->getRowMap(), 2);
  const Solved told(loaded(A), iteratively().set("Coordinates", coordinates), out, success);
  TEST_ASSERT(contains(told.view, "with 3 near-null vectors", out));
  TEST_THAT(told.report.iterationsMin, <, 50);
  TEST_THAT(3 * told.report.iterationsMin, <, 2 * found.report.iterationsMin);
  TEST_THAT(preconditionedSteps(A, ParameterList().set("Coordinates", coordinates)), <, 30);
}

TEUCHOS_UNIT_TEST(Coupled, CoordinatesOfNodesOrANullSpaceDoTheSame) {
  constexpr GO height = 20;
  const auto nodes = evenMap(4 * height * height);
  const auto A = beam<double>(height).matrix(rcp(
      new Map(2 * nodes->getGlobalNumElements(), 2UL * Details::localSize(*nodes), 0, world())));
  const auto byRows = beamCoordinates(height, A->getRowMap(), 2);
  const auto steps = [&](const ParameterList& list) {
    return Solved(loaded(A), list, out, success).report.iterationsMin;
  };
  const auto expected = steps(iteratively().set("Coordinates", byRows));

  ParameterList list = iteratively();
  list.sublist("user data").set("Coordinates", beamCoordinates(height, nodes, 1).getConst());
  TEST_EQUAL(steps(list), expected);

  const auto nullSpace = rcp(new MultiVector<double>(A->getRowMap(), 3));
  for (int row = 0; row < Details::localSize(*A->getRowMap()); ++row) {
    nullSpace->replaceLocalValue(row, row % 2, 1);
    nullSpace->replaceLocalValue(row, 2,
                                 (row % 2 == 0 ? -1 : 1) * byRows->getData(1 - row % 2)[row]);
  }
  TEST_EQUAL(steps(iteratively().set("Nullspace", nullSpace).set("number of equations", 2)),
             expected);
}

TEUCHOS_UNIT_TEST(Coupled, DataThatDoesNotFitIsRefusedAndUnusedDataIsWarnedOf) {
  const auto system = beam<double>(4).system();
  const auto map = system.A->getRowMap();
  const auto with = [&](const char* name, const auto& value) {
    solve(system, parameters("auto").set(name, value));
  };
  TEST_REFUSED(with("number of equations", 3), "nodes of 3 unknowns do not fit");
  TEST_REFUSED(with("Coordinates", 1.5), "must be a Teuchos::RCP of a Tpetra::MultiVector");
  TEST_REFUSED(with("Coordinates", rcp(new MultiVector<double>(map, 4))), "from 1 to 3 columns");
  TEST_REFUSED(with("Coordinates", rcp(new MultiVector<double>(evenMap(50), 2))), "a row for each");
  TEST_REFUSED(with("Nullspace", rcp(new MultiVector<double>(evenMap(50), 2))),
               "over the matrix's row map");
  const auto spoilt = beamCoordinates(4, map, 2);
  if (isLast()) {
    spoilt->replaceLocalValue(0, 1, std::nan(""));
  }
  TEST_REFUSED(with("Coordinates", spoilt), "holds a NaN");
  TEST_REFUSED(
      solve(system, parameters("lagged").set("number of equations", 2).set("hss: overlap", 1)),
      "must be 0 or 1");

  const auto text = rcp(new std::ostringstream);
  solve(system, parameters("synchronous")
                    .set("Coordinates", beamCoordinates(4, map, 2))
                    .set("Maximum Iterations", 1)
                    .set("Output Stream", RCP<std::ostream>(text)));
  TEST_EQUAL(contains(text->str(), "were not used", out), world()->getRank() == 0);
}

TEUCHOS_UNIT_TEST(Coupled, ABlockCrsMatrixIsSolvedAndItsNewValuesAreSeen) {
  constexpr GO side = 12;
  const Entries<double> entries = collocatedFlow(side);
  const auto mesh = neumann(side).matrix()->getCrsGraph();
  const auto blocks = rcp(new Tpetra::BlockCrsMatrix<double>(*mesh, 3));
  const auto fill = [&](const Entries<double>& values) {
    const auto graph = mesh->getLocalGraphHost();
    for (int node = 0; node < Details::localSize(*mesh->getRowMap()); ++node) {
      for (auto k = graph.row_map(node); k < graph.row_map(node + 1); ++k) {
        const auto block = blocks->getLocalBlockHostNonConst(node, graph.entries(k));
        for (int i = 0; i < 9; ++i) {
          auto row = values.rows[3 * mesh->getRowMap()->getGlobalElement(node) + i / 3];
          block(i / 3, i % 3) =
              row[3 * mesh->getColMap()->getGlobalElement(graph.entries(k)) + i % 3];
        }
      }
    }
  };
  const auto system = withRandomSolution(entries.matrix(blocks->getDomainMap()));
  Solver<double> solver(rcp(new Problem<double>(blocks, system.X, system.B)),
                        Teuchos::parameterList(iteratively()));
  for (const double factor : {1.0, 2.0}) {
    const auto values =
        entries.scaled([&](GO row, GO column) { return row == column ? factor : 1; });
    fill(values);
    TEST_ASSERT(solver.solve() == Belos::Converged);
    TEST_THAT(trueResidual<double>({values.matrix(blocks->getDomainMap()), system.X, system.B}), <=,
              tolerance);
    TEST_EQUAL(solver.getReport().kernel, std::string("blocks of 3"));
  }
  Preconditioner<double> M(blocks);
  M.compute();
  const auto points = entries.scaled([](GO row, GO column) { return row == column ? 2 : 1; })
                          .matrix(blocks->getDomainMap());
  const auto same = computed(points, ParameterList().set("number of equations", 3));
  TEST_THAT(distance(applied(M, *system.B), applied(*same, *system.B)), <, 1e-5);
}

TEUCHOS_UNIT_TEST(Coupled, TheUnitsOfAFieldDoNotMatter) {
  for (const auto& entries : {collocatedFlow(50), staggeredFlow(50)}) {
    const Solved even(entries.system(), iteratively(), out, success);
    TEST_EQUAL(even.report.acceleration, std::string("coarse"));
    TEST_THAT(even.report.iterationsMin, <, 100);
    for (const auto& units : {std::pair{1e8, 1.0}, {1e-7, 1e5}, {1.0, 1e-9}}) {
      const auto other = entries.scaled([&](GO row, GO column) {
        return (row % 3 == 2 ? units.first : 1) * (column % 3 == 2 ? units.second : 1);
      });
      TEST_THAT(Solved(other.system(), iteratively(), out, success).report.iterationsMin, <,
                2 * even.report.iterationsMin);
    }
  }
}

TEUCHOS_UNIT_TEST(Coupled, ColumnsInTheirOwnUnitsCostFewMoreSteps) {
  const auto entries = entriesOf({});
  const auto steps = [&](const Entries<double>& A) {
    return Solved(loaded(A.matrix()), iteratively(), out, success).report.iterationsMin;
  };
  const auto unit = [](GO index) { return std::pow(1e8, hashed(index)); };
  TEST_THAT(steps(entries.scaled([&](GO /*row*/, GO column) { return unit(column); })), <,
            3 * steps(entries));
}

TEUCHOS_UNIT_TEST(Coupled, MultigridOnASaddlePointTakesTheStepsOfOneRank) {
  const auto entries = staggeredFlow(60);
  const auto steps = [&](const Comm& comm) {
    const auto system = loaded(entries.matrix(evenMap(entries.rows.size(), comm)));
    const SolveReport report =
        solve(system, iteratively().setParameters(treeOf("{type: multigrid}")));
    TEST_ASSERT(report.reason == StopReason::Converged);
    return report.steps;
  };
  TEST_THAT(4 * steps(world()), <=, 5 * steps(world()->split(world()->getRank(), 0)));
}

TEUCHOS_UNIT_TEST(Coupled, SaddlePointsNeedNoDirectSolve) {
  for (const auto& entries : {staggeredFlow(40), staggeredFlow(40, -1e-12), meanConstraint(60)}) {
    const Solved solved(entries.system(2), iteratively(), out, success);
    TEST_ASSERT(solved.report.directSolve.empty() &&
                contains(solved.view,
                         entries.rows.size() % 3 == 0 ? "each constraint after"
                                                      : "exchange them with others",
                         out));
    TEST_THAT(solved.report.iterationsMin, <, 150);
    TEST_THAT(preconditionedSteps(entries.matrix(), ParameterList().set("hss: direct memory", 0)),
              <, 150);
  }
}

TEUCHOS_UNIT_TEST(Coupled, ShortWavesGetShiftedFactorsAndNoCoarseLevel) {
  std::vector<long long> steps;
  for (const double sense : {1, -1}) {
    const Solved solved(loaded(waves(40, 10, sense).matrix()), iteratively(), out, success);
    TEST_ASSERT(contains(solved.report.plan, "shifted ILU", out) &&
                solved.report.acceleration == "krylov");
    steps.push_back(solved.report.iterationsMin);
  }
  TEST_THAT(steps[0], <, 300);
  TEST_EQUAL(steps[0], steps[1]);
}

TEUCHOS_UNIT_TEST(Coupled, LongWavesAreCoarsenedWhileTheyAreResolved) {
  const auto A = waves(220, 50).matrix();
  const bool hasLibrary = !Details::directLibraries().empty();
  // Room for a coarse level's factors, and not for those of A.
  const Solved solved(loaded(A), parameters("auto").set("hss: direct memory", 16), out, success);
  TEST_ASSERT(!hasLibrary ||
              (solved.report.directSolve == "coarse level" && solved.report.iterationsMin < 45));
}

TEUCHOS_UNIT_TEST(Coupled, EachPreconditionerHasItsExactTranspose) {
  const auto units = [](GO row, GO column) {
    return (row % 3 == 2 ? 1e3 : 1) * (column % 3 == 0 ? 1e-3 : 1);
  };
  for (const auto& entries :
       {beam<double>(11), collocatedFlow(25).scaled(units), staggeredFlow(25)}) {
    for (const int memory : {0, 100}) {
      const auto A = entries.matrix();
      const auto M = computed(A, ParameterList().set("hss: direct memory", memory));
      const auto both = randomVectors<double>(A->getRowMap(), 2);
      const auto x = both->getVector(0);
      const auto y = both->getVector(1);
      Tpetra::Vector<double> transposed(A->getRowMap());
      M->apply(*y, transposed, Teuchos::TRANS);
      TEST_FLOATING_EQUALITY(applied(*M, *x).getVector(0)->dot(*y), transposed.dot(*x), 1e-8);
    }
  }
}

/// How often `work` builds the levels of multigrid.
template <class Work>
int coarseningsOf(Work work) {
  static int count = 0;
  count = 0;
  namespace Tools = Kokkos::Tools::Experimental;
  Tools::set_push_region_callback(
      [](const char* name) { count += name == std::string_view("AsyncHSS::coarsen") ? 1 : 0; });
  work();
  Tools::set_push_region_callback(nullptr);
  return count;
}

TEUCHOS_UNIT_TEST(Coupled, NewValuesKeepTheLevels) {
  for (const auto& entries : {beam<double>(15), collocatedFlow(30), staggeredFlow(30)}) {
    const auto system = entries.system();
    // On its own the solver would start without multigrid, since these are small.
    Solver<double> solver(problemOf(system),
                          Teuchos::parameterList(iteratively().set(
                              "hss: method", ParameterList().set("type", "multigrid"))));
    // A direct solve has no levels to keep.
    const auto list = ParameterList().set("hss: direct memory", 0);
    Preconditioner<double> M(system.A);
    M.setParameters(list);
    for (int step = 0; step < 3; ++step) {
      system.X->putScalar(0);
      TEST_EQUAL(coarseningsOf([&] { solver.solve(); }) > 0, step == 0);
      TEST_ASSERT(solver.getStopReason() == StopReason::Converged);
      TEST_THAT(trueResidual(system), <=, tolerance);
      TEST_EQUAL(coarseningsOf([&] { M.compute(); }) > 0, step == 0);
      TEST_THAT(distance(applied(M, *system.B), applied(*computed(system.A, list), *system.B)), <,
                1e-4);
      system.A->resumeFill();
      system.A->scale(1.5);
      system.A->fillComplete();
    }
  }
}

}  // namespace
}  // namespace AsyncHSS::Test
