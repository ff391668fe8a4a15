// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_STOPWATCH_HPP
#define ASYNCHSS_DETAILS_STOPWATCH_HPP

#include <Teuchos_TimeMonitor.hpp>

namespace AsyncHSS::Details {

/// Times a scope twice: in a Teuchos timer, which all objects share, and in one object's `seconds`.
class Stopwatch {
 public:
  Stopwatch(Teuchos::Time& timer, double& seconds) : monitor_(timer), seconds_(seconds) {}
  ~Stopwatch() { seconds_ += Teuchos::Time::wallTime() - start_; }
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;

 private:
  Teuchos::TimeMonitor monitor_;
  double& seconds_;
  double start_ = Teuchos::Time::wallTime();
};

}  // namespace AsyncHSS::Details

#endif
