// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ILUSPLITTING_HPP
#define ASYNCHSS_DETAILS_ILUSPLITTING_HPP

#include "AsyncHSS_Details_BlockIlu.hpp"
#include "AsyncHSS_Details_DeviceFactors.hpp"
#include "AsyncHSS_Details_FactorStep.hpp"
#include "AsyncHSS_Details_IncompleteLu.hpp"
#include "AsyncHSS_Details_OverlappingBlock.hpp"
#include "AsyncHSS_Details_PointStep.hpp"
#include "AsyncHSS_Details_SplittingOptions.hpp"

namespace AsyncHSS::Details {

/// The solve with the factors of each thread's diagonal block.
template <class T, class Device, class Factors>
typename FactorStep<T, Device>::Solve solveByBlocks(std::shared_ptr<std::vector<Factors>> factors,
                                                    Result result) {
  return [factors, result](const auto& r, const auto& out, RealOf<T> length, bool isTransposed) {
    static const std::string label = "AsyncHSS::triangularSolves";
    const typename Factors::Operands operands{
        &r(Layout::firstRow, 0), r.stride(1), &out(Layout::firstRow, 0), out.stride(1),
        r.extent_int(1),         length,      result == Result::Added};
    forEachBlock(label, factors->size(), [&](int block) {
      isTransposed ? (*factors)[block].solveTransposed(operands)
                   : (*factors)[block].solve(operands);
    });
  };
}

/// How factors are made, and solved with.
template <class T, class Device>
struct FactorRoutines {
  std::function<void()> factorize;
  typename FactorStep<T, Device>::Solve solve;
  typename FactorStep<T, Device>::Solve add = {};

  SplittingFamily<T, Device> family(const SparseMatrix<T, Device>& A,
                                    const std::string& words) const {
    return factorFamily(
        A, factorize, solve, [words] { return words; }, add);
  }
};

/// \param factorize Fills the factors, on the host.
template <class T, class Device, class Factors>
FactorRoutines<T, Device> routinesFor(const Layout& layout,
                                      std::shared_ptr<std::vector<Factors>> factors,
                                      const std::function<void()>& factorize) {
  if constexpr (runsOnHost<Device>) {
    if (!isDevice<Device>()) {
      return {factorize, solveByBlocks<T, Device>(factors, Result::Stored),
              solveByBlocks<T, Device>(factors, Result::Added)};
    }
  }
  const auto copy = std::make_shared<DeviceFactors<T, Device>>(layout, [factors] {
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
  return {factorizeAndCopy, solve};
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
  return routinesFor<T, Device>(A.layout(), factors, factorize)
      .family(A, ", by blocks" + dampingInWords(options));
}

template <class T, class Device>
FactorRoutines<T, Device> pointIluOf(Analysis<Double<T>>& analysis, const Layout& layout,
                                     const SplittingOptions& options) {
  const auto factors = std::make_shared<std::vector<IncompleteLu<T>>>();
  const auto factorize = [&analysis, factors, hasConstraints = layout.hasConstraints,
                          fill = options.fillLevel, onDiagonal = factorOnDiagonal<T>(options)] {
    auto blocks = analysis.template takeBlocks<T>();
    factors->resize(blocks.size());
    forEachBlock("AsyncHSS::factorize", blocks.size(), [&](int block) {
      LduMatrix<T>& matrix = blocks[block];
      if (fill > 0) {
        matrix.addFill(fill);
      } else if (hasConstraints) {
        matrix.addSchurFill();
      }
      for (int i = 0; onDiagonal != T(1) && i < matrix.size(); ++i) {
        matrix.diagonal(i) *= onDiagonal;
      }
      (*factors)[block].factorize(std::move(matrix));
    });
  };
  return routinesFor<T, Device>(layout, factors, factorize);
}

/// The factors of each rank's rows and some layers around them. All is collective.
template <class T, class Device>
class OverlappingIlu {
 public:
  OverlappingIlu(const SparseMatrix<T, Device>& A, const SplittingOptions& options)
      : fetch_([&A, numLayers = options.factorOverlap] {
          return overlappingBlock(onHost(A.partition()), A.rows(), numLayers);
        }),
        block_(fetch_()),
        analysis_([this] { return block_->rows; }, A.factor()),
        schwarz_(A.partition().messages, *block_, A.layout().numRows),
        routines_(pointIluOf<T, Device>(analysis_, block_->rows.layout, options)) {}

  void factorize() {
    if (!block_) {
      block_ = fetch_();
    }
    routines_.factorize();
    block_.reset();
  }

  void solve(const Vectors<const T, Device>& r, const Vectors<T, Device>& out, RealOf<T> length) {
    schwarz_.apply(r, out, [&](const auto& x) { routines_.solve(x, x, length, false); });
  }

 private:
  std::function<OverlappingBlock<Double<T>>()> fetch_;
  /// Empty once it has been factored.
  std::optional<OverlappingBlock<Double<T>>> block_;
  Analysis<Double<T>> analysis_;
  RestrictedSchwarz<T, Device> schwarz_;
  FactorRoutines<T, Device> routines_;
};

template <class T, class Device>
SplittingFamily<T, Device> pointIluFamily(Level<T, Device>& level, const SplittingOptions& options,
                                          bool overlaps) {
  auto& A = level.A;
  FactorRoutines<T, Device> routines;
  if (overlaps) {
    const auto ilu = std::make_shared<OverlappingIlu<T, Device>>(A, options);
    routines = {[ilu] { ilu->factorize(); },
                [ilu](const auto& r, const auto& out, RealOf<T> length, bool /*isTransposed*/) {
                  ilu->solve(r, out, length);
                }};
  } else {
    routines = pointIluOf<T, Device>(level.analysis, A.layout(), options);
  }
  // A zero on a coarse level is none of the user's, and gets a pivot like any that is too small.
  if (!A.layout().hasConstraints && !level.isCoarse) {
    routines.factorize = [&A, factorize = routines.factorize] {
      factorize();
      refuseZeroDiagonal(A.kernel(), SplittingKind::Ilu);
    };
  }
  const std::string words =
      A.layout().hasConstraints ? ", with each constraint after its unknowns" : "";
  return routines.family(A, words + dampingInWords(options));
}

/// The time of one pair of triangular solves, for a rank with so many entries.
template <class T>
double secondsPerIluSweep(const MachineProfile& machine, double numEntries) {
  return machine.secondsPerFactorByte * sizeof(T) * numEntries;
}

/// M = F = alpha L U, with the incomplete factors of each reordered block. With fill or overlap
/// they go row by row, even where there are nodes.
template <class T, class Device>
SplittingFamily<T, Device> iluFamily(Level<T, Device>& level, const SplittingOptions& options) {
  if constexpr (hasFactors<T>) {
    const bool overlaps = options.factorOverlap > 0 && level.A.partition().messages.size() > 1;
    const bool isByBlocks = level.A.layout().nodes.size > 1 && options.fillLevel == 0 && !overlaps;
    return isByBlocks ? blockIluFamily(level, options) : pointIluFamily(level, options, overlaps);
  } else {
    throw lackOfFactors(SplittingKind::Ilu);
  }
}

}  // namespace AsyncHSS::Details

#endif
