// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_REPORTS_HPP
#define ASYNCHSS_DETAILS_REPORTS_HPP

#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_Details_Planner.hpp"
#include "AsyncHSS_SolveReport.hpp"

/// \file
/// A tree in the words of a SolveReport.

namespace AsyncHSS::Details {

/// Sets what is in effect, but for the kernel.
/// \param numLevels Those of the tree's multigrid. \param scaling In words; empty if there is none.
void describeMethod(const Planner& planner, int numLevels, const std::string& scaling,
                    SolveReport& report);

/// The sentence that a parameter has turned an automatic choice off in passing. Empty if none has.
std::string fixedInWords(const Options& options);

/// The rules that have fired, for the view.
Description rulesInWords(const Planner& planner, const Options& options);

}  // namespace AsyncHSS::Details

#endif
