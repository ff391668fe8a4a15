// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CSRKERNEL_HPP
#define ASYNCHSS_DETAILS_CSRKERNEL_HPP

#include "AsyncHSS_Details_Kernel.hpp"
#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_Precision.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <array>
#include <string>
#include <vector>

namespace AsyncHSS::Details {

/// A sweep over some rows in one column, with or without its sum.
template <class T, class Device>
struct CsrSweep {
  Array<const std::size_t, Device> rowStart;
  Array<const int, Device> positions;
  Array<const T, Device> values;
  Array<const int, Device> rows;
  int numOwned;
  Sweep<T, Device> v;
  int j;
  double scale;

  /// Returns the residual.
  KOKKOS_INLINE_FUNCTION T sweep(int row) const {
    T r = v.b(Layout::firstRow + row, j);
    for (std::size_t entry = rowStart(row), end = rowStart(row + 1); entry < end; ++entry) {
      r -= values(entry) * v.x(positions(entry), j);
    }
    v.write(row, j, r);
    return r;
  }

  KOKKOS_INLINE_FUNCTION void operator()(int k) const { sweep(rows(k)); }

  KOKKOS_INLINE_FUNCTION void operator()(int k, double& sum) const {
    const T r = sweep(rows(k));
    sum += rows(k) < numOwned ? squaredModulus(scale * Double<T>(r)) : 0;
  }
};

/// The plain kernel: a row at a time, for the scalars that have no tuned one.
template <class T, class Device>
class CsrKernel final : public Kernel<T, Device> {
 public:
  /// The kernel of the rows times `factor`.
  template <class Source>
  explicit CsrKernel(const HostRows<Source>& rows, double factor = 1) : layout_(rows.layout) {
    std::vector<std::size_t> rowStart{0};
    std::vector<int> positions(rows.values.size());
    std::vector<T> values(rows.values.size());
    std::vector<T> diagonal(layout_.numRows, T(0));
    std::array<std::vector<int>, 2> lists;
    for (int row = 0; row < layout_.numRows; ++row) {
      bool readsGhosts = false;
      for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
        positions[entry] = rows.position(entry);
        values[entry] = T(static_cast<RealOf<Source>>(factor) * rows.values(entry));
        readsGhosts |= positions[entry] >= layout_.firstGhost();
        if (positions[entry] == Layout::firstRow + row) {
          diagonal[row] += values[entry];
        }
      }
      rowStart.push_back(rows.rowStart(row + 1));
      lists[readsGhosts ? 1 : 0].push_back(row);
    }
    rowStart_ = toDevice<Device>("AsyncHSS::matrix", rowStart);
    positions_ = toDevice<Device>("AsyncHSS::matrix", positions);
    values_ = toDevice<Device>("AsyncHSS::matrix", values);
    diagonal_ = toDevice<Device>("AsyncHSS::diagonal", diagonal);
    interior_ = toDevice<Device>("AsyncHSS::interiorRows", lists[0]);
    boundary_ = toDevice<Device>("AsyncHSS::boundaryRows", lists[1]);
  }

  void sweep(Rows rows, const Sweep<T, Device>& operands, ResidualSums& sums) const override {
    static const std::string label = "AsyncHSS::sweepRows";
    const auto& list = rows == Rows::Interior ? interior_ : boundary_;
    if (list.size() == 0) {
      return;
    }
    const InPhase phase(Phase::Products);
    const Range<Device> range(0, list.extent_int(0));
    for (int j = 0; j < operands.x.extent_int(1); ++j) {
      const CsrSweep<T, Device> sweep{rowStart_,          positions_, values_, list,
                                      layout_.numOwned(), operands,   j,       sums.scales[j]};
      if (!sums.areWanted()) {
        Kokkos::parallel_for(label, range, sweep);
        continue;
      }
      double squares = 0;
      Kokkos::parallel_reduce(label, range, sweep, Kokkos::Sum<double>(squares));
      sums.add(j, squares);
    }
  }

  void weigh(const Sweep<T, Device>& operands) const override {
    weighRows(operands, layout_.numRows);
  }

  double secondsPerSweep(const MachineProfile& machine) const override {
    return (machine.secondsPerGather + machine.secondsPerBlockByte * sizeof(T)) *
           static_cast<double>(values_.size());
  }
  Array<const T, Device> diagonal() const override { return diagonal_; }
  int rowOfDiagonal(int index) const override { return index; }
  std::string name() const override { return "CSR"; }

 private:
  Layout layout_;
  Array<std::size_t, Device> rowStart_;
  Array<int, Device> positions_;
  Array<T, Device> values_;
  Array<T, Device> diagonal_;
  Array<int, Device> interior_;
  Array<int, Device> boundary_;
};

}  // namespace AsyncHSS::Details

#endif
