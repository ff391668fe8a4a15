// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DRIVER_INPUT_HPP
#define ASYNCHSS_DRIVER_INPUT_HPP

#include "AsyncHSS_Driver_CommandLine.hpp"
#include "AsyncHSS_Gallery_Types.hpp"

#include <variant>

namespace AsyncHSS::Driver {

#if defined(ASYNCHSS_ONLY_REAL)
using AnySystem = std::variant<Gallery::System<double>>;
#elif defined(ASYNCHSS_ONLY_COMPLEX)
using AnySystem = std::variant<Gallery::System<Gallery::Complex>>;
#else
using AnySystem = std::variant<Gallery::System<double>, Gallery::System<Gallery::Complex>>;
#endif

/// Collective. The system that the flags describe: complex if any part of it is.
AnySystem loadSystem(const CommandLine& line, const Gallery::Comm& comm);

/// Collective. Adds what the flags tell of the unknowns, for rows over that map.
void loadUserData(const CommandLine& line, const Teuchos::RCP<const Gallery::Map>& rows,
                  bool isComplexSystem, Teuchos::ParameterList& parameters);

}  // namespace AsyncHSS::Driver

#endif
