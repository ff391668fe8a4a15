// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_COMBINATIONS_HPP
#define ASYNCHSS_DETAILS_COMBINATIONS_HPP

#include "AsyncHSS_Details_DeviceCombinations.hpp"
#include "AsyncHSS_Details_HostCombinations.hpp"
#include "AsyncHSS_Details_Sinks.hpp"

#include <complex>
#include <vector>

/// \file
/// Inner products with many vectors, and sums of many. Vectors have one column, and coefficients
/// are complex whatever the scalar.

namespace AsyncHSS::Details {

using Coefficients = std::vector<std::complex<double>>;

/// Calls take(k, sum) with each real number of the sum of coefficients[i] * vectors[i], where k
/// counts the real numbers from the start of a vector. Sinks.hpp has the usual `take`s.
template <class T, class Device, class Take>
void combine(const Vectors<T, Device>* vectors, const Coefficients& coefficients, int numRows,
             Take take) {
  const InPhase phase(Phase::VectorSums, 1.0 * sizeof(T) * numRows * (coefficients.size() + 1));
  if constexpr (runsOnHost<Device>) {
    if (!isDevice<Device>()) {
      combineOnHost(vectors, coefficients, numRows, take);
      return;
    }
  }
  combineOnDevice(vectors, coefficients, numRows, take);
}

/// The real and the imaginary part of v^H w over the first rows, for each of `count` vectors v.
/// \param weights If given, one for each real number of w's rows, which it multiplies first.
/// \param before Additions to make first. On a host they share the pass over the vectors.
template <class T, class Device>
std::vector<double> innerProducts(const Vectors<T, Device>* vectors, int count,
                                  const Vectors<T, Device>& w, int numRows,
                                  const Array<const RealOf<T>, Device>& weights = {},
                                  const std::vector<Addition<T, Device>>& before = {}) {
  const InPhase phase(Phase::VectorSums, 1.0 * sizeof(T) * numRows * (count + 3 * before.size()));
  const RealOf<T>* const factors = weights.size() > 0 ? weights.data() : nullptr;
  if constexpr (runsOnHost<Device>) {
    if (!isDevice<Device>()) {
      return innerProductsOnHost(vectors, count, w, numRows, factors, before);
    }
  }
  for (const Addition<T, Device>& each : before) {
    combineOnDevice(std::array{each.to, each.from}.data(), {1, each.factor}, numRows,
                    storeIn(each.to.data()));
  }
  return innerProductsOnDevice(vectors, count, w, numRows, factors);
}

/// Calls take(k, value) with each real number of the rows at `rows`, with k as in combine().
template <class Device, class T, class Take>
void forEachReal(const T* rows, int numRows, Take take) {
  if constexpr (runsOnHost<Device>) {
    if (!isDevice<Device>()) {
      forEachRealOnHost(rows, numRows, take);
      return;
    }
  }
  forEachRealOnDevice<Device>(rows, numRows, take);
}

}  // namespace AsyncHSS::Details

#endif
