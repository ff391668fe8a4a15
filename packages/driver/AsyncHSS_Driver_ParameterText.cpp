// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Driver_ParameterText.hpp"

#include <algorithm>

namespace AsyncHSS::Driver {

void checkDepth(const Gallery::TextFile& file, std::size_t depth, long long line) {
  constexpr std::size_t maxDepth = 32;
  if (depth > maxDepth) {
    file.fail("the lists are nested more than " + std::to_string(maxDepth) + " deep", line);
  }
}

ParameterText readParameterText(const std::string& path) {
  constexpr std::size_t maxBytes = 1U << 20U;
  Gallery::TextFile file(path);
  std::vector<std::string> lines;
  std::size_t size = 0;
  for (std::string line; file.readLine(line); lines.push_back(line)) {
    if ((size += line.size() + 1) > maxBytes) {
      file.fail("a parameter file may have no more than " + std::to_string(maxBytes) + " bytes");
    }
  }
  const auto markup = std::find_if(lines.begin(), lines.end(), [](const std::string& line) {
    const auto first = line.find_first_not_of(" \t");
    return first != std::string::npos && line[first] == '<';
  });
  if (markup == lines.end()) {
    return checkedYaml(file, lines);
  }
  // Above XML there can be only a title.
  std::string text(markup - lines.begin(), '\n');
  std::for_each(markup, lines.end(), [&](const std::string& line) { text += line + '\n'; });
  return checkedXml(file, text);
}

}  // namespace AsyncHSS::Driver
