// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SOLVERSETTINGS_HPP
#define ASYNCHSS_DETAILS_SOLVERSETTINGS_HPP

#include "AsyncHSS_Details_ConsistencyCheck.hpp"
#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_Details_StoppingCriteria.hpp"

#include <Teuchos_ParameterList.hpp>

#include <memory>
#include <ostream>
#include <set>
#include <string>

namespace AsyncHSS::Details {

/// What the solver manager prints, and where.
struct OutputSettings {
  int verbosity = 0;
  int frequency = 0;
  bool brief = false;
  Teuchos::RCP<std::ostream> stream;
  std::string label;
};

/// The solver manager's parameters, as a list and as values.
struct SolverSettings {
  using Shared = std::shared_ptr<const SolverSettings>;

  /// They are made once, since that takes longer than solving a small system.
  static const Shared& defaults();

  /// The settings of a list with the entries of `given` in their place. Throws if one is not valid.
  SolverSettings(const Teuchos::ParameterList& before, const Teuchos::ParameterList& given);

  /// \param ignoredNames Gets those that are for other solvers or for the host.
  Shared with(const Teuchos::ParameterList& given, std::set<std::string>& ignoredNames) const;

  /// The list as users get it, which means the same once a file has lost which entries were set.
  Teuchos::ParameterList current() const;

  Teuchos::ParameterList list;
  Options options;
  StoppingCriteria criteria;
  ResidualScaling scaling;
  OutputSettings output;
  int statusTestFrequency = 0;
  /// All but what decides only the output of one rank.
  ConsistencyCheck consistency;
};

}  // namespace AsyncHSS::Details

#endif
