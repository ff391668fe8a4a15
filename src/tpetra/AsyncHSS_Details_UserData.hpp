// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_USERDATA_HPP
#define ASYNCHSS_DETAILS_USERDATA_HPP

#include "AsyncHSS_Details_Options.hpp"

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Vector.hpp>

#include <array>
#include <optional>
#include <stdexcept>

namespace AsyncHSS::Details {

using UserObject = UserObjects::value_type;

/// The entry's value, if that is an RCP of one of these types, const or not.
template <class Object, class... Others>
std::optional<UserObject> objectIn(const Teuchos::ParameterEntry& entry) {
  if (entry.isType<Teuchos::RCP<Object>>()) {
    return Teuchos::getValue<Teuchos::RCP<Object>>(entry);
  }
  if (entry.isType<Teuchos::RCP<const Object>>()) {
    return Teuchos::getValue<Teuchos::RCP<const Object>>(entry);
  }
  if constexpr (sizeof...(Others) > 0) {
    return objectIn<Others...>(entry);
  } else {
    return std::nullopt;
  }
}

/// The types that the objects of userDataNames may have, beside a matrix with such vectors.
template <class MV>
struct UserTypes {
  using Scalar = typename MV::scalar_type;
  using Real = typename MV::mag_type;
  using LO = typename MV::local_ordinal_type;
  using GO = typename MV::global_ordinal_type;
  using Node = typename MV::node_type;
  template <class S>
  using Vectors = Tpetra::MultiVector<S, LO, GO, Node>;
  template <class S>
  using Vector = Tpetra::Vector<S, LO, GO, Node>;
  template <class S>
  using Matrix = Tpetra::RowMatrix<S, LO, GO, Node>;
  template <class S>
  using CrsMatrix = Tpetra::CrsMatrix<S, LO, GO, Node>;

  static std::optional<UserObject> objectFor(UserDatum which,
                                             const Teuchos::ParameterEntry& entry) {
    if (which == UserDatum::Approximation) {
      return objectIn<CrsMatrix<Scalar>, Matrix<Scalar>>(entry);
    }
    if (which >= UserDatum::Gradient) {
      return objectIn<CrsMatrix<Scalar>, CrsMatrix<Real>, Matrix<Scalar>, Matrix<Real>>(entry);
    }
    auto vectors = objectIn<MV, Vectors<Real>, Vector<Scalar>, Vector<Real>>(entry);
    return vectors || which != UserDatum::Labels
               ? vectors
               : objectIn<Vectors<int>, Vector<int>, Vectors<GO>, Vector<GO>>(entry);
  }
};

/// Moves the objects of a user's list into `data`, and leaves the words "given" or "none" in their
/// place. So the list can be compared and written. Throws std::invalid_argument for other types.
template <class MV>
Teuchos::ParameterList withoutUserData(const Teuchos::ParameterList& given, UserObjects& data) {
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
    const auto which = static_cast<UserDatum>(k);
    const std::string word =
        entry->isType<std::string>() ? Teuchos::getValue<std::string>(*entry) : "";
    if (const auto object = UserTypes<MV>::objectFor(which, *entry); object || word == "none") {
      data[k] = object.value_or(Teuchos::null);
    } else if (word != "given" || data[k].is_null()) {
      throw std::invalid_argument(std::string("AsyncHSS: \"") + userDataNames[k] +
                                  "\" must be a Teuchos::RCP of a Tpetra::" +
                                  (which >= UserDatum::Gradient ? "CrsMatrix" : "MultiVector") +
                                  ", with the matrix's ordinals and its scalar" +
                                  (which == UserDatum::Labels ? ", int" : "") +
                                  (which == UserDatum::Approximation ? "" : " or the real one") +
                                  ", but is a " + entry->getAny(false).typeName() + ".");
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
