// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CONNECTIONS_HPP
#define ASYNCHSS_DETAILS_CONNECTIONS_HPP

#include "AsyncHSS_Details_RowEntries.hpp"

namespace AsyncHSS::Details {

/// The entries a_ij and a_ji between two rows, as real numbers beside a positive diagonal. A
/// diffusion makes both negative.
template <class Real>
struct Connection {
  Real forward;
  Real backward;

  KOKKOS_INLINE_FUNCTION Real diffusion() const { return -(forward + backward) / 2; }

  /// The diffusion that cancels an entry of the wrong sign, or at most doubles the other.
  KOKKOS_INLINE_FUNCTION Real upwinding() const {
    const Real larger = forward < backward ? backward : forward;
    const Real smaller = backward < forward ? backward : forward;
    const Real least = -smaller < larger ? -smaller : larger;
    // The positive part, without a branch.
    return (least + magnitude(least)) / 2;
  }

  /// What to add so that the diffusion is that many times weaker, but no less than the convection.
  KOKKOS_INLINE_FUNCTION Real softening(Real stiffness) const {
    const Real convection = magnitude(forward - backward) / 2;
    const Real weaker = diffusion() / stiffness;
    return (weaker < convection ? convection : weaker) - diffusion();
  }
};

/// A rank's rows as a graph, for kernels on any execution space.
template <class T, class Device>
struct Connections {
  LocalRows<T, Device> A;
  Array<T, Device> diagonal;
  /// A longer row is not searched.
  std::size_t longest;

  /// The other row that an entry of this one reads. Negative for the diagonal, and for a ghost.
  KOKKOS_INLINE_FUNCTION int neighbor(int row, std::size_t entry) const {
    const int column = A.position(entry) - Layout::firstRow;
    return column == row || column >= A.layout.numRows ? -1 : column;
  }

  /// Calls visit(entry, neighbor).
  template <class Visit>
  KOKKOS_INLINE_FUNCTION void forEachNeighbor(int row, const Visit& visit) const {
    for (std::size_t entry = A.rowStart(row), end = A.rowStart(row + 1); entry < end; ++entry) {
      if (const int other = neighbor(row, entry); other >= 0) {
        visit(entry, other);
      }
    }
  }

  /// The connection of an entry that has a neighbour. With a dense row it counts as symmetric.
  KOKKOS_INLINE_FUNCTION Connection<RealOf<T>> of(int row, std::size_t entry) const {
    const int other = neighbor(row, entry);
    const RealOf<T> forward = realPart(conjugateOf(phaseOf(diagonal(row))) * A.values(entry));
    if (isDense(row) || isDense(other)) {
      return {forward, forward};
    }
    return {forward, realPart(conjugateOf(phaseOf(diagonal(other))) * sumAt(A, other, row))};
  }

  KOKKOS_INLINE_FUNCTION bool isDense(int row) const {
    return A.rowStart(row + 1) - A.rowStart(row) > longest;
  }
};

template <class T, class Device>
Connections<T, Device> connectionsOf(const LocalRows<T, Device>& A) {
  const auto diagonal = uninitializedArray<T, Device>("AsyncHSS::diagonal", A.layout.numRows);
  Kokkos::parallel_for(
      "AsyncHSS::diagonal", Range<Device>(0, A.layout.numRows),
      KOKKOS_LAMBDA(int row) { diagonal(row) = sumAt(A, row, row); });
  return {A, diagonal, denseRowLength(A.values.size(), A.layout.numRows)};
}

}  // namespace AsyncHSS::Details

#endif
