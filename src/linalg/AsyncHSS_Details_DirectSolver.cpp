// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_DirectSolver.hpp"

namespace AsyncHSS::Details {

template <class T>
DirectSolver<T>::DirectSolver(const Partition<HostDevice>& partition,
                              std::function<HostRows<T>()> rows, double numEntries,
                              const MachineProfile& machine, bool regularizes)
    : rows_(std::move(rows)),
      numRows_(static_cast<double>(partition.numGlobalRows)),
      numEntries_(numEntries),
      machine_(machine),
      gathered_(partition, 1),
      lu_(partition.messages, machine, regularizes) {}

/// The gathered matrix and its copies count too.
template <class T>
bool DirectSolver<T>::mayFit(const LuOptions& options) const {
  return hasDirectSolver() && !isTooLarge_[options.isSingle ? 1 : 0] &&
         Tuning::copiesOfGathered * numEntries_ * (sizeof(T) + sizeof(int)) < machine_.directBytes;
}

template <class T>
double DirectSolver<T>::seconds(const LuOptions& options, double bound) {
  if (!mayFit(options)) {
    return HUGE_VAL;
  }
  // Only the first rank looks at its BLAS, since all must agree.
  const double least =
      Tuning::leastOverAnalysis * secondsOfAnalysis(machine_, numRows_, numEntries_) +
      Tuning::leastFlopsOfMesh * machine_.secondsPerOptimizedFlop * partsOf<T> *
          std::pow(numEntries_, 1.5);
  if (state_ == State::New && least < bound) {
    analyze();
  }
  return state_ == State::New ? least : lu_.secondsFor(options);
}

template <class T>
void DirectSolver<T>::analyze() {
  const InPhase phase(Phase::Ordering);
  lu_.analyze(gathered_.rowsOf(rows_()));
  state_ = State::Analyzed;
}

template <class T>
bool DirectSolver<T>::factorize(const LuOptions& options, const Deadline& deadline) {
  // Factors that have had to turn to double precision serve either wish.
  const bool hasPrecision = options.isSingle ? options_.isSingle : !lu_.isSingle();
  if (state_ == State::Factorized && hasPrecision && options.numRanks == options_.numRanks) {
    return true;
  }
  if (!mayFit(options)) {
    return false;
  }
  if (state_ < State::Analyzed) {
    analyze();
  }
  const InPhase phase(Phase::Factoring);
  const LuStatus status = lu_.factorize(options_ = options, deadline);
  isTooLarge_[options.isSingle ? 1 : 0] = status != LuStatus::Done && status != LuStatus::TooLate;
  state_ = status == LuStatus::Done ? State::Factorized : State::Analyzed;
  return status == LuStatus::Done;
}

template <class T>
void DirectSolver<T>::solve(const Vectors<T, HostDevice>& x, bool isTransposed) {
  gathered_.modify(x, [&](const Vectors<T, HostDevice>& all) {
    for (int j = 0; j < all.extent_int(1); ++j) {
      lu_.solve(&all(Layout::firstRow, j), isTransposed);
    }
  });
}

template class DirectSolver<double>;
template class DirectSolver<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
