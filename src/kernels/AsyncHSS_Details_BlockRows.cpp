// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_BlockRows.hpp"

#include <algorithm>

namespace AsyncHSS::Details {

template <class T>
BlockRows<T>::BlockRows(const HostRows<Double<T>>& rows, const std::vector<int>& order,
                        const std::vector<BlockPlace>& places, double factor)
    : size(rows.layout.nodes.size), columns(rows.values.size() + order.size() + 1) {
  const Nodes& nodes = rows.layout.nodes;
  const int numRows = rows.layout.numRows;
  std::vector<BlockPlace> placeOf(rows.positions.size());
  for (std::size_t column = 0; column < placeOf.size(); ++column) {
    placeOf[column] = places[rows.positions(column)];
  }
  const int* const source = rows.columns.data();

  // Both tables start with an entry for BlockPlace::none, so that no loop needs a branch.
  std::vector<int> lastRows(places.size() + 1, -1);
  int* const lastRowOf = lastRows.data() + 1;
  int* next = columns.data();
  for (int i = 0; i < static_cast<int>(order.size()); ++i) {
    const auto [first, end] = nodes.rowsOf(order[i], numRows);
    const auto list = [&](int column) {
      *next = column;
      next += static_cast<int>(std::exchange(lastRowOf[column], i) != i);
    };
    lastRowOf[BlockPlace::none] = i;
    list(places[Layout::firstRow + first].blockColumn);
    std::for_each(source + rows.rowStart(first), source + rows.rowStart(end),
                  [&](int column) { list(placeOf[column].blockColumn); });
    std::sort(columns.data() + starts.back(), next);
    starts.push_back(next - columns.data());
  }

  const std::size_t numBlocks = starts.back();
  values = HostBuffer<T>((numBlocks + 1) * size * size + slack);
  std::fill(block(numBlocks), block(numBlocks + 1) + slack, T(0));
  std::vector<T*> blocks(places.size() + 1, block(numBlocks));
  T** const blockOf = blocks.data() + 1;
  for (std::size_t i = 0; i < order.size(); ++i) {
    std::fill(block(starts[i]), block(starts[i + 1]), T(0));
    for (std::size_t k = starts[i]; k < starts[i + 1]; ++k) {
      blockOf[columns(k)] = block(k);
    }
    const auto [first, end] = nodes.rowsOf(order[i], numRows);
    for (int row = first, field = nodes.placeOf(first); row < end; ++row, ++field) {
      for (std::size_t entry = rows.rowStart(row), last = rows.rowStart(row + 1); entry < last;
           ++entry) {
        const BlockPlace place = placeOf[source[entry]];
        blockOf[place.blockColumn][place.field * size + field] += T(factor * rows.values(entry));
      }
    }
  }
}

template struct BlockRows<float>;
template struct BlockRows<double>;
template struct BlockRows<Kokkos::complex<float>>;
template struct BlockRows<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
