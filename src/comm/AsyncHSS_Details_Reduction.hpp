// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_REDUCTION_HPP
#define ASYNCHSS_DETAILS_REDUCTION_HPP

#include "AsyncHSS_Details_Communicator.hpp"

#include <functional>
#include <vector>

namespace AsyncHSS::Details {

/// One step of an all-reduce by recursive doubling.
struct DoublingStep {
  int partner;
  bool sends;
  bool receives;
};

/// This rank's steps. The ranks beyond a power of two hand in their part first, and get the whole
/// last. Any other rank merges what it receives with its own.
std::vector<DoublingStep> doublingSteps(const Communicator& messages);

/// Sums and maxima over all ranks that give every rank the same bits, which MPI's own do not
/// promise. Both partners of a step merge the same two numbers in the same order.
///
/// One Reduction is open at a time on a Communicator, and it advances only while it is polled.
class Reduction {
 public:
  /// \param count Up to so many values need no allocation.
  explicit Reduction(const Communicator& messages, std::size_t count = 0);

  /// Sums `values` in place, but the last `numMaxima` get their maximum. A NaN is the largest of
  /// all. The values must be left alone until isComplete().
  void start(std::vector<double>& values, std::size_t numMaxima = 0);

  bool isComplete();
  void wait();

 private:
  void post();
  void merge();

  const Communicator& messages_;
  std::vector<DoublingStep> steps_;
  std::size_t step_;
  std::vector<double>* values_ = nullptr;
  std::size_t numSums_ = 0;
  std::vector<double> theirs_;
  std::vector<MPI_Request> requests_;
};

/// The reductions below are collective, and wait.
std::vector<double> reduceOverRanks(const Communicator& messages, std::vector<double> values,
                                    std::size_t numMaxima);
std::vector<double> sumOverRanks(const Communicator& messages, std::vector<double> values);
std::vector<double> maxOverRanks(const Communicator& messages, std::vector<double> values);

inline double maxOverRanks(const Communicator& messages, double value) {
  return maxOverRanks(messages, std::vector{value}).front();
}

/// The seconds that `before` and a reduction take, the same on every rank; or zero if negligible.
/// Call after another reduction, so that the ranks start together.
double measureLatency(
    const Communicator& messages, const std::function<void()>& before = [] {});

}  // namespace AsyncHSS::Details

#endif
