// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ASYNCMULTILEVEL_HPP
#define ASYNCHSS_DETAILS_ASYNCMULTILEVEL_HPP

#include "AsyncHSS_Details_CompositeSolver.hpp"
#include "AsyncHSS_Details_ResidualNorms.hpp"
#include "AsyncHSS_Details_RoundRule.hpp"
#include "AsyncHSS_Details_ViewExchange.hpp"

#include <memory>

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
/// make a correction count twice.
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
        expected_(zeros<Vector>("AsyncHSS::vectors", view_.extent(), 1)),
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
      Run run{columnData(iterate.residual, j), iterate.norms[j], {first, criteria, observer}};
      if (!iterate.secondScales.empty() && iterate.secondScales[j] > 0) {
        run.secondWeights = iterate.secondWeights;
        run.secondScale = iterate.secondScales[j] * iterate.norms[j];
      }
      if (first > criteria.tolerance && criteria.maxIterations == 0) {
        all.reason = StopReason::IterationLimit;
      } else if (first > criteria.tolerance) {
        solveColumn(run);
        forEachReal<Device>(rowData(correction_), numOwned_, addTo(columnData(iterate.x, j)));
      }
      all.include(run.rule.outcome());
    }
    return all;
  }

 private:
  /// The solve for one column. The class's vectors hold its residual scaled to the norm 1.
  struct Run {
    const Double<T>* residual;
    double norm;
    RoundRule rule;
    /// The weights and the scale that give the residual of the second test, if there is one.
    Array<const double, Device> secondWeights = {};
    double secondScale = 0;
    /// The latest round's time, from this rank's first message to the last that it got.
    double secondsInFlight = 0;
    double secondsPerStep = 0;
    long long stepsSinceNews = 0;
    /// Whether a round has shown that this rank is at the iteration limit, and another is not.
    bool isAheadOfSlowest = false;
    /// The ranks work on the residual that this combination of the kept directions would leave.
    Coefficients lead = {};
  };

  LocalSolver<T, Device>& local() const { return composite_.whole(); }

  void solveColumn(Run& run) {
    space_.clear();
    composite_.forget();
    setToZero(correction_);
    setToZero(residual_);
    forEachReal<Device>(run.residual, numOwned_, storeDividedIn(residual_.data(), run.norm));
    // Until the neighbours' residuals have come, the rank has its own to work on.
    takeNews(run, residual_);
    const double start = wallSeconds();
    exchange_.start({residual_}, {}, 0);
    workUntil(run, [&] { return exchange_.isComplete(); });
    exchange_.finish();
    run.secondsInFlight = 2 * (wallSeconds() - start);
    do {
      if (run.lead.empty()) {
        takeNews(run, residual_);
      }
      prepareCorrection(run);
    } while (judge(run, round(run)));
  }

  void takeNews(Run& run, const Vector& residual) {
    composite_.restart(residual);
    run.stepsSinceNews = 0;
  }

  /// Takes a local step, or returns false at the iteration limit.
  bool step(Run& run) {
    const long long left = run.rule.iterationsLeftHere();
    if (left <= 0 && !run.isAheadOfSlowest) {
      return false;
    }
    const double start = wallSeconds();
    run.rule.noteIterationsHere(local().step(left > 0 ? left : Tuning::mostHalfSteps));
    run.secondsPerStep = wallSeconds() - start;
    ++run.stepsSinceNews;
    return true;
  }

  /// The share of its residual at which a rank hands in its correction.
  double enough() const {
    return composite_.numCoarseRows() > 0 ? Tuning::enoughWithCoarseProblem
                                          : Tuning::enoughForRound;
  }

  /// A poor correction wastes a round, and a very good one the time before it.
  bool needsStep(const Run& run) const {
    return run.stepsSinceNews == 0 ||
           (local().reduction() > enough() &&
            local().residualNorm() > Tuning::enoughForLastRound * run.rule.target());
  }

  void prepareCorrection(Run& run) {
    const double start = wallSeconds();
    while (needsStep(run) &&
           (run.stepsSinceNews < Tuning::mostStepsForRound ||
            wallSeconds() - start < run.secondsInFlight) &&
           step(run)) {
    }
  }

  template <class Condition>
  void workUntil(Run& run, Condition isMet) {
    const long long before = run.stepsSinceNews;
    // A step keeps the round from advancing. So none is begun that would end after the message is
    // due, until that is overdue.
    const double due = wallSeconds() + partition_.messages.latency();
    while (!isMet()) {
      const double early = due - wallSeconds();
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
  /// residual, the residual's square for the second test and as it is, and the extremes.
  std::vector<double> round(Run& run) {
    const double start = wallSeconds();
    const bool goesAhead =
        partition_.messages.size() == 2 && !space_.isFull() && run.rule.expectsFastRound();
    const auto [z, w] = space_.extend();
    setToZero(z);
    // A rank whose steps have overflowed offers nothing.
    if (std::isfinite(local().reduction())) {
      local().solution(z, numOwned_);
    }
    const bool isExact = run.rule.startsExactResidual();
    ghosts_.post(z);
    if (isExact) {
      exactGhosts_.post(correction_);
    }
    std::vector<Vector> incomplete = formImage(run, z, w);
    // A step of iterative refinement, which ends the drift of the residual that the rounds update.
    if (isExact) {
      exactGhosts_.deliver(correction_);
      scaledResidual(rows_(), run.residual, correction_, run.norm, residual_);
      incomplete.push_back(residual_);
    }
    exchange_.start(incomplete, numbersOf(run, w), RoundRule::numExtremes);
    if (goesAhead) {
      goAhead(run);
    } else {
      run.lead.clear();
    }
    workUntil(run, [&] { return exchange_.isComplete(); });
    run.secondsInFlight = wallSeconds() - start;
    return exchange_.finish();
  }

  /// w = -Az, once the ghosts have come. Returns w if it has only the rank's own rows so far.
  std::vector<Vector> formImage(Run& run, const Vector& z, const Vector& w) {
    const auto hasGhosts = [&] { return ghosts_.isComplete() && exactGhosts_.isComplete(); };
    if (hasCoarseProblem(partition_.messages)) {
      workUntil(run, hasGhosts);
      ghosts_.deliver(z);
      local().A().residual(zero_, z, w);
      return {w};
    }
    // Each of two ranks can add what crosses their border, so the padding goes with the ghosts.
    local().A().residual(zero_, z, w);
    exchange_.startPadding(w);
    workUntil(run, [&] { return hasGhosts() && exchange_.hasPadding(); });
    ghosts_.deliver(z);
    exchange_.finishPadding(w);
    composite_.subtractAcrossBorder(z, w);
    return {};
  }

  /// Starts on the next correction while the reduction is under way, as if the newest were to be
  /// taken whole. Later rounds can still combine the directions at their best.
  void goAhead(Run& run) {
    run.lead.push_back(-1);
    run.lead.insert(run.lead.begin(), space_.size() - run.lead.size(), 0);
    copyVectors<T, Device>(residual_, Layout::firstRow, expected_, Layout::firstRow, view_.numRows);
    space_.subtractImages(run.lead, expected_, view_.numRows);
    takeNews(run, expected_);
    while (!exchange_.isComplete() && needsStep(run) && step(run)) {
    }
  }

  std::vector<double> numbersOf(Run& run, const Vector& newest) {
    std::vector<double> numbers = space_.productsWith(newest, numOwned_);
    const auto withResidual = space_.productsWith(residual_, numOwned_);
    numbers.insert(numbers.end(), withResidual.begin(), withResidual.end());
    numbers.insert(numbers.end(),
                   {secondSquare(run), innerProducts(&residual_, 1, residual_, numOwned_)[0]});
    const auto extremes = run.rule.extremesHere(run.stepsSinceNews);
    numbers.insert(numbers.end(), extremes.begin(), extremes.end());
    run.isAheadOfSlowest = run.rule.iterationsLeftHere() <= 0;
    return numbers;
  }

  double secondSquare(const Run& run) const {
    return NormParts<Device>({run.secondWeights})
        .squaresOf(residual_, Layout::firstRow, 0, 1 / run.secondScale)
        .equilibrated;
  }

  /// Takes the step that the sums call for. Returns whether another round is to follow.
  bool judge(Run& run, const std::vector<double>& sums) {
    const double* withResidual = sums.data() + 2L * space_.size();
    const double* extremes = &*(sums.end() - RoundRule::numExtremes);
    const double square = extremes[-1];
    space_.noteNewest(sums.data());
    auto [y, gain] = space_.leastSquares(withResidual);
    if (!std::isfinite(square + gain) || y.empty()) {
      return run.rule.endRound(extremes, false);
    }
    // Rounding leaves square - gain no digits below this floor.
    const double least = 10 * square * std::numeric_limits<RealOf<T>>::epsilon();
    run.rule.noteNorms(std::sqrt(square), std::sqrt(std::max(square - gain, least)),
                       std::sqrt(extremes[-2]));
    const bool goesOn = run.rule.endRound(extremes, true);
    if (goesOn) {
      space_.avoidStagnation(y, Tuning::shortestStep);
    }
    space_.subtractImages(y, residual_, view_.numRows);
    combine(space_.directions(), y, numOwned_,
            addTo(correction_.data(), -run.norm * local().A().factor()));
    std::transform(run.lead.begin(), run.lead.end(), y.begin(), run.lead.begin(), std::minus<>());
    return goesOn;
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
  /// The next three vectors have the rows of this rank's view.
  Vector residual_;
  Vector expected_;
  Vector zero_;
  Vectors<Double<T>, Device> correction_;
};

}  // namespace AsyncHSS::Details

#endif
