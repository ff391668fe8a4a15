// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ASYNCMULTILEVEL_HPP
#define ASYNCHSS_DETAILS_ASYNCMULTILEVEL_HPP

#include "AsyncHSS_Details_CompositeSolver.hpp"
#include "AsyncHSS_Details_ResidualNorms.hpp"
#include "AsyncHSS_Details_ViewExchange.hpp"

#include <deque>
#include <memory>
#include <optional>

namespace AsyncHSS::Details {

/// out = (b - Ax) / norm, with the sums in the precision of the rows. b starts at its first row.
template <class T, class Source, class Device>
void scaledResidual(const LocalRows<Source, Device>& rows, const Source* b,
                    const Vectors<Source, Device>& x, double norm, const Vectors<T, Device>& out) {
  Kokkos::parallel_for(
      "AsyncHSS::exactResidual", Range<Device>(0, rows.layout.numRows), KOKKOS_LAMBDA(int row) {
        Source sum = b[row];
        for (std::size_t entry = rows.rowStart(row), end = rows.rowStart(row + 1); entry < end;
             ++entry) {
          sum -= rows.values(entry) * x(rows.position(entry), 0);
        }
        out(Layout::firstRow + row, 0) = T(sum / norm);
      });
}

/// The asynchronous multilevel iteration of docs/multilevel.md, in the precision of T.
///
/// Each rank keeps iterating on its composite grid. Beside that, one round of messages is always
/// under way. It takes the ranks' corrections, each as it was whenever its rank got round to it,
/// as one direction of GCR for the whole system, and brings back the new residual. So no delay can
/// make a correction count twice, and the result is no worse than the start.
template <class T, class Device>
class AsyncMultilevel final : public Solver<Double<T>, Device> {
 public:
  using Vector = Vectors<T, Device>;
  using Grid = CompositeGrid<Double<T>>;

  /// \param rows The rank's own, for residuals in double precision.
  AsyncMultilevel(const Partition<Device>& partition,
                  std::function<LocalRows<Double<T>, Device>()> rows,
                  std::shared_ptr<const Grid> grid,
                  typename CompositeSolver<T, Device>::Parts parts)
      : partition_(partition),
        rows_(std::move(rows)),
        grid_(std::move(grid)),
        composite_(*grid_, std::move(parts)),
        numOwned_(partition.layout.numRows),
        view_{composite_.numRows() + composite_.numCoarseRows()},
        space_(Tuning::roundsKept, view_.extent()),
        ghosts_(partition.messages, onDevice<Device>(grid_->ghosts), 1, Stream::Ghosts),
        exactGhosts_(partition.messages, partition.neighbors, 1, Stream::Snapshot),
        exchange_(partition_, *grid_, composite_.numRows(), composite_.numCoarseRows()),
        residual_(zeros<Vector>("AsyncHSS::vectors", view_.extent(), 1)),
        zero_(zeros<Vector>("AsyncHSS::vectors", view_.extent(), 1)),
        correction_(partition.template vectors<Double<T>>(1)) {}

  Description describe() const override {
    return {join("asynchronous multilevel iteration: ", precisionOf<T>,
                 " precision; no rank waits until the end"),
            composite_.describe()};
  }

  Outcome solve(const Iterate<Double<T>, Device>& iterate, const StoppingCriteria& criteria,
                const ProgressObserver& observer) override {
    Outcome all;
    all.hasResult = true;
    for (int j = 0; j < iterate.x.extent_int(1); ++j) {
      const double first = iterate.norms[j] * iterate.scales[j];
      Run run{columnData(iterate.residual, j), iterate.norms[j], first, criteria, observer};
      run.outcome.estimate = first;
      if (!iterate.secondScales.empty() && iterate.secondScales[j] > 0) {
        run.secondWeights = iterate.secondWeights;
        run.secondScale = iterate.secondScales[j] * iterate.norms[j];
      }
      if (first > criteria.tolerance && criteria.maxIterations == 0) {
        run.outcome.reason = StopReason::IterationLimit;
      } else if (first > criteria.tolerance) {
        solveColumn(run);
        forEachReal<Device>(rowData(correction_), numOwned_, addTo(columnData(iterate.x, j)));
      }
      all.include(run.outcome);
    }
    return all;
  }

 private:
  /// The solve for one column, whose residual the vectors here scale to the norm 1.
  struct Run {
    const Double<T>* residual;
    double norm;
    /// The scaled residual at the start.
    double first;
    const StoppingCriteria& criteria;
    const ProgressObserver& observer;
    Outcome outcome = {};
    /// What makes the residual here that of the second test, if there is one.
    Array<const double, Device> secondWeights = {};
    double secondScale = 0;
    /// By how much that test is behind, at least 1.
    double secondLag = 1;
    /// The least residual after each of the latest rounds.
    std::deque<double> left = {1};
    /// The largest since it was formed in double precision. The rounding errors go with that.
    double largestSinceExact = 1;
    /// Of the latest round, from this rank's first message to the last that it got.
    double secondsInFlight = 0;
    double secondsPerStep = 0;
    long long stepsSinceNews = 0;
    /// Whether a round has shown that this rank is at the iteration limit, and another is not.
    bool isAheadOfSlowest = false;
  };

  /// The numbers of which a round takes the largest.
  enum Extreme { Fewest, Most, OutOfTime, Age, OldestAge, MeanAge, numExtremes };

  LocalSolver<T, Device>& local() const { return composite_.whole(); }

  void solveColumn(Run& run) {
    space_.clear();
    composite_.forget();
    setToZero(correction_);
    setToZero(residual_);
    forEachReal<Device>(run.residual, numOwned_, storeDividedIn(residual_.data(), run.norm));
    // Until the neighbours' residuals have come, the rank has its own to work on.
    takeNews(run);
    const double start = MPI_Wtime();
    exchange_.start({residual_}, {}, 0);
    workUntil(run, [&] { return exchange_.isComplete(); });
    exchange_.finish();
    run.secondsInFlight = 2 * (MPI_Wtime() - start);
    do {
      takeNews(run);
      prepareCorrection(run);
    } while (judge(run, round(run)));
  }

  void takeNews(Run& run) {
    composite_.restart(residual_);
    run.stepsSinceNews = 0;
  }

  /// False at the iteration limit.
  bool step(Run& run) {
    const long long left = run.criteria.maxIterations - run.outcome.iterationsHere;
    if (left <= 0 && !run.isAheadOfSlowest) {
      return false;
    }
    const double start = MPI_Wtime();
    run.outcome.iterationsHere += local().step(left > 0 ? left : Tuning::mostHalfSteps);
    run.secondsPerStep = MPI_Wtime() - start;
    ++run.stepsSinceNews;
    return true;
  }

  /// The share of its residual at which a rank hands in its correction.
  double enough() const {
    return composite_.numCoarseRows() > 0 ? Tuning::enoughWithCoarseProblem
                                          : Tuning::enoughForRound;
  }

  /// A poor correction wastes a round, and a very good one the time before it.
  void prepareCorrection(Run& run) {
    const double start = MPI_Wtime();
    const double lastNeeded =
        Tuning::enoughForLastRound * run.criteria.tolerance / (run.first * run.secondLag);
    while (step(run) && local().reduction() > enough() && local().residualNorm() > lastNeeded &&
           (run.stepsSinceNews < Tuning::mostStepsForRound ||
            MPI_Wtime() - start < run.secondsInFlight)) {
    }
  }

  template <class Condition>
  void workUntil(Run& run, Condition isMet) {
    const long long before = run.stepsSinceNews;
    // A step keeps the round from advancing. So none is begun that would end after the message is
    // due, until that is overdue.
    const double due = MPI_Wtime() + partition_.messages.latency();
    while (!isMet()) {
      const double early = due - MPI_Wtime();
      const bool hasWork =
          (early > run.secondsPerStep || -early >= Tuning::stepsOfPatience * run.secondsPerStep) &&
          local().reduction() > enough() * enough() &&
          run.stepsSinceNews - before < Tuning::mostStepsForRound;
      if (!hasWork || !step(run)) {
        partition_.messages.offerCore();
      }
    }
  }

  /// Returns the sums over the ranks: the products of the images with the newest and with the
  /// residual, the squares of that for the second test and as it is, and the extremes.
  std::vector<double> round(Run& run) {
    const double start = MPI_Wtime();
    const auto [z, w] = space_.extend();
    local().solution(z, numOwned_);
    // A rank whose steps have overflowed offers nothing.
    if (!std::isfinite(local().reduction())) {
      setToZero(z);
    }
    const bool isExact = run.left.back() < Tuning::singleRichardsonFloor * run.largestSinceExact;
    ghosts_.post(z);
    if (isExact) {
      exactGhosts_.post(correction_);
    }
    workUntil(run, [&] { return ghosts_.isComplete() && exactGhosts_.isComplete(); });
    ghosts_.deliver(z);
    local().A().residual(zero_, z, w);
    std::vector<Vector> vectors{w};
    if (isExact) {
      formExactResidual(run);
      vectors.push_back(residual_);
    }
    exchange_.start(vectors, numbersOf(run, w), numExtremes);
    workUntil(run, [&] { return exchange_.isComplete(); });
    run.secondsInFlight = MPI_Wtime() - start;
    return exchange_.finish();
  }

  /// A step of iterative refinement, which ends the drift of the residual that the rounds update.
  void formExactResidual(Run& run) {
    exactGhosts_.deliver(correction_);
    scaledResidual(rows_(), run.residual, correction_, run.norm, residual_);
    run.largestSinceExact = 0;
  }

  std::vector<double> numbersOf(Run& run, const Vector& newest) {
    std::vector<double> numbers = space_.productsWith(newest, numOwned_);
    const auto withResidual = space_.productsWith(residual_, numOwned_);
    numbers.insert(numbers.end(), withResidual.begin(), withResidual.end());
    const auto count = static_cast<double>(run.outcome.iterationsHere);
    const auto age = static_cast<double>(run.stepsSinceNews);
    numbers.insert(numbers.end(),
                   {secondSquare(run), innerProducts(&residual_, 1, residual_, numOwned_)[0],
                    -count, count, run.criteria.deadline.hasPassed() ? 1.0 : 0.0, age,
                    std::max(age, static_cast<double>(run.outcome.staleness.maximum)),
                    count / static_cast<double>(run.outcome.krylovIterations + 1)});
    run.isAheadOfSlowest = run.outcome.iterationsHere >= run.criteria.maxIterations;
    return numbers;
  }

  double secondSquare(const Run& run) const {
    return NormParts<Device>({run.secondWeights})
        .squaresOf(residual_, Layout::firstRow, 0, 1 / run.secondScale)
        .equilibrated;
  }

  /// Takes the step that the sums call for. Returns whether another round is to follow, alike on
  /// all ranks.
  bool judge(Run& run, const std::vector<double>& sums) {
    const double* withResidual = sums.data() + 2L * space_.size();
    const double* extremes = &*(sums.end() - numExtremes);
    const double square = extremes[-1];
    space_.noteNewest(sums.data());
    auto [y, gain] = space_.leastSquares(withResidual);
    const bool isSound = std::isfinite(square + gain) && !y.empty();
    if (isSound) {
      // Rounding leaves the difference no more digits than that.
      run.left.push_back(std::sqrt(
          std::max(square - gain, 10 * square * std::numeric_limits<RealOf<T>>::epsilon())));
      run.largestSinceExact = std::max(run.largestSinceExact, std::sqrt(square));
      const double lag = std::sqrt(extremes[-2] / square) / run.first;
      run.secondLag = std::isfinite(lag) ? std::max(lag, 1.0) : 1;
    }
    note(run, extremes);
    const bool goesOn = mayGoOn(run, isSound, extremes[OutOfTime] > 0);

    if (isSound) {
      if (goesOn) {
        space_.avoidStagnation(y, Tuning::shortestStep);
      }
      advance(run, y);
    }
    return goesOn;
  }

  void advance(const Run& run, const Coefficients& y) {
    space_.subtractImages(y, residual_, view_.numRows);
    combine(space_.directions(), y, numOwned_,
            addTo(correction_.data(), -run.norm * local().A().factor()));
  }

  static void note(Run& run, const double* extremes) {
    Outcome& outcome = run.outcome;
    ++outcome.krylovIterations;
    outcome.iterationsMin = std::llround(-extremes[Fewest]);
    outcome.iterationsMax = std::llround(extremes[Most]);
    outcome.staleness = {std::llround(extremes[Age]), std::llround(extremes[OldestAge]),
                         extremes[MeanAge]};
    outcome.estimate = run.first * run.secondLag * run.left.back();
    if (run.observer) {
      run.observer({outcome.iterationsHere, outcome.estimate, outcome.staleness});
    }
  }

  static bool mayGoOn(Run& run, bool isSound, bool isOutOfTime) {
    Outcome& outcome = run.outcome;
    if (outcome.estimate <= 0.95 * run.criteria.tolerance ||
        run.left.back() < Tuning::doubleKrylovFloor) {
      return false;
    }
    if (outcome.iterationsMin >= run.criteria.maxIterations) {
      outcome.reason = StopReason::IterationLimit;
    } else if (isOutOfTime) {
      outcome.reason = StopReason::TimeLimit;
    } else if (!isSound || hasStalled(run.left)) {
      outcome.lastResortReduction = 1;
    }
    return outcome.reason == StopReason::None && outcome.lastResortReduction == 0;
  }

  static bool hasStalled(std::deque<double>& left) {
    if (static_cast<int>(left.size()) <= Tuning::roundsBeforeStall) {
      return false;
    }
    const double before = left.front();
    left.pop_front();
    return left.back() > Tuning::slowCycle * before;
  }

  Partition<Device> partition_;
  std::function<LocalRows<Double<T>, Device>()> rows_;
  std::shared_ptr<const Grid> grid_;
  CompositeSolver<T, Device> composite_;
  int numOwned_;
  Layout view_;
  SearchSpace<T, Device> space_;
  Transfer<T, Device> ghosts_;
  Transfer<Double<T>, Device> exactGhosts_;
  ViewExchange<T, Device> exchange_;
  /// View vectors.
  Vector residual_;
  Vector zero_;
  Vectors<Double<T>, Device> correction_;
};

}  // namespace AsyncHSS::Details

#endif
