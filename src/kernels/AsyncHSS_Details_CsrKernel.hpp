// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CSRKERNEL_HPP
#define ASYNCHSS_DETAILS_CSRKERNEL_HPP

#include "AsyncHSS_Details_Kernel.hpp"
#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_Precision.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <string>
#include <vector>

namespace AsyncHSS::Details {

/// The plain kernel: a row at a time, for any scalar and any execution space.
template <class T, class Device>
class CsrKernel final : public Kernel<T, Device> {
 public:
  explicit CsrKernel(const LocalRows<T, Device>& rows)
      : rows_{rows.layout, copyOf(rows.rowStart), copyOf(rows.columns), copyOf(rows.values),
              rows.positions} {
    const auto host = onHost(rows);
    std::vector<T> diagonal(rows.layout.numRows, T(0));
    std::vector<int> interior;
    std::vector<int> boundary;
    for (int row = 0; row < rows.layout.numRows; ++row) {
      bool readsGhosts = false;
      for (std::size_t entry = host.rowStart(row); entry < host.rowStart(row + 1); ++entry) {
        readsGhosts |= host.position(entry) >= rows.layout.firstGhost();
        if (host.position(entry) == Layout::firstRow + row) {
          diagonal[row] += host.values(entry);
        }
      }
      (readsGhosts ? boundary : interior).push_back(row);
    }
    diagonal_ = toDevice<Device>("AsyncHSS::diagonal", diagonal);
    interior_ = toDevice<Device>("AsyncHSS::interiorRows", interior);
    boundary_ = toDevice<Device>("AsyncHSS::boundaryRows", boundary);
  }

  void sweep(Rows rows, const Sweep<T, Device>& operands, ResidualSums& sums) const override {
    static const std::string label = "AsyncHSS::sweepRows";
    const auto& list = rows == Rows::Interior ? interior_ : boundary_;
    const auto A = rows_;
    const auto v = operands;
    const auto length = static_cast<RealOf<T>>(v.size.length);
    const auto momentum = static_cast<RealOf<T>>(v.size.momentum);
    for (int j = 0; j < v.x.extent_int(1); ++j) {
      const double scale = sums.scales[j];
      double squares = 0;
      Kokkos::parallel_reduce(
          label, Range<Device>(0, list.extent_int(0)),
          KOKKOS_LAMBDA(int k, double& sum) {
            const int row = list(k);
            const int i = Layout::firstRow + row;
            T r = v.b(i, j);
            for (std::size_t entry = A.rowStart(row); entry < A.rowStart(row + 1); ++entry) {
              r -= A.values(entry) * v.x(A.position(entry), j);
            }
            sum += row < A.layout.numRows - A.layout.numReplicated ? squaredModulus(scale * r) : 0;
            if (v.out.size() > 0 && v.weights.size() > 0) {
              r = v.x(i, j) + length * (v.weights(row) * r);
              r += momentum == 0 ? T(0) : momentum * (v.x(i, j) - v.out(i, j));
            }
            if (v.out.size() > 0) {
              v.out(i, j) = r;
            }
          },
          squares);
      sums.squares[j] += squares;
    }
  }

  void weigh(const Sweep<T, Device>& operands) const override {
    weighRows(operands, rows_.layout.numRows);
  }

  double secondsPerSweep() const override {
    return Tuning::secondsPerCsrEntry * static_cast<double>(rows_.values.size());
  }
  Array<const T, Device> diagonal() const override { return diagonal_; }
  int rowOfDiagonal(int index) const override { return index; }
  std::string name() const override { return "CSR"; }

 private:
  template <class Value>
  static Array<Value, Device> copyOf(const Array<const Value, Device>& source) {
    auto copy = uninitializedArray<Value, Device>("AsyncHSS::matrix", source.size());
    Kokkos::deep_copy(copy, source);
    return copy;
  }

  LocalRows<T, Device> rows_;
  Array<T, Device> diagonal_;
  Array<int, Device> interior_;
  Array<int, Device> boundary_;
};

}  // namespace AsyncHSS::Details

#endif
