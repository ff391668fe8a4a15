// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ARRAYHINTS_HPP
#define ASYNCHSS_DETAILS_ARRAYHINTS_HPP

#include "AsyncHSS_Details_NearNullSpace.hpp"
#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_Details_Partition.hpp"

namespace AsyncHSS::Details {

/// Coordinates, a null space or labels from plain arrays, as Options hold them among the user's
/// data.
struct ArrayHint final : Teuchos::Describable {
  /// Does not communicate. Throws if they cannot be that for a rank with so many rows.
  /// \param values Column after column.
  ArrayHint(UserDatum which, const double* values, long long length, int numColumns, int numRows);

  std::vector<double> values;
  int length;
  int numColumns;
};

/// What the hints say of a rank's rows.
struct HintedUnknowns {
  /// None if they are to be found.
  std::optional<Nodes> nodes;
  Geometry geometry;
};

/// Collective. Throws on all ranks if the hints do not fit the matrix, or each other.
HintedUnknowns unknownsOf(const Partition<HostDevice>& partition, const Options& options);

}  // namespace AsyncHSS::Details

#endif
