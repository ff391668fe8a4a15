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

  /// \param add The same with out += in place of out =, or empty if the factors have no such solve.
  FactorStep(const SparseMatrix<T, Device>& A, Solve solve, Solve add, double alpha)
      : A_(A),
        solve_(std::move(solve)),
        add_(std::move(add)),
        length_(static_cast<RealOf<T>>(1 / alpha)) {}

  void sweep(Rows rows, Sweep<T, Device> operands, ResidualSums& sums) override {
    A_.kernel().sweep(rows, operands, sums);
  }

  void finish(const Sweep<T, Device>& operands) override {
    run(solve_, operands.out, operands.out, false);
    addVectors<T, Device>(operands.x, Layout::firstRow, T(1), operands.out, Layout::firstRow,
                          operands.out, A_.partition().layout.numRows);
  }

  bool stepFromZero(const Sweep<T, Device>& operands) override {
    run(solve_, operands.b, operands.out, false);
    return true;
  }

  bool stepInPlace(const Vectors<T, Device>& b, const Vectors<T, Device>& x) override {
    if (add_) {
      noSums_.resize(x.extent_int(1));
      for (const Rows rows : {Rows::Interior, Rows::Boundary}) {
        sweep(rows, {b, x, shapedLike(x, residual_), {}}, noSums_);
      }
      run(add_, residual_, x, false);
    }
    return add_ != nullptr;
  }

  void solveTransposed(const Vectors<T, Device>& r) override { run(solve_, r, r, true); }

 private:
  void run(const Solve& solve, const Vectors<const T, Device>& r, const Vectors<T, Device>& out,
           bool isTransposed) const {
    const InPhase phase(Phase::Solves,
                        packedBytes<Single<T>>(A_.numEntries()) + 2.0 * sizeof(T) * r.size());
    solve(r, out, length_, isTransposed);
  }

  const SparseMatrix<T, Device>& A_;
  Solve solve_;
  Solve add_;
  RealOf<T> length_;
  Vectors<T, Device> residual_;
  ResidualSums noSums_{1};
};

/// M = F = alpha times the factors.
/// \param factorize Is called now, and again for new values.
/// \param source For descriptions: where the factors are from.
template <class T, class Device>
SplittingFamily<T, Device> factorFamily(const SparseMatrix<T, Device>& A,
                                        const std::function<void()>& factorize,
                                        const typename FactorStep<T, Device>::Solve& solve,
                                        const std::function<std::string()>& source,
                                        const typename FactorStep<T, Device>::Solve& add = {}) {
  SplittingFamily<T, Device> family{[&A, solve, add, source](double alpha) {
    Splitting<T, Device> splitting{{std::make_unique<FactorStep<T, Device>>(A, solve, add, alpha),
                                    std::make_unique<FactorStep<T, Device>>(A, solve, add, alpha)}};
    splitting.source = source();
    return splitting;
  }};
  family.knownAlpha = [] { return 1.0; };
  family.update = [&A, factorize] {
    const InPhase phase(Phase::Factoring, 2 * packedBytes<T>(A.numEntries()));
    factorize();
  };
  family.update();
  return family;
}

inline std::invalid_argument lackOfFactors(const std::string& splitting) {
  return std::invalid_argument("AsyncHSS: the splitting \"" + splitting +
                               "\" needs float or double.");
}

}  // namespace AsyncHSS::Details

#endif
