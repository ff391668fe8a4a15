// SPDX-License-Identifier: BSD-3-Clause
#include "Dense.hpp"
#include "Ledger.hpp"
#include "OwnAllocations.hpp"

#include <sched.h>

#include <set>

namespace AsyncHSS::Test {
namespace {

constexpr int perRank = 2000;

RCP<const Map> sourceMap() {
  return evenMap(std::size_t{perRank} * world()->getSize());
}

/// Own entries in another order, and many of those of all lower ranks. So rank 0 only sends, the
/// last rank only receives, and the messages are too long to be sent eagerly.
RCP<const Map> oneWayMap() {
  std::vector<GO> mine = firstIndices(std::size_t{perRank} * (world()->getRank() + 1));
  std::shuffle(mine.begin(), mine.end(), std::mt19937(world()->getRank()));
  mine.resize(mine.size() * 3 / 4);
  return mapOf(mine);
}

/// The first entry of every rank.
RCP<const Map> allToAllMap() {
  std::vector<GO> firsts = firstIndices(world()->getSize());
  std::transform(firsts.begin(), firsts.end(), firsts.begin(), [](GO k) { return k * perRank; });
  return mapOf(firsts);
}

/// Runs `step` until it has returned true on all ranks, without any rank's waiting for another.
template <class Step>
void repeatUntilAllAgree(Step step) {
  while (!step()) {
  }
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
  for (int done = 0; done == 0; PMPI_Test(&barrier, &done, MPI_STATUS_IGNORE)) {
    step();
  }
}

template <class Scalar>
bool locallyEqual(const MultiVector<Scalar>& X, const MultiVector<Scalar>& Y) {
  for (std::size_t j = 0; j < X.getNumVectors(); ++j) {
    const auto x = X.getData(j);
    const auto y = Y.getData(j);
    if (!std::equal(x.begin(), x.end(), y.begin())) {
      return false;
    }
  }
  return true;
}

TEST_REAL_AND_COMPLEX(AsyncImport, ReachesWhatTpetraImportsAndStartsAgain) {
  const Ledger before = Ledger::now();
  int seed = 0;
  for (const auto& targetMap : {oneWayMap(), allToAllMap()}) {
    const Tpetra::Import<> importer(sourceMap(), targetMap);
    AsyncImport<Scalar> ghosts(importer);
    for (const int numVectors : {1, 3, 3, 2}) {
      const auto source = randomVectors<Scalar>(sourceMap(), numVectors, ++seed);
      MultiVector<Scalar> expected(targetMap, numVectors);
      expected.doImport(*source, importer, Tpetra::INSERT);
      MultiVector<Scalar> target(targetMap, numVectors);
      ghosts.start(numVectors);
      repeatUntilAllAgree([&] {
        ghosts.doImport(*source, target);
        return locallyEqual(target, expected);
      });
      ghosts.finish();
      TEST_ASSERT(locallyEqual(target, expected));
      TEST_EQUAL(Ledger::now().since(before).openRequests, 0);
    }
  }
  TEST_ASSERT(Ledger::now().since(before).isSettled());
}

TEUCHOS_UNIT_TEST(AsyncImport, TakesScatteredColumns) {
  const Tpetra::Import<> importer(sourceMap(), oneWayMap());
  const std::array<std::size_t, 2> columns{2, 0};
  const Teuchos::ArrayView<const std::size_t> chosen(columns.data(), 2);
  const auto source = randomVectors<double>(sourceMap(), 3);
  MultiVector<double> expected(oneWayMap(), 3);
  expected.doImport(*source, importer, Tpetra::INSERT);
  expected.getVectorNonConst(1)->putScalar(0);
  MultiVector<double> target(oneWayMap(), 3);
  AsyncImport<double> ghosts(importer);
  ghosts.start(2);
  repeatUntilAllAgree([&] {
    ghosts.doImport(*source->subView(chosen), *target.subViewNonConst(chosen));
    return locallyEqual(target, expected);
  });
  TEST_ASSERT(locallyEqual(target, expected));
}

TEUCHOS_UNIT_TEST(AsyncImport, NeitherWaitsForNorFloodsAnAbsentRank) {
  constexpr int numCalls = 500;
  const int numNeighbors = world()->getSize() - 1;
  const bool first = world()->getRank() == 0;
  MultiVector<double> source(sourceMap(), 1);
  MultiVector<double> target(allToAllMap(), 1);
  target.putScalar(-1);
  AsyncImport<double> ghosts(Tpetra::Import<>(source.getMap(), target.getMap()));
  ghosts.start();

  // The others sit in the barrier meanwhile, so a call that waited for them would hang.
  const Ledger before = Ledger::now();
  for (int call = 1; first && call <= numCalls; ++call) {
    source.putScalar(call);
    TEST_ASSERT(!ghosts.doImport(source, target));
  }
  const Ledger spent = Ledger::now().since(before);
  world()->barrier();
  if (first && numNeighbors > 0) {
    TEST_THAT(spent.sends, <=, 2 * numNeighbors);
    TEST_EQUAL(target.getData(0)[1], -1);
    TEST_EQUAL(ghosts.getStaleness().current, numCalls);
    TEST_EQUAL(ghosts.getStaleness().maximum, numCalls);
    TEST_FLOATING_EQUALITY(ghosts.getStaleness().mean, (numCalls + 1) / 2.0, 1e-12);
  }

  // After what was already on its way comes the newest value, and none of the backlog.
  std::set<double> seen;
  repeatUntilAllAgree([&] {
    if (ghosts.doImport(source, target) && numNeighbors == 1) {
      TEST_EQUAL(ghosts.getStaleness().current, 0);
    }
    seen.insert(target.getData(0)[0]);
    return target.getData(0)[0] == numCalls;
  });
  seen.erase(-1);
  TEST_THAT(seen.size(), <=, 3U);
}

TEUCHOS_UNIT_TEST(AsyncImport, NeverShowsAMessageInPartOrAnOlderOne) {
  MultiVector<double> source(sourceMap(), 1);
  std::vector<GO> next = firstIndices(perRank);
  const GO offset = GO{perRank} * ((world()->getRank() + 1) % world()->getSize());
  std::transform(next.begin(), next.end(), next.begin(), [&](GO k) { return k + offset; });
  MultiVector<double> target(mapOf(next), 1);
  AsyncImport<double> ghosts(Tpetra::Import<>(source.getMap(), target.getMap()));
  ghosts.start();
  double version = 0;
  double latest = 0;
  int numFaults = 0;
  repeatUntilAllAgree([&] {
    source.putScalar(++version);
    ghosts.doImport(source, target);
    const auto values = target.getData(0);
    const bool whole = std::count(values.begin(), values.end(), values[0]) == perRank;
    numFaults += whole && values[0] >= latest ? 0 : 1;
    latest = values[0];
    return latest >= 2000;
  });
  TEST_EQUAL(numFaults, 0);
}

TEUCHOS_UNIT_TEST(AsyncImport, LoopAllocatesNothingAndYieldsOnlyOnACrowdedNode) {
  cpu_set_t cores;
  sched_getaffinity(0, sizeof(cores), &cores);
  MPI_Allreduce(MPI_IN_PLACE, &cores, sizeof(cores), MPI_BYTE, MPI_BOR, MPI_COMM_WORLD);
  const bool crowded = world()->getSize() > CPU_COUNT(&cores);

  const MultiVector<double> source(sourceMap(), 2);
  MultiVector<double> target(oneWayMap(), 2);
  AsyncImport<double> ghosts(Tpetra::Import<>(source.getMap(), target.getMap()));
  ghosts.start(2);
  ghosts.doImport(source, target);
  const Ledger before = Ledger::now();
  int numIdle = 0;
  const long allocations = OwnAllocations().of([&] {
    for (int call = 0; call < 200; ++call) {
      numIdle += ghosts.doImport(source, target) ? 0 : 1;
    }
  });
  const Ledger spent = Ledger::now().since(before);
  TEST_EQUAL(allocations, 0);
  TEST_EQUAL(spent.yields, crowded ? numIdle : 0);
}

TEUCHOS_UNIT_TEST(AsyncImport, RefusesMisuse) {
  MultiVector<double> source(sourceMap(), 1);
  MultiVector<double> target(allToAllMap(), 1);
  AsyncImport<double> ghosts(Tpetra::Import<>(source.getMap(), target.getMap()));
  TEST_REFUSED(ghosts.send(source), "call start() first");
  TEST_REFUSED(ghosts.start(world()->getRank()), "same positive number of columns");
  TEST_ASSERT(!ghosts.isStarted());
  ghosts.start();
  TEST_REFUSED(ghosts.start(), "call finish()");
  TEST_REFUSED(ghosts.send(target), "source map");
  TEST_REFUSED(ghosts.receive(source), "target map");
  TEST_REFUSED(ghosts.send(MultiVector<double>(source.getMap(), 2)), "has 2 columns");
}

}  // namespace
}  // namespace AsyncHSS::Test
