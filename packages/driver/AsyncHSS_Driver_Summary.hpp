// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DRIVER_SUMMARY_HPP
#define ASYNCHSS_DRIVER_SUMMARY_HPP

#include "AsyncHSS_Certificate.hpp"
#include "AsyncHSS_SolveReport.hpp"

#include <Teuchos_ParameterList.hpp>

#include <ostream>
#include <string>

namespace AsyncHSS::Driver {

/// The outcome of a run. The report's residuals are relative to b, and its fields about HSS are
/// empty if HSS took no part.
struct Summary {
  std::string method;
  SolveReport report;
  /// Set where Belos stopped for a reason that StopReason has no name for.
  std::string otherReason;
  int ranks = 0;
  /// The tree of solvers, for --view.
  std::string view = {};
  /// The same tree as parameters, for --save-params. Null without HSS.
  Teuchos::RCP<const Teuchos::ParameterList> tree = Teuchos::null;

  bool converged() const { return report.reason == StopReason::Converged; }
};

void printText(std::ostream& out, const Summary& summary);
void printJson(std::ostream& out, const Summary& summary);
void printJson(std::ostream& out, const Certificate& certificate);

}  // namespace AsyncHSS::Driver

#endif
