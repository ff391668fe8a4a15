// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_NEARNULLSPACE_HPP
#define ASYNCHSS_DETAILS_NEARNULLSPACE_HPP

#include "AsyncHSS_Details_Fields.hpp"

#include <algorithm>

namespace AsyncHSS::Details {

/// Real vectors in a level's layout, a column for each.
using NearNullSpace = Vectors<double, HostDevice>;

/// What the user has told of the unknowns, for each row. Any may have no columns.
struct Geometry {
  static constexpr double mostLabel = 999;

  NearNullSpace coordinates;
  NearNullSpace nullSpace;
  /// The label of each row's field.
  NearNullSpace labels = {};

  bool isGiven() const { return coordinates.extent(1) + nullSpace.extent(1) > 0; }

  /// Whether the first fields of such nodes can be a displacement.
  bool showsRotations(const Nodes& nodes) const {
    const int numAxes = coordinates.extent_int(1);
    return nullSpace.extent(1) == 0 && numAxes >= 2 && nodes.size >= numAxes &&
           nodes.size + 3 <= Nodes::largest;
  }
};

/// The errors that smoothing leaves: the user's, or else a constant for each field.
/// \param rotates Adds the rotations of a rigid body.
inline NearNullSpace nearNullSpaceOf(const Layout& layout, const Fields& fields,
                                     const Geometry& geometry, bool rotates) {
  if (geometry.nullSpace.extent(1) > 0) {
    NearNullSpace copy("AsyncHSS::nullSpace", layout.extent(), geometry.nullSpace.extent(1));
    Kokkos::deep_copy(copy, geometry.nullSpace);
    return copy;
  }
  // The aggregates of a saddle point lie within its fields, so one constant serves them all.
  const int size = layout.hasConstraints ? 1 : fields.count;
  const int numAxes = rotates ? geometry.coordinates.extent_int(1) : 0;
  NearNullSpace nullSpace("AsyncHSS::nullSpace", layout.extent(),
                          size + numAxes * (numAxes - 1) / 2);
  for (int row = 0; row < layout.numRows; ++row) {
    const int i = Layout::firstRow + row;
    const int field = layout.hasConstraints ? 0 : fields.labels[row];
    nullSpace(i, field) = 1;
    // The rotation in the plane of two axes moves each along the other.
    for (int axis = 0; axis < numAxes && field < numAxes; ++axis) {
      if (axis != field) {
        nullSpace(i, size + field + axis - 1) =
            (axis < field ? 1 : -1) * geometry.coordinates(i, axis);
      }
    }
  }
  return nullSpace;
}

}  // namespace AsyncHSS::Details

#endif
