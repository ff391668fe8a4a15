// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SHORTHANDS_HPP
#define ASYNCHSS_DETAILS_SHORTHANDS_HPP

#include "AsyncHSS_Details_Options.hpp"

namespace AsyncHSS::Details {

/// The flat parameters that stand for edits of the tree.
bool isShorthand(const std::string& name);

/// Makes those edits to options.method, and sets its `fault`, `fixedBy` and `idle`.
///
/// Without "hss: method", a shorthand also fixes what goes with it: "hss: alpha" alone means the
/// splitting "scaled diagonal". With it, each fixes only itself, and must agree with the tree.
void applyShorthands(const Teuchos::ParameterList& list, bool isDouble, Options& options);

}  // namespace AsyncHSS::Details

#endif
