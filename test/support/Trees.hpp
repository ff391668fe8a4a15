// SPDX-License-Identifier: BSD-3-Clause
#ifndef TREES_HPP
#define TREES_HPP

#include "Support.hpp"

#include <Teuchos_YamlParameterListCoreHelpers.hpp>

namespace AsyncHSS::Test {

/// \param text A YAML map on one line.
inline ParameterList listOf(const std::string& text) {
  return *Teuchos::getParametersFromYamlString("list: " + text + '\n');
}

/// The parameters of either class, with only that tree.
inline ParameterList treeOf(const std::string& text) {
  return ParameterList().set("hss: method", listOf(text));
}

}  // namespace AsyncHSS::Test

#endif
