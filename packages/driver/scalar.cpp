// SPDX-License-Identifier: BSD-3-Clause
// Takes the options of hss-solve, and prints whether their problem is "real", "complex" or
// "either". So scripts/run knows what to compile.
#include "AsyncHSS_Driver_CommandLine.hpp"
#include "AsyncHSS_Gallery_Formats.hpp"

#include <filesystem>
#include <iostream>

namespace {

using AsyncHSS::Gallery::FileRole;

const char* scalarOf(const AsyncHSS::Driver::CommandLine& line) {
  if (line.matrix.empty()) {
    return line.problem == "structural-dynamics" ? "complex" : "real";
  }
  for (const auto& [path, role] : {std::pair{line.matrix, FileRole::Matrix},
                                   {line.rhs, FileRole::RightHandSide},
                                   {line.guess, FileRole::Guess}}) {
    // What is read from a pipe is gone.
    if (std::filesystem::is_other(path)) {
      return "either";
    }
    if (!path.empty() && AsyncHSS::Gallery::openParser(path, role)->shape().isComplex) {
      return "complex";
    }
  }
  return "real";
}

}  // namespace

int main(int argc, char** argv) {
  const char* scalar = "real";
  try {
    scalar = scalarOf(AsyncHSS::Driver::CommandLine({argv + 1, argv + argc}));
  } catch (const std::exception&) {
    // Either solver will say what is wrong.
  }
  std::cout << scalar << '\n';
}
