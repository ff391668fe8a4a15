// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BLOCKINGSCHEDULE_HPP
#define ASYNCHSS_DETAILS_BLOCKINGSCHEDULE_HPP

#include "AsyncHSS_Details_Kernel.hpp"
#include "AsyncHSS_Details_SlicedMatrix.hpp"

#include <algorithm>
#include <vector>

namespace AsyncHSS::Details {

/// The order in which temporal blocking takes the slices.
///
/// The slices are cut into chunks so long that each reads only its neighbours. A step can then
/// follow one chunk behind the step before, while that chunk is still in the cache. A chunk that is
/// d chunks from a ghost or a row that is sent can take d steps ahead of the exchange, and the rest
/// in turn with it. The borders between threads count likewise.
class BlockingSchedule {
 public:
  /// \param sentSlices The slices with a row that another rank reads.
  template <class T>
  BlockingSchedule(const SlicedMatrix<T>& matrix, const std::vector<int>& sentSlices, int depth)
      : numSlices_(static_cast<int>(matrix.patternOfSlice.size())),
        chunkLength_(chunkLength(matrix)),
        stepsAhead_((numSlices_ + chunkLength_ - 1) / chunkLength_, depth),
        late_(depth) {
    for (const int slice : sentSlices) {
      stepsAhead_[slice / chunkLength_] = 0;
    }
    for (const SliceRange& run : matrix.boundary) {
      std::fill(&stepsAhead_[run.first / chunkLength_],
                &stepsAhead_[(run.end - 1) / chunkLength_] + 1, 0);
    }
    for (int thread = 1; thread < numThreads(); ++thread) {
      for (const int chunk : {firstChunk(thread) - 1, firstChunk(thread)}) {
        if (chunk >= 0 && chunk < numChunks()) {
          stepsAhead_[chunk] = std::min(stepsAhead_[chunk], 1);
        }
      }
    }
    for (int up = 1, down = numChunks() - 2; down >= 0; ++up, --down) {
      stepsAhead_[up] = std::min(stepsAhead_[up], stepsAhead_[up - 1] + 1);
      stepsAhead_[down] = std::min(stepsAhead_[down], stepsAhead_[down + 1] + 1);
    }
    for (const SliceRange& run : matrix.interior) {
      for (int first = run.first, end = 0; first < run.end; first = end) {
        const int chunk = first / chunkLength_;
        end = std::min(run.end, (chunk + 1) * chunkLength_);
        for (int step = stepsAhead_[chunk]; step < depth; ++step) {
          late_[step].push_back({first, end, false});
        }
      }
    }
  }

  template <class T>
  static int chunkLength(const SlicedMatrix<T>& matrix) {
    constexpr int shortest = 64;
    return std::max(matrix.reach, shortest);
  }

  int numThreads() const { return numThreads_; }

  /// Calls visit(step, firstSlice, endSlice) for a thread's share of what can be taken ahead.
  template <class Visit>
  void runAhead(int thread, int numSteps, Visit visit) const {
    const int first = firstChunk(thread);
    const int end = firstChunk(thread + 1);
    for (int front = first; front < end + numSteps - 1; ++front) {
      for (int step = std::max(0, front - end + 1); step < numSteps && front - step >= first;
           ++step) {
        const int chunk = front - step;
        if (step < stepsAhead_[chunk]) {
          visit(step, chunk * chunkLength_, std::min((chunk + 1) * chunkLength_, numSlices_));
        }
      }
    }
  }

  /// The interior slices that runAhead() leaves out of a step.
  const std::vector<SliceRange>& late(int step) const { return late_[step]; }

 private:
  int numChunks() const { return static_cast<int>(stepsAhead_.size()); }
  int firstChunk(int thread) const { return shareOf(numChunks(), thread, numThreads_); }

  int numThreads_ = numHostThreads();
  int numSlices_;
  int chunkLength_;
  std::vector<int> stepsAhead_;
  std::vector<std::vector<SliceRange>> late_;
};

}  // namespace AsyncHSS::Details

#endif
