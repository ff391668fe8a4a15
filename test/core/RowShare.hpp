// SPDX-License-Identifier: BSD-3-Clause
#ifndef ROWSHARE_HPP
#define ROWSHARE_HPP

#include "AsyncHSS_Details_CsrMatrix.hpp"
#include "AsyncHSS_Details_Engine.hpp"

/// \file
/// Systems for the core alone, with no Tpetra.

namespace AsyncHSS::Test {

using Details::DefaultDevice;

/// A rank's share of consecutive rows.
template <class T>
struct RowShare {
  using Vector = Details::Vectors<T, DefaultDevice>;

  /// \param entriesOf Calls add(column, value) for a row.
  template <class EntriesOf>
  RowShare(const Details::Communicator& messages, int numRows, EntriesOf entriesOf)
      : first(Details::shareOf(numRows, messages.rank(), messages.size())),
        count(Details::shareOf(numRows, messages.rank() + 1, messages.size()) - first) {
    for (int row = first; row < first + count; ++row) {
      entriesOf(row, [&](int column, const T& value) {
        columns.push_back(column);
        values.push_back(value);
      });
      starts.push_back(static_cast<int>(values.size()));
    }
  }

  Details::CsrArrays<T, int> arrays() const {
    return {count, starts.data(), columns.data(), values.data()};
  }

  /// The rank's part of a vector whose entries are a function of their global index.
  template <class EntryOf>
  Vector vectorOf(EntryOf entryOf) const {
    Vector x("x", count, 1);
    Details::modifyOnHost(x, [&](const auto& host) {
      for (int row = 0; row < count; ++row) {
        host(row, 0) = entryOf(first + row);
      }
    });
    return x;
  }

  /// The product with such a vector.
  template <class EntryOf>
  Vector times(EntryOf entryOf) const {
    return vectorOf([&](int row) {
      T sum = 0;
      for (int entry = starts[row - first]; entry < starts[row - first + 1]; ++entry) {
        sum += values[entry] * entryOf(columns[entry]);
      }
      return sum;
    });
  }

  int first;
  int count;
  std::vector<int> starts{0};
  std::vector<int> columns;
  std::vector<T> values;
};

inline Details::Options optionsOf(Details::Role role, const Teuchos::ParameterList& given = {}) {
  Teuchos::ParameterList list;
  declareOptions(list, role);
  Details::Options options = readOptions(Details::merged(list, given), role);
  options.check(false, true);
  return options;
}

}  // namespace AsyncHSS::Test

#endif
