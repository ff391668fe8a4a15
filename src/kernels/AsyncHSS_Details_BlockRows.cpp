// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_BlockRows.hpp"

#include <algorithm>
#include <array>

namespace AsyncHSS::Details {

namespace {

/// Sorts distinct numbers. A short list goes by their ranks, which takes no branch.
void sortDistinct(int* first, int count) {
  constexpr int shortList = 48;
  if (count > shortList) {
    std::sort(first, first + count);
  } else if (!std::is_sorted(first, first + count)) {
    std::array<int, shortList> copy;
    std::copy_n(first, count, copy.begin());
    for (int k = 0; k < count; ++k) {
      int rank = 0;
      for (int other = 0; other < count; ++other) {
        rank += static_cast<int>(copy[other] < copy[k]);
      }
      first[rank] = copy[k];
    }
  }
}

template <class T>
bool repeatsRowBefore(const HostRows<T>& rows, int row) {
  const int* const columns = rows.columns.data();
  return std::equal(columns + rows.rowStart(row - 1), columns + rows.rowStart(row),
                    columns + rows.rowStart(row), columns + rows.rowStart(row + 1));
}

/// An order jumps about in the rows. GCC drops the call unless it is inlined.
template <class T, class Entry>
[[gnu::always_inline]] inline void prefetchNode(const HostRows<T>& rows, const Entry* entries,
                                                const std::vector<int>& order, std::size_t i) {
  constexpr std::size_t ahead = 2;
  constexpr std::size_t cacheLine = 64;
  if (i + 2 * ahead < order.size() && order[i + ahead] != order[i + ahead - 1] + 1) {
    const Layout& layout = rows.layout;
    __builtin_prefetch(
        &rows.rowStart(layout.nodes.rowsOf(order[i + 2 * ahead], layout.numRows).first));
    const auto [first, end] = layout.nodes.rowsOf(order[i + ahead], layout.numRows);
    for (std::size_t k = rows.rowStart(first); k < rows.rowStart(end);
         k += cacheLine / sizeof(Entry)) {
      __builtin_prefetch(entries + k);
    }
  }
}

}  // namespace

template <class T>
BlockRows<T>::BlockRows(const HostRows<Double<T>>& rows, const std::vector<int>& order,
                        const std::vector<BlockPlace>& places)
    : size(rows.layout.nodes.size),
      columns(rows.values.size() + order.size() + 1),
      diagonals(order.size()),
      order_(order),
      slots_(rows.values.size()),
      sharesSlots_(rows.layout.numRows) {
  std::vector<BlockPlace> placeOf(rows.positions.size());
  for (std::size_t column = 0; column < placeOf.size(); ++column) {
    placeOf[column] = places[rows.positions(column)];
  }
  // For each block column, and before that for BlockPlace::none: the last block row that had it,
  // and where it starts in that.
  struct Mark {
    int row = -1;
    std::uint32_t slot = 0;
  };
  std::vector<Mark> marks(places.size() + 1);
  Mark* const markOf = marks.data() + 1;
  std::vector<BlockPlace> found;
  std::uint32_t* slot = slots_.data();
  starts.reserve(order.size() + 1);
  for (int i = 0; i < static_cast<int>(order.size()); ++i) {
    prefetchNode(rows, rows.columns.data(), order, i);
    const auto [first, end] = rows.layout.nodes.rowsOf(order[i], rows.layout.numRows);
    found.resize(std::max(found.size(), rows.rowStart(end) - rows.rowStart(first)));
    BlockPlace* last = found.data();
    for (int row = first; row < end; ++row) {
      sharesSlots_[row] = static_cast<char>(row > first && repeatsRowBefore(rows, row));
      if (sharesSlots_[row] == 0) {
        last = std::transform(rows.columns.data() + rows.rowStart(row),
                              rows.columns.data() + rows.rowStart(row + 1), last,
                              [&](int column) { return placeOf[column]; });
      }
    }
    int* const listed = columns.data() + starts.back();
    int count = 0;
    const auto list = [&](int column) {
      listed[count] = column;
      count += static_cast<int>(std::exchange(markOf[column].row, i) != i);
    };
    markOf[BlockPlace::none].row = i;
    int before = BlockPlace::none;
    std::for_each(found.data(), last, [&](const BlockPlace& place) {
      if (std::exchange(before, place.blockColumn) != place.blockColumn) {
        list(place.blockColumn);
      }
    });
    const int own = places[Layout::firstRow + first].blockColumn;
    list(own);
    sortDistinct(listed, count);
    for (int k = 0; k < count; ++k) {
      markOf[listed[k]].slot = k * size * size;
    }
    // What is left out lands in the block that follows, which is cleared afterwards.
    markOf[BlockPlace::none].slot = count * size * size;
    slot = std::transform(found.data(), last, slot, [&](const BlockPlace& place) {
      return markOf[place.blockColumn].slot + place.field * size;
    });
    diagonals[i] = static_cast<int>(markOf[own].slot) / (size * size);
    starts.push_back(starts.back() + count);
  }
}

template <class T>
void BlockRows<T>::fill(const HostRows<Double<T>>& rows, double factor) {
  const std::size_t numBlocks = starts.back();
  if (values.data() == nullptr) {
    values = HostBuffer<T>((numBlocks + 1) * size * size + slack);
  }
  const Nodes nodes = rows.layout.nodes;
  const std::uint32_t* next = slots_.data();
  for (std::size_t i = 0; i < order_.size(); ++i) {
    prefetchNode(rows, rows.values.data(), order_, i);
    std::fill(block(starts[i]), block(starts[i + 1] + 1), T(0));
    const auto [first, end] = nodes.rowsOf(order_[i], rows.layout.numRows);
    T* ofField = block(starts[i]) + (first - nodes.firstRowOf(order_[i]));
    for (int row = first; row < end; ++row, ++ofField) {
      const std::size_t length = rows.rowStart(row + 1) - rows.rowStart(row);
      next += sharesSlots_[row] == 0 ? length : 0;
      const std::uint32_t* const slots = next - length;
      const Double<T>* const source = rows.values.data() + rows.rowStart(row);
      for (std::size_t k = 0; k < length; ++k) {
        ofField[slots[k]] += T(factor * source[k]);
      }
    }
  }
  std::fill(block(numBlocks), block(numBlocks + 1) + slack, T(0));
}

template struct BlockRows<float>;
template struct BlockRows<double>;
template struct BlockRows<Kokkos::complex<float>>;
template struct BlockRows<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
