// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BLOCKROWS_HPP
#define ASYNCHSS_DETAILS_BLOCKROWS_HPP

#include "AsyncHSS_Details_HostBuffer.hpp"
#include "AsyncHSS_Details_LocalRows.hpp"

#include <vector>

namespace AsyncHSS::Details {

/// Calls work(size), where the usual sizes are constants that the compiler can unroll loops by.
template <class Work>
void withNodeSize(int size, Work work) {
  switch (size) {
    case 2:
      return work(std::integral_constant<int, 2>());
    case 3:
      return work(std::integral_constant<int, 3>());
    case 4:
      return work(std::integral_constant<int, 4>());
    case 5:
      return work(std::integral_constant<int, 5>());
    case 6:
      return work(std::integral_constant<int, 6>());
    default:
      return work(size);
  }
}

/// The length of an array with an entry for each field, for a size of that type.
template <class Size>
inline constexpr int roomFor = Nodes::largest;

template <int size>
inline constexpr int roomFor<std::integral_constant<int, size>> = size;

/// Where a column of the matrix lies in the blocks.
struct BlockPlace {
  /// The block column of a column that is left out.
  static constexpr int none = -1;
  int blockColumn = none;
  int field = 0;
};

/// Compressed rows of dense square blocks, each stored column by column. Every row has its diagonal
/// block, and ascending columns. Compiled for float, double and their complex.
template <class T>
struct BlockRows {
  /// The numbers that may be read beyond the last block.
  static constexpr int slack = 4;

  BlockRows() = default;

  /// Finds the pattern, and leaves the values to fill().
  /// \param order The node of each block row.
  /// \param places The place of each position in a vector.
  BlockRows(const HostRows<Double<T>>& rows, const std::vector<int>& order,
            const std::vector<BlockPlace>& places);

  /// Stores `factor` times rows with that pattern.
  void fill(const HostRows<Double<T>>& rows, double factor);

  int numRows() const { return static_cast<int>(starts.size()) - 1; }
  T* block(std::size_t index) const { return values.data() + index * size * size; }

  int size = 1;
  std::vector<std::size_t> starts{0};
  HostBuffer<int> columns;
  /// For each row, which of its blocks is on the diagonal.
  std::vector<int> diagonals;
  HostBuffer<T> values;

 private:
  std::vector<int> order_;
  /// Where each entry goes, from the start of its field's row in the blocks. A row whose columns
  /// are those of the row before, in the same node, has no slots of its own.
  HostBuffer<std::uint32_t> slots_;
  std::vector<char> sharesSlots_;
};

}  // namespace AsyncHSS::Details

#endif
