// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FLOATINGPOINT_HPP
#define ASYNCHSS_DETAILS_FLOATINGPOINT_HPP

#include <cfenv>
#include <vector>

namespace AsyncHSS::Details {

/// For a scope, the arithmetic that a program starts with: no traps, rounding to nearest, and
/// gradual underflow. We divide by zero and compare NaN on purpose. The host gets its own modes and
/// flags back. Every public function that computes has one.
class DefaultFloatingPoint {
 public:
  /// Throws std::logic_error if this program cannot tell a NaN from a number.
  DefaultFloatingPoint();
  ~DefaultFloatingPoint();
  DefaultFloatingPoint(const DefaultFloatingPoint&) = delete;
  DefaultFloatingPoint& operator=(const DefaultFloatingPoint&) = delete;

 private:
  /// One for each of OpenMP's threads.
  std::vector<std::fenv_t> ofHost_;
};

}  // namespace AsyncHSS::Details

#endif
