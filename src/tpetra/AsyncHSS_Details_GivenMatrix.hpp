// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_GIVENMATRIX_HPP
#define ASYNCHSS_DETAILS_GIVENMATRIX_HPP

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_NamedRows.hpp"
#include "AsyncHSS_Details_ReadRows.hpp"
#include "AsyncHSS_Details_UserData.hpp"

namespace AsyncHSS::Details {

/// A second matrix that the user has given, with the scalar of the first or the real one.
template <class Scalar, class LO, class GO, class Node>
class GivenMatrix {
 public:
  using Map = Tpetra::Map<LO, GO, Node>;
  using Types = UserTypes<Tpetra::MultiVector<Scalar, LO, GO, Node>>;
  using T = typename Tpetra::MultiVector<Scalar, LO, GO, Node>::impl_scalar_type;

  /// Collective. \param name That of its parameter.
  GivenMatrix(UserObject matrix, const std::string& name)
      : matrix_(std::move(matrix)), opening_("AsyncHSS: \"" + name + "\" ") {
    visit([&](const auto& A) {
      throwOnAllRanks(*A.getComm(), A.isFillComplete() ? "" : opening_ + "is not fill complete.");
    });
  }

  Teuchos::RCP<const Map> domain() const {
    return visit([](const auto& A) { return A.getDomainMap(); });
  }

  /// Collective. A row for each of the first map's, which is empty if the matrix lacks it. The
  /// columns are named by the second map.
  NamedRows<T> rows(const Map& ofRows, const Map& ofColumns) const {
    return visit([&](const auto& A) {
      const std::vector<RowName> names = namesIn(*A.getColMap(), ofColumns);
      const auto given = onHost(readRows(A));
      NamedRows<T> named;
      int numFound = 0;
      bool areKnown = true;
      for (int row = 0; row < localSize(ofRows); ++row, named.endRow()) {
        const LO own = A.getRowMap()->getLocalElement(ofRows.getGlobalElement(row));
        if (own != Teuchos::OrdinalTraits<LO>::invalid()) {
          ++numFound;
          for (auto entry = given.rowStart(own); entry < given.rowStart(own + 1); ++entry) {
            named.add(names[given.columns(entry)], T(given.values(entry)));
            areKnown &= named.columns.back().rank >= 0;
          }
        }
      }
      throwOnAllRanks(*ofRows.getComm(),
                      numFound == given.layout.numRows && areKnown
                          ? ""
                          : opening_ +
                                "must have the matrix's global indices, and each row on the "
                                "rank that has the matrix's.");
      return named;
    });
  }

 private:
  template <class Visit>
  auto visit(Visit visitor) const {
    using OfReals = typename Types::template Matrix<typename Types::Real>;
    const auto* const real = dynamic_cast<const OfReals*>(matrix_.get());
    return real != nullptr
               ? visitor(*real)
               : visitor(dynamic_cast<const typename Types::template Matrix<Scalar>&>(*matrix_));
  }

  /// Collective. An index that no rank owns gets a negative rank.
  static std::vector<RowName> namesIn(const Map& columns, const Map& owners) {
    Teuchos::Array<GO> indices(localSize(columns));
    for (int column = 0; column < indices.size(); ++column) {
      indices[column] = columns.getGlobalElement(column);
    }
    Teuchos::Array<int> ranks(indices.size());
    Teuchos::Array<LO> places(indices.size());
    owners.getRemoteIndexList(indices, ranks, places);
    std::vector<RowName> names;
    names.reserve(indices.size());
    for (int column = 0; column < indices.size(); ++column) {
      names.push_back({ranks[column], Layout::firstRow + static_cast<int>(places[column])});
    }
    return names;
  }

  UserObject matrix_;
  std::string opening_;
};

}  // namespace AsyncHSS::Details

#endif
