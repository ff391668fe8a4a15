// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ROWENTRIES_HPP
#define ASYNCHSS_DETAILS_ROWENTRIES_HPP

#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <cmath>

/// \file
/// Looking at single entries and rows.

namespace AsyncHSS::Details {

template <class Real>
KOKKOS_INLINE_FUNCTION double modulus(Real value) {
  return fabs(static_cast<double>(value));
}

template <class Real>
KOKKOS_INLINE_FUNCTION double modulus(const Kokkos::complex<Real>& value) {
  const double square = squaredModulus(value);
  return square > 0x1p-1000 && square < 0x1p1000
             ? sqrt(square)
             : hypot(static_cast<double>(value.real()), static_cast<double>(value.imag()));
}

/// A size within a factor of sqrt(2) of the modulus, with no square to overflow.
template <class Real>
KOKKOS_INLINE_FUNCTION Real magnitude(Real value) {
  return std::abs(value);
}

template <class Real>
KOKKOS_INLINE_FUNCTION Real magnitude(const Kokkos::complex<Real>& value) {
  return std::abs(value.real()) + std::abs(value.imag());
}

/// The sign or the complex phase, which has modulus 1 even for zero.
template <class Real>
KOKKOS_INLINE_FUNCTION Real phaseOf(Real value) {
  return std::copysign(Real(1), value);
}

template <class Real>
KOKKOS_INLINE_FUNCTION Kokkos::complex<Real> phaseOf(const Kokkos::complex<Real>& value) {
  const Real size = std::hypot(value.real(), value.imag());
  return size > 0 ? value / size : Kokkos::complex<Real>(1);
}

template <class T>
KOKKOS_INLINE_FUNCTION double imaginaryPart(const T& value) {
  return Kokkos::complex<double>(value).imag();
}

/// Whether smoothing alone solves a row, as it does identity and penalty rows.
/// \param sum The sum of the moduli in the whole row.
KOKKOS_INLINE_FUNCTION bool isDominant(double diagonal, double sum) {
  return diagonal >= Tuning::dominantDiagonal * (sum - diagonal);
}

/// A row with more entries than this is dense.
inline std::size_t denseRowLength(std::size_t numEntries, int numRows) {
  return 64 + 10 * numEntries / std::max(numRows, 1);
}

template <class T>
bool isDenseRow(const HostRows<T>& rows, int row) {
  return rows.rowStart(row + 1) - rows.rowStart(row) >
         denseRowLength(rows.values.size(), rows.layout.numRows);
}

/// The index-th of a fixed random sequence of numbers below `count`.
inline int sampled(int index, int count) {
  return static_cast<int>(scramble(index + 1) % count);
}

/// Calls visit(column, value) for a row's entries. The columns of ghosts lie beyond the last row.
template <class T, class Visit>
void forEachInRow(const HostRows<T>& rows, int row, Visit visit) {
  for (std::size_t entry = rows.rowStart(row), end = rows.rowStart(row + 1); entry < end; ++entry) {
    visit(rows.position(entry) - Layout::firstRow, rows.values(entry));
  }
}

/// The entry in that row and column, for kernels. entryAt() is quicker on a processor.
template <class T, class Device>
KOKKOS_INLINE_FUNCTION T sumAt(const LocalRows<T, Device>& rows, int row, int column) {
  T sum = 0;
  for (std::size_t entry = rows.rowStart(row), end = rows.rowStart(row + 1); entry < end; ++entry) {
    if (rows.position(entry) == Layout::firstRow + column) {
      sum += rows.values(entry);
    }
  }
  return sum;
}

template <class T>
T entryAt(const HostRows<T>& rows, int row, int column) {
  const int stored = rows.storedColumnOf(column);
  const std::size_t first = rows.rowStart(row);
  const int* const columns = rows.columns.data() + first;
  // In SIMD registers and without a branch, since the entry's place cannot be foreseen.
  int where = 0;
  int count = 0;
  for (int k = 0, length = static_cast<int>(rows.rowStart(row + 1) - first); k < length; ++k) {
    const auto isMatch = static_cast<int>(columns[k] == stored);
    where |= k & -isMatch;
    count += isMatch;
  }
  return count == 1 ? rows.values(first + where) : sumAt(rows, row, column);
}

/// \param visit Is given each value of the row on the way.
template <class T, class Visit>
T entryAt(const HostRows<T>& rows, int row, int column, Visit visit) {
  std::for_each(rows.values.data() + rows.rowStart(row),
                rows.values.data() + rows.rowStart(row + 1), visit);
  return entryAt(rows, row, column);
}

/// The moduli of a row's diagonal entry, and of all its entries together.
struct RowSize {
  double diagonal = 0;
  double sum = 0;

  template <class T>
  RowSize(const HostRows<T>& rows, int row) {
    diagonal = modulus(entryAt(rows, row, row, [&](const T& value) { sum += modulus(value); }));
  }

  bool isDominant() const { return Details::isDominant(diagonal, sum); }
};

}  // namespace AsyncHSS::Details

#endif
