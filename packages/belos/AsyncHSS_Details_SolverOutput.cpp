// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_SolverOutput.hpp"

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Description.hpp"

#include <BelosTypes.hpp>
#include <Teuchos_TimeMonitor.hpp>

#include <array>
#include <cstdio>
#include <sstream>

namespace AsyncHSS::Details {

bool SolverOutput::prints(int types) const {
  return (settings_.verbosity & types) != 0 && comm_.getRank() == 0 && !settings_.stream.is_null();
}

/// An exception would leave the other ranks waiting. The stream's state still tells of the fault.
void SolverOutput::write(const std::string& text) const {
  faultOf([&] { *settings_.stream << text << std::flush; });
}

void SolverOutput::warn(const std::string& text) const {
  if (prints(Belos::Warnings)) {
    write("Belos::HSSSolMgr: warning: " + text + '\n');
  }
}

void SolverOutput::tell(const std::string& text) const {
  if (prints(Belos::IterationDetails | Belos::Debug)) {
    write("HSS " + text + '\n');
  }
}

void SolverOutput::progress(const Progress& progress) {
  const int every = settings_.frequency;
  if (every <= 0 || progress.iterations < nextIteration_ ||
      !prints(Belos::IterationDetails | Belos::StatusTestDetails)) {
    return;
  }
  nextIteration_ = (progress.iterations / every + 1) * every;
  // Formatted aside, to leave the flags of the user's stream alone.
  std::array<char, 96> line{};
  std::snprintf(line.data(), line.size(),
                settings_.brief ? "Iter %7lld, %.6e" : "HSS iteration %lld: residual estimate %.6e",
                progress.iterations, progress.residual);
  write(line.data() + std::string("\n"));
}

void SolverOutput::summary(const SolveReport& report) const {
  // The other reasons are limits, at which a smoother ends by design.
  if (const StopReason reason = report.reason;
      !report.advice.empty() &&
      (reason == StopReason::Diverged || reason == StopReason::Stagnated ||
       reason == StopReason::TimeLimit || reason == StopReason::MemoryLimit)) {
    warn(join("the solve has ended as \"", toString(reason), "\". ", report.advice));
  }
  if (prints(Belos::FinalSummary)) {
    std::ostringstream text;
    print(text, report);
    write(text.str());
  }
}

void SolverOutput::timers() const {
  if ((settings_.verbosity & Belos::TimingDetails) != 0) {
    std::ostringstream text;
    Teuchos::TimeMonitor::summarize(Teuchos::ptrFromRef(comm_), text);
    if (prints(Belos::TimingDetails)) {
      write(text.str());
    }
  }
}

void print(std::ostream& out, const SolveReport& report) {
  out << "HSS: " << toString(report.reason);
  for (const auto& [name, values] : {std::pair{"true residuals", &report.residuals},
                                     {"with equilibrated rows", &report.equilibratedResiduals},
                                     {"backward errors", &report.backwardErrors}}) {
    out << "\n  " << name << ':';
    for (const double value : *values) {
      out << ' ' << value;
    }
  }
  out << "\n  iterations: " << report.iterationsMin << " to " << report.iterationsMax
      << "\n  method: " << report.mode << ", " << report.splitting << ", alpha " << report.alpha
      << "\n  acceleration: " << (report.plan.empty() ? report.acceleration : report.plan)
      << "\n  kernel: " << report.kernel << ", " << report.precision << " precision"
      << "\n  seconds: " << report.setupSeconds << " set-up, " << report.solveSeconds << " solve"
      << (report.advice.empty() ? "" : "\n  ") << report.advice << std::endl;
}

}  // namespace AsyncHSS::Details
