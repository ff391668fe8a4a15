// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FAULTS_HPP
#define ASYNCHSS_DETAILS_FAULTS_HPP

#include <algorithm>
#include <sstream>
#include <string>

namespace AsyncHSS::Details {

/// An exception's message from Trilinos, on one line and without its account of where it was
/// thrown.
inline std::string oneLine(const std::string& message) {
  const auto test = message.rfind("Throw test that evaluated to true");
  const auto start =
      test == std::string::npos ? 0 : std::min(message.find('\n', test), message.size());
  std::istringstream words(message.substr(start));
  std::string gist;
  for (std::string word; words >> word;) {
    gist += (gist.empty() ? "" : " ") + word;
  }
  return gist;
}

/// What the exception that is being handled says, never empty. With a `context`, that and its
/// oneLine().
inline std::string currentFault(const char* context) {
  std::string message;
  try {
    throw;
  } catch (const std::exception& error) {
    message = *context == '\0' ? error.what() : oneLine(error.what());
  } catch (...) {
    message = "an exception that is no std::exception";
  }
  return context + (message.empty() ? "an exception without a message" : message);
}

/// Runs `work`, and returns currentFault() if it throws anything, or else nothing.
template <class Work>
std::string faultOf(Work&& work, const char* context = "") {
  try {
    work();
  } catch (...) {
    return currentFault(context);
  }
  return {};
}

}  // namespace AsyncHSS::Details

#endif
