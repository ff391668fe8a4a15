// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_NodeAggregation.hpp"

#include "AsyncHSS_Details_FindNodes.hpp"
#include "AsyncHSS_Details_NodeGraph.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"

namespace AsyncHSS::Details {

StrongLinks::StrongLinks(HostRows<double> graph, const std::vector<bool>& isActive,
                         double threshold)
    : graph_(std::move(graph)), threshold_(threshold), roots_(graph_.layout.numRows, HUGE_VAL) {
  for (int node = 0; node < graph_.layout.numRows; ++node) {
    double greatest = 0;
    forEachInRow(graph_, node, [&](int other, double strength) {
      greatest = std::max(greatest, isActive[other] ? strength : 0);
    });
    if (isActive[node] && !isDenseRow(graph_, node)) {
      roots_[node] = std::sqrt(greatest);
    }
  }
}

NodeAggregates::NodeAggregates(StrongLinks strong, const std::vector<int>& reversed,
                               const std::vector<bool>& isActive)
    : links(std::move(strong)),
      order(reversed.rbegin(), reversed.rend()),
      groupOf(order.size(), noGroup) {
  for (const int root : order) {
    if (groupOf[root] != noGroup) {
      continue;
    }
    int numFree = 0;
    int numTaken = 0;
    links.forEach(root, [&](int other, double /*strength*/) {
      ++(groupOf[other] == noGroup ? numFree : numTaken);
    });
    if (numFree > 0 && numTaken == 0) {
      links.forEach(root, [&](int other, double /*strength*/) { groupOf[other] = count; });
      groupOf[root] = count++;
    }
  }
  const std::vector<int> cores = groupOf;
  std::vector<double> pulls(count);
  for (const int node : order) {
    if (groupOf[node] != noGroup || !isActive[node]) {
      continue;
    }
    double greatest = 0;
    forEachInRow(links.graph(), node, [&](int other, double strength) {
      if (const int group = cores[other];
          group != noGroup && (pulls[group] += strength) > greatest) {
        greatest = pulls[group];
        groupOf[node] = group;
      }
    });
    forEachInRow(links.graph(), node, [&](int other, double /*strength*/) {
      if (cores[other] != noGroup) {
        pulls[cores[other]] = 0;
      }
    });
    if (groupOf[node] == noGroup || isDenseRow(links.graph(), node)) {
      groupOf[node] = count++;
    }
  }
}

template <class T>
std::vector<int> saddleFieldsOf(const HostRows<T>& rows, const std::vector<bool>& isConstraint) {
  std::vector<int> indexOf(rows.layout.numRows, constraintField);
  int count = 0;
  for (int row = 0; row < rows.layout.numRows; ++row) {
    indexOf[row] = isConstraint[row] ? constraintField : count++;
  }
  // Some consecutive rows show the nodes, if the other columns count as one ghost.
  const Layout sample{std::min(count, Tuning::rowsShowingNodes), 1};
  RowAssembler<T> others(sample);
  for (int row = 0; row < rows.layout.numRows && indexOf[row] < sample.numRows; ++row) {
    if (isConstraint[row]) {
      continue;
    }
    forEachInRow(rows, row, [&](int column, const T& value) {
      if (column >= rows.layout.numRows || indexOf[column] >= sample.numRows) {
        others.add(sample.firstGhost(), value);
      } else if (!isConstraint[column]) {
        others.add(Layout::firstRow + indexOf[column], value);
      }
    });
    others.endRow();
  }
  const Nodes nodes = findNodes(others.rows());
  for (int& index : indexOf) {
    index = index == constraintField ? index : nodes.placeOf(index);
  }
  return indexOf;
}

template <class T>
HostRows<double> saddleGraphOf(const HostRows<T>& rows, const std::vector<int>& fields) {
  const int numRows = rows.layout.numRows;
  const auto isIn = [&](int field, int column) {
    return column < numRows && fields[column] == field;
  };
  // D^-1 B^T
  RowAssembler<T> assembler(Layout{numRows});
  for (int row = 0; row < numRows; ++row) {
    if (fields[row] != constraintField && !isDenseRow(rows, row)) {
      const T inverse = T(1) / entryAt(rows, row, row);
      forEachInRow(rows, row, [&](int column, const T& value) {
        if (isIn(constraintField, column)) {
          assembler.add(Layout::firstRow + column, inverse * value);
        }
      });
    }
    assembler.endRow();
  }
  const HostRows<T> gradient = assembler.rows();

  assembler = RowAssembler<T>(Layout{numRows});
  for (int row = 0; row < numRows; ++row) {
    const auto link = [&](int other, const T& value) {
      if (other != row) {
        assembler.add(Layout::firstRow + other, value);
      }
    };
    forEachInRow(rows, row, [&](int column, const T& value) {
      if (fields[row] == constraintField && column < numRows) {
        forEachInRow(gradient, column,
                     [&](int other, const T& weight) { link(other, value * weight); });
      } else if (isIn(fields[row], column)) {
        link(column, value);
      }
    });
    assembler.endRow();
  }
  return nodeGraphOf(assembler.rows());
}

template std::vector<int> saddleFieldsOf(const HostRows<double>&, const std::vector<bool>&);
template std::vector<int> saddleFieldsOf(const HostRows<Kokkos::complex<double>>&,
                                         const std::vector<bool>&);
template HostRows<double> saddleGraphOf(const HostRows<double>&, const std::vector<int>&);
template HostRows<double> saddleGraphOf(const HostRows<Kokkos::complex<double>>&,
                                        const std::vector<int>&);

}  // namespace AsyncHSS::Details
