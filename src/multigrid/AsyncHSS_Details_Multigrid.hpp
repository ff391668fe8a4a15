// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MULTIGRID_HPP
#define ASYNCHSS_DETAILS_MULTIGRID_HPP

#include "AsyncHSS_Details_Agglomeration.hpp"
#include "AsyncHSS_Details_CoarseSpace.hpp"
#include "AsyncHSS_Details_Preconditioner.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <functional>
#include <memory>

namespace AsyncHSS::Details {

/// How often a cycle visits each coarse level for each visit to the one above: once, twice, or
/// twice only where that is cheap.
enum class CycleKind { V, W, Mixed };

struct Cycle {
  CycleKind kind;
  /// Whether the finest level smooths before the correction too. That pays where each step of the
  /// Krylov method outside is dear.
  bool smoothsFinestFirst;
  /// The same for the coarse levels, where it pays in place of a second visit.
  bool smoothsCoarseFirst;

  bool smoothsFirst(std::size_t level) const {
    return level == 0 ? smoothsFinestFirst : smoothsCoarseFirst;
  }
};

/// Aggregation multigrid: on each level a correction from a CoarseSpace, and then a smoother. No
/// aggregate spans two ranks, so small levels are agglomerated onto fewer. All is collective.
template <class T, class Device>
class Multigrid final : public Preconditioner<T, Device> {
 public:
  using Vector = Vectors<T, Device>;
  using SharedLevel = std::shared_ptr<Level<T, Device>>;
  using Smoother = std::shared_ptr<Preconditioner<T, Device>>;
  using Space = CoarseSpace<T, Device>;
  /// Returns null for the coarsest level. The agglomeration is that which has brought it to its
  /// ranks.
  using Coarsen =
      std::function<std::unique_ptr<Space>(Level<T, Device>&, int index, const Agglomeration*)>;
  using MakeSmoother = std::function<Smoother(const SharedLevel&, int index, bool isCoarsest)>;

  Multigrid(const SharedLevel& finest, const Coarsen& coarsen, const MakeSmoother& makeSmoother,
            const Cycle& cycle)
      : levels_{{finest, &finest->A}}, cycle_(cycle) {
    for (std::size_t k = 0; k < levels_.size(); ++k) {
      const InPhase phase(Phase::Coarsening, packedBytes<T>(levels_[k].A->numEntries()));
      addLevel(coarsen(*levels_[k].data, static_cast<int>(k), levels_[k].agglomeration.get()));
      cohesion_ = k == 0 ? cohesion() : cohesion_;
      levels_[k].smoother =
          makeSmoother(levels_[k].data, static_cast<int>(k), k + 1 == levels_.size());
      release(levels_[k]);
    }
    std::vector<double> seconds;
    for (const Grid& level : levels_) {
      seconds.push_back(level.A->kernel().secondsPerSweep(finest->machine));
    }
    seconds.push_back(cohesion_);
    seconds = finest->A.partition().sum(seconds);
    cohesion_ = seconds.back();
    for (std::size_t k = 1; k + 1 < levels_.size(); ++k) {
      const bool isCheap = Tuning::cheapLevel * seconds[k] < seconds[k - 1];
      levels_[k].numCycles =
          cycle.kind == CycleKind::W || (cycle.kind == CycleKind::Mixed && isCheap) ? 2 : 1;
    }
  }

  /// One if the rows do not coarsen.
  int numLevels() const { return static_cast<int>(levels_.size()); }

  /// Whether two cycles on the first coarse level multiply a smooth error by at most that. Where
  /// the matrix is indefinite they may amplify it, and the correction then does harm.
  bool isStable(double mostGrowth) {
    SparseMatrix<T, Device>& A = *levels_[1].A;
    const Vector zero = A.vectors();
    const Vector x = A.vectors();
    fillRows(x, A.partition().layout.numRows, [](int /*row*/) { return 1; });
    const double before = A.partition().norm(x);
    for (int k = 0; k < 2; ++k) {
      A.updateCopies(x);
      cycle(1, zero, x, Guess::Given);
    }
    return A.partition().norm(x) <= mostGrowth * before;
  }

  void setFinestSmoother(Smoother smoother) { levels_.front().smoother = std::move(smoother); }

  void apply(const Vector& b, const Vector& x, Guess guess) override { cycle(0, b, x, guess); }

  void applyTransposed(const Vector& b, const Vector& x, Guess guess) override {
    if (!std::exchange(hasTransposes_, true)) {
      forEachLevelAnew([](Grid& level) { level.A->transpose(); });
    }
    transposedCycle(0, b, x, guess);
  }

  /// Keeps the aggregates, unless the strong connections no longer lie within them.
  bool update() override {
    if (!(levels_.front().A->partition().sum({cohesion()})[0] >=
          Tuning::leastCohesion * cohesion_)) {
      return false;
    }
    hasTransposes_ = false;
    bool isUpdated = true;
    forEachLevelAnew([&](Grid& level) {
      if (level.rows) {
        level.data->update();
      }
      isUpdated &= level.smoother->update();
    });
    return isUpdated;
  }

  bool updateFinest() override {
    hasTransposes_ = false;
    return levels_.front().smoother->update();
  }

  void limit(const Deadline& deadline) override { levels_.front().smoother->limit(deadline); }

  int numIterations() const override { return levels_.front().smoother->numIterations(); }

  Description describe() const override {
    Description whole{join("aggregation multigrid: ", numLevels(), " levels",
                           numLevels() > 1 ? levels_.front().space->name() : "")};
    for (const Grid& level : levels_) {
      whole.parts.push_back(
          {join("level ", whole.parts.size(), ": ", level.A->partition().numGlobalRows, " rows",
                level.stride > 1 ? join(" on ", numHolders(level.stride),
                                        numHolders(level.stride) == 1 ? " rank" : " ranks")
                                 : "",
                level.numCycles > 1 ? ", two cycles for each on the level above" : ""),
           {level.smoother->describe()}});
    }
    return whole;
  }

 private:
  using Rows = typename Space::CoarseRows;

  struct Grid {
    SharedLevel data;
    SparseMatrix<T, Device>* A;
    /// The rows of a coarse level take more room than its kernel, and so are there only during a
    /// set-up.
    std::shared_ptr<Rows> rows = nullptr;
    /// The ranks that hold it are the multiples of this.
    int stride = 1;
    /// If the level above leaves it on more ranks, the way from there.
    std::shared_ptr<const Agglomeration> agglomeration = nullptr;
    std::shared_ptr<AgglomeratedTransfer<T, Device>> transfer = nullptr;
    Smoother smoother = nullptr;
    int numCycles = 1;
    /// The way to the next level.
    std::shared_ptr<const Space> space = nullptr;
    Vector b = {};
    Vector x = {};
    Vector residual = {};
    Vector beforeAgglomeration = {};
  };

  void cycle(std::size_t index, const Vector& b, const Vector& x, Guess guess) {
    Grid& level = levels_[index];
    if (index + 1 == levels_.size()) {
      level.smoother->apply(b, x, guess);
      return;
    }
    if (cycle_.smoothsFirst(index)) {
      if (index > 0 && guess == Guess::Given) {
        level.A->updateCopies(x);
      }
      level.smoother->apply(b, x, std::exchange(guess, Guess::Given));
    }
    if (guess == Guess::Zero) {
      setToZero(x);
    } else {
      level.A->residual(b, x, like(x, level, level.residual));
    }
    correct(index, guess == Guess::Zero ? b : level.residual, x, &Multigrid::cycle);
    level.A->updateCopies(x);
    level.smoother->apply(b, x, Guess::Given);
  }

  /// The transposes of the same steps, in reverse.
  void transposedCycle(std::size_t index, const Vector& b, const Vector& x, Guess guess) {
    Grid& level = levels_[index];
    level.smoother->applyTransposed(b, x, guess);
    if (index + 1 < levels_.size()) {
      level.A->transpose().residual(b, x, like(x, level, level.residual));
      correct(index, level.residual, x, &Multigrid::transposedCycle);
      if (cycle_.smoothsFirst(index)) {
        level.smoother->applyTransposed(b, x, Guess::Given);
      }
    }
  }

  /// Adds the next level's correction for that residual to x.
  template <class Visit>
  void correct(std::size_t index, const Vector& residual, const Vector& x, Visit coarseCycle) {
    const Grid& level = levels_[index];
    Grid& coarse = levels_[index + 1];
    const auto solve = [&] {
      for (int k = 0; k < coarse.numCycles; ++k) {
        (this->*coarseCycle)(index + 1, coarse.b, coarse.x, k == 0 ? Guess::Zero : Guess::Given);
      }
    };
    like(x, coarse, coarse.b);
    like(x, coarse, coarse.x);
    if (!coarse.agglomeration) {
      level.space->restrictTo(coarse.b, residual);
      solve();
      level.space->prolongTo(x, coarse.x);
      return;
    }
    if (coarse.beforeAgglomeration.extent(1) != x.extent(1)) {
      coarse.beforeAgglomeration = level.space->partition().template vectors<T>(x.extent_int(1));
      coarse.transfer = std::make_shared<AgglomeratedTransfer<T, Device>>(
          level.A->partition().messages, *coarse.agglomeration, x.extent_int(1));
    }
    level.space->restrictTo(coarse.beforeAgglomeration, residual);
    coarse.transfer->gather(coarse.beforeAgglomeration, coarse.b);
    solve();
    coarse.transfer->scatter(coarse.x, coarse.beforeAgglomeration);
    level.space->prolongTo(x, coarse.beforeAgglomeration);
  }

  /// A level's work vector, with as many columns as x.
  static const Vector& like(const Vector& x, const Grid& level, Vector& work) {
    if (work.size() == 0 || work.extent(1) != x.extent(1)) {
      work = level.A->vectors(x.extent_int(1));
    }
    return work;
  }

  /// Adds a level below the last, unless the space is null.
  void addLevel(std::unique_ptr<Space> space) {
    if (!space) {
      return;
    }
    const SparseMatrix<T, Device>& fine = *levels_.back().A;
    const Partition<Device>& spread = space->partition();
    Grid coarse{nullptr, nullptr, nullptr, strideFor(static_cast<double>(spread.numGlobalRows))};
    if (const int before = levels_.back().stride; coarse.stride > before) {
      coarse.agglomeration = std::make_shared<Agglomeration>(onHost(spread), before, coarse.stride);
    }
    levels_.back().space = std::move(space);
    coarse.rows = std::make_shared<Rows>(rowsOf(coarse, levels_.back()));
    coarse.data = std::make_shared<Level<T, Device>>(
        coarse.agglomeration ? coarse.agglomeration->template partition<Device>() : spread,
        [rows = coarse.rows] { return *rows; }, fine.factor(), levels_.back().data->machine);
    coarse.data->isCoarse = true;
    coarse.A = &coarse.data->A;
    levels_.push_back(std::move(coarse));
  }

  int numHolders(int stride) const {
    return (levels_.front().A->partition().messages.size() - 1) / stride + 1;
  }

  /// The stride for a new level of that size.
  int strideFor(double numRows) const {
    const int before = levels_.back().stride;
    int stride = before;
    while (numHolders(stride) > 1 && numRows < Tuning::agglomeratedRows * numHolders(stride) &&
           stride < Tuning::largestGroup * before) {
      stride *= 2;
    }
    return stride;
  }

  static Rows rowsOf(const Grid& coarse, const Grid& fine) {
    const InPhase phase(Phase::Coarsening, fine.A->deviceRows().bytes());
    return fine.space->coarseRows(*fine.A, coarse.agglomeration.get());
  }

  /// From the finest level down, each with the rows that follow from the finest's present ones.
  template <class Visit>
  void forEachLevelAnew(Visit visit) {
    for (std::size_t k = 0; k < levels_.size(); ++k) {
      visit(levels_[k]);
      if (k + 1 < levels_.size()) {
        *levels_[k + 1].rows = rowsOf(levels_[k + 1], levels_[k]);
      }
      release(levels_[k]);
    }
  }

  static void release(Grid& level) {
    level.data->endSetUp();
    if (level.rows) {
      *level.rows = {};
    }
  }

  /// The cohesion of the finest aggregates, on this rank.
  double cohesion() const {
    const Grid& finest = levels_.front();
    return numLevels() > 1 ? finest.space->cohesion(*finest.A) : 0;
  }

  std::vector<Grid> levels_;
  Cycle cycle_;
  double cohesion_ = 0;
  bool hasTransposes_ = false;
};

}  // namespace AsyncHSS::Details

#endif
