// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DRIVER_PARAMETERTEXT_HPP
#define ASYNCHSS_DRIVER_PARAMETERTEXT_HPP

#include "AsyncHSS_Gallery_TextFile.hpp"

#include <string>
#include <string_view>
#include <vector>

/// \file
/// Teuchos's parsers recurse without a limit, take 1D-8 for 1, and pass over what is out of place.
/// So a parameter file is checked and respelt first. Faults are std::invalid_argument, with
/// the file and the line.

namespace AsyncHSS::Driver {

struct ParameterText {
  std::string text;
  bool isXml = false;
  /// The file's lines follow so many others.
  int numAddedLines = 0;
};

ParameterText readParameterText(const std::string& path);

/// The parts of readParameterText(), for each format.
ParameterText checkedXml(const Gallery::TextFile& file, std::string_view text);
ParameterText checkedYaml(const Gallery::TextFile& file, const std::vector<std::string>& lines);
void checkDepth(const Gallery::TextFile& file, std::size_t depth, long long line);

}  // namespace AsyncHSS::Driver

#endif
