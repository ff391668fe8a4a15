// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LEVEL_HPP
#define ASYNCHSS_DETAILS_LEVEL_HPP

#include "AsyncHSS_Details_Analysis.hpp"
#include "AsyncHSS_Details_DirectSolver.hpp"
#include "AsyncHSS_Details_SparseMatrix.hpp"

namespace AsyncHSS::Details {

/// A matrix with what the set-up has learnt of it: the finest level of a method, or a coarse one.
template <class T, class Device>
struct Level {
  /// The first three arguments are those of SparseMatrix.
  template <class Source>
  Level(const Partition<Device>& partition, Source rows, double factor,
        const MachineProfile& profile)
      : A(partition, rows, factor),
        analysis([this] { return A.rows(); }, factor),
        machine(profile) {}

  /// What has been learnt of `whole` so far need not be learnt again.
  Level(OwnRows tag, Level& whole)
      : A(tag, whole.A),
        analysis(whole.analysis.handOver([this] { return A.rows(); })),
        machine(whole.machine) {}

  /// Collective on first use, unless the level was given its complete factors.
  DirectSolver<Double<T>>& direct() {
    if (!completeFactors) {
      const double numEntries = A.partition().sum({static_cast<double>(A.numEntries())})[0];
      completeFactors = std::make_shared<DirectSolver<Double<T>>>(
          onHost(A.partition()), [this] { return A.rows(); }, numEntries, machine, true);
    }
    return *completeFactors;
  }

  /// Frees what only a set-up needs.
  void endSetUp() {
    analysis.forgetValues();
    A.forgetRows();
  }

  /// For new values in the same pattern.
  void update() {
    A.update();
    analysis.forgetValues();
    if (completeFactors) {
      completeFactors->forgetValues();
    }
  }

  SparseMatrix<T, Device> A;
  Analysis<Double<T>> analysis;
  MachineProfile machine;
  std::shared_ptr<DirectSolver<Double<T>>> completeFactors;
  bool isCoarse = false;
  /// That of the present solve, for factors that take long.
  std::shared_ptr<const Deadline> deadline = std::make_shared<Deadline>();
};

}  // namespace AsyncHSS::Details

#endif
