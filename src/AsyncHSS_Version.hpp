// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_VERSION_HPP
#define ASYNCHSS_VERSION_HPP

#include <string>

// The build reads these three lines.
#define ASYNCHSS_VERSION_MAJOR 0
#define ASYNCHSS_VERSION_MINOR 1
#define ASYNCHSS_VERSION_PATCH 0

/// For comparisons: 1.2.3 is 10203.
#define ASYNCHSS_VERSION \
  (ASYNCHSS_VERSION_MAJOR * 10000 + ASYNCHSS_VERSION_MINOR * 100 + ASYNCHSS_VERSION_PATCH)

namespace AsyncHSS {

/// The release of the linked library, and then its commit and the options of its build, such as
/// "1.2.3 (commit 0a1b2c3, Release, GNU 12.2.0, shared, AMD)". The macros give the headers'
/// release.
std::string version();

}  // namespace AsyncHSS

#endif
