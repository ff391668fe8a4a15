// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FIELDS_HPP
#define ASYNCHSS_DETAILS_FIELDS_HPP

#include "AsyncHSS_Details_Constraints.hpp"

namespace AsyncHSS::Details {

/// The physical quantity that each of a rank's rows stands for, as a label from 0 on.
struct Fields {
  std::vector<int> labels;
  int count = 1;
  /// The user's own label for each, if that has given them.
  std::vector<int> names = {};

  int nameOf(int field) const { return names.empty() ? field : names[field]; }
};

/// The fields that the layout shows: one for each place in a node. A saddle point has two, of which
/// the second is its constraints.
template <class T>
Fields fieldsOf(const HostRows<T>& rows) {
  if (rows.layout.hasConstraints) {
    const std::vector<bool> isConstraint = constraintsOf(rows);
    return {{isConstraint.begin(), isConstraint.end()}, 2};
  }
  Fields fields{std::vector<int>(rows.layout.numRows), rows.layout.nodes.size};
  for (int row = 0; row < rows.layout.numRows; ++row) {
    fields.labels[row] = rows.layout.nodes.placeOf(row);
  }
  return fields;
}

}  // namespace AsyncHSS::Details

#endif
