// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_DirectSolver.hpp"

namespace AsyncHSS::Details {

template <class T>
DirectSolver<T>::DirectSolver(const Partition<HostDevice>& partition,
                              std::function<HostRows<T>()> rows, double numEntries,
                              const MachineProfile& machine, bool regularizes)
    : partition_(partition),
      rows_(std::move(rows)),
      numEntries_(numEntries),
      machine_(machine),
      lu_(machine, regularizes) {}

/// The gathered matrix and its copies count too.
template <class T>
bool DirectSolver<T>::mayFit() const {
  static const bool hasLibrary = !directLibraries().empty();
  return hasLibrary &&
         Tuning::copiesOfGathered * numEntries_ * (sizeof(T) + sizeof(int)) < machine_.directBytes;
}

template <class T>
bool DirectSolver<T>::takesLessThan(double seconds) {
  const double least = machine_.secondsPerAnalyzedEntry * numEntries_ +
                       Tuning::leastFlopsOfMesh * machine_.secondsPerMumpsFlop * partsOf<T> *
                           std::pow(numEntries_, 1.5);
  if (state_ == State::New && least < seconds && mayFit()) {
    analyze();
  }
  return state_ != State::New && seconds_ < seconds;
}

template <class T>
void DirectSolver<T>::analyze() {
  if (!agglomeration_ && partition_.messages.size() > 1) {
    agglomeration_ = std::make_unique<Agglomeration>(partition_, 1, partition_.messages.size());
  }
  seconds_ = partition_.largest(
      {lu_.analyze(agglomeration_ ? agglomeration_->gather(rows_()) : rows_())})[0];
  state_ = State::Analyzed;
}

template <class T>
bool DirectSolver<T>::factorize() {
  if (state_ < State::Analyzed && std::isfinite(seconds_) && mayFit()) {
    analyze();
  }
  if (state_ == State::Analyzed && std::isfinite(seconds_)) {
    const bool fits = lu_.factorize();
    const auto any = partition_.largest({fits ? 0.0 : 1.0, lu_.isSingular() ? 1.0 : 0.0});
    isSingular_ = any[1] > 0;
    if (any[0] == 0) {
      state_ = State::Factorized;
    } else {
      seconds_ = HUGE_VAL;
      lu_ = SparseLu<T>({}, false);
    }
  }
  return state_ == State::Factorized;
}

template <class T>
void DirectSolver<T>::solve(const Vectors<T, HostDevice>& x, bool isTransposed) {
  const int numVectors = x.extent_int(1);
  if (!agglomeration_) {
    gathered_ = x;
  } else {
    if (!transfer_ || gathered_.extent_int(1) != numVectors) {
      gathered_ = agglomeration_->template partition<HostDevice>().template vectors<T>(numVectors);
      transfer_.emplace(partition_.messages, *agglomeration_, numVectors);
    }
    transfer_->gather(x, gathered_);
  }
  for (int j = 0; j < numVectors; ++j) {
    lu_.solve(&gathered_(Layout::firstRow, j), isTransposed);
  }
  if (agglomeration_) {
    transfer_->scatter(gathered_, x);
  }
}

template class DirectSolver<double>;
template class DirectSolver<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
