// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_NAMEDROWS_HPP
#define ASYNCHSS_DETAILS_NAMEDROWS_HPP

#include "AsyncHSS_Details_Links.hpp"
#include "AsyncHSS_Details_Partition.hpp"

#include <functional>

namespace AsyncHSS::Details {

/// A row's owner, and its position in a vector there.
struct RowName {
  int rank;
  int position;

  long long key() const { return (1LL * rank << 32) + position; }
};

/// Collective. The name of each position in a vector.
std::vector<RowName> namesOf(const Partition<HostDevice>& partition);

/// A rank's rows of a matrix of any shape, whose columns may belong to any rank.
template <class T>
struct NamedRows {
  std::vector<std::size_t> starts{0};
  std::vector<RowName> columns;
  std::vector<T> values;

  int numRows() const { return static_cast<int>(starts.size()) - 1; }
  bool isEmpty(int row) const { return starts[row] == starts[row + 1]; }

  void add(const RowName& column, const T& value) {
    columns.push_back(column);
    values.push_back(value);
  }
  void endRow() { starts.push_back(values.size()); }

  void scaleRows(const T* factors) {
    for (int row = 0; row < numRows(); ++row) {
      for (std::size_t entry = starts[row]; entry < starts[row + 1]; ++entry) {
        values[entry] *= factors[row];
      }
    }
  }

  /// Calls visit(column, value).
  template <class Visit>
  void forEachIn(int row, Visit visit) const {
    for (std::size_t entry = starts[row]; entry < starts[row + 1]; ++entry) {
      visit(columns[entry], values[entry]);
    }
  }
};

/// Rows whose columns are positions in the vectors of a partition.
template <class T>
struct LinkedRows {
  Partition<HostDevice> domain;
  HostRows<T> rows;
};

/// The entry that takes the place of a row's diagonal one.
template <class T>
using NewDiagonal = std::function<T(int row, const T& diagonal)>;

/// Algebra on named rows. All is collective, and compiled for double and its complex. The same
/// patterns give the same pattern. Each `size` is the number of columns that this rank owns.
template <class T>
struct NamedAlgebra {
  /// Gives the columns of other ranks their ghosts.
  static LinkedRows<T> link(const Communicator& messages, const NamedRows<T>& rows, int size);

  /// The sum of each own column.
  static std::vector<T> columnSums(const Communicator& messages, const NamedRows<T>& rows,
                                   int size);

  /// The rows times a vector, of which each rank gives its own entries.
  static std::vector<T> product(const Communicator& messages, const NamedRows<T>& rows,
                                const std::vector<T>& x);

  /// Q^T A P, with an entry on each diagonal. Q and P have a row for each of A's.
  static LinkedRows<T> tripleProduct(const NamedRows<T>& Q, const LinkedRows<T>& A,
                                     const NamedRows<T>& P, int size,
                                     const NewDiagonal<T>& newDiagonal = {});
};

extern template struct NamedAlgebra<double>;
extern template struct NamedAlgebra<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details

#endif
