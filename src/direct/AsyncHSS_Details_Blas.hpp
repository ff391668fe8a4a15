// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BLAS_HPP
#define ASYNCHSS_DETAILS_BLAS_HPP

#include "AsyncHSS_Details_MachineProfile.hpp"
#include "AsyncHSS_Details_Precision.hpp"

#include <cstddef>

/// \file
/// The dense operations of a front. Small ones are loops, since a call of the BLAS would cost more.
/// Compiled for float, double and their complex.

namespace AsyncHSS::Details {

/// Part of a matrix that is stored by columns.
template <class T>
struct Panel {
  T* data;
  int numRows;
  int numColumns;
  int stride;

  T& operator()(int row, int column) const { return data[row + std::ptrdiff_t{stride} * column]; }
  T* column(int index) const { return data + std::ptrdiff_t{stride} * index; }

  /// The rows and the columns from the first of each pair up to the second.
  Panel part(int firstRow, int endRow, int firstColumn, int endColumn) const {
    return {column(firstColumn) + firstRow, endRow - firstRow, endColumn - firstColumn, stride};
  }
};

template <class T>
struct Blas {
  /// y -= A x, and y -= A^T x.
  static void subtractProduct(const Panel<T>& A, const T* x, T* y);
  static void subtractTransposedProduct(const Panel<T>& A, const T* x, T* y);

  /// C -= A B.
  static void subtractProduct(const Panel<T>& A, const Panel<T>& B, const Panel<T>& C);

  /// B = L^-1 B, where L is the lower triangle of A with ones on its diagonal.
  static void solveLower(const Panel<T>& A, const Panel<T>& B);
};

/// For the BLAS that the program runs on, which is told by its functions. Nothing is timed.
double secondsPerBlasFlop(const MachineProfile& machine);

}  // namespace AsyncHSS::Details

#endif
