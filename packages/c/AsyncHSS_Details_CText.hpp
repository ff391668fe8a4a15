// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CTEXT_HPP
#define ASYNCHSS_DETAILS_CTEXT_HPP

#include "AsyncHSS_Details_ArraySolver.hpp"

/// \file
/// The names and the texts that stand for lists and for structures in C. Faults are
/// std::invalid_argument.

namespace AsyncHSS::Details {

/// A list with that parameter, in the type that it has among the `known`.
Teuchos::ParameterList parameterFromText(const Teuchos::ParameterList& known,
                                         const std::string& name, const std::string& text);

double numberInReport(const ArraySolver& solver, const std::string& key);
std::string textInReport(const ArraySolver& solver, const std::string& key);

}  // namespace AsyncHSS::Details

#endif
