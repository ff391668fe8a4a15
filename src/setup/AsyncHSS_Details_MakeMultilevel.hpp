// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MAKEMULTILEVEL_HPP
#define ASYNCHSS_DETAILS_MAKEMULTILEVEL_HPP

#include "AsyncHSS_Details_AsyncMultilevel.hpp"
#include "AsyncHSS_Details_MeasureRows.hpp"
#include "AsyncHSS_Details_PlannedKrylov.hpp"

#include <memory>

namespace AsyncHSS::Details {

/// For a matrix that one rank has whole. \param blocks Its diagonal ones, as far as they are known.
template <class Working, class T, class Device>
std::unique_ptr<LocalSolver<Working, Device>> makeLocalSolver(
    const BuilderInput<T, Device>& input, double factor, const Options& options,
    const std::shared_ptr<Planner>& planner,
    DiagonalBlocks<Working> blocks = DiagonalBlocks<Working>()) {
  const auto A = std::make_shared<Operator<Working, Device>>(input.partition, input.rows, factor);
  A->blocks() = std::move(blocks);
  planner->startLocal(measureCosts(*A, false), input.traits());
  const auto control = std::make_shared<PlannedKrylov<Working, Device>>(A, input, options, planner);
  A->blocks().release();
  return std::make_unique<LocalSolver<Working, Device>>(A, control);
}

/// Collective. Also gives the diagonal blocks of its matrix, with their aggregates. The pictures
/// need those of the rank's own rows first, and they are the greater part.
template <class Working, class T>
std::pair<std::shared_ptr<CompositeGrid<T>>, DiagonalBlocks<Working>> makeCompositeGrid(
    const Partition<HostDevice>& partition, const HostRows<T>& rows, double factor) {
  DiagonalBlocks<Working> own;
  own.setOrder(reverseCuthillMcKee(rows));
  auto blocks = own.take(rows, factor);
  const auto grid =
      std::make_shared<CompositeGrid<T>>(partition, rows, aggregate(blocks, rows.layout));

  // The cells come in the order of their own rank's aggregates, which is as good as a new one.
  const std::vector<int> cells = consecutive(rows.layout.numRows, grid->paddingRows.layout.numRows);
  std::vector<bool> isBorder(rows.layout.numRows);
  for (const int position : partition.sent()) {
    isBorder[position - Layout::firstRow] = true;
  }
  for (const auto& entry : grid->toPadding) {
    isBorder[entry.row - Layout::firstRow] = true;
  }
  extendAggregated(blocks.back(), grid->rows, factor, cells, isBorder);
  return {grid, DiagonalBlocks<Working>(std::move(blocks))};
}

/// Collective.
/// \param options Those of the synchronous solver.
/// \param whole Is told what the ranks have chosen, each for its own composite grid.
/// \param kernelName Is set to that of this rank.
template <class Working, class T, class Device>
std::unique_ptr<Solver<T, Device>> makeMultilevel(const BuilderInput<T, Device>& input,
                                                  double factor, const Options& options,
                                                  Planner& whole, std::string& kernelName) {
  const auto planner = std::make_shared<Planner>(options, false);
  const Region region("AsyncHSS::composite grid");
  auto made = makeCompositeGrid<Working>(onHost(input.partition), onHost(input.rows()), factor);
  const auto grid = made.first;
  std::vector<std::shared_ptr<LocalRows<T, Device>>> lent;
  const auto inputFor = [&](HostRows<T>& matrix, const MatrixTraits& traits) {
    const auto held = lent.emplace_back(
        std::make_shared<LocalRows<T, Device>>(onDevice<Device>(std::exchange(matrix, {}))));
    return BuilderInput<T, Device>{localPartition<Device>(held->layout),
                                   static_cast<double>(held->values.size()),
                                   [held] { return *held; }, [traits] { return traits; }};
  };
  auto composite = inputFor(grid->rows, input.traits());
  composite.partition.globalRow = input.partition.globalRow;
  Options coarse = coarseOptions(options);
  coarse.role = Role::Solver;
  coarse.acceleration = Acceleration::Automatic;
  const auto solverFor = [&](HostRows<T>& rows, const MatrixTraits& traits) {
    return makeLocalSolver<Working>(inputFor(rows, traits), factor, coarse,
                                    std::make_shared<Planner>(coarse, false));
  };
  typename CompositeSolver<Working, Device>::Parts parts;
  const std::string fault = faultOf([&] {
    parts.whole =
        makeLocalSolver<Working>(composite, factor, options, planner, std::move(made.second));
    if (grid->paddingRows.layout.numRows > 0) {
      parts.padding = solverFor(grid->paddingRows, input.traits());
    }
    if (grid->coarseRows.layout.numRows > 0) {
      parts.coarse = solverFor(grid->coarseRows, traitsOf(grid->coarseRows));
    }
  });
  const Plan& plan = planner->plan();
  const auto any = input.partition.largest({fault.empty() ? 0.0 : 1.0,
                                            plan.krylov.splitting == SplittingKind::Ilu ? 1.0 : 0.0,
                                            plan.alpha});
  if (any[0] > 0) {
    throwOnAllRanks(input.partition.messages, fault);
  }
  whole.noteLocalPlans(any[1] > 0 ? SplittingKind::Ilu : options.splitting.kind, any[2]);
  kernelName = parts.whole->A().kernel().name();
  // The plans stay as they are, so nothing reads the rows again.
  for (const auto& rows : lent) {
    *rows = {};
  }
  auto solver = std::make_unique<AsyncMultilevel<Working, Device>>(input.partition, input.rows,
                                                                   grid, std::move(parts));
  // It has its own copies of these.
  for (auto* entries : {&grid->toPadding, &grid->acrossBorder, &grid->beyond}) {
    std::vector<MatrixEntry<T>>().swap(*entries);
  }
  return solver;
}

}  // namespace AsyncHSS::Details

#endif
