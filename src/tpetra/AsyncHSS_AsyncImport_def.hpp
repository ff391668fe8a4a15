// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_ASYNCIMPORT_DEF_HPP
#define ASYNCHSS_ASYNCIMPORT_DEF_HPP

#include "AsyncHSS_AsyncImport.hpp"
#include "AsyncHSS_Details_AsyncExchange.hpp"
#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_FindNeighbors.hpp"
#include "AsyncHSS_Details_MultiVectorViews.hpp"

#include <numeric>
#include <optional>
#include <stdexcept>

namespace AsyncHSS {

template <class Scalar, class LO, class GO, class Node>
struct AsyncImport<Scalar, LO, GO, Node>::State {
  using T = typename multivector_type::impl_scalar_type;
  using Device = typename Node::device_type;
  using Map = typename multivector_type::map_type;

  explicit State(const import_type& importer)
      : sourceMap(importer.getSourceMap()),
        targetMap(importer.getTargetMap()),
        comm(Details::mpiCommOf(*sourceMap->getComm())),
        neighbors(Details::findNeighbors(importer, unchanged, unchanged)),
        ownInSource(ownEntries(importer.getNumSameIDs(), importer.getPermuteFromLIDs())),
        ownInTarget(ownEntries(importer.getNumSameIDs(), importer.getPermuteToLIDs())) {}

  static int unchanged(int index) { return index; }

  static Details::Array<int, Device> ownEntries(std::size_t numSame,
                                                Teuchos::ArrayView<const LO> permuted) {
    std::vector<int> entries(numSame);
    std::iota(entries.begin(), entries.end(), 0);
    entries.insert(entries.end(), permuted.begin(), permuted.end());
    return Details::toDevice<Device>("AsyncHSS::ownEntries", entries);
  }

  /// Only what this rank can tell at once: a call in the loop cannot ask the others.
  void check(const multivector_type& vectors, const Map& map, const char* name) const {
    if (!started) {
      throw std::logic_error("AsyncHSS::AsyncImport: call start() first.");
    }
    if (vectors.getNumVectors() != numVectors) {
      throw std::invalid_argument(std::string("AsyncHSS::AsyncImport: the ") + name + " has " +
                                  std::to_string(vectors.getNumVectors()) +
                                  " columns, but start() was given " + std::to_string(numVectors) +
                                  ".");
    }
    if (!vectors.getMap()->locallySameAs(map)) {
      throw std::invalid_argument(std::string("AsyncHSS::AsyncImport: the ") + name +
                                  " is not over the Import's " + name + " map.");
    }
  }

  Teuchos::RCP<const Map> sourceMap;
  Teuchos::RCP<const Map> targetMap;
  Details::Communicator comm;
  Details::Neighbors<Device> neighbors;
  Details::Array<int, Device> ownInSource;
  Details::Array<int, Device> ownInTarget;
  std::optional<Details::AsyncExchange<T, Device>> exchange;
  std::size_t numVectors = 0;
  bool started = false;
};

template <class Scalar, class LO, class GO, class Node>
AsyncImport<Scalar, LO, GO, Node>::AsyncImport(const import_type& importer)
    : state_(std::make_unique<State>(importer)) {}

template <class Scalar, class LO, class GO, class Node>
// NOLINTNEXTLINE(bugprone-exception-escape)
AsyncImport<Scalar, LO, GO, Node>::~AsyncImport() {
  if (Details::mpiIsRunning()) {
    finish();
  }
}

template <class Scalar, class LO, class GO, class Node>
void AsyncImport<Scalar, LO, GO, Node>::start(std::size_t numVectors) {
  if (state_->started) {
    throw std::logic_error("AsyncHSS::AsyncImport: call finish() before start() again.");
  }
  const auto count = static_cast<double>(numVectors);
  const auto extremes = Details::maxOverRanks(*state_->sourceMap->getComm(), {count, -count});
  if (extremes[0] != -extremes[1] || numVectors == 0) {
    throw std::invalid_argument(
        "AsyncHSS::AsyncImport: start() needs the same positive number of columns on every rank.");
  }
  if (numVectors != state_->numVectors) {
    state_->exchange.emplace(state_->comm, state_->neighbors, static_cast<int>(numVectors));
    state_->numVectors = numVectors;
  }
  state_->exchange->start(state_->exchange->unlimited);
  state_->started = true;
}

template <class Scalar, class LO, class GO, class Node>
void AsyncImport<Scalar, LO, GO, Node>::send(const multivector_type& source) {
  state_->check(source, *state_->sourceMap, "source");
  Details::readView(source, [&](const auto& view) { state_->exchange->send(view); });
}

template <class Scalar, class LO, class GO, class Node>
bool AsyncImport<Scalar, LO, GO, Node>::receive(multivector_type& target) {
  state_->check(target, *state_->targetMap, "target");
  Details::modifyView(target, [&](const auto& view) { state_->exchange->receive(view); });
  return state_->exchange->broughtNews();
}

template <class Scalar, class LO, class GO, class Node>
bool AsyncImport<Scalar, LO, GO, Node>::doImport(const multivector_type& source,
                                                 multivector_type& target) {
  state_->check(target, *state_->targetMap, "target");
  send(source);
  Details::readView(source, [&](const auto& from) {
    Details::modifyView(target, [&](const auto& to) {
      Details::copyEntries<typename State::T, typename State::Device>(from, state_->ownInSource, to,
                                                                      state_->ownInTarget);
    });
  });
  return receive(target);
}

template <class Scalar, class LO, class GO, class Node>
void AsyncImport<Scalar, LO, GO, Node>::finish() {
  if (state_->started) {
    state_->started = false;
    state_->exchange->finish();
  }
}

template <class Scalar, class LO, class GO, class Node>
bool AsyncImport<Scalar, LO, GO, Node>::isStarted() const {
  return state_->started;
}

template <class Scalar, class LO, class GO, class Node>
Staleness AsyncImport<Scalar, LO, GO, Node>::getStaleness() const {
  return state_->exchange ? state_->exchange->staleness() : Staleness{};
}

}  // namespace AsyncHSS

#endif
