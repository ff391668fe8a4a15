// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SOLVERSETTINGS_HPP
#define ASYNCHSS_DETAILS_SOLVERSETTINGS_HPP

#include "AsyncHSS_Details_ConsistencyCheck.hpp"
#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_Details_StoppingCriteria.hpp"

#include <Teuchos_ParameterList.hpp>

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
  /// The defaults.
  SolverSettings();

  /// These settings with the entries of `given` in their place. Throws if one is not valid.
  SolverSettings with(const Teuchos::ParameterList& given) const;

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
  /// The names that were given for other solvers or for the host, and not yet warned of.
  std::set<std::string> ignoredNames;

 private:
  explicit SolverSettings(const Teuchos::ParameterList& validated);
};

}  // namespace AsyncHSS::Details

#endif
