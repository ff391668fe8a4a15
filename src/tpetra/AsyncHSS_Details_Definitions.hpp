// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DEFINITIONS_HPP
#define ASYNCHSS_DETAILS_DEFINITIONS_HPP

/// \file
/// All that a public _def header needs, for types that the library was not compiled for. The
/// library compiles these templates once, in sources of their own.

#include "AsyncHSS_Details_Setup.hpp"

#ifndef ASYNCHSS_BUILDING_LIBRARY
#include "AsyncHSS_Details_LocalSolverFactory_def.hpp"
#include "AsyncHSS_Details_Setup_def.hpp"
#endif

#endif
