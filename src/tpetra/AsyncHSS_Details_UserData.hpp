// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_USERDATA_HPP
#define ASYNCHSS_DETAILS_USERDATA_HPP

#include "AsyncHSS_Details_Options.hpp"

#include <Tpetra_MultiVector.hpp>

#include <array>
#include <optional>
#include <stdexcept>

namespace AsyncHSS::Details {

template <class Vectors, class... Others>
std::optional<Teuchos::RCP<const Teuchos::Describable>> vectorsIn(
    const Teuchos::ParameterEntry& entry) {
  if (entry.isType<Teuchos::RCP<Vectors>>()) {
    return Teuchos::getValue<Teuchos::RCP<Vectors>>(entry);
  }
  if constexpr (sizeof...(Others) > 0) {
    return vectorsIn<Others...>(entry);
  } else {
    return std::nullopt;
  }
}

/// Moves the vectors of a user's list into `data`, and leaves the words "given" or "none" in their
/// place. So the list can be compared and written. Throws std::invalid_argument for other types.
template <class MV>
Teuchos::ParameterList withoutUserData(const Teuchos::ParameterList& given, UserObjects& data) {
  using Real = Tpetra::MultiVector<typename MV::mag_type, typename MV::local_ordinal_type,
                                   typename MV::global_ordinal_type, typename MV::node_type>;
  for (auto item = given.begin(); item != given.end(); ++item) {
    given.entry(item).getAny();  // Marks the user's entry as used.
  }
  Teuchos::ParameterList plain = given;
  if (plain.isSublist(userDataList)) {
    plain.remove(userDataList);
    plain.setParameters(given.sublist(userDataList));
  }
  for (std::size_t k = 0; k < data.size(); ++k) {
    const Teuchos::ParameterEntry* entry = plain.getEntryPtr(userDataNames[k]);
    if (entry == nullptr) {
      continue;
    }
    const std::string word =
        entry->isType<std::string>() ? Teuchos::getValue<std::string>(*entry) : "";
    if (const auto vectors = vectorsIn<MV, const MV, Real, const Real>(*entry);
        vectors || word == "none") {
      data[k] = vectors.value_or(Teuchos::null);
    } else if (word != "given" || data[k].is_null()) {
      throw std::invalid_argument(
          std::string("AsyncHSS: \"") + userDataNames[k] +
          "\" must be a Teuchos::RCP of a Tpetra::MultiVector, with the matrix's ordinals and "
          "its scalar or the real one, but is a " +
          entry->getAny(false).typeName() + ".");
    }
    plain.setEntry(userDataNames[k],
                   Teuchos::ParameterEntry(std::string(data[k].is_null() ? "none" : "given")));
  }
  return plain;
}

/// For a caller that needs no vectors.
template <class MV>
Teuchos::ParameterList withoutUserData(const Teuchos::ParameterList& given) {
  UserObjects unused;
  return withoutUserData<MV>(given, unused);
}

}  // namespace AsyncHSS::Details

#endif
