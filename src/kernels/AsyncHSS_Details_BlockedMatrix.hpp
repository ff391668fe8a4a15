// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BLOCKEDMATRIX_HPP
#define ASYNCHSS_DETAILS_BLOCKEDMATRIX_HPP

#include "AsyncHSS_Details_BlockRows.hpp"
#include "AsyncHSS_Details_Kernel.hpp"

namespace AsyncHSS::Details {

/// A rank's rows as blocks between its nodes. Compiled for float, double and their complex.
template <class T>
struct BlockedMatrix {
  /// The operands of Sweep for one column. The vectors point at their position 0.
  struct Operands {
    const T* b;
    const T* x;
    T* out;
    const T* weights;
    StepSize size;
    double scale;
  };

  /// Stores the rows times `factor`. No row may be replicated.
  BlockedMatrix(const HostRows<Double<T>>& rows, double factor);

  /// Takes new values in the same pattern.
  void update(const HostRows<Double<T>>& rows, double factor);

  /// Sweeps the listed nodes, and returns the sum of |scale * r|^2.
  double sweep(const int* first, const int* end, const Operands& operands) const;

  Layout layout;
  /// The blocks, whose columns are the positions of the nodes' first fields.
  BlockRows<T> blocks;
  Array<T, Kokkos::HostSpace> diagonal;
  std::vector<int> interior;
  std::vector<int> boundary;
};

}  // namespace AsyncHSS::Details

#endif
