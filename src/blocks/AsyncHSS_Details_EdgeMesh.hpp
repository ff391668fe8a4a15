// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_EDGEMESH_HPP
#define ASYNCHSS_DETAILS_EDGEMESH_HPP

#include "AsyncHSS_Details_NamedRows.hpp"

namespace AsyncHSS::Details {

/// What the user has told of edge elements.
struct EdgeMesh {
  /// From values on the nodes to those on this rank's edges.
  NamedRows<double> gradient;
  /// This rank's nodes, and for each axis their coordinates.
  int numNodes = 0;
  std::vector<std::vector<double>> points;
};

}  // namespace AsyncHSS::Details

#endif
