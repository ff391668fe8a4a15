// SPDX-License-Identifier: BSD-3-Clause
// These also run on far more ranks than cores.
#include "AsyncHSS_Details_DiagonalSplitting.hpp"
#include "AsyncHSS_Details_Distribution.hpp"
#include "AsyncHSS_Details_StoppingRule.hpp"
#include "AsyncHSS_Details_Subdomain.hpp"
#include "Ledger.hpp"
#include "Multiple.hpp"
#include "OwnAllocations.hpp"

#include <chrono>
#include <functional>
#include <thread>

namespace AsyncHSS::Test {
namespace {

using namespace Details;
using Device = Map::device_type;

constexpr double guaranteedAlpha = 6;

TEUCHOS_UNIT_TEST(Asynchronous, GuaranteedAlphaConvergesAndLeavesNothingOver) {
  const auto system = withRandomSolution(convectionDiffusion(world(), 20), 2);
  const Ledger before = Ledger::now();
  {
    Solver<double> solver(problemOf(system), Teuchos::parameterList(papersParameters(
                                                 "asynchronous", guaranteedAlpha)));
    for (int repeat = 0; repeat < 3; ++repeat) {
      system.X->putScalar(repeat);
      TEST_EQUAL(solver.solve(), Belos::Converged);
      TEST_THAT(trueResidual(system), <=, tolerance);
      TEST_ASSERT(sameOnAllRanks(solver.getNumIters()));
    }
  }
  TEST_ASSERT(Ledger::now().since(before).isSettled());
}

TEUCHOS_UNIT_TEST(Asynchronous, ComplexConverges) {
  const auto system = withRandomSolution(structuralDynamics(world(), 12));
  TEST_ASSERT(solve(system, parameters("asynchronous")).reason == StopReason::Converged);
  TEST_THAT(trueResidual(system), <=, tolerance);
}

/// That the others go past the limit depends on timing, so test_simulation.py asserts it.
TEUCHOS_UNIT_TEST(Asynchronous, LimitCountsTheSlowestRank) {
  constexpr int limit = 20;
  const auto system = withRandomSolution(convectionDiffusion(world(), 12));
  auto list = parameters("asynchronous");
  list.set("Maximum Iterations", limit).set("Convergence Tolerance", 0);
  Solver<double> solver(problemOf(system), Teuchos::parameterList(list));
  const auto inverse = rcp(new Multiple<double>(serialRows(system.A->getRowMap()), 1.0 / 12));
  inverse->beforeApply = [] {
    std::this_thread::sleep_for(std::chrono::milliseconds(world()->getRank() == 1 ? 20 : 0));
  };
  solver.setSplittingOperators(inverse, inverse);
  TEST_EQUAL(solver.solve(), Belos::Unconverged);
  TEST_ASSERT(solver.getStopReason() == StopReason::IterationLimit);
  TEST_EQUAL(solver.getNumIters(), limit);
  if (world()->getSize() > 1) {
    TEST_THAT(solver.getReport().staleness.maximum, >, 0);
  }
}

/// The real exchange, whose arrivals reach the block only when a script lets them.
class DelayedExchange final : public Exchange<double, Device> {
 public:
  DelayedExchange(Exchange& real, const Layout& layout, std::function<bool(long long)> delivers)
      : real_(real),
        layout_(layout),
        delivers_(std::move(delivers)),
        arrived_("", layout.extent(), 1),
        delivered_("", layout.extent(), 1) {}

  void start(long long numSteps) override { real_.start(numSteps); }
  void receive(const Vectors<double, Device>& x) override {
    real_.receive(arrived_);
    if (delivers_(++step_)) {
      copyGhosts(arrived_, delivered_);
    }
    copyGhosts(delivered_, x);
  }
  void send(const Vectors<const double, Device>& x) override { real_.send(x); }
  void finish() override { real_.finish(); }
  Staleness staleness() const override { return real_.staleness(); }

 private:
  void copyGhosts(const Vectors<double, Device>& from, const Vectors<double, Device>& to) const {
    copyVectors<double, Device>(from, layout_.firstGhost(), to, layout_.firstGhost(),
                                layout_.numGhosts);
  }

  Exchange& real_;
  Layout layout_;
  std::function<bool(long long)> delivers_;
  Vectors<double, Device> arrived_;
  Vectors<double, Device> delivered_;
  long long step_ = 0;
};

/// The loop and its stopping rule alone, without the solver manager's second check.
struct BareLoop {
  explicit BareLoop(std::optional<int> lag)
      : exchange(subdomain.partition().makeExchange<double>(1, lag)),
        rule(A.kernel(), consensus, A.vectors(), {}, {tolerance, 1e12, 1000000}, lag) {
    copyVectors<double, Device>(system.B->getLocalViewDevice(Tpetra::Access::ReadOnly), 0, b,
                                Layout::firstRow, layout().numRows);
    iteration.sums().scales = {1 / system.B->getVector(0)->norm2()};
  }

  void run(Exchange<double, Device>& through) { iteration.run(splitting, b, x, through, rule); }

  const Layout& layout() const { return subdomain.halo().layout(); }

  double residual() const {
    system.X->assign(distribution.overDomain(ownRowsOf(rule.result(iteration), layout().numRows)));
    return trueResidual(system);
  }

  System<double> system = withRandomSolution(convectionDiffusion(world(), 12));
  Communicator comm{mpiCommOf(*world())};
  Distribution<double, Map::local_ordinal_type, GO, Map::node_type> distribution{*system.A};
  Subdomain<double, Map::local_ordinal_type, GO, Map::node_type> subdomain{system.A, {}, comm};
  SparseMatrix<double, Device> A{subdomain.partition(), [this] { return subdomain.rows(); }};
  Splitting<double, Device> splitting = diagonalSplitting(A.kernel(), guaranteedAlpha);
  Vectors<double, Device> b = A.vectors();
  Vectors<double, Device> x = A.vectors();
  StationaryIteration<double, Device> iteration{layout(), 1};
  Consensus<double, Device> consensus{comm, subdomain.partition().owners, 1,
                                      StoppingRule<double, Device>::numSums(1)};
  std::unique_ptr<Exchange<double, Device>> exchange;
  StoppingRule<double, Device> rule;
};

TEUCHOS_UNIT_TEST(Asynchronous, DelaysThatFoolThePapersTestDoNotFoolOurs) {
  BareLoop loop(std::nullopt);
  // Nothing arrives until the paper's test has passed three times, and then only now and again.
  constexpr int timesFooled = 3;
  const int period = 3 + world()->getRank() % 5;
  DelayedExchange delayed(*loop.exchange, loop.layout(), [&](long long step) {
    return loop.rule.numFailedSnapshots() >= timesFooled && step % period == 0;
  });
  loop.run(delayed);
  TEST_ASSERT(loop.rule.reason() == StopReason::Converged);
  TEST_THAT(loop.residual(), <=, tolerance);
  if (world()->getSize() > 1) {
    TEST_THAT(loop.rule.numFailedSnapshots(), >=, timesFooled);
  }
}

TEUCHOS_UNIT_TEST(Asynchronous, LoopAllocatesNothingInAnyMode) {
  // The first run of all makes the kernels' labels.
  bool warm = false;
  for (const auto lag :
       {std::optional(0), std::optional(0), std::optional(2), std::optional<int>()}) {
    BareLoop loop(lag);
    const Ledger before = Ledger::now();
    const long allocations = OwnAllocations().of([&] { loop.run(*loop.exchange); });
    if (std::exchange(warm, true)) {
      TEST_EQUAL(allocations, 0);
    }
    TEST_ASSERT(Ledger::now().since(before).isSettled());
    TEST_THAT(loop.residual(), <=, tolerance);
  }
}

}  // namespace
}  // namespace AsyncHSS::Test
