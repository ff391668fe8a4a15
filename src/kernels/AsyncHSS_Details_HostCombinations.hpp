// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_HOSTCOMBINATIONS_HPP
#define ASYNCHSS_DETAILS_HOSTCOMBINATIONS_HPP

#include "AsyncHSS_Details_Layout.hpp"
#include "AsyncHSS_Details_Phases.hpp"
#include "AsyncHSS_Details_Precision.hpp"
#include "AsyncHSS_Details_Vectorized.hpp"
#include "AsyncHSS_Details_Views.hpp"

#include <algorithm>
#include <array>
#include <complex>
#include <numeric>
#include <vector>

/// \file
/// The kernels of Combinations.hpp for processors. Each vector is read once, a strip at a time.

namespace AsyncHSS::Details {

/// The real numbers in a strip. A few strips fit in the first-level cache.
inline constexpr int stripLength = 1024;

/// Calls work(thread, first, length) for each strip of the real numbers in so many rows of T.
template <class T, class Work>
void forEachStrip(const std::string& label, int numRows, Work work) {
  forEachPiece(label, numRows, [&](int piece, int first, int end) {
    vectorized([&] {
      constexpr int stripRows = stripLength / partsOf<T>;
      for (int row = first; row < end; row += stripRows) {
        work(piece, std::ptrdiff_t{partsOf<T>} * (Layout::firstRow + row),
             partsOf<T> * std::min(stripRows, end - row));
      }
    });
  });
}

/// y += factor * x, in a strip.
template <class T>
void addToStrip(RealOf<T>* __restrict__ y, std::complex<RealOf<T>> factor, const RealOf<T>* x,
                int length) {
  for (int k = 0; k < length; k += partsOf<T>) {
    if constexpr (partsOf<T> == 2) {
      y[k] += factor.real() * x[k] - factor.imag() * x[k + 1];
      y[k + 1] += factor.real() * x[k + 1] + factor.imag() * x[k];
    } else {
      y[k] += factor.real() * x[k];
    }
  }
}

/// Keeps a sum for each SIMD lane, which the compiler may not do on its own.
/// \param next The strip that will be read after x. It is on another page, where the processor does
///   not look ahead.
template <class Real>
double dotOfStrips(const Real* x, const Real* y, int length, const Real* next) {
  constexpr int lanes = 128 / sizeof(Real);
  std::array<Real, lanes> sums{};
  int k = 0;
  for (; k + lanes <= length; k += lanes) {
    __builtin_prefetch(next + k);
    __builtin_prefetch(next + k + lanes / 2);
    for (int lane = 0; lane < lanes; ++lane) {
      sums[lane] += x[k + lane] * y[k + lane];
    }
  }
  // By halves, since one long chain of sums would take as long as the strip.
  for (int half = lanes / 2; half >= lanes / 8; half /= 2) {
    for (int lane = 0; lane < half; ++lane) {
      sums[lane] += sums[lane + half];
    }
  }
  return std::inner_product(x + k, x + length, y + k,
                            std::accumulate(sums.begin(), sums.begin() + lanes / 8, 0.0));
}

/// to += factor * from
template <class T, class Device>
struct Addition {
  Vectors<T, Device> to;
  std::complex<double> factor;
  Vectors<T, Device> from;
};

/// \param weights May be null.
template <class T, class Device>
std::vector<double> innerProductsOnHost(const Vectors<T, Device>* vectors, int count,
                                        const Vectors<T, Device>& w, int numRows,
                                        const RealOf<T>* weights,
                                        const std::vector<Addition<T, Device>>& before) {
  using Real = RealOf<T>;
  // The sums are spaced, so that no two threads write to one cache line.
  std::vector<std::vector<double>> sums(numHostThreads(), std::vector<double>(2 * count + 16));
  forEachStrip<T>("AsyncHSS::innerProducts", numRows, [&](int thread, auto first, int length) {
    for (const Addition<T, Device>& each : before) {
      addToStrip<T>(asReals(each.to.data()) + first, std::complex<Real>(each.factor),
                    asReals(each.from.data()) + first, length);
    }
    const Real* strip = asReals(w.data()) + first;
    Real weighted[stripLength];
    if (weights != nullptr) {
      std::transform(strip, strip + length, &weights[first - partsOf<T> * Layout::firstRow],
                     weighted, std::multiplies<>());
      strip = weighted;
    }
    Real turned[stripLength];
    for (int k = 0; partsOf<T> == 2 && k < length; k += 2) {
      turned[k] = strip[k + 1];
      turned[k + 1] = -strip[k];
    }
    for (std::ptrdiff_t i = 0; i < count; ++i) {
      const Real* v = asReals(vectors[i].data()) + first;
      const Real* next = i + 1 < count ? asReals(vectors[i + 1].data()) + first
                                       : asReals(vectors[0].data()) + first + length;
      sums[thread][2 * i] += dotOfStrips(v, strip, length, next);
      if constexpr (partsOf<T> == 2) {
        sums[thread][2 * i + 1] += dotOfStrips(v, turned, length, next);
      }
    }
  });
  std::vector<double> totals(2UL * count);
  for (const auto& ofThread : sums) {
    std::transform(totals.begin(), totals.end(), ofThread.begin(), totals.begin(), std::plus<>());
  }
  return totals;
}

/// Adds multiples of `count` strips to `sum`, and for complex T the multiples by the imaginary
/// parts to `crossed`. Memory serves several strips at once faster than one by one.
template <int count, class T, class Device>
void addStrips(const Vectors<T, Device>* vectors, const std::complex<double>* coefficients,
               std::ptrdiff_t first, int length, RealOf<T>* __restrict__ sum,
               RealOf<T>* __restrict__ crossed) {
  std::array<const RealOf<T>*, count> strips{};
  std::array<std::complex<RealOf<T>>, count> factors;
  for (int i = 0; i < count; ++i) {
    strips[i] = asReals(vectors[i].data()) + first;
    factors[i] = std::complex<RealOf<T>>(coefficients[i]);
  }
  for (int k = 0; k < length; ++k) {
    for (int i = 0; i < count; ++i) {
      sum[k] += factors[i].real() * strips[i][k];
      if constexpr (partsOf<T> == 2) {
        crossed[k] += factors[i].imag() * strips[i][k];
      }
    }
  }
}

template <class T, class Device, class Take>
void combineOnHost(const Vectors<T, Device>* vectors,
                   const std::vector<std::complex<double>>& coefficients, int numRows, Take take) {
  using Real = RealOf<T>;
  forEachStrip<T>("AsyncHSS::combine", numRows, [&](int /*thread*/, auto first, int length) {
    Real sum[stripLength];
    Real crossed[stripLength];
    std::fill_n(sum, length, Real(0));
    std::fill_n(crossed, partsOf<T> == 2 ? length : 0, Real(0));
    constexpr int together = 4;
    std::size_t i = 0;
    for (; i + together <= coefficients.size(); i += together) {
      addStrips<together>(vectors + i, &coefficients[i], first, length, sum, crossed);
    }
    if (i + 2 <= coefficients.size()) {
      addStrips<2>(vectors + i, &coefficients[i], first, length, sum, crossed);
      i += 2;
    }
    if (i < coefficients.size()) {
      addStrips<1>(vectors + i, &coefficients[i], first, length, sum, crossed);
    }
    for (int k = 0; partsOf<T> == 2 && k < length; k += 2) {
      sum[k] -= crossed[k + 1];
      sum[k + 1] += crossed[k];
    }
    for (int k = 0; k < length; ++k) {
      take(first + k, sum[k]);
    }
  });
}

template <class T, class Take>
void forEachRealOnHost(const T* rows, int numRows, Take take) {
  forEachStrip<T>("AsyncHSS::convert", numRows, [&](int /*thread*/, auto first, int length) {
    const auto* strip = asReals(rows) + (first - partsOf<T> * Layout::firstRow);
    for (int k = 0; k < length; ++k) {
      take(first + k, strip[k]);
    }
  });
}

}  // namespace AsyncHSS::Details

#endif
