// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MACHINEPROFILE_HPP
#define ASYNCHSS_DETAILS_MACHINEPROFILE_HPP

#include <optional>

namespace AsyncHSS::Details {

/// The timings from which each component estimates its own cost. Nothing is timed but messages
/// between nodes, so that a solve repeats bit for bit. Options.cpp says what each one is.
struct MachineProfile {
  double secondsPerByte = 3e-11;
  double secondsPerProductByte = 1e-11;
  double secondsPerGather = 4e-10;
  double secondsPerCsrEntry = 1e-11;
  double secondsPerLaunch = 5e-6;
  double secondsPerBlockByte = 8e-11;
  double secondsPerFactorByte = 2.5e-10;
  double secondsPerStepEntry = 2e-9;
  double secondsOfEmptyStep = 1e-5;
  double secondsOfEmptyCycle = 1e-4;
  double secondsPerOptimizedFlop = 3e-11;
  double secondsPerReferenceFlop = 3e-10;
  double secondsPerFactorEntry = 1e-8;
  double secondsPerFront = 1e-6;
  double secondsPerMumpsRow = 3e-6;
  double secondsPerAnalyzedEntry = 7e-8;
  double secondsPerDissectedEntry = 3e-7;
  double secondsPerThresholdEntry = 5e-8;
  /// The seconds of a reduction, if the user gives them in place of the measured ones.
  std::optional<double> latency;
  /// The most that complete factors may take on a rank.
  double directBytes = 0;

  double secondsOnDevice(double numLaunches, double numEntries) const {
    return numLaunches * secondsPerLaunch + numEntries * secondsPerCsrEntry;
  }
};

}  // namespace AsyncHSS::Details

#endif
