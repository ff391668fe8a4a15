// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_POINTSTEP_HPP
#define ASYNCHSS_DETAILS_POINTSTEP_HPP

#include "AsyncHSS_Details_Splitting.hpp"

#include <string>

namespace AsyncHSS::Details {

/// The inverse of a diagonal matrix whose entries are a function of the kernel's diagonal.
/// \param zeroMeans What to tell the user if an entry is zero.
template <class T, class Device, class Entry>
Array<const T, Device> inverseDiagonal(const Kernel<T, Device>& kernel, Entry entryOf,
                                       const std::string& zeroMeans) {
  const auto diagonal = onHost(kernel.diagonal());
  auto inverse = uninitializedArray<T, Kokkos::HostSpace>("AsyncHSS::weights", diagonal.size());
  for (int k = 0; k < diagonal.extent_int(0); ++k) {
    const T entry = entryOf(diagonal(k));
    if (entry == T(0)) {
      throw ZeroPivot(kernel.rowOfDiagonal(k), zeroMeans);
    }
    inverse(k) = T(1) / entry;
  }
  return inSpace<typename Device::memory_space>(inverse);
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
