// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DENSEINVERSE_HPP
#define ASYNCHSS_DETAILS_DENSEINVERSE_HPP

#include "AsyncHSS_Details_RowEntries.hpp"

#include <string>

namespace AsyncHSS::Details {

/// The inverse of a rank's block as a dense matrix, made and used on any execution space. A solve
/// is two launches, and neither it nor the set-up waits for the device. Where the block is
/// singular, the unknowns that lack a pivot are set to zero.
template <class T, class Device>
struct DenseInverse {
  using D = Double<T>;

  /// Gauss-Jordan elimination with partial pivoting, of the rows times `factor`.
  void factorize(const LocalRows<D, Device>& rows, double factor) {
    const char* const label = "AsyncHSS::denseInverse";
    size = rows.layout.numRows;
    inverse = zeros<Vectors<D, Device>>(label, size, size);
    order = uninitializedArray<int, Device>(label, size);
    rowFactors = uninitializedArray<double, Device>(label, size);
    pivotRow = uninitializedArray<D, Device>(label, size);
    pivotColumn = uninitializedArray<D, Device>(label, size);
    load(rows, factor);
    for (int k = 0; k < size; ++k) {
      choosePivot(k);
      eliminate(k);
    }
  }

  /// out = length A^-1 r, where out may be r.
  void solve(const Vectors<const T, Device>& r, const Vectors<T, Device>& out,
             RealOf<T> length) const {
    static const std::string label = "AsyncHSS::denseSolve";
    const DenseInverse B = *this;
    for (int j = 0; j < r.extent_int(1); ++j) {
      Kokkos::parallel_for(
          label, Range<Device>(0, size), KOKKOS_LAMBDA(int k) {
            B.pivotRow(k) = B.rowFactors(B.order(k)) * D(r(Layout::firstRow + B.order(k), j));
          });
      Kokkos::parallel_for(
          label, Range<Device>(0, size), KOKKOS_LAMBDA(int i) {
            D sum = 0;
            for (int k = 0; k < B.size; ++k) {
              sum += B.inverse(i, k) * B.pivotRow(k);
            }
            out(Layout::firstRow + i, j) = length * T(sum);
          });
    }
  }

  /// The same with A^T.
  void solveTransposed(const Vectors<const T, Device>& r, const Vectors<T, Device>& out,
                       RealOf<T> length) const {
    static const std::string label = "AsyncHSS::denseSolve";
    const DenseInverse B = *this;
    for (int j = 0; j < r.extent_int(1); ++j) {
      Kokkos::parallel_for(
          label, Range<Device>(0, size),
          KOKKOS_LAMBDA(int i) { B.pivotRow(i) = D(r(Layout::firstRow + i, j)); });
      Kokkos::parallel_for(
          label, Range<Device>(0, size), KOKKOS_LAMBDA(int k) {
            D sum = 0;
            for (int i = 0; i < B.size; ++i) {
              sum += B.inverse(i, k) * B.pivotRow(i);
            }
            out(Layout::firstRow + B.order(k), j) = length * T(B.rowFactors(B.order(k)) * sum);
          });
    }
  }

  // nvcc takes a lambda only in a public member, so the steps of factorize() are public too.

  /// Each row is divided by the sum of its moduli, so that one bound tells a zero pivot.
  void load(const LocalRows<D, Device>& A, double factor) const {
    const DenseInverse B = *this;
    Kokkos::parallel_for(
        "AsyncHSS::denseInverse", Range<Device>(0, size), KOKKOS_LAMBDA(int row) {
          double sum = 0;
          for (std::size_t entry = A.rowStart(row); entry < A.rowStart(row + 1); ++entry) {
            sum += magnitude(A.values(entry));
          }
          sum = sum > 0 ? sum : 1;
          for (std::size_t entry = A.rowStart(row); entry < A.rowStart(row + 1); ++entry) {
            if (const int column = A.position(entry) - Layout::firstRow; column < B.size) {
              B.inverse(row, column) += A.values(entry) / sum;
            }
          }
          B.order(row) = row;
          B.rowFactors(row) = 1 / (factor * sum);
        });
  }

  /// One team brings the largest entry to the diagonal, and copies its row and its column.
  void choosePivot(int k) const {
    static const std::string label = "AsyncHSS::choosePivot";
    using Search = Kokkos::MaxLoc<double, int>;
    const DenseInverse B = *this;
    Kokkos::parallel_for(
        label, Teams<Device>(1, Kokkos::AUTO), KOKKOS_LAMBDA(const Team<Device>& team) {
          Search::value_type best;
          Kokkos::parallel_reduce(
              Kokkos::TeamThreadRange(team, k, B.size),
              [&](int i, Search::value_type& largest) {
                if (const double entry = magnitude(B.inverse(i, k)); entry > largest.val) {
                  largest.val = entry;
                  largest.loc = i;
                }
              },
              Search(best));
          const bool isFound = best.val > Tuning::leastDensePivot;
          const int other = isFound ? best.loc : k;
          const D inversePivot = isFound ? D(1) / B.inverse(other, k) : D(0);
          team.team_barrier();
          Kokkos::parallel_for(Kokkos::TeamThreadRange(team, B.size), [&](int j) {
            B.pivotRow(j) = j == k ? inversePivot : inversePivot * B.inverse(other, j);
            B.inverse(other, j) = B.inverse(k, j);
          });
          team.team_barrier();
          Kokkos::parallel_for(Kokkos::TeamThreadRange(team, B.size), [&](int i) {
            B.pivotColumn(i) = B.inverse(i, k);
            B.inverse(i, k) = 0;
          });
          if (team.team_rank() == 0) {
            const int row = B.order(other);
            B.order(other) = B.order(k);
            B.order(k) = row;
          }
        });
  }

  /// A team for each column.
  void eliminate(int k) const {
    static const std::string label = "AsyncHSS::eliminate";
    const DenseInverse B = *this;
    Kokkos::parallel_for(
        label, Teams<Device>(size, Kokkos::AUTO), KOKKOS_LAMBDA(const Team<Device>& team) {
          D* const column = &B.inverse(0, team.league_rank());
          const D above = B.pivotRow(team.league_rank());
          Kokkos::parallel_for(Kokkos::TeamThreadRange(team, B.size), [&](int i) {
            column[i] = i == k ? above : column[i] - B.pivotColumn(i) * above;
          });
        });
  }

  int size = 0;
  /// Of the scaled rows, in their order.
  Vectors<D, Device> inverse;
  Array<int, Device> order;
  Array<double, Device> rowFactors;
  /// A solve works in the first too.
  Array<D, Device> pivotRow;
  Array<D, Device> pivotColumn;
};

}  // namespace AsyncHSS::Details

#endif
