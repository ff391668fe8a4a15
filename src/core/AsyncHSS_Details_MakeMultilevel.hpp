// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MAKEMULTILEVEL_HPP
#define ASYNCHSS_DETAILS_MAKEMULTILEVEL_HPP

#include "AsyncHSS_Details_AsyncMultilevel.hpp"
#include "AsyncHSS_Details_PlannedPreconditioner.hpp"

namespace AsyncHSS::Details {

/// Collective. Also gives the diagonal blocks of its matrix, with their aggregates. The padding
/// needs those of the rank's own rows first, and they are the greater part.
template <class Working, class T>
std::pair<std::shared_ptr<CompositeGrid<T>>, std::vector<LduMatrix<Working>>> makeCompositeGrid(
    const Partition<HostDevice>& partition, const HostRows<T>& rows, double factor,
    double threshold) {
  auto blocks = Analysis<T>([&] { return rows; }, factor).template takeBlocks<Working>();
  const auto grid = std::make_shared<CompositeGrid<T>>(partition, rows,
                                                       aggregate(blocks, rows.layout, threshold));

  // The padding comes in the order of its own rank's aggregates, which is as good as a new one.
  const auto padding = consecutive(rows.layout.numRows, grid->paddingRows.layout.numRows);
  std::vector<bool> isBorder(rows.layout.numRows);
  for (const int position : partition.sent()) {
    isBorder[position - Layout::firstRow] = true;
  }
  for (const auto& entry : grid->toPadding) {
    isBorder[entry.row - Layout::firstRow] = true;
  }
  extendAggregated(blocks.back(), grid->rows, factor, padding, isBorder, threshold);
  return {grid, std::move(blocks)};
}

/// Collective. Each rank plans the solvers for its own composite grid.
/// \param inEffect Gets the kernel of this rank, and the dearest splitting and largest alpha of
/// any.
template <class Working, class T, class Device>
std::unique_ptr<Solver<T, Device>> makeMultilevel(const Problem<T, Device>& problem, double factor,
                                                  const Options& options, SolveReport& inEffect) {
  const Region region("AsyncHSS::composite grid");
  const Method& cycle = options.method.cycle();
  auto [grid, blocks] = makeCompositeGrid<Working>(
      onHost(problem.partition), onHost(problem.rows()), factor,
      cycle.has(Keys::strength) ? cycle.get(Keys::strength) : Tuning::strengthThreshold);
  Method ofWhole;
  ofWhole.part(Part::Preconditioner) = options.method.part(Part::Preconditioner);
  Method ofCoarse;
  Method& coarse = ofCoarse.cycle().part(Part::CoarseSmoother) = cycle.part(Part::CoarseSmoother);
  coarse.type = coarse.isOpen() ? SplittingKind::Ilu : coarse.type;
  ofCoarse.cycle().part(Part::Smoother) = coarse;

  std::vector<std::shared_ptr<LocalRows<T, Device>>> lent;
  Method chosen;
  const auto solverFor = [&](HostRows<T>& matrix, const MatrixTraits& traits, const Method& given,
                             std::vector<LduMatrix<Working>> known = {}) {
    const auto held = lent.emplace_back(
        std::make_shared<LocalRows<T, Device>>(onDevice<Device>(std::exchange(matrix, {}))));
    Problem<T, Device> local{localPartition<Device>(held->layout),
                             static_cast<double>(held->values.size()), [held] { return *held; },
                             [traits] { return traits; }};
    const bool isWhole = &given == &ofWhole;
    local.partition.globalRow = isWhole ? problem.partition.globalRow : local.partition.globalRow;
    const auto level = std::make_shared<Level<Working, Device>>(local.partition, local.rows, factor,
                                                                options.machine);
    level->analysis.adopt(std::move(known));
    Facts facts = factsOf(local, options);
    facts.isComposite = true;
    const auto planner = std::make_shared<Planner>(facts, given);
    planner->planPreconditioner([&](bool /*times*/) { return measureCosts(*level, facts, false); });
    auto solver = std::make_unique<LocalSolver<Working, Device>>(
        Factory<Working, T, Device>::matrixOf(level),
        std::make_shared<PlannedPreconditioner<Working, T, Device>>(local, options, level,
                                                                    planner));
    if (isWhole) {
      chosen = planner->method().finest();
      inEffect.kernel = level->A.kernel().name();
    }
    return solver;
  };
  typename CompositeSolver<Working, Device>::Parts parts;
  const std::string fault = faultOf([&, &grid = grid, &blocks = blocks] {
    parts.whole = solverFor(grid->rows, problem.traits(), ofWhole, std::move(blocks));
    if (grid->paddingRows.layout.numRows > 0) {
      parts.padding = solverFor(grid->paddingRows, problem.traits(), ofCoarse);
    }
    if (grid->coarseRows.layout.numRows > 0) {
      parts.coarse = solverFor(grid->coarseRows, traitsOf(grid->coarseRows), ofCoarse);
    }
  });
  const auto any = problem.partition.largest({fault.empty() ? 0.0 : 1.0,
                                              chosen.is(SplittingKind::Ilu) ? 1.0 : 0.0,
                                              chosen.get(Keys::alpha)});
  if (any[0] > 0) {
    throwOnAllRanks(problem.partition.messages, fault);
  }
  inEffect.splitting = any[1] > 0 ? SplittingKind::Ilu : chosen.type;
  inEffect.alpha = any[2];
  // The plans stay as they are, so nothing reads the rows again.
  for (const auto& rows : lent) {
    *rows = {};
  }
  auto solver = std::make_unique<AsyncMultilevel<Working, Device>>(problem.partition, problem.rows,
                                                                   grid, std::move(parts));
  // The solver has its own copies of these.
  for (auto* entries : {&grid->toPadding, &grid->acrossBorder, &grid->beyond}) {
    std::vector<MatrixEntry<T>>().swap(*entries);
  }
  return solver;
}

}  // namespace AsyncHSS::Details

#endif
