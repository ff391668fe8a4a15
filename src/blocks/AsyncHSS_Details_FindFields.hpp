// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FINDFIELDS_HPP
#define ASYNCHSS_DETAILS_FINDFIELDS_HPP

#include "AsyncHSS_Details_FieldNodes.hpp"

#include <optional>

/// \file
/// Finds the fields of a matrix. All is collective, and compiled for double
/// and its complex.

namespace AsyncHSS::Details {

/// The fields of a user's labels, which are whole numbers from 0 in a vector's rows.
Fields fieldsFromLabels(const Partition<HostDevice>& partition,
                        const Vectors<double, HostDevice>& labels);

template <class T>
struct FindFields {
  /// Two fields, of which the second has the rows with more negative pairs than their partners in
  /// those. None unless nearly all pairs agree with that.
  static std::optional<Fields> bySigns(const Partition<HostDevice>& partition,
                                       const HostRows<T>& rows);

  /// For fields on the same nodes whose rows come field by field, on each rank or over all ranks:
  /// the numbers of a Redistribution that puts them node by node. Empty if they are not so.
  /// \param given Null if there are no labels.
  static Vectors<double, HostDevice> nodeOrder(const Partition<HostDevice>& partition,
                                               const HostRows<T>& rows, const Fields* given);
};

extern template struct FindFields<double>;
extern template struct FindFields<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details

#endif
