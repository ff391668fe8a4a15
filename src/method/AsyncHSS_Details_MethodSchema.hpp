// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_METHODSCHEMA_HPP
#define ASYNCHSS_DETAILS_METHODSCHEMA_HPP

#include "AsyncHSS_Details_Method.hpp"

/// \file
/// The types and the keys of the sublist "hss: method", and the way between it and a Method.

namespace AsyncHSS::Details {

enum class Role { Solver, Preconditioner };

inline constexpr const char* methodListName = "hss: method";

/// Each half-step of lag costs a set of message buffers.
inline constexpr int maxLag = 1000;
inline constexpr int maxFillLevel = 10;

struct TypeInfo {
  const char* name;
  std::vector<Part> parts;
  const char* meaning;
};

struct KeyInfo {
  std::string name;
  /// The types that have it. Empty for a key of the outermost list, whatever its type.
  std::vector<std::string> types;
  /// With the usual value, the meaning and the validator.
  Teuchos::ParameterEntry entry;
  /// Whether that value holds where the key stays open. Otherwise the factory chooses one.
  bool hasDefault;

  bool isOf(const std::string& type) const;
};

const std::vector<TypeInfo>& methodTypes();
const std::vector<KeyInfo>& methodKeys();
const char* nameOf(Part part);
/// The parts that a node of this type has. An open one may have any.
std::vector<Part> partsOfType(const std::string& type);

/// The values of "hss: splitting", but for "auto". \param areLocal Only those for any level.
std::vector<std::string> splittingNames(bool areLocal = false);

/// Throws one of Teuchos's InvalidParameter exceptions, which names the path to the key.
Method readMethod(const Teuchos::ParameterList& list, Role role);

/// The reverse of readMethod().
Teuchos::ParameterList toList(const Method& top);

}  // namespace AsyncHSS::Details

#endif
