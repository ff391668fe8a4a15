// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_COMPOSITECYCLE_HPP
#define ASYNCHSS_DETAILS_COMPOSITECYCLE_HPP

#include "AsyncHSS_Details_CompositeExchange.hpp"
#include "AsyncHSS_Details_Hierarchy.hpp"
#include "AsyncHSS_Details_LocalGrid.hpp"

#include <array>
#include <optional>

namespace AsyncHSS::Details {

/// A cycle of multigrid that needs one exchange. Each rank runs it on its CompositeGrid. The padded
/// levels get one visit and smooth only after it, so all their residuals are known beforehand, and
/// neighbours compute nearly the same values. On the finest level a rank smooths the strip, which
/// gives it good ghosts, and then its own rows.
template <class T, class Device>
class CompositeCycle final : public Preconditioner<T, Device> {
 public:
  using Vector = Vectors<T, Device>;
  using Levels = Hierarchy<T, Device>;

  /// Collective. \param makeSmoother Gets levels that this rank has alone.
  CompositeCycle(const typename Levels::SharedLevel& finest,
                 const typename Levels::Coarsen& coarsen,
                 const MakeSmoother<T, Device>& makeSmoother, const Cycle& cycle, int padding)
      : A_(finest->A),
        hierarchy_(finest, coarsen, 0,
                   [this](const auto& grid, std::size_t index) {
                     hold(grid);
                     if (index == 0) {
                       levels_.push_back({nullptr,
                                          std::make_shared<Level<T, Device>>(OwnRows{}, *grid.data),
                                          A_.partition().layout.numRows});
                     }
                   }),
        cycle_(cycle),
        padding_(padding),
        sent_(onDevice(A_.partition().sent())) {
    const auto addSmoother = [&](Grid& level, std::size_t index) {
      const bool isPadded = index == 0 || index < numPadded_;
      level.smoother = makeSmoother(
          level.data, {static_cast<int>(index), index + 1 == hierarchy_.size(), isPadded});
      level.release();
    };
    std::string fault;
    CompositeGrid<Double<T>> grid = cut([&] { addSmoother(levels_.front(), 0); }, fault);
    numPadded_ = grid.numPadded;
    ofVector_ = grid.ofVector;
    border_ = {onDevice(grid.border.inFinest), onDevice(grid.border.inStrip)};
    ghosts_ = {onDevice(grid.ghosts.inFinest), onDevice(grid.ghosts.inStrip)};
    firstAggregate_ = grid.firstAggregate;
    exchange_.emplace(A_.partition().messages, grid);
    A_.partition().runOnAllRanks([&] {
      rethrow(fault);
      addSmoother(strip_ = gridOf(std::move(grid.levels.front())), 0);
      for (std::size_t k = 1; k < hierarchy_.size(); ++k) {
        addSmoother(levels_.emplace_back(gridOf(std::move(grid.levels[k]))), k);
      }
    });
    std::vector<LevelCost> costs;
    for (const Grid& level : levels_) {
      // Beside a padded level, a whole one is always cheap.
      const double seconds = costs.size() < numPadded_
                                 ? HUGE_VAL
                                 : level.A().kernel().secondsPerSweep(finest->machine);
      costs.push_back({seconds, seconds, 1});
    }
    visits_ = Placement{1, 0}.visitsOf(cycle.kind, costs);
  }

  int numLevels() const { return static_cast<int>(levels_.size()); }

  /// That of composite vectors.
  const Layout& layout() const { return ofVector_; }

  /// The vector of the finest level with which a composite vector starts.
  Vector finestPartOf(const Vector& composite) const {
    return Kokkos::subview(composite, std::pair{0, A_.partition().layout.extent()}, Kokkos::ALL);
  }

  /// Collective. Completes composite vectors of which each rank has its own rows. The numbers
  /// travel with them, as in CompositeExchange::sum().
  std::vector<double> exchange(const std::vector<Vector>& composites,
                               const std::vector<double>& numbers = {}, std::size_t numMaxima = 0) {
    makeRoom(composites.front().extent_int(1));
    for (const Vector& composite : composites) {
      setToZero(strip_.b);
      copyEntries<T, Device>(composite, border_.inFinest, strip_.b, border_.inStrip);
      strip_.storeIn(composite);
      for (std::size_t k = 1; k < numInVector(); ++k) {
        restrictFrom(k - 1, k == 1 ? finestPartOf(composite) : levels_[k - 1].b);
        levels_[k].storeIn(composite);
      }
    }
    return exchange_->sum(composites, numbers, numMaxima);
  }

  /// The cycle for a complete composite residual. It sends nothing, and writes the ghosts of x too.
  void solve(const Vector& residual, const Vector& x) {
    makeRoom(residual.extent_int(1));
    for (std::size_t k = numInVector() - 1; k > 0; --k) {
      levels_[k].loadFrom(residual);
      k == numPadded_ ? solveWhole(k) : solvePadded(levels_[k], k);
    }
    strip_.loadFrom(residual);
    solvePadded(strip_, 0);
    setToZero(x);
    if (levels_.size() > 1) {
      prolongTo(0, x);
    }
    for (const Positions& each : {border_, ghosts_}) {
      copyEntries<T, Device>(strip_.x, each.inStrip, x, each.inFinest);
    }
    levels_.front().smoother->apply(finestPartOf(residual), x, Guess::Given);
    hasLocalResidual_ = false;
  }

  /// Adds to the result of solve() a cycle on the rank's own rows alone, at the length that leaves
  /// least of their residual. Returns the least share that it has left in any column.
  /// \param keepsBorder Whether the rows that other ranks read must stay as they are.
  double improve(const Vector& residual, const Vector& x, bool keepsBorder) {
    Grid& finest = levels_.front();
    finest.makeRoom(x.extent_int(1));
    if (!std::exchange(hasLocalResidual_, true)) {
      finest.A().residual(finestPartOf(residual), x, finest.b);
    }
    cycleOnOwnRows(0);
    const Vector& zero = finest.step;
    if (keepsBorder) {
      copyEntries<T, Device>(zero, sent_, finest.x, sent_);
    }
    finest.A().residual(zero, finest.x, finest.residual);
    double left = 1;
    for (int j = 0; j < x.extent_int(1); ++j) {
      left = std::min(left, searchLine(x, j));
    }
    return left;
  }

  void apply(const Vector& b, const Vector& x, Guess guess) override {
    const int numOwn = levels_.front().numOwn;
    if (work_.extent(1) != x.extent(1)) {
      work_ = zeros<Vector>("AsyncHSS::vectors", ofVector_.extent(), x.extent(1));
    }
    if (guess == Guess::Zero) {
      copyVectors<T, Device>(b, Layout::firstRow, work_, Layout::firstRow, numOwn);
    } else {
      A_.residual(b, x, finestPartOf(work_));
    }
    exchange({work_});
    solve(work_, guess == Guess::Zero ? x : shapedLike(x, correction_));
    if (guess == Guess::Given) {
      addVectors<T, Device>(x, Layout::firstRow, T(1), correction_, Layout::firstRow, x, numOwn);
    }
  }

  void applyTransposed(const Vector& /*b*/, const Vector& /*x*/, Guess /*guess*/) override {
    throw std::logic_error("AsyncHSS: a composite cycle has no transpose.");
  }

  /// Keeps the aggregates and the orders, unless the strong connections no longer lie within them.
  bool update() override {
    if (!hierarchy_.suitsValues()) {
      return false;
    }
    hierarchy_.forEachLevelAnew([this](const auto& grid, std::size_t /*index*/) { hold(grid); });
    std::string fault;
    CompositeGrid<Double<T>> grid = cut([&] { levels_.front().update(); }, fault);
    A_.partition().runOnAllRanks([&] {
      rethrow(fault);
      for (std::size_t k = 0; k < levels_.size(); ++k) {
        Grid& level = k == 0 ? strip_ : levels_[k];
        *level.rows = Details::onDevice<Device>(std::exchange(grid.levels[k].rows, {}));
        level.update();
      }
    });
    return true;
  }

  int numIterations() const override { return levels_.front().smoother->numIterations(); }

  Description describe() const override {
    Description whole{join(hierarchy_.inWords(),
                           "; each rank cycles on a composite grid with a padding of ", padding_)};
    for (std::size_t k = 0; k < levels_.size(); ++k) {
      const std::string held =
          k < numPadded_ ? join("of which this rank smooths ", levels_[k].numRows(),
                                k == 0 ? join(", after a strip of ", strip_.numRows()) : "")
                         : join("whole on every rank",
                                visits_[k] > 1 ? ", two cycles for each on the level above" : "");
      whole.parts.push_back({join("level ", k, ": ",
                                  hierarchy_[k].data->A.partition().numGlobalRows, " rows, ", held),
                             {levels_[k].smoother->describe()}});
    }
    return whole;
  }

 private:
  using Grid = LocalGrid<T, Device>;

  /// As StripPositions.
  struct Positions {
    Array<const int, Device> inFinest;
    Array<const int, Device> inStrip;
  };

  static Array<const int, Device> onDevice(const std::vector<int>& positions) {
    return toDevice<Device>("AsyncHSS::border", positions);
  }

  void hold(const typename Levels::Grid& grid) {
    const SparseMatrix<T, Device>& A = grid.data->A;
    held_.push_back({onHost(A.partition()), A.rows(), grid.stride, grid.agglomeration.get(),
                     grid.space ? grid.space->entries() : std::vector<MatrixEntry<float>>()});
  }

  /// The work on the rank's own rows hides the time that the paddings travel.
  /// \param fault Gets what that throws, for all ranks to hear of afterwards.
  template <class Work>
  CompositeGrid<Double<T>> cut(Work onOwnRows, std::string& fault) {
    const InPhase phase(Phase::Coarsening);
    return cutCompositeGrid<Double<T>>(std::exchange(held_, {}), padding_,
                                       {isSinglePrecision<T>, A_.factor()},
                                       [&] { fault = faultOf(onOwnRows); });
  }

  static void rethrow(const std::string& fault) {
    if (!fault.empty()) {
      throw std::invalid_argument(fault);
    }
  }

  Grid gridOf(CompositeLevel<Double<T>> level) const {
    return Grid::of(std::move(level), *levels_.front().data);
  }

  std::size_t numInVector() const { return std::min(numPadded_ + 1, levels_.size()); }

  /// The finest level needs vectors of its own only in improve().
  void makeRoom(int width) {
    strip_.makeRoom(width);
    std::for_each(levels_.begin() + 1, levels_.end(), [&](Grid& level) { level.makeRoom(width); });
    if (levels_.size() > 1 && aggregates_.extent_int(1) != width) {
      aggregates_ = hierarchy_[0].space->partition().template vectors<T>(width);
    }
  }

  int numAggregates() const { return hierarchy_[0].space->partition().layout.numRows; }

  /// Gives the next level its right-hand side.
  void restrictFrom(std::size_t index, const Vector& residual) {
    const Vector& b = levels_[index + 1].b;
    setToZero(b);
    if (index == 0) {
      hierarchy_[0].space->restrictTo(aggregates_, residual);
      copyVectors<T, Device>(aggregates_, Layout::firstRow, b, firstAggregate_, numAggregates());
    } else {
      levels_[index].restrictTo(b, residual);
    }
  }

  /// Adds the next level's solution.
  void prolongTo(std::size_t index, const Vector& x) {
    const Vector& coarse = levels_[index + 1].x;
    if (index == 0) {
      copyVectors<T, Device>(coarse, firstAggregate_, aggregates_, Layout::firstRow,
                             numAggregates());
      hierarchy_[0].space->prolongTo(x, aggregates_);
    } else {
      levels_[index].prolongTo(x, coarse);
    }
  }

  void solvePadded(Grid& level, std::size_t index) {
    setToZero(level.x);
    const bool isLast = index + 1 == levels_.size();
    if (!isLast) {
      level.prolongTo(level.x, levels_[index + 1].x);
    }
    level.smoother->apply(level.b, level.x, isLast ? Guess::Zero : Guess::Given);
  }

  /// Every rank does the same on a whole level, so there any cycle is at hand.
  void solveWhole(std::size_t index) {
    Grid& level = levels_[index];
    if (index + 1 == levels_.size()) {
      level.smoother->apply(level.b, level.x, Guess::Zero);
      return;
    }
    setToZero(level.x);
    for (int visit = 0; visit < visits_[index]; ++visit) {
      if (cycle_.smoothsFirst(index)) {
        level.smoother->apply(level.b, level.x, Guess::Given);
      }
      const bool isZero = visit == 0 && !cycle_.smoothsFirst(index);
      if (!isZero) {
        level.A().residual(level.b, level.x, level.residual);
      }
      restrictFrom(index, isZero ? level.b : level.residual);
      solveWhole(index + 1);
      prolongTo(index, level.x);
      level.smoother->apply(level.b, level.x, Guess::Given);
    }
  }

  /// A V-cycle through the padded levels, with zeros in the padding.
  void cycleOnOwnRows(std::size_t index) {
    Grid& level = levels_[index];
    const Vector& x = level.x;
    const auto formResidual = [&] {
      level.A().residual(level.b, x, level.residual);
      level.keepOwnRows(level.residual);
    };
    const auto smooth = [&] {
      // The finest level has no padding.
      if (index == 0) {
        level.smoother->apply(level.b, x, Guess::Given);
        return;
      }
      formResidual();
      level.smoother->apply(level.residual, level.step, Guess::Zero);
      addVectors<T, Device>(x, Layout::firstRow, T(1), level.step, Layout::firstRow, x,
                            level.numOwn);
    };
    setToZero(x);
    if (cycle_.smoothsFirst(index)) {
      smooth();
      formResidual();
    }
    if (index + 1 < numPadded_) {
      restrictFrom(index, cycle_.smoothsFirst(index) ? level.residual : level.b);
      cycleOnOwnRows(index + 1);
      prolongTo(index, x);
      level.keepOwnRows(x);
    }
    smooth();
  }

  /// Adds to a column of x the best multiple of the finest level's x, whose image times -1 is that
  /// level's residual.
  double searchLine(const Vector& x, int column) {
    const Grid& finest = levels_.front();
    const std::array<Vector, 2> both{columnsOf(finest.residual, column, 1),
                                     columnsOf(finest.b, column, 1)};
    const Vector direction = columnsOf(finest.x, column, 1);
    const std::vector<double> withResidual = innerProducts(both.data(), 2, both[1], finest.numOwn);
    const double square = innerProducts(both.data(), 1, both[0], finest.numOwn)[0];
    const auto length = -std::complex(withResidual[0], withResidual[1]) / square;
    const double gain = std::norm(length) * square / withResidual[2];
    if (!std::isfinite(gain)) {
      return 1;
    }
    combine(&direction, {length}, finest.numOwn, addTo(columnData(x, column)));
    combine(both.data(), {length}, finest.numOwn, addTo(both[1].data()));
    return std::sqrt(std::max(1 - gain, 0.0));
  }

  SparseMatrix<T, Device>& A_;
  /// The hierarchy's levels, until the grid is cut from them.
  std::vector<HeldLevel<Double<T>>> held_;
  /// The first has the rank's own rows, and the others are the composite grid's.
  std::vector<Grid> levels_;
  Levels hierarchy_;
  Cycle cycle_;
  int padding_;
  Array<const int, Device> sent_;
  Grid strip_;
  /// As in CompositeGrid.
  Positions border_;
  Positions ghosts_;
  int firstAggregate_ = 0;
  std::size_t numPadded_ = 0;
  std::vector<int> visits_;
  Layout ofVector_;
  std::optional<CompositeExchange<T, Device>> exchange_;
  /// Whether the finest level's b is what the result of solve() and improve() leaves.
  bool hasLocalResidual_ = false;
  /// A vector of the second level, as this rank has made it.
  Vector aggregates_;
  Vector work_;
  Vector correction_;
};

}  // namespace AsyncHSS::Details

#endif
