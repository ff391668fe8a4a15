// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ILUSPLITTING_HPP
#define ASYNCHSS_DETAILS_ILUSPLITTING_HPP

#include "AsyncHSS_Details_BlockIlu.hpp"
#include "AsyncHSS_Details_DeviceFactors.hpp"
#include "AsyncHSS_Details_FactorStep.hpp"
#include "AsyncHSS_Details_IncompleteLu.hpp"
#include "AsyncHSS_Details_SplittingOptions.hpp"

namespace AsyncHSS::Details {

/// The solve with the factors of each thread's diagonal block.
template <class T, class Device, class Factors>
typename FactorStep<T, Device>::Solve solveByBlocks(std::shared_ptr<std::vector<Factors>> factors) {
  return [factors](const auto& r, const auto& out, RealOf<T> length, bool isTransposed) {
    static const std::string label = "AsyncHSS::triangularSolves";
    const typename Factors::Operands operands{&r(Layout::firstRow, 0),   r.stride(1),
                                              &out(Layout::firstRow, 0), out.stride(1),
                                              r.extent_int(1),           length};
    forEachBlock(label, factors->size(), [&](int block) {
      isTransposed ? (*factors)[block].solveTransposed(operands)
                   : (*factors)[block].solve(operands);
    });
  };
}

/// \param factorize Fills the factors, on the host.
template <class T, class Device, class Factors>
SplittingFamily<T, Device> familyOfBlocks(const SparseMatrix<T, Device>& A,
                                          std::shared_ptr<std::vector<Factors>> factors,
                                          const std::function<void()>& factorize,
                                          const std::string& words) {
  const auto source = [words] { return words; };
  if constexpr (runsOnHost<Device>) {
    if (!isDevice<Device>()) {
      return factorFamily(A, factorize, solveByBlocks<T, Device>(factors), source);
    }
  }
  const auto copy = std::make_shared<DeviceFactors<T, Device>>(A.layout(), [factors] {
    FactorEntries<T> entries;
    for (const Factors& block : *factors) {
      block.appendTo(entries);
    }
    return entries;
  });
  const auto factorizeAndCopy = [factorize, copy] {
    factorize();
    copy->update();
  };
  const auto solve = [copy](const auto& r, const auto& out, RealOf<T> length, bool isTransposed) {
    isTransposed ? copy->solveTransposed(r, out, length) : copy->solve(r, out, length);
  };
  return factorFamily(A, factorizeAndCopy, solve, source);
}

/// What the shift of the options multiplies the diagonal by. It is imaginary where T allows, since
/// a wave then stays a wave and only fades.
template <class T>
T factorOnDiagonal(const SplittingOptions& options) {
  const auto shift = static_cast<RealOf<T>>(options.waveDamping);
  if constexpr (partsOf<T> == 2) {
    return {1, shift};
  } else {
    return 1 + std::abs(shift) / static_cast<T>(Tuning::waveDamping);
  }
}

inline std::string dampingInWords(const SplittingOptions& options) {
  return options.waveDamping == 0 ? "" : ", shifted for waves";
}

template <class T, class Device>
SplittingFamily<T, Device> blockIluFamily(Level<T, Device>& level,
                                          const SplittingOptions& options) {
  auto& A = level.A;
  const auto factors = std::make_shared<std::vector<BlockIlu<T>>>();
  for (auto& order : cutInto(numBlocksFor(A.layout().numRows), level.analysis.nodeOrder())) {
    factors->emplace_back(std::move(order));
  }
  const auto factorize = [&A, factors, onDiagonal = factorOnDiagonal<T>(options)] {
    const auto rows = A.rows();
    forEachBlock("AsyncHSS::factorize", factors->size(),
                 [&](int block) { (*factors)[block].factorize(rows, A.factor(), onDiagonal); });
  };
  return familyOfBlocks(A, factors, factorize, ", by blocks" + dampingInWords(options));
}

template <class T, class Device>
void refuseZeroDiagonal(const Kernel<T, Device>& kernel) {
  const auto diagonal = onHost(kernel.diagonal());
  const T* const zero = std::find(diagonal.data(), diagonal.data() + diagonal.size(), T(0));
  if (const auto index = static_cast<int>(zero - diagonal.data()); index < diagonal.extent_int(0)) {
    throw ZeroPivot(kernel.rowOfDiagonal(index), missingDiagonal(SplittingKind::Ilu));
  }
}

template <class T, class Device>
SplittingFamily<T, Device> pointIluFamily(Level<T, Device>& level,
                                          const SplittingOptions& options) {
  auto& A = level.A;
  const auto factors = std::make_shared<std::vector<IncompleteLu<T>>>();
  const auto factorize = [&A, &analysis = level.analysis, factors, fill = options.fillLevel,
                          onDiagonal = factorOnDiagonal<T>(options)] {
    const auto rows = A.rows();
    if (!rows.layout.hasConstraints) {
      refuseZeroDiagonal(A.kernel());
    }
    auto blocks = analysis.template takeBlocks<T>();
    factors->resize(blocks.size());
    forEachBlock("AsyncHSS::factorize", blocks.size(), [&](int block) {
      LduMatrix<T>& matrix = blocks[block];
      if (fill > 0) {
        matrix.addFill(fill);
      } else if (rows.layout.hasConstraints) {
        matrix.addSchurFill();
      }
      for (int i = 0; onDiagonal != T(1) && i < matrix.size(); ++i) {
        matrix.diagonal(i) *= onDiagonal;
      }
      (*factors)[block].factorize(std::move(matrix));
    });
  };
  const std::string words =
      A.layout().hasConstraints ? ", with each constraint after its unknowns" : "";
  return familyOfBlocks(A, factors, factorize, words + dampingInWords(options));
}

/// The time of one pair of triangular solves, for a rank with so many entries.
template <class T>
double secondsPerIluSweep(const MachineProfile& machine, double numEntries) {
  return machine.secondsPerFactorByte * sizeof(T) * numEntries;
}

/// M = F = alpha L U, with the incomplete factors of each reordered block. With fill they go row by
/// row, even where there are nodes.
template <class T, class Device>
SplittingFamily<T, Device> iluFamily(Level<T, Device>& level, const SplittingOptions& options) {
  if constexpr (hasFactors<T>) {
    const bool isByBlocks = level.A.layout().nodes.size > 1 && options.fillLevel == 0;
    return isByBlocks ? blockIluFamily(level, options) : pointIluFamily(level, options);
  } else {
    throw lackOfFactors(SplittingKind::Ilu);
  }
}

}  // namespace AsyncHSS::Details

#endif
