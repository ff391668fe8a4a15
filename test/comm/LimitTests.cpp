// SPDX-License-Identifier: BSD-3-Clause
// What an MPI library has only so much of.
#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Communicator.hpp"
#include "AsyncHSS_Details_SparseLu.hpp"
#include "AsyncHSS_Details_Tuning.hpp"
#include "Coupled.hpp"
#include "Ledger.hpp"
#include "Trees.hpp"

#include <cstdlib>
#include <deque>

namespace AsyncHSS::Test {
namespace {

TEUCHOS_UNIT_TEST(MpiLimits, ThousandsOfLiveSolversShareAFewCommunicators) {
  // More than MPICH has communicators.
  constexpr int count = 2100;
  const auto system = systemOf(assemble<double>({5}));
  const auto list = Teuchos::parameterList(parameters("auto"));
  const Ledger before = Ledger::now();
  std::deque<Solver<double>> solvers;
  int numConverged = 0;
  for (int k = 0; k < count; ++k) {
    system.X->putScalar(0);
    numConverged +=
        solvers.emplace_back(problemOf(system), list).solve() == Belos::Converged ? 1 : 0;
  }
  TEST_EQUAL(numConverged, count);
  TEST_THAT(Ledger::now().since(before).communicators, <, count / 100);
  system.X->putScalar(0);
  TEST_ASSERT(solvers.front().solve() == Belos::Converged && trueResidual(system) <= tolerance);
}

TEUCHOS_UNIT_TEST(MpiLimits, MumpsEndsOnceAllRanksAreDoneAndLeavesCommunicatorsOver) {
  if (Details::directLibraries().find("MUMPS") == std::string::npos) {
    return;
  }
  const auto system = staggeredFlow(4).system();
  const auto list = Teuchos::parameterList(treeOf("{type: direct, ranks: 2}"));
  std::deque<Solver<double>> solvers;
  const auto nextIsByMumps = [&] {
    system.X->putScalar(0);
    TEUCHOS_ASSERT(solvers.emplace_back(problemOf(system), list).solve() == Belos::Converged);
    return solvers.back().getView().find("MUMPS on 2 ranks") != std::string::npos;
  };
  int numByMumps = 0;
  for (int k = 0; k < Details::Tuning::mostLiveMumps; ++k) {
    numByMumps += nextIsByMumps() ? 1 : 0;
  }
  TEST_EQUAL(numByMumps, Details::Tuning::mostLiveMumps);
  TEST_ASSERT(!nextIsByMumps());
  // The ranks destroy the first solver at different times.
  for (const int rank : {0, 1}) {
    if (world()->getRank() == rank) {
      solvers.pop_front();
    }
    TEST_EQUAL(nextIsByMumps(), rank == 1);
  }
}

TEUCHOS_UNIT_TEST(MpiLimits, AMessageMayExceedTwoGibibytes) {
  const Details::Communicator messages(Details::mpiCommOf(*world()));
  constexpr std::size_t bytes = (std::size_t{1} << 31U) + 1001;
  constexpr std::array<std::size_t, 4> places{0, bytes / 2, bytes - 1002, bytes - 1};
  // The sender's untouched pages take no memory.
  const std::unique_ptr<char, decltype(&std::free)> buffer(
      static_cast<char*>(std::calloc(bytes + 1, 1)), std::free);
  char* const data = buffer.get();
  constexpr Details::Tag tag{Details::Stream::Copies};
  if (messages.rank() == 0) {
    for (std::size_t k = 0; k < places.size(); ++k) {
      data[places[k]] = static_cast<char>(k + 1);
    }
    data[bytes] = 1;
    MPI_Request request = messages.sendAcknowledged(data, bytes, 1, tag);
    messages.wait(request);
  } else if (messages.rank() == 1) {
    MPI_Request request = messages.receive(data, bytes, 0, tag);
    bool isEmpty = true;
    while (!Details::Communicator::test(request, isEmpty)) {
      messages.offerCore();
    }
    TEST_ASSERT(!isEmpty && data[bytes] == 0);
    for (std::size_t k = 0; k < places.size(); ++k) {
      TEST_ASSERT(data[places[k]] == static_cast<char>(k + 1));
    }
  }
}

}  // namespace
}  // namespace AsyncHSS::Test
