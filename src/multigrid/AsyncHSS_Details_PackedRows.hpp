// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PACKEDROWS_HPP
#define ASYNCHSS_DETAILS_PACKEDROWS_HPP

#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_Parcel.hpp"

namespace AsyncHSS::Details {

/// Packs the rows lossily, in about two bytes for each real number. An entry is good to 2% of the
/// largest beside its row's diagonal, and much smaller ones to a few bits. The row sums, which
/// decide about smooth errors, are good to 0.4%. Compiled for real and complex.
template <class T>
void packRows(Parcel& parcel, const HostRows<T>& rows);

/// The packed rows, whose columns are positions. Each has a nonzero diagonal entry first. The
/// entries that read ghosts keep their order.
template <class T>
HostRows<T> unpackRows(Parcel& parcel);

}  // namespace AsyncHSS::Details

#endif
