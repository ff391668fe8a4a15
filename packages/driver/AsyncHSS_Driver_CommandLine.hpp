// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DRIVER_COMMANDLINE_HPP
#define ASYNCHSS_DRIVER_COMMANDLINE_HPP

#include <optional>
#include <string>
#include <vector>

namespace AsyncHSS::Driver {

/// The flags of hss-solve. Those not given are empty.
struct CommandLine {
  /// Throws std::invalid_argument for a flag that is unknown, malformed or out of place.
  explicit CommandLine(const std::vector<std::string>& arguments);

  static std::string usage();

  bool usesKrylov() const { return method == "gmres" || method == "bicgstab"; }

  /// Flags that were given but have no effect on this method.
  std::vector<std::string> idleFlags() const;

  bool help = false;
  bool version = false;
  bool analyze = false;
  bool view = false;

  std::string problem;
  std::optional<int> size;
  std::string exactSolution;
  std::string matrix;
  std::string rhs;
  std::string guess;
  std::optional<int> equations;
  std::string coordinates;
  std::string nullSpace;
  std::string fields;
  std::string gradient;
  std::string complement;

  std::string method;
  std::string preconditioner;
  std::string splitting;
  std::string acceleration;
  std::string precision;
  std::optional<double> alpha;
  std::optional<double> relaxationFactor;
  std::optional<int> fillLevel;
  std::optional<int> overlap;
  std::optional<int> innerSteps;
  std::optional<double> innerTolerance;
  std::optional<double> tolerance;
  std::optional<int> maxIterations;
  std::optional<double> timeLimit;
  std::optional<int> directMemory;
  std::string equilibratedTest;
  std::optional<int> restart;
  std::optional<int> sweeps;
  std::string parameterFile;

  std::string savedParameters;
  std::string output;
  std::string json;
  std::string history;

 private:
  void checkCombination() const;
};

}  // namespace AsyncHSS::Driver

#endif
