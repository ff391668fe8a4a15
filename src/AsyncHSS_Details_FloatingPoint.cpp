// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_FloatingPoint.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace AsyncHSS::Details {
namespace {

/// Threads keep the modes that they were started with.
template <class Visit>
void onEachThread(std::vector<std::fenv_t>& environments, Visit visit) {
#ifdef _OPENMP
  environments.resize(environments.empty() ? omp_get_max_threads() : environments.size());
#pragma omp parallel num_threads(environments.size())
  visit(environments[omp_get_thread_num()]);
#else
  environments.resize(1);
  visit(environments.front());
#endif
}

}  // namespace

DefaultFloatingPoint::DefaultFloatingPoint() {
  onEachThread(ofHost_, [](std::fenv_t& environment) { std::fegetenv(&environment); });
  onEachThread(ofHost_, [](std::fenv_t& /*environment*/) { std::fesetenv(FE_DFL_ENV); });
  // Unless it is inlined, the linker may take the host's copy of such a function for ours.
  const volatile double nan = std::numeric_limits<double>::quiet_NaN();
  if (std::isfinite(nan) || !std::isnan(nan)) {
    onEachThread(ofHost_, [](const std::fenv_t& environment) { std::fesetenv(&environment); });
    throw std::logic_error(
        "AsyncHSS: -ffast-math has removed this program's tests for NaN. Build AsyncHSS with "
        "optimization, so that it keeps its own, or leave that flag out.");
  }
}

DefaultFloatingPoint::~DefaultFloatingPoint() {
  onEachThread(ofHost_, [](const std::fenv_t& environment) { std::fesetenv(&environment); });
}

}  // namespace AsyncHSS::Details
