// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_EXACTSPLITTINGS_HPP
#define ASYNCHSS_DETAILS_EXACTSPLITTINGS_HPP

#include "AsyncHSS_Details_FactorStep.hpp"
#include "AsyncHSS_Details_SplittingOptions.hpp"

/// \file
/// The splittings with complete factors. They solve on the host.

namespace AsyncHSS::Details {

/// \param solve Works in place, in double precision, on the rows that A is a multiple of.
template <class T, class Device, class Solve>
typename FactorStep<T, Device>::Solve solveInDouble(const SparseMatrix<T, Device>& A, Solve solve) {
  return [&A, solve, work = Vectors<Double<T>, HostDevice>()](
             const auto& r, const auto& out, RealOf<T> length, bool isTransposed) mutable {
    const int numRows = A.partition().layout.numRows;
    shapedLike(r, work);
    const auto residual = onHost(r);
    for (int j = 0; j < r.extent_int(1); ++j) {
      std::copy_n(asReals(&residual(Layout::firstRow, j)), partsOf<T> * numRows,
                  asReals(&work(Layout::firstRow, j)));
    }
    solve(work, isTransposed);
    modifyOnHost(out, [&](const auto& result) {
      for (int j = 0; j < r.extent_int(1); ++j) {
        const Double<T>* const x = &work(Layout::firstRow, j);
        std::transform(
            x, x + numRows, &result(Layout::firstRow, j),
            [factor = length / A.factor()](const Double<T>& entry) { return T(factor * entry); });
      }
    });
  };
}

/// M = F = alpha times the rank's own block of A.
template <class T, class Device>
SplittingFamily<T, Device> luFamily(Level<T, Device>& level, const SplittingOptions& /*options*/) {
  auto& A = level.A;
  if constexpr (hasFactors<T>) {
    const auto lu = std::make_shared<SparseLu<Double<T>>>(localPartition<HostDevice>({}).messages,
                                                          level.machine, true);
    const auto factorize = [&level, lu] {
      lu->analyze(level.A.rows());
      if (lu->factorize({}, level.deadline->onlyIfCutShort()) != LuStatus::Done) {
        throw std::invalid_argument(lackOfDirectSolver(level.machine.directBytes));
      }
    };
    const auto solve = [lu](const auto& x, bool isTransposed) {
      for (int j = 0; j < x.extent_int(1); ++j) {
        lu->solve(&x(Layout::firstRow, j), isTransposed);
      }
    };
    return factorFamily(A, factorize, solveInDouble(A, solve), [] { return ""; });
  } else {
    throw lackOfFactors(SplittingKind::Lu);
  }
}

/// M = F = alpha A. Collective, and so is each half-step.
template <class T, class Device>
SplittingFamily<T, Device> directFamily(Level<T, Device>& level, const SplittingOptions& options) {
  auto& A = level.A;
  if constexpr (hasFactors<T>) {
    auto& direct = level.direct();
    const auto factorize = [&direct, &level, lu = options.lu()] {
      if (!direct.factorize(lu, level.deadline->onlyIfCutShort())) {
        throw std::invalid_argument(lackOfDirectSolver(level.machine.directBytes));
      }
    };
    const auto solve = [&direct](const auto& x, bool isTransposed) {
      direct.solve(x, isTransposed);
    };
    return factorFamily(A, factorize, solveInDouble(A, solve),
                        [&direct] { return direct.inWords(); });
  } else {
    throw lackOfFactors(SplittingKind::Direct);
  }
}

}  // namespace AsyncHSS::Details

#endif
