// SPDX-License-Identifier: BSD-3-Clause
// The core from plain arrays. This program links no Tpetra, Belos or Ifpack2.
#include "AsyncHSS_Details_OverlappingBlock.hpp"
#include "RowShare.hpp"

#include <Teuchos_GlobalMPISession.hpp>
#include <Teuchos_UnitTestHarness.hpp>
#include <Teuchos_UnitTestRepository.hpp>

namespace AsyncHSS::Details {
namespace {

using Vector = Vectors<double, DefaultDevice>;

using Share = Test::RowShare<double>;
using Test::optionsOf;

double exact(int index) {
  return 2 + std::sin(0.1 * index);
}

/// The largest error in so many rows, whose first has that place in x and that global index.
double errorOf(const Vector& x, int place, int first, int count) {
  const auto host = onHost(x);
  double error = 0;
  for (int row = 0; row < count; ++row) {
    error = largest({error, std::abs(host(place + row, 0) - exact(first + row))});
  }
  return error;
}

/// Upwinded convection and diffusion on a square, with the diagonal entry in two parts.
Share flowOn(const Communicator& messages, int side) {
  return {messages, side * side, [=](int row, auto add) {
            add(row, 4);
            for (const int step : {side, -1, 1, -side}) {
              const int column = row + step;
              if (column >= 0 && column < side * side &&
                  (std::abs(step) == side || column / side == row / side)) {
                add(column, step == -1 ? -1.3 : -1);
              }
            }
            add(row, 0.3);
          }};
}

TEUCHOS_UNIT_TEST(Core, SolvesFromCsrArraysInEveryMode) {
  const Communicator messages(MPI_COMM_WORLD);
  const Share rows = flowOn(messages, 40);
  CsrMatrix<double, DefaultDevice> A(messages, rows.arrays());
  using List = Teuchos::ParameterList;
  for (const List& given : {List(), List().set("hss: acceleration", "coarse"),
                            List().set("hss: acceleration", "multilevel"),
                            List().set("hss: mode", "asynchronous").set("hss: splitting", "ilu")}) {
    Engine<double, DefaultDevice> engine(A.problem(), optionsOf(Role::Solver, given));
    const Vector x("x", rows.count, 1);
    const SolveReport report = engine.solve(rows.times(exact), x, {{1e-12, 0, 100000}});
    TEST_ASSERT(report.reason == StopReason::Converged && report.residuals[0] <= 1e-12);
    TEST_COMPARE(errorOf(x, 0, rows.first, rows.count), <, 1e-8);
  }
}

TEUCHOS_UNIT_TEST(Core, PreconditionsInPlace) {
  const Communicator messages(MPI_COMM_WORLD);
  const Share rows = flowOn(messages, 5);
  CsrMatrix<double, DefaultDevice> A(messages, rows.arrays());
  Engine<double, DefaultDevice> engine(
      A.problem(),
      optionsOf(
          Role::Preconditioner,
          Teuchos::ParameterList().set("hss: splitting", "gauss-seidel").set("hss: sweeps", 200)));
  const Vector x = rows.times(exact);
  engine.apply(x, x, Guess::Zero, false);
  TEST_COMPARE(errorOf(x, 0, rows.first, rows.count), <, 1e-10);
}

TEUCHOS_UNIT_TEST(Core, FactorsThatWereAskedForOutlastATimeLimitButNotAnInterrupt) {
  const Communicator alone;
  const Share rows = flowOn(alone, 200);
  CsrMatrix<double, DefaultDevice> A(alone, rows.arrays());
  using Made = Engine<double, DefaultDevice>;
  for (const char* splitting : {"direct", "lu"}) {
    Options options =
        optionsOf(Role::Solver, Teuchos::ParameterList().set("hss: splitting", splitting));
    options.deadline.seconds = 1e-300;
    TEST_EQUALITY(faultOf([&] { Made(A.problem(), options); }).empty(), hasDirectSolver());
    options.deadline.isCutShort = [] { return true; };
    TEST_THROW(Made(A.problem(), options), std::invalid_argument);
  }
}

TEUCHOS_UNIT_TEST(Core, AllRanksRefuseAColumnThatNoneOwns) {
  const Communicator messages(MPI_COMM_WORLD);
  const Share rows(messages, 9, [](int row, auto add) { add(row == 8 ? 9 : row, 1); });
  using Matrix = CsrMatrix<double, DefaultDevice>;
  TEST_THROW(Matrix(messages, rows.arrays()), std::invalid_argument);
}

/// On three ranks, each row of the last is a ghost of both others, which become one.
TEUCHOS_UNIT_TEST(Core, OverlapOnFewerRanksFetchesEachRowOnce) {
  constexpr int size = 9;
  const Communicator messages(MPI_COMM_WORLD);
  const Share rows(messages, size, [](int row, auto add) {
    for (int column = 0; column < size; ++column) {
      add(column, column == row ? size : 1);
    }
  });
  CsrMatrix<double, HostDevice> A(messages, rows.arrays());
  const auto problem = A.problem();
  OnFewerRanks<double> two(problem.partition, 2);
  const HostRows<double> held = two.rowsOf(onHost(problem.rows()));
  const int numRows = overlappingBlock(two.partition(), held, 1).rows.layout.numRows;
  TEST_EQUALITY(numRows, held.layout.numRows > 0 ? size : 0);
}

/// A matrix with these rows, whose columns are so many.
std::unique_ptr<Operator<double, DefaultDevice>> rectangular(const Communicator& messages,
                                                             const Share& rows, int numRows,
                                                             int numColumns) {
  std::vector<long long> firsts;
  for (int rank = 0; rank <= messages.size(); ++rank) {
    firsts.push_back(shareOf(numColumns, rank, messages.size()));
  }
  const auto local = localize(rows.arrays(), firsts, messages.rank());
  std::vector<MatrixEntry<double>> entries;
  for (int row = 0; row < rows.count; ++row) {
    for (auto entry = local.rows.rowStart(row); entry < local.rows.rowStart(row + 1); ++entry) {
      entries.push_back(
          {Layout::firstRow + row, local.rows.position(entry), local.rows.values(entry)});
    }
  }
  const auto neighbors = onDevice<DefaultDevice>(Neighbors<HostDevice>{
      neighborsFrom(messages.deliver(local.wanted)), neighborsFrom(local.sources)});
  using Ranks = Partition<DefaultDevice>;
  return std::make_unique<RectangularMatrix<double, DefaultDevice>>(
      Ranks{messages, {rows.count}, {}, {}, false, numRows},
      Ranks{messages, local.rows.layout, neighbors, neighbors, false, numColumns}, entries);
}

/// The product of two operators, which has no entries of its own.
class Product final : public Operator<double, DefaultDevice> {
 public:
  Product(std::unique_ptr<Operator> left, std::unique_ptr<Operator> right)
      : left_(std::move(left)), right_(std::move(right)) {}

  const Partition<DefaultDevice>& partition() const override { return right_->domain(); }

  void residual(const Vector& b, const Vector& x, const Vector& out) override {
    const Vector zero = left_->domain().vectors<double>(1);
    const Vector between = left_->domain().vectors<double>(1);
    right_->residual(zero, x, between);
    addVectors<double, DefaultDevice>(zero, 0, -1, between, 0, between, between.extent_int(0));
    left_->residual(b, between, out);
  }

 private:
  std::unique_ptr<Operator> left_;
  std::unique_ptr<Operator> right_;
};

class Identity final : public Preconditioner<double, DefaultDevice> {
 public:
  void apply(const Vector& b, const Vector& x, Guess /*guess*/) override {
    Kokkos::deep_copy(x, b);
  }
  void applyTransposed(const Vector& b, const Vector& x, Guess guess) override {
    apply(b, x, guess);
  }
  bool update() override { return true; }
  int numIterations() const override { return 1; }
  Description describe() const override { return {"identity"}; }
};

/// A divergence times a gradient is the second difference, as in a Schur complement.
TEUCHOS_UNIT_TEST(Core, AnInnerSolverInvertsAProductOfRectangularMatrices) {
  constexpr int n = 14;
  const Communicator messages(MPI_COMM_WORLD);
  const Share gradient(messages, n + 1, [](int row, auto add) {
    add(std::min(row, n - 1), row < n ? 1 : 0);
    add(std::max(row - 1, 0), row > 0 ? -1 : 0);
  });
  const Share divergence(messages, n, [](int row, auto add) {
    add(row, 1);
    add(row + 1, -1);
  });
  const Share laplacian(messages, n, [](int row, auto add) {
    for (int column = std::max(row - 1, 0); column < row + 2 && column < n; ++column) {
      add(column, column == row ? 2 : -1);
    }
  });
  const auto S = std::make_shared<Product>(rectangular(messages, divergence, n, n + 1),
                                           rectangular(messages, gradient, n + 1, n));
  const auto control =
      std::make_shared<FixedControl<double, DefaultDevice>>(std::make_shared<Identity>(), n);
  NestedSolver<double, DefaultDevice> inverse(
      S, control, std::make_unique<FlexibleGmres<double, DefaultDevice>>(S, control), 0);
  const Vector b = S->vectors();
  const Vector x = S->vectors();
  copyVectors<double, DefaultDevice>(laplacian.times(exact), 0, b, Layout::firstRow,
                                     laplacian.count);
  inverse.apply(b, x, Guess::Zero);
  TEST_COMPARE(errorOf(x, Layout::firstRow, laplacian.first, laplacian.count), <, 1e-9);
}

}  // namespace
}  // namespace AsyncHSS::Details

int main(int argc, char** argv) try {
  const Teuchos::GlobalMPISession mpi(&argc, &argv, nullptr);
  const Kokkos::ScopeGuard kokkos(argc, argv);
  Teuchos::UnitTestRepository::setGloballyReduceTestResult(true);
  return Teuchos::UnitTestRepository::runUnitTestsFromMain(argc, argv);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
