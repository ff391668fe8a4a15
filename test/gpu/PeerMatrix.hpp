// SPDX-License-Identifier: BSD-3-Clause
#ifndef PEERMATRIX_HPP
#define PEERMATRIX_HPP

#include "RowShare.hpp"

namespace AsyncHSS::Test {

template <class T>
using PeerArray = Details::Array<T, DefaultDevice>;

/// A whole matrix on the device, with ascending columns.
template <class T>
struct PeerMatrix {
  explicit PeerMatrix(const RowShare<T>& A)
      : starts(Details::toDevice<DefaultDevice>("starts", A.starts)),
        columns(Details::toDevice<DefaultDevice>("columns", A.columns)),
        values(Details::toDevice<DefaultDevice>("values", A.values)) {}

  int size() const { return starts.extent_int(0) - 1; }

  /// The same pattern with values of its own, for factors.
  PeerMatrix copy() const {
    PeerMatrix other = *this;
    other.values = Details::uninitialized<PeerArray<T>>("factors", values.size());
    Kokkos::deep_copy(other.values, values);
    return other;
  }

  PeerArray<int> starts;
  PeerArray<int> columns;
  PeerArray<T> values;
};

}  // namespace AsyncHSS::Test

#endif
