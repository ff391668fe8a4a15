// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DRIVER_SAVEDPARAMETERS_HPP
#define ASYNCHSS_DRIVER_SAVEDPARAMETERS_HPP

#include <Teuchos_ParameterList.hpp>

#include <string>

namespace AsyncHSS::Driver {

/// Writes a file for --params: the given parameters, with the method in place of its shorthands.
/// The file is XML if its name ends so, and otherwise YAML.
void saveParameters(const Teuchos::ParameterList& given, const Teuchos::ParameterList& method,
                    const std::string& path);

}  // namespace AsyncHSS::Driver

#endif
