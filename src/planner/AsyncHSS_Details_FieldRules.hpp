// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FIELDRULES_HPP
#define ASYNCHSS_DETAILS_FIELDRULES_HPP

#include "AsyncHSS_Details_Rules.hpp"

namespace AsyncHSS::Details {

/// Those of Stage::Fields, which choose a block method and fill in what is open in it.
const std::vector<Rule>& fieldRules();

}  // namespace AsyncHSS::Details

#endif
