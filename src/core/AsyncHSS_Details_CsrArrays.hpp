// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CSRARRAYS_HPP
#define ASYNCHSS_DETAILS_CSRARRAYS_HPP

#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_Links.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <stdexcept>

namespace AsyncHSS::Details {

/// One rank's rows in plain arrays, with global column indices. Entries may come in any order, and
/// repeated ones add up. The rows may start in the middle of the arrays.
template <class T, class Index>
struct CsrArrays {
  int numRows;
  const Index* starts;
  const Index* columns;
  /// They need no more alignment than their real parts, as in C.
  const void* values;
  /// The index of the first column and of the arrays' first entry: 1 in Fortran.
  int base = 0;
  /// Whether the values outlast the matrix, and stay as they are. It may then do without a copy.
  bool lendsValues = false;
};

template <class T>
bool isAlignedFor(const void* address) {
  return reinterpret_cast<std::uintptr_t>(address) % alignof(T) == 0;
}

/// Where a user's entries go among those that are stored.
struct EntryPlaces {
  /// Those of the rows, in the user's arrays.
  std::size_t first = 0;
  std::size_t count = 0;
  /// Empty unless some are repeated.
  std::vector<std::size_t> places = {};

  template <class T>
  Array<T, Kokkos::HostSpace> stored(const void* values, std::size_t numStored) const {
    auto given = uninitializedArray<T, Kokkos::HostSpace>("AsyncHSS::values", count);
    std::copy_n(static_cast<const RealOf<T>*>(values) + first * partsOf<T>, count * partsOf<T>,
                asReals(given.data()));
    if (places.empty()) {
      return given;
    }
    auto sums = hostArray<T>("AsyncHSS::values", numStored);
    for (std::size_t entry = 0; entry < count; ++entry) {
      sums(places[entry]) += given(entry);
    }
    return sums;
  }
};

/// Rows whose columns are positions in a vector, and the ghosts that they read.
template <class T>
struct LocalizedRows {
  HostRows<T> rows;
  /// For each owner, the positions of its ghosts here, and those of the same entries there.
  Links sources = {};
  Links wanted = {};
  EntryPlaces entries = {};
};

/// Closes up rows in which positions are repeated. Returns each entry's new place, or none if no
/// entry has moved.
inline std::vector<std::size_t> mergeRepeats(const Array<std::size_t, Kokkos::HostSpace>& starts,
                                             const Array<int, Kokkos::HostSpace>& positions,
                                             int extent) {
  std::vector<std::size_t> places;
  // For each position, one past its latest place.
  std::vector<std::size_t> endOf(extent);
  std::size_t count = 0;
  for (std::size_t row = 0, entry = 0; row + 1 < starts.size(); starts(++row) = count) {
    for (; entry < starts(row + 1); ++entry) {
      std::size_t& end = endOf[positions(entry)];
      if (end <= starts(row)) {
        positions(count) = positions(entry);
        end = ++count;
      } else if (places.empty()) {
        places.resize(entry);
        std::iota(places.begin(), places.end(), 0);
      }
      if (!places.empty()) {
        places.push_back(end - 1);
      }
    }
  }
  return places;
}

/// Gives the layout its ghosts, and returns their columns, ascending.
template <class T>
std::vector<long long> linkGhosts(std::vector<long long> columns,
                                  const std::vector<long long>& firsts, LocalizedRows<T>& local) {
  std::sort(columns.begin(), columns.end());
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  Layout& layout = local.rows.layout;
  for (const long long column : columns) {
    const auto owner = std::upper_bound(firsts.begin(), firsts.end(), column) - 1;
    const auto ownersRank = static_cast<int>(owner - firsts.begin());
    local.sources[ownersRank].push_back(layout.firstGhost() + layout.numGhosts++);
    local.wanted[ownersRank].push_back(Layout::firstRow + static_cast<int>(column - *owner));
  }
  return columns;
}

/// Does not communicate. Throws for arrays that are no matrix.
/// \param firsts The first column of each rank, and then the number of all.
template <class T, class Index>
LocalizedRows<T> localize(const CsrArrays<T, Index>& csr, const std::vector<long long>& firsts,
                          int rank) {
  if (csr.starts[0] < csr.base || !std::is_sorted(csr.starts, csr.starts + csr.numRows + 1)) {
    throw std::invalid_argument(
        join("AsyncHSS: the starts of the rows must be at least ", csr.base, ", and never fall."));
  }
  LocalizedRows<T> local;
  local.rows.layout = {static_cast<int>(firsts[rank + 1] - firsts[rank])};
  local.entries = {static_cast<std::size_t>(csr.starts[0] - csr.base),
                   static_cast<std::size_t>(csr.starts[csr.numRows] - csr.starts[0])};
  const std::string label = "AsyncHSS::rows";
  const auto starts = uninitializedArray<std::size_t, Kokkos::HostSpace>(label, csr.numRows + 1);
  std::transform(csr.starts, csr.starts + csr.numRows + 1, starts.data(),
                 [&](Index start) { return start - csr.starts[0]; });
  const auto positions = uninitializedArray<int, Kokkos::HostSpace>(label, local.entries.count);

  // The usual matrix has sorted rows and few ghosts, and needs only this one pass.
  const Index* const columns = csr.columns + local.entries.first;
  const long long first = firsts[rank] + csr.base;
  const long long end = firsts[rank + 1] + csr.base;
  std::vector<std::size_t> outside;
  bool ascend = true;
  for (int row = 0; row < csr.numRows; ++row) {
    long long before = -1;
    for (std::size_t entry = starts(row), last = starts(row + 1); entry < last; ++entry) {
      const long long column = columns[entry];
      ascend &= column > std::exchange(before, column);
      if (column >= first && column < end) {
        positions(entry) = static_cast<int>(Layout::firstRow + column - first);
      } else {
        outside.push_back(std::size_t{entry});
      }
    }
  }

  std::vector<long long> ghosts;
  for (const std::size_t entry : outside) {
    if (columns[entry] < csr.base || columns[entry] - csr.base >= firsts.back()) {
      throw std::invalid_argument(join("AsyncHSS: the column ", columns[entry],
                                       " is not among the ", firsts.back(), " of the matrix."));
    }
    ghosts.push_back(columns[entry] - csr.base);
  }
  ghosts = linkGhosts(std::move(ghosts), firsts, local);
  const Layout layout = local.rows.layout;
  for (const std::size_t entry : outside) {
    const auto ghost = std::lower_bound(ghosts.begin(), ghosts.end(), columns[entry] - csr.base);
    positions(entry) = layout.firstGhost() + static_cast<int>(ghost - ghosts.begin());
  }
  if (!ascend) {
    local.entries.places = mergeRepeats(starts, positions, layout.extent());
  }
  const std::size_t count = starts(csr.numRows);
  local.rows = {layout,
                starts,
                Kokkos::subview(positions, std::pair{std::size_t{0}, count}),
                {},
                positionsOfAll(layout)};
  if (csr.lendsValues && local.entries.places.empty() && isAlignedFor<T>(csr.values)) {
    local.rows.values = Array<const T, Kokkos::HostSpace>(
        static_cast<const T*>(csr.values) + local.entries.first, count);
  } else {
    local.rows.values = local.entries.template stored<T>(csr.values, count);
  }
  return local;
}

}  // namespace AsyncHSS::Details

#endif
