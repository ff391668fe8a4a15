// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_SolverOutput.hpp"

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Description.hpp"

#include <BelosTypes.hpp>
#include <Teuchos_TimeMonitor.hpp>

#include <iomanip>
#include <sstream>
#include <utility>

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

bool SolverOutput::printsProgress() const {
  return settings_.frequency > 0 && prints(Belos::IterationDetails | Belos::StatusTestDetails);
}

/// People's scripts read these lines, so they have the form and the widths of Belos's.
void SolverOutput::start(const StoppingCriteria& criteria, std::size_t numColumns) {
  nextStep_ = settings_.frequency;
  if (!settings_.brief || !printsProgress()) {
    return;
  }
  const std::string stars(55, '*');
  header_ = join('\n', stars, "\n***** Belos Iterative Solver:  HSS \n***** Maximum Iterations: ",
                 criteria.maxIterations, "\n***** Block Size: ", numColumns,
                 "\n***** Residual Test: \n*****   Test 1 : the largest scaled residual, tol = ",
                 criteria.tolerance, '\n', stars, '\n');
  widthOfSteps_ = static_cast<int>(std::to_string(criteria.maxIterations).size());
  widthOfColumn_ = static_cast<int>(numColumns) + 1;
}

void SolverOutput::writeBriefLine(long long steps, double residual) {
  if (std::exchange(lastStep_, steps) == steps) {
    return;
  }
  write(join(std::exchange(header_, {}), "Iter ", std::setw(widthOfSteps_), steps, ", [",
             std::setw(widthOfColumn_), 1, "] : ", std::scientific, std::setw(15), residual, '\n'));
}

void SolverOutput::progress(const Progress& progress) {
  if ((progress.steps > 0 && progress.steps < nextStep_) || !printsProgress()) {
    return;
  }
  nextStep_ = (progress.steps / settings_.frequency + 1) * settings_.frequency;
  if (settings_.brief) {
    writeBriefLine(progress.steps, progress.residual);
  } else {
    write(join("HSS iteration ", progress.steps, ": residual estimate ", std::scientific,
               progress.residual, '\n'));
  }
}

void SolverOutput::summary(const SolveReport& report, double residual) {
  if (settings_.brief && printsProgress()) {
    writeBriefLine(report.steps, residual);
  }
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
  out << "\n  steps: " << report.steps << "\n  iterations: " << report.iterationsMin << " to "
      << report.iterationsMax << "\n  method: " << report.mode << ", " << report.splitting
      << ", alpha " << report.alpha
      << "\n  acceleration: " << (report.plan.empty() ? report.acceleration : report.plan)
      << "\n  kernel: " << report.kernel << ", " << report.precision << " precision"
      << "\n  seconds: " << report.setupSeconds << " set-up, " << report.solveSeconds << " solve"
      << (report.advice.empty() ? "" : "\n  ") << report.advice << std::endl;
}

}  // namespace AsyncHSS::Details
