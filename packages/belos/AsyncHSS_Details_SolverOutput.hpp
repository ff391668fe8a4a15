// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SOLVEROUTPUT_HPP
#define ASYNCHSS_DETAILS_SOLVEROUTPUT_HPP

#include "AsyncHSS_Details_SolverSettings.hpp"
#include "AsyncHSS_SolveReport.hpp"

#include <Teuchos_Comm.hpp>

#include <string>

namespace AsyncHSS::Details {

/// Prints under Belos's verbosity, on rank 0 of the solve's communicator. Belos's own
/// OutputManager prints only on rank 0 of MPI_COMM_WORLD.
class SolverOutput {
 public:
  SolverOutput(const OutputSettings& settings, const Teuchos::Comm<int>& comm)
      : settings_(settings), comm_(comm) {}

  void warn(const std::string& text) const;
  /// What the planner does, and what was set up.
  void tell(const std::string& text) const;
  /// Comes before the first progress().
  void start(const StoppingCriteria& criteria, std::size_t numColumns);
  void progress(const Progress& progress);
  /// \param residual The one that achievedTol() gives.
  void summary(const SolveReport& report, double residual);
  /// Collective.
  void timers() const;

 private:
  bool prints(int types) const;
  void write(const std::string& text) const;
  bool printsProgress() const;
  void writeBriefLine(long long steps, double residual);

  const OutputSettings& settings_;
  const Teuchos::Comm<int>& comm_;
  long long nextStep_ = 0;
  long long lastStep_ = -1;
  /// For Belos's brief form: what comes before the first line, and the widths of its two numbers.
  std::string header_;
  int widthOfSteps_ = 1;
  int widthOfColumn_ = 1;
};

/// The report in a few lines.
void print(std::ostream& out, const SolveReport& report);

}  // namespace AsyncHSS::Details

#endif
