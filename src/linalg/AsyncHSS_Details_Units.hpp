// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_UNITS_HPP
#define ASYNCHSS_DETAILS_UNITS_HPP

#include "AsyncHSS_Details_Fields.hpp"
#include "AsyncHSS_Details_FindNodes.hpp"
#include "AsyncHSS_Details_Partition.hpp"

/// \file
/// Finds the units that rows and columns were written in. Compiled for real and complex.

namespace AsyncHSS::Details {

/// Factors that bring the typical diagonal entry of each field to 1.
struct FieldUnits {
  std::vector<double> rows;
  std::vector<double> columns;

  /// Whether they differ enough to matter.
  bool areUneven() const;
};

/// Collective. From a sample of rows. If the matrix is symmetric in some units, it is so in these.
template <class T>
FieldUnits fieldUnitsOf(const Partition<HostDevice>& partition, const HostRows<T>& rows,
                        const Fields& fields);

/// Collective. For one field whose unknowns each have their own unit: positive factors on the
/// columns, ghosts included, that make constants nearly a null vector again.
template <class T>
Vectors<double, HostDevice> columnUnitsOf(const Partition<HostDevice>& partition,
                                          const HostRows<T>& rows);

}  // namespace AsyncHSS::Details

#endif
