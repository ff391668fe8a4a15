// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ROWASSEMBLER_HPP
#define ASYNCHSS_DETAILS_ROWASSEMBLER_HPP

#include "AsyncHSS_Details_LocalRows.hpp"

#include <numeric>
#include <vector>

namespace AsyncHSS::Details {

inline std::vector<int> consecutive(int first, int count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

/// The identity map, for LocalRows whose columns are their positions.
inline Array<int, Kokkos::HostSpace> positionsOfAll(const Layout& layout) {
  auto positions =
      uninitializedArray<int, Kokkos::HostSpace>("AsyncHSS::positions", layout.extent());
  std::iota(positions.data(), positions.data() + positions.size(), 0);
  return positions;
}

/// Builds rows one after the other. Entries in one place add up, and keep the order of their first.
template <class T>
class RowAssembler {
 public:
  explicit RowAssembler(const Layout& layout) : layout_(layout), endOf_(layout.extent()) {}

  void add(int position, const T& value) {
    if (std::size_t& end = endOf_[position]; end > starts_.back()) {
      values_[end - 1] += value;
    } else {
      columns_.push_back(position);
      values_.push_back(value);
      end = values_.size();
    }
  }

  /// The entry of the open row, which is added if need be.
  T& at(int position) {
    add(position, T(0));
    return values_[endOf_[position] - 1];
  }

  /// Calls visit(position, value).
  template <class Visit>
  void forEachInOpenRow(Visit visit) const {
    for (std::size_t entry = starts_.back(); entry < values_.size(); ++entry) {
      visit(columns_[entry], values_[entry]);
    }
  }

  void reserve(std::size_t numEntries) {
    columns_.reserve(numEntries);
    values_.reserve(numEntries);
    askForHugePages(columns_.data(), numEntries * sizeof(int));
    askForHugePages(values_.data(), numEntries * sizeof(T));
  }

  void endRow() { starts_.push_back(values_.size()); }

  HostRows<T> rows() const {
    const std::string label = "AsyncHSS::coarse";
    return {layout_, toDevice<Kokkos::HostSpace>(label, starts_),
            toDevice<Kokkos::HostSpace>(label, columns_),
            toDevice<Kokkos::HostSpace>(label, values_), positionsOfAll(layout_)};
  }

 private:
  Layout layout_;
  /// For each position, one past its latest entry.
  std::vector<std::size_t> endOf_;
  std::vector<std::size_t> starts_{0};
  std::vector<int> columns_;
  std::vector<T> values_;
};

}  // namespace AsyncHSS::Details

#endif
