// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DEADLINE_HPP
#define ASYNCHSS_DETAILS_DEADLINE_HPP

#include <chrono>
#include <cmath>
#include <functional>

namespace AsyncHSS::Details {

/// A time limit, by this rank's clock.
struct Deadline {
  /// None if 0.
  double seconds = 0;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  /// If set, it can end the time early, as for an interrupt. Solvers ask only if a limit exists.
  std::function<bool()> isCutShort = {};

  /// For work that has no result at all unless it ends.
  Deadline onlyIfCutShort() const { return {0, start, isCutShort}; }

  bool exists() const { return seconds > 0; }
  bool hasPassed() const { return secondsLeft() < 0; }

  double secondsLeft() const {
    using Seconds = std::chrono::duration<double>;
    if (isCutShort && isCutShort()) {
      return -1;
    }
    return exists() ? seconds - Seconds(std::chrono::steady_clock::now() - start).count()
                    : HUGE_VAL;
  }
};

}  // namespace AsyncHSS::Details

#endif
