// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DEADLINE_HPP
#define ASYNCHSS_DETAILS_DEADLINE_HPP

#include <chrono>
#include <cmath>

namespace AsyncHSS::Details {

/// A time limit, by this rank's clock.
struct Deadline {
  /// None if 0.
  double seconds = 0;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();

  bool exists() const { return seconds > 0; }
  bool hasPassed() const { return secondsLeft() < 0; }

  double secondsLeft() const {
    using Seconds = std::chrono::duration<double>;
    return exists() ? seconds - Seconds(std::chrono::steady_clock::now() - start).count()
                    : HUGE_VAL;
  }
};

}  // namespace AsyncHSS::Details

#endif
