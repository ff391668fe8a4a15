// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Blas.hpp"

#include <dlfcn.h>
#include <Teuchos_BLAS_wrappers.hpp>

#include <algorithm>
#include <array>
#include <complex>
#include <numeric>
#include <tuple>

#ifndef HAVE_TEUCHOS_COMPLEX
// Every BLAS has these, but Teuchos declares them only if it has complex itself.
#define CGEMV_F77 F77_BLAS_MANGLE(cgemv, CGEMV)
#define ZGEMV_F77 F77_BLAS_MANGLE(zgemv, ZGEMV)
#define CGEMM_F77 F77_BLAS_MANGLE(cgemm, CGEMM)
#define ZGEMM_F77 F77_BLAS_MANGLE(zgemm, ZGEMM)
#define ASYNCHSS_DECLARE(gemv, gemm, T)                                                        \
  extern "C" void gemv(const char*, const int*, const int*, const T*, const T*, const int*,    \
                       const T*, const int*, const T*, T*, const int*);                        \
  extern "C" void gemm(const char*, const char*, const int*, const int*, const int*, const T*, \
                       const T*, const int*, const T*, const int*, const T*, T*, const int*);
ASYNCHSS_DECLARE(CGEMV_F77, CGEMM_F77, std::complex<float>)
ASYNCHSS_DECLARE(ZGEMV_F77, ZGEMM_F77, std::complex<double>)
#undef ASYNCHSS_DECLARE
#endif

namespace AsyncHSS::Details {

namespace {

/// The multiplications from which the BLAS is quicker than a loop.
constexpr double leastForGemv = 200;
constexpr double leastForGemm = 600;

/// The one of the BLAS's four routines that is for T.
template <class T, class... Routines>
auto routineFor(Routines*... routines) {
  return std::get<2 * (partsOf<T> - 1) + (isSinglePrecision<T> ? 0 : 1)>(std::tuple(routines...));
}

template <class T>
using BlasNumber = std::conditional_t<partsOf<T> == 1, T, std::complex<RealOf<T>>>;

template <class T>
BlasNumber<T>* forBlas(const T* values) {
  return reinterpret_cast<BlasNumber<T>*>(const_cast<T*>(values));
}

template <class T>
constexpr std::array<BlasNumber<T>, 2> plusAndMinus{1, -1};

/// Returns false if A is too small for that.
template <class T>
bool subtractsByGemv(const char* transpose, const Panel<T>& A, const T* x, T* y) {
  if (partsOf<T> * 1.0 * A.numRows * A.numColumns < leastForGemv) {
    return false;
  }
  constexpr int step = 1;
  const auto& [one, minusOne] = plusAndMinus<T>;
  routineFor<T>(SGEMV_F77, DGEMV_F77, CGEMV_F77, ZGEMV_F77)(
      transpose, &A.numRows, &A.numColumns, &minusOne, forBlas(A.data), &A.stride, forBlas(x),
      &step, &one, forBlas(y), &step);
  return true;
}

template <class T>
void subtractMultiple(const T* __restrict x, T factor, int count, T* __restrict y) {
  for (int i = 0; i < count; ++i) {
    y[i] -= x[i] * factor;
  }
}

}  // namespace

template <class T>
void Blas<T>::subtractProduct(const Panel<T>& A, const T* x, T* y) {
  if (!subtractsByGemv("N", A, x, y)) {
    for (int j = 0; j < A.numColumns; ++j) {
      subtractMultiple(A.column(j), x[j], A.numRows, y);
    }
  }
}

template <class T>
void Blas<T>::subtractTransposedProduct(const Panel<T>& A, const T* x, T* y) {
  if (!subtractsByGemv("T", A, x, y)) {
    for (int j = 0; j < A.numColumns; ++j) {
      y[j] -= std::inner_product(x, x + A.numRows, A.column(j), T(0));
    }
  }
}

template <class T>
void Blas<T>::subtractProduct(const Panel<T>& A, const Panel<T>& B, const Panel<T>& C) {
  if (partsOf<T> * 1.0 * C.numRows * C.numColumns * A.numColumns < leastForGemm) {
    for (int j = 0; j < C.numColumns; ++j) {
      subtractProduct(A, B.column(j), C.column(j));
    }
    return;
  }
  const auto& [one, minusOne] = plusAndMinus<T>;
  routineFor<T>(SGEMM_F77, DGEMM_F77, CGEMM_F77, ZGEMM_F77)(
      "N", "N", &C.numRows, &C.numColumns, &A.numColumns, &minusOne, forBlas(A.data), &A.stride,
      forBlas(B.data), &B.stride, &one, forBlas(C.data), &C.stride);
}

/// By halves, since the BLAS's own triangular solve is far slower than its product.
template <class T>
void Blas<T>::solveLower(const Panel<T>& A, const Panel<T>& B) {
  constexpr int mostForLoops = 8;
  const int size = A.numRows;
  if (size <= mostForLoops) {
    for (int i = 1; i < size; ++i) {
      for (int j = 0; j < B.numColumns; ++j) {
        T sum = B(i, j);
        for (int k = 0; k < i; ++k) {
          sum -= A(i, k) * B(k, j);
        }
        B(i, j) = sum;
      }
    }
    return;
  }
  const int half = (size / 2 + mostForLoops - 1) / mostForLoops * mostForLoops;
  const Panel<T> top = B.part(0, half, 0, B.numColumns);
  const Panel<T> bottom = B.part(half, size, 0, B.numColumns);
  solveLower(A.part(0, half, 0, half), top);
  if (B.numColumns == 1) {
    subtractProduct(A.part(half, size, 0, half), top.data, bottom.data);
  } else {
    subtractProduct(A.part(half, size, 0, half), top, bottom);
  }
  solveLower(A.part(half, size, half, size), bottom);
}

template struct Blas<float>;
template struct Blas<double>;
template struct Blas<Kokkos::complex<float>>;
template struct Blas<Kokkos::complex<double>>;

double secondsPerBlasFlop(const MachineProfile& machine) {
  // A function of OpenBLAS, MKL, BLIS, FlexiBLAS and Arm's libraries.
  static constexpr std::array marks{"openblas_get_config", "MKL_Get_Version", "bli_init",
                                    "flexiblas_get_version", "armplversion"};
  static const bool isFound = std::any_of(marks.begin(), marks.end(), [](const char* name) {
    return dlsym(RTLD_DEFAULT, name) != nullptr;
  });
  return isFound ? machine.secondsPerOptimizedFlop : machine.secondsPerReferenceFlop;
}

}  // namespace AsyncHSS::Details
