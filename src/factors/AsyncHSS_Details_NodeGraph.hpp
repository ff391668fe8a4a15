// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_NODEGRAPH_HPP
#define ASYNCHSS_DETAILS_NODEGRAPH_HPP

#include "AsyncHSS_Details_RowAssembler.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

namespace AsyncHSS::Details {

/// A rank's nodes as the rows of a matrix without diagonal or ghosts. Each entry is the sum of the
/// magnitudes in a block.
template <class T>
HostRows<double> nodeGraphOf(const HostRows<T>& rows) {
  const InPhase phase(Phase::Ordering, rows.bytes());
  const Layout& layout = rows.layout;
  const Layout graph{layout.numNodes()};
  // Ghosts go to position 0, which is never listed.
  std::vector<int> nodeOf(rows.positions.size());
  for (std::size_t column = 0; column < nodeOf.size(); ++column) {
    const int row = rows.positions(column) - Layout::firstRow;
    nodeOf[column] = row >= 0 && row < layout.numRows ? Layout::firstRow + layout.nodes.of(row) : 0;
  }
  RowAssembler<double> assembler(graph);
  std::vector<double> sums(graph.extent());
  std::vector<int> lastNodeOf(graph.extent(), -1);
  std::vector<int> listed(graph.extent());
  for (int node = 0; node < graph.numRows; ++node) {
    const auto [first, end] = layout.nodes.rowsOf(node, layout.numRows);
    lastNodeOf[0] = lastNodeOf[Layout::firstRow + node] = node;
    int count = 0;
    for (std::size_t entry = rows.rowStart(first), last = rows.rowStart(end); entry < last;
         ++entry) {
      // Without a branch, since which nodes are new cannot be foreseen.
      const int other = listed[count] = nodeOf[rows.columns(entry)];
      count += static_cast<int>(std::exchange(lastNodeOf[other], node) != node);
      sums[other] += magnitude(rows.values(entry));
    }
    for (int k = 0; k < count; ++k) {
      assembler.add(listed[k], std::exchange(sums[listed[k]], 0));
    }
    sums[Layout::firstRow + node] = 0;
    assembler.endRow();
  }
  return assembler.rows();
}

}  // namespace AsyncHSS::Details

#endif
