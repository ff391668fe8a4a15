// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FACTORSTEP_HPP
#define ASYNCHSS_DETAILS_FACTORSTEP_HPP

#include "AsyncHSS_Details_SparseMatrix.hpp"
#include "AsyncHSS_Details_Splitting.hpp"

namespace AsyncHSS::Details {

/// A sweep with alpha times the product of some factors.
template <class T, class Device>
class FactorStep final : public HalfStep<T, Device> {
 public:
  /// out = length M^-1 r, or the same with M^T. The two vectors may be one.
  using Solve = std::function<void(const Vectors<const T, Device>& r, const Vectors<T, Device>& out,
                                   RealOf<T> length, bool isTransposed)>;

  FactorStep(const SparseMatrix<T, Device>& A, Solve solve, double alpha)
      : A_(A), solve_(std::move(solve)), length_(static_cast<RealOf<T>>(1 / alpha)) {}

  void sweep(Rows rows, Sweep<T, Device> operands, ResidualSums& sums) override {
    A_.kernel().sweep(rows, operands, sums);
  }

  void finish(const Sweep<T, Device>& operands) override {
    solve_(operands.out, operands.out, length_, false);
    addVectors<T, Device>(operands.x, Layout::firstRow, T(1), operands.out, Layout::firstRow,
                          operands.out, A_.partition().layout.numRows);
  }

  bool stepFromZero(const Sweep<T, Device>& operands) override {
    solve_(operands.b, operands.out, length_, false);
    return true;
  }

  void solveTransposed(const Vectors<T, Device>& r) override { solve_(r, r, length_, true); }

 private:
  const SparseMatrix<T, Device>& A_;
  Solve solve_;
  RealOf<T> length_;
};

/// M = F = alpha times the factors.
/// \param factorize Is called now, and again for new values.
/// \param source For descriptions: where the factors are from.
template <class T, class Device>
SplittingFamily<T, Device> factorFamily(const SparseMatrix<T, Device>& A,
                                        const std::function<void()>& factorize,
                                        const typename FactorStep<T, Device>::Solve& solve,
                                        const std::function<std::string()>& source) {
  SplittingFamily<T, Device> family{[&A, solve, source](double alpha) {
    Splitting<T, Device> splitting{{std::make_unique<FactorStep<T, Device>>(A, solve, alpha),
                                    std::make_unique<FactorStep<T, Device>>(A, solve, alpha)}};
    splitting.source = source();
    return splitting;
  }};
  family.knownAlpha = [] { return 1.0; };
  family.update = factorize;
  factorize();
  return family;
}

inline std::invalid_argument lackOfFactors(const std::string& splitting) {
  return std::invalid_argument("AsyncHSS: the splitting \"" + splitting +
                               "\" needs float or double.");
}

}  // namespace AsyncHSS::Details

#endif
