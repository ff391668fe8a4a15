// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SELLKERNEL_HPP
#define ASYNCHSS_DETAILS_SELLKERNEL_HPP

#include "AsyncHSS_Details_Kernel.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"
#include "AsyncHSS_Details_SellRows.hpp"

#include <string>

namespace AsyncHSS::Details {

/// A sweep over some of the listed rows in one column, with or without its sum.
template <class T, class Device>
struct SellSweep {
  SellRows<T, Device> A;
  int first;
  int numOwned;
  Sweep<T, Device> v;
  int j;
  double scale;

  /// Returns the residual.
  KOKKOS_INLINE_FUNCTION T sweep(int k) const {
    const int row = A.rows(k);
    const T r = v.b(Layout::firstRow + row, j) - A.preparedProduct(k, &v.x(0, j));
    v.write(row, j, r);
    return r;
  }

  KOKKOS_INLINE_FUNCTION void operator()(int k) const {
    if (k >= first) {
      sweep(k);
    }
  }

  KOKKOS_INLINE_FUNCTION void operator()(int k, double& sum) const {
    if (k >= first) {
      const T r = sweep(k);
      sum += A.rows(k) < numOwned ? squaredModulus(scale * Double<T>(r)) : 0;
    }
  }
};

/// Writes the diagonal of the rows times `factor`, and returns them by their value of Rows.
template <class T, class Source, class Device>
Groups<Device> interiorAndBoundaryOf(const LocalRows<Source, Device>& A, double factor,
                                     const Array<T, Device>& diagonal) {
  const auto readsGhosts = uninitialized<Labels<Device>>("AsyncHSS::slices", A.layout.numRows);
  const int firstGhost = A.layout.firstGhost();
  const auto multiple = static_cast<RealOf<Source>>(factor);
  Kokkos::parallel_for(
      "AsyncHSS::slices", Range<Device>(0, A.layout.numRows), KOKKOS_LAMBDA(int row) {
        bool isBoundary = false;
        for (std::size_t entry = A.rowStart(row); entry < A.rowStart(row + 1); ++entry) {
          isBoundary |= A.position(entry) >= firstGhost;
        }
        readsGhosts(row) = static_cast<std::uint8_t>(isBoundary ? Rows::Boundary : Rows::Interior);
        diagonal(row) = T(multiple * sumAt(A, row, row));
      });
  return groupedBy(readsGhosts, 2);
}

/// The kernel for devices, which is made there too.
template <class T, class Device>
class SellKernel final : public Kernel<T, Device> {
 public:
  static constexpr const char* words = "sliced ELLPACK";

  /// The kernel of the rows times `factor`.
  template <class Source>
  explicit SellKernel(const LocalRows<Source, Device>& rows, double factor = 1)
      : layout_(rows.layout),
        numEntries_(rows.values.size()),
        diagonal_(uninitializedArray<T, Device>("AsyncHSS::diagonal", layout_.numRows)),
        parts_(interiorAndBoundaryOf(rows, factor, diagonal_)),
        matrix_(sellRowsOf<T>(rows, parts_.indices, factor)) {}

  void sweep(Rows rows, const Sweep<T, Device>& operands, ResidualSums& sums) const override {
    static const std::string label = "AsyncHSS::sweepRows";
    using Sum = Kokkos::View<double, Device, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
    const int first = parts_.starts[static_cast<std::size_t>(rows)];
    const int end = parts_.starts[static_cast<std::size_t>(rows) + 1];
    if (first == end) {
      return;
    }
    const InPhase phase(Phase::Products);
    double* const slots = sums.areWanted() ? sums.slotsFor<Device>(rows) : nullptr;
    for (int j = 0; j < operands.x.extent_int(1); ++j) {
      multiplyLongRows(matrix_, first, end, columnData(operands.x, j));
      const SellSweep<T, Device> sweep{matrix_,  first, layout_.numOwned(),
                                       operands, j,     sums.scales[j]};
      if (slots == nullptr) {
        Kokkos::parallel_for(label, matrix_.rangeOf(first, end), sweep);
      } else {
        Kokkos::parallel_reduce(label, matrix_.rangeOf(first, end), sweep,
                                Kokkos::Sum<double, Device>(Sum(slots + j)));
      }
    }
  }

  void weigh(const Sweep<T, Device>& operands) const override {
    weighRows(operands, layout_.numRows);
  }

  double secondsPerSweep(const MachineProfile& machine) const override {
    return machine.secondsOnDevice(1, static_cast<double>(numEntries_));
  }
  Array<const T, Device> diagonal() const override { return diagonal_; }
  int rowOfDiagonal(int index) const override { return index; }
  std::string name() const override { return words; }

 private:
  Layout layout_;
  std::size_t numEntries_;
  Array<T, Device> diagonal_;
  Groups<Device> parts_;
  SellRows<T, Device> matrix_;
};

}  // namespace AsyncHSS::Details

#endif
