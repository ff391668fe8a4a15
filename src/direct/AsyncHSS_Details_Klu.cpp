// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_LuLibrary.hpp"

#ifdef ASYNCHSS_HAVE_KLU

#include <klu.h>
#endif

namespace AsyncHSS::Details {

#ifdef ASYNCHSS_HAVE_KLU
namespace {

/// KLU reads our rows as its columns, so it factors the transpose.
template <class T>
class Klu final : public LuLibrary<T> {
 public:
  Klu() {
    klu_defaults(&common_);
    common_.scale = -1;
  }

  ~Klu() override {
    freeFactors();
    klu_free_symbolic(&symbolic_, &common_);
  }

  Klu(const Klu&) = delete;
  Klu& operator=(const Klu&) = delete;

  LuCost analyze(const SquareMatrix<T>& A, const MachineProfile& machine) override {
    symbolic_ =
        klu_analyze(A.size(), writable(A.starts.data()), writable(A.columns.data()), &common_);
    if (symbolic_ == nullptr) {
      return {};
    }
    const double numEntries = symbolic_->lnz + symbolic_->unz;
    return {machine.secondsPerKluFlop * partsOf<T> * symbolic_->est_flops +
                machine.secondsPerFactorEntry * numEntries,
            common_.initmem_amd * numEntries * (sizeof(T) + sizeof(int))};
  }

  LuStatus factorize(const SquareMatrix<T>& A, double mostBytes) override {
    freeFactors();
    numeric_ = (isReal ? klu_factor : klu_z_factor)(
        writable(A.starts.data()), writable(A.columns.data()), writable(asReals(A.values.data())),
        symbolic_, &common_);
    if (numeric_ == nullptr) {
      return common_.status == KLU_SINGULAR ? LuStatus::Singular : LuStatus::TooLarge;
    }
    return static_cast<double>(common_.memusage) <= mostBytes ? LuStatus::Done : LuStatus::TooLarge;
  }

  void solve(T* x, bool isTransposed) override {
    const int size = symbolic_->n;
    if (isTransposed) {
      (isReal ? klu_solve : klu_z_solve)(symbolic_, numeric_, size, 1, asReals(x), &common_);
    } else if constexpr (isReal) {
      klu_tsolve(symbolic_, numeric_, size, 1, x, &common_);
    } else {
      klu_z_tsolve(symbolic_, numeric_, size, 1, asReals(x), 0, &common_);
    }
  }

  const char* name() const override { return "KLU"; }

 private:
  static constexpr bool isReal = partsOf<T> == 1;

  /// KLU does not write its input, though it does not say so in the types.
  template <class Value>
  static Value* writable(const Value* values) {
    return const_cast<Value*>(values);
  }

  void freeFactors() { (isReal ? klu_free_numeric : klu_z_free_numeric)(&numeric_, &common_); }

  klu_common common_{};
  klu_symbolic* symbolic_ = nullptr;
  klu_numeric* numeric_ = nullptr;
};

}  // namespace
#endif

template <class T>
std::unique_ptr<LuLibrary<T>> makeKlu() {
#ifdef ASYNCHSS_HAVE_KLU
  return std::make_unique<Klu<T>>();
#else
  return nullptr;
#endif
}

template std::unique_ptr<LuLibrary<double>> makeKlu();
template std::unique_ptr<LuLibrary<Kokkos::complex<double>>> makeKlu();

}  // namespace AsyncHSS::Details
