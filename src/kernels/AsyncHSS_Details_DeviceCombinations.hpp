// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DEVICECOMBINATIONS_HPP
#define ASYNCHSS_DETAILS_DEVICECOMBINATIONS_HPP

#include "AsyncHSS_Details_Layout.hpp"
#include "AsyncHSS_Details_Sinks.hpp"
#include "AsyncHSS_Details_Views.hpp"

#include <algorithm>
#include <complex>
#include <vector>

/// \file
/// The kernels of AsyncHSS_Details_Combinations.hpp for any execution space.

namespace AsyncHSS::Details {

/// The inner products of a few vectors with one, as their real and imaginary parts.
template <class T>
struct ProductsKernel {
  using value_type = double[];
  /// Few vectors at a time, since a GPU keeps all the sums for each thread.
  static constexpr int mostVectors = 16 / partsOf<T>;

  unsigned value_count;
  const T* w;
  /// Null for an inner product without weights.
  const RealOf<T>* weights;
  const T* vectors[mostVectors] = {};

  KOKKOS_INLINE_FUNCTION void operator()(int row, value_type sums) const {
    const int i = Layout::firstRow + row;
    const T entry = weights != nullptr ? weights[std::ptrdiff_t{partsOf<T>} * row] * w[i] : w[i];
    for (unsigned k = 0; k < value_count; k += partsOf<T>) {
      const T product = conjugateOf(vectors[k / partsOf<T>][i]) * entry;
      for (int part = 0; part < partsOf<T>; ++part) {
        sums[k + part] += asReals(&product)[part];
      }
    }
  }
};

template <class T, class Device>
std::vector<double> innerProductsOnDevice(const Vectors<T, Device>* vectors, int count,
                                          const Vectors<T, Device>& w, int numRows,
                                          const RealOf<T>* weights) {
  static const std::string label = "AsyncHSS::innerProducts";
  using Sums = Kokkos::View<double*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
  constexpr int most = ProductsKernel<T>::mostVectors;
  std::vector<double> parts(std::size_t{partsOf<T>} * count);
  for (int first = 0; first < count; first += most) {
    const int size = std::min(most, count - first);
    ProductsKernel<T> kernel{static_cast<unsigned>(partsOf<T> * size), w.data(), weights};
    std::transform(vectors + first, vectors + first + size, kernel.vectors,
                   [](const auto& vector) { return vector.data(); });
    Kokkos::parallel_reduce(label, Range<Device>(0, numRows), kernel,
                            Sums(&parts[std::size_t{partsOf<T>} * first], kernel.value_count));
  }
  waitForDevice<Device>();
  std::vector<double> totals(2UL * count);
  for (std::size_t k = 0; k < parts.size(); ++k) {
    totals[k * (2 / partsOf<T>)] = parts[k];
  }
  return totals;
}

/// A sum of multiples of vectors, which travel with the launch and so need no copy.
template <class T>
struct Terms {
  static constexpr int most = 64;

  int count = 0;
  const T* vectors[most] = {};
  T coefficients[most] = {};

  void add(const T* vector, const std::complex<double>& coefficient) {
    vectors[count] = vector;
    for (int part = 0; part < partsOf<T>; ++part) {
      asReals(coefficients + count)[part] =
          static_cast<RealOf<T>>(part == 0 ? coefficient.real() : coefficient.imag());
    }
    ++count;
  }
};

template <class Device, class T, class Take>
void sumTerms(const Terms<T>& terms, int numRows, Take take) {
  static const std::string label = "AsyncHSS::combine";
  Kokkos::parallel_for(
      label, Range<Device>(Layout::firstRow, Layout::firstRow + numRows), KOKKOS_LAMBDA(int i) {
        T sum = 0;
        for (int k = 0; k < terms.count; ++k) {
          sum += terms.coefficients[k] * terms.vectors[k][i];
        }
        for (int part = 0; part < partsOf<T>; ++part) {
          take(std::ptrdiff_t{partsOf<T>} * i + part, asReals(&sum)[part]);
        }
      });
}

template <class T, class Device, class Take>
void combineOnDevice(const Vectors<T, Device>* vectors,
                     const std::vector<std::complex<double>>& coefficients, int numRows,
                     Take take) {
  Terms<T> terms;
  Array<T, Device> partial;
  for (std::size_t k = 0; k < coefficients.size(); ++k) {
    if (terms.count == Terms<T>::most) {
      if (partial.size() == 0) {
        partial = uninitializedArray<T, Device>("AsyncHSS::combine", Layout::firstRow + numRows);
      }
      sumTerms<Device>(std::exchange(terms, {}), numRows, storeIn(partial.data()));
      terms.add(partial.data(), 1);
    }
    terms.add(vectors[k].data(), coefficients[k]);
  }
  sumTerms<Device>(terms, numRows, take);
}

template <class Device, class T, class Take>
void forEachRealOnDevice(const T* rows, int numRows, Take take) {
  static const std::string label = "AsyncHSS::convert";
  Kokkos::parallel_for(
      label, Range<Device>(0, numRows), KOKKOS_LAMBDA(int row) {
        for (int part = 0; part < partsOf<T>; ++part) {
          take(std::ptrdiff_t{partsOf<T>} * (Layout::firstRow + row) + part,
               asReals(rows + row)[part]);
        }
      });
}

}  // namespace AsyncHSS::Details

#endif
