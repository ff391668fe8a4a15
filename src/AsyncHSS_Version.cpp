// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Version.hpp"

#ifndef ASYNCHSS_BUILD_IN_WORDS
#define ASYNCHSS_BUILD_IN_WORDS "the core alone"
#endif

std::string AsyncHSS::version() {
  return std::to_string(ASYNCHSS_VERSION_MAJOR) + '.' + std::to_string(ASYNCHSS_VERSION_MINOR) +
         '.' + std::to_string(ASYNCHSS_VERSION_PATCH) + " (" ASYNCHSS_BUILD_IN_WORDS ")";
}
