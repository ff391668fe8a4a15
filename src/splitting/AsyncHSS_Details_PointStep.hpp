// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_POINTSTEP_HPP
#define ASYNCHSS_DETAILS_POINTSTEP_HPP

#include "AsyncHSS_Details_Scans.hpp"
#include "AsyncHSS_Details_Splitting.hpp"

#include <string>

namespace AsyncHSS::Details {

/// Throws ZeroPivot. \param entries One for each of the kernel's diagonal.
/// \param zeroMeans What to tell the user.
template <class T, class Device>
void refuseZeros(const Kernel<T, Device>& kernel, const Array<const T, Device>& entries,
                 const std::string& zeroMeans) {
  if (const int index = firstZeroOf(entries); index < entries.extent_int(0)) {
    throw ZeroPivot(kernel.rowOfDiagonal(index), zeroMeans);
  }
}

template <class T, class Device>
void refuseZeroDiagonal(const Kernel<T, Device>& kernel, const std::string& splitting) {
  refuseZeros(kernel, kernel.diagonal(), missingDiagonal(splitting));
}

/// The inverse of a diagonal matrix whose entries are a function of the kernel's diagonal.
template <class T, class Device, class Entry>
Array<const T, Device> inverseDiagonal(const Kernel<T, Device>& kernel, Entry entryOf,
                                       const std::string& zeroMeans) {
  const char* const label = "AsyncHSS::weights";
  const auto diagonal = kernel.diagonal();
  const Range<Device> range(0, diagonal.extent_int(0));
  const auto inverse = uninitializedArray<T, Device>(label, diagonal.size());
  Kokkos::parallel_for(
      label, range, KOKKOS_LAMBDA(int k) { inverse(k) = entryOf(diagonal(k)); });
  refuseZeros<T, Device>(kernel, inverse, zeroMeans);
  Kokkos::parallel_for(
      label, range, KOKKOS_LAMBDA(int k) { inverse(k) = T(1) / inverse(k); });
  return inverse;
}

/// A half-step with a diagonal matrix: a single sweep over A.
template <class T, class Device>
class PointStep final : public HalfStep<T, Device> {
 public:
  PointStep(const Kernel<T, Device>& kernel, Array<const T, Device> weights)
      : kernel_(kernel), weights_(std::move(weights)) {}

  void sweep(Rows rows, Sweep<T, Device> operands, ResidualSums& sums) override {
    operands.weights = weights_;
    kernel_.sweep(rows, operands, sums);
  }

  bool stepFromZero(const Sweep<T, Device>& operands) override {
    kernel_.weigh({operands.b, {}, operands.out, weights_, operands.size});
    return true;
  }

 private:
  const Kernel<T, Device>& kernel_;
  Array<const T, Device> weights_;
};

/// \param weights The inverses of M and F.
template <class T, class Device>
Splitting<T, Device> pointSplitting(const Kernel<T, Device>& kernel,
                                    const std::array<Array<const T, Device>, 2>& weights) {
  Splitting<T, Device> splitting;
  for (const Half half : {HalfM, HalfF}) {
    splitting.halves[half] = std::make_unique<PointStep<T, Device>>(kernel, weights[half]);
  }
  splitting.fused = &kernel;
  splitting.weights = weights;
  return splitting;
}

/// Lets the half-steps of a point splitting share passes through the cache, where that pays.
template <class T, class Device>
Splitting<T, Device> withBlocking(Splitting<T, Device> splitting,
                                  const SparseMatrix<T, Device>& A) {
  if (!A.partition().hasOverlap) {
    splitting.blocking = A.kernel().makeBlocking(A.partition().sent());
  }
  return splitting;
}

}  // namespace AsyncHSS::Details

#endif
