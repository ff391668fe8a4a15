// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Reduction.hpp"

#include "AsyncHSS_Details_Tuning.hpp"

#include <algorithm>
#include <cmath>

namespace AsyncHSS::Details {
namespace {

int powerOfTwoWithin(int count) {
  int power = 1;
  while (power <= count / 2) {
    power *= 2;
  }
  return power;
}

}  // namespace

std::vector<DoublingStep> doublingSteps(const Communicator& messages) {
  const int rank = messages.rank();
  const int power = powerOfTwoWithin(messages.size());
  if (rank >= power) {
    return {{rank - power, true, false}, {rank - power, false, true}};
  }
  const bool standsForTwo = rank < messages.size() - power;
  std::vector<DoublingStep> steps;
  if (standsForTwo) {
    steps.push_back({rank + power, false, true});
  }
  for (int distance = 1; distance < power; distance *= 2) {
    steps.push_back({rank ^ distance, true, true});
  }
  if (standsForTwo) {
    steps.push_back({rank + power, true, false});
  }
  return steps;
}

Reduction::Reduction(const Communicator& messages, std::size_t count)
    : messages_(messages),
      steps_(doublingSteps(messages)),
      step_(steps_.size()),
      theirs_(count),
      requests_(2, MPI_REQUEST_NULL) {}

void Reduction::start(std::vector<double>& values, std::size_t numMaxima) {
  values_ = &values;
  numSums_ = values.size() - numMaxima;
  theirs_.resize(values.size());
  step_ = 0;
  post();
}

bool Reduction::isComplete() {
  while (step_ < steps_.size() && Communicator::test(requests_)) {
    merge();
    ++step_;
    post();
  }
  return step_ == steps_.size();
}

void Reduction::wait() {
  const InPhase phase(Phase::Waiting);
  while (!isComplete()) {
    messages_.offerCore();
  }
}

void Reduction::post() {
  if (step_ == steps_.size()) {
    return;
  }
  const DoublingStep& step = steps_[step_];
  const std::size_t bytes = theirs_.size() * sizeof(double);
  if (step.receives) {
    requests_[0] = messages_.receive(theirs_.data(), bytes, step.partner, {Stream::Reduction});
  }
  if (step.sends) {
    requests_[1] = messages_.send(values_->data(), bytes, step.partner, {Stream::Reduction});
  }
}

void Reduction::merge() {
  const DoublingStep& step = steps_[step_];
  std::vector<double>& mine = *values_;
  if (!step.receives) {
    return;
  }
  if (!step.sends && step.partner < messages_.rank()) {
    std::copy(theirs_.begin(), theirs_.end(), mine.begin());
    return;
  }
  const bool comesFirst = messages_.rank() < step.partner;
  const std::vector<double>& first = comesFirst ? mine : theirs_;
  const std::vector<double>& second = comesFirst ? theirs_ : mine;
  for (std::size_t k = 0; k < mine.size(); ++k) {
    const bool isLarger = second[k] > first[k] || std::isnan(second[k]);
    mine[k] = k < numSums_ ? first[k] + second[k] : isLarger ? second[k] : first[k];
  }
}

std::vector<double> reduceOverRanks(const Communicator& messages, std::vector<double> values,
                                    std::size_t numMaxima) {
  if (messages.size() > 1) {
    Reduction reduction(messages);
    reduction.start(values, numMaxima);
    reduction.wait();
  }
  return values;
}

std::vector<double> sumOverRanks(const Communicator& messages, std::vector<double> values) {
  return reduceOverRanks(messages, std::move(values), 0);
}

std::vector<double> maxOverRanks(const Communicator& messages, std::vector<double> values) {
  const std::size_t count = values.size();
  return reduceOverRanks(messages, std::move(values), count);
}

/// Each reduction sums the times of the one before. An early rank waits longer and a late one less,
/// so the mean counts. The least mean is taken, since a rank may have lost its core.
double measureLatency(const Communicator& messages, const std::function<void()>& before) {
  constexpr int numReductions = 3;
  double seconds = 0;
  double least = HUGE_VAL;
  for (int k = 0; k < numReductions && least > Tuning::negligibleLatency; ++k) {
    const double start = wallSeconds();
    before();
    const double mean = sumOverRanks(messages, {seconds})[0] / messages.size();
    least = k == 0 ? least : std::min(least, mean);
    seconds = wallSeconds() - start;
  }
  return least > Tuning::negligibleLatency ? least : 0;
}

}  // namespace AsyncHSS::Details
