// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MEASUREFIELDS_HPP
#define ASYNCHSS_DETAILS_MEASUREFIELDS_HPP

#include "AsyncHSS_Details_FieldNodes.hpp"
#include "AsyncHSS_Details_FieldTraits.hpp"

namespace AsyncHSS::Details {

/// Collective. From samples of each field. Compiled for double and its complex.
template <class T>
FieldTraits measureFields(const Partition<HostDevice>& partition, const HostRows<T>& rows,
                          const Fields& fields);

}  // namespace AsyncHSS::Details

#endif
