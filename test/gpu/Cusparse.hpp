// SPDX-License-Identifier: BSD-3-Clause
#ifndef CUSPARSE_HPP
#define CUSPARSE_HPP

#include "PeerMatrix.hpp"

// NVIDIA has deprecated its ILU(0), and has no other.
#define DISABLE_CUSPARSE_DEPRECATED
#include <cusparse.h>

/// \file
/// cuSPARSE's product and its ILU(0), in double precision. They run on the default stream, as
/// Kokkos's kernels do.

namespace AsyncHSS::Test {

inline constexpr const char* nameOfPeer = "cuSPARSE";

inline void check(cusparseStatus_t status) {
  if (status != CUSPARSE_STATUS_SUCCESS) {
    throw std::runtime_error(std::string("cuSPARSE: ") + cusparseGetErrorString(status));
  }
}

/// One for the whole program, since making it takes long and is no part of a solve.
inline cusparseHandle_t library() {
  static const cusparseHandle_t handle = [] {
    cusparseHandle_t made = nullptr;
    check(cusparseCreate(&made));
    return made;
  }();
  return handle;
}

/// Makes a descriptor by create(&descriptor, arguments...), and owns it.
template <class Handle, class... Parameters, class Destroy, class... Arguments>
std::shared_ptr<Handle> owned(cusparseStatus_t (*create)(Handle**, Parameters...), Destroy destroy,
                              Arguments... arguments) {
  Handle* handle = nullptr;
  check(create(&handle, arguments...));
  return {handle, destroy};
}

template <class T>
inline constexpr cudaDataType typeOf = Details::partsOf<T> == 1 ? CUDA_R_64F : CUDA_C_64F;
inline constexpr cusparseOperation_t asItIs = CUSPARSE_OPERATION_NON_TRANSPOSE;

template <class T>
auto describe(const PeerArray<T>& x) {
  return owned(cusparseCreateDnVec, cusparseDestroyDnVec, x.size(), x.data(), typeOf<T>);
}

template <class T>
auto describe(const PeerMatrix<T>& A) {
  return owned(cusparseCreateCsr, cusparseDestroySpMat, A.size(), A.size(), A.values.size(),
               A.starts.data(), A.columns.data(), A.values.data(), CUSPARSE_INDEX_32I,
               CUSPARSE_INDEX_32I, CUSPARSE_INDEX_BASE_ZERO, typeOf<T>);
}

inline PeerArray<char> bufferOf(std::size_t bytes) {
  return Details::uninitialized<PeerArray<char>>("buffer", bytes + 1);
}

template <class T>
class PeerProduct {
 public:
  explicit PeerProduct(const PeerMatrix<T>& A) : A_(A), matrix_(describe(A)) {
    const PeerArray<T> x("x", A.size());
    const PeerArray<T> y("y", A.size());
    std::size_t bytes = 0;
    call(cusparseSpMV_bufferSize, x, y, &bytes);
    buffer_ = bufferOf(bytes);
    call(cusparseSpMV_preprocess, x, y, buffer_.data());
  }

  void apply(const PeerArray<T>& x, const PeerArray<T>& y) const {
    call(cusparseSpMV, x, y, buffer_.data());
  }

 private:
  template <class Routine, class Last>
  void call(Routine routine, const PeerArray<T>& x, const PeerArray<T>& y, Last last) const {
    const T one = 1;
    const T zero = 0;
    check(routine(library(), asItIs, &one, matrix_.get(), describe(x).get(), &zero,
                  describe(y).get(), typeOf<T>, CUSPARSE_SPMV_ALG_DEFAULT, last));
  }

  PeerMatrix<T> A_;
  std::shared_ptr<cusparseSpMatDescr> matrix_;
  PeerArray<char> buffer_;
};

/// One triangle of the factors.
template <class T>
class PeerTriangle {
 public:
  PeerTriangle(const PeerMatrix<T>& factors, cusparseFillMode_t part, cusparseDiagType_t diagonal)
      : matrix_(describe(factors)),
        analysis_(owned(cusparseSpSV_createDescr, cusparseSpSV_destroyDescr)) {
    check(cusparseSpMatSetAttribute(matrix_.get(), CUSPARSE_SPMAT_FILL_MODE, &part, sizeof(part)));
    check(cusparseSpMatSetAttribute(matrix_.get(), CUSPARSE_SPMAT_DIAG_TYPE, &diagonal,
                                    sizeof(diagonal)));
    const PeerArray<T> x("x", factors.size());
    const PeerArray<T> y("y", factors.size());
    std::size_t bytes = 0;
    call(cusparseSpSV_bufferSize, x, y, &bytes);
    buffer_ = bufferOf(bytes);
    call(cusparseSpSV_analysis, x, y, buffer_.data());
  }

  void solve(const PeerArray<T>& b, const PeerArray<T>& x) const { call(cusparseSpSV_solve, b, x); }

 private:
  template <class Routine, class... Last>
  void call(Routine routine, const PeerArray<T>& b, const PeerArray<T>& x, Last... last) const {
    const T one = 1;
    check(routine(library(), asItIs, &one, matrix_.get(), describe(b).get(), describe(x).get(),
                  typeOf<T>, CUSPARSE_SPSV_ALG_DEFAULT, analysis_.get(), last...));
  }

  std::shared_ptr<cusparseSpMatDescr> matrix_;
  std::shared_ptr<cusparseSpSVDescr> analysis_;
  PeerArray<char> buffer_;
};

/// ILU(0) in place. \param values Those of F, in the type that the three routines take.
template <class T, class Number, class Size, class Analyze, class Factorize>
void factorizeBy(const PeerMatrix<T>& F, Number* values, Size size, Analyze analyze,
                 Factorize factorize) {
  const auto matrix = owned(cusparseCreateMatDescr, cusparseDestroyMatDescr);
  const auto info = owned(cusparseCreateCsrilu02Info, cusparseDestroyCsrilu02Info);
  const auto call = [&](auto routine, auto... last) {
    check(routine(library(), F.size(), F.values.extent_int(0), matrix.get(), values,
                  F.starts.data(), F.columns.data(), info.get(), last...));
  };
  int bytes = 0;
  call(size, &bytes);
  const PeerArray<char> buffer = bufferOf(bytes);
  call(analyze, CUSPARSE_SOLVE_POLICY_USE_LEVEL, buffer.data());
  call(factorize, CUSPARSE_SOLVE_POLICY_USE_LEVEL, buffer.data());
  Kokkos::fence();
}

template <class T>
class PeerIlu {
 public:
  explicit PeerIlu(const PeerMatrix<T>& A)
      : factors_(factorized(A.copy())),
        lower_(factors_, CUSPARSE_FILL_MODE_LOWER, CUSPARSE_DIAG_TYPE_UNIT),
        upper_(factors_, CUSPARSE_FILL_MODE_UPPER, CUSPARSE_DIAG_TYPE_NON_UNIT),
        between_("between", A.size()) {}

  void apply(const PeerArray<T>& r, const PeerArray<T>& z) const {
    lower_.solve(r, between_);
    upper_.solve(between_, z);
  }

 private:
  static PeerMatrix<T> factorized(const PeerMatrix<T>& F) {
    if constexpr (Details::partsOf<T> == 1) {
      factorizeBy(F, F.values.data(), cusparseDcsrilu02_bufferSize, cusparseDcsrilu02_analysis,
                  cusparseDcsrilu02);
    } else {
      factorizeBy(F, reinterpret_cast<cuDoubleComplex*>(F.values.data()),
                  cusparseZcsrilu02_bufferSize, cusparseZcsrilu02_analysis, cusparseZcsrilu02);
    }
    return F;
  }

  PeerMatrix<T> factors_;
  PeerTriangle<T> lower_;
  PeerTriangle<T> upper_;
  PeerArray<T> between_;
};

}  // namespace AsyncHSS::Test

#endif
