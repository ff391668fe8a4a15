// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_VALIDATORS_HPP
#define ASYNCHSS_DETAILS_VALIDATORS_HPP

#include <Teuchos_ParameterList.hpp>

#include <limits>
#include <set>
#include <string>
#include <vector>

/// \file
/// Validators, and the checking of a user's list against a list that has them.

namespace AsyncHSS::Details {

using Validator = Teuchos::RCP<const Teuchos::ParameterEntryValidator>;

/// The value of a parameter that is chosen for the user.
inline constexpr const char* automatic = "auto";

/// The validators of numbers take any arithmetic type, and leave an `int` or a `double`.
Validator wholeNumber(int least, int most = std::numeric_limits<int>::max());
Validator numberBetween(double least, double most);
Validator nonNegativeNumber();
Validator nonNegativeNumberOrAuto();
Validator positiveNumber();
Validator positiveNumberOrAuto();

Validator oneOf(const std::vector<std::string>& names);

/// Adds an entry that counts as a default until a user sets it.
template <class Value>
void declare(Teuchos::ParameterList& list, const std::string& name, const Value& value,
             const std::string& doc, const Validator& validator = Teuchos::null) {
  list.setEntry(name, Teuchos::ParameterEntry(value, true, false, doc, validator));
}

/// Throws Teuchos's InvalidParameterName unless the list has that name.
void checkName(const Teuchos::ParameterList& known, const std::string& name);

/// Takes the names that are meant for another solver or for the host out of `given`, and adds them
/// to `foreign`. One that starts with "hss:", or is nearly one of `known`, is a slip and stays.
void removeForeignNames(const Teuchos::ParameterList& known, Teuchos::ParameterList& given,
                        std::set<std::string>& foreign);

/// The one warning for such names.
std::string warningOfForeign(const std::set<std::string>& names);

/// `current` with the entries of `given` in place of its own. Throws one of Teuchos's
/// InvalidParameter exceptions for a name that `current` lacks or a value that it would not take.
Teuchos::ParameterList merged(const Teuchos::ParameterList& current,
                              const Teuchos::ParameterList& given);

}  // namespace AsyncHSS::Details

#endif
