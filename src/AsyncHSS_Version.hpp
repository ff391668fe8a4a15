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

/// The version of the linked library, such as "1.2.3". The macros give that of the headers.
std::string version();

}  // namespace AsyncHSS

#endif
