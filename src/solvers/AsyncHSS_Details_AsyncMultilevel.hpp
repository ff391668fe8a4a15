// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ASYNCMULTILEVEL_HPP
#define ASYNCHSS_DETAILS_ASYNCMULTILEVEL_HPP

#include "AsyncHSS_Details_CompositeCycle.hpp"
#include "AsyncHSS_Details_ResidualNorms.hpp"
#include "AsyncHSS_Details_RoundRule.hpp"
#include "AsyncHSS_Details_SearchSpace.hpp"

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
/// In each round a rank takes one composite cycle, and as many cycles on its own rows as the
/// messages leave it time for. The ranks' results together are one direction of GCR for the whole
/// system, so no delay can make a correction count twice.
template <class T, class Device>
class AsyncMultilevel final : public Solver<Double<T>, Device> {
 public:
  using Vector = Vectors<T, Device>;
  using Cycle = CompositeCycle<T, Device>;

  /// \param cycle Is asked in each solve, since new values may replace it.
  AsyncMultilevel(std::shared_ptr<SparseMatrix<T, Device>> A, std::function<Cycle&()> cycle)
      : A_(std::move(A)), cycle_(std::move(cycle)), numOwned_(partition().layout.numRows) {}

  Description describe() const override {
    return {join("asynchronous multilevel iteration: ", precisionOf<T>,
                 " precision; a rank works on while ghosts are on the way"),
            {cycle_().describe()}};
  }

  Outcome solve(const Iterate<Double<T>, Device>& iterate, const StoppingCriteria& criteria,
                const ProgressObserver& observer) override {
    Outcome all;
    all.hasResult = true;
    const int numVectors = iterate.x.extent_int(1);
    std::vector<int> group;
    std::vector<double> firsts;
    for (int j = 0; j < numVectors; ++j) {
      const double first = iterate.norms[j] * iterate.scales[j];
      if (first > criteria.tolerance && criteria.maxIterations > 0) {
        group.push_back(j);
        firsts.push_back(first);
      } else {
        all.estimate = std::max(all.estimate, first);
        all.reason = first > criteria.tolerance ? StopReason::IterationLimit : all.reason;
      }
      if (group.size() == Tuning::columnsTogether || (j + 1 == numVectors && !group.empty())) {
        Run run{iterate, std::exchange(group, {}), {std::exchange(firsts, {}), criteria, observer}};
        solveGroup(run);
        all.include(run.rule.outcome());
      }
    }
    return all;
  }

 private:
  /// The solve for the columns that share their messages. The class's vectors hold each one's
  /// residual scaled to the norm 1.
  struct Run {
    const Iterate<Double<T>, Device>& iterate;
    std::vector<int> columns;
    RoundRule rule;
    /// The latest round's time, from this rank's first message to the last that it got.
    double secondsInFlight = 0;
    double secondsPerStep = 0;
    long long stepsInRound = 0;
    /// Whether the latest cycle on the rank's own rows was worth another.
    bool gains = true;

    int width() const { return static_cast<int>(columns.size()); }
    double norm(int place) const { return iterate.norms[columns[place]]; }
    const Double<T>* residual(int place) const {
      return columnData(iterate.residual, columns[place]);
    }
  };

  const Partition<Device>& partition() const { return A_->partition(); }

  /// The same on all ranks.
  int roundsKept() const {
    const double rows = 1.0 * partition().numGlobalRows / partition().messages.size();
    const auto [least, most] = Tuning::roundsKept;
    return static_cast<int>(std::clamp(Tuning::basisBytes / (2 * sizeof(T) * rows), least, most));
  }

  void makeRoom(int width) {
    const Layout& composite = cycle_().layout();
    if (z_.extent_int(1) == width && numComposite_ == composite.numRows) {
      return;
    }
    numComposite_ = composite.numRows;
    for (Vector* own : {&z_, &zero_}) {
      *own = A_->vectors(width);
    }
    for (Vector* whole : {&w_, &residual_}) {
      *whole = zeros<Vector>("AsyncHSS::vectors", composite.extent(), width);
    }
    correction_ = partition().template vectors<Double<T>>(width);
    spaces_.assign(width, {roundsKept(), {numOwned_}, composite});
    ghosts_.emplace(partition().messages, partition().neighbors, width, Stream::Ghosts);
    exactGhosts_.emplace(partition().messages, partition().neighbors, width, Stream::Snapshot);
  }

  void solveGroup(Run& run) {
    makeRoom(run.width());
    setToZero(correction_);
    for (int j = 0; j < run.width(); ++j) {
      spaces_[j].clear();
      forEachReal<Device>(run.residual(j), numOwned_,
                          storeDividedIn(columnData(residual_, j), run.norm(j)));
    }
    const double start = wallSeconds();
    cycle_().exchange({residual_});
    run.secondsInFlight = 2 * (wallSeconds() - start);
    do {
      prepareCorrection(run);
    } while (judge(run, round(run)));
    for (int j = 0; j < run.width(); ++j) {
      forEachReal<Device>(rowData(correction_, j), numOwned_,
                          addTo(columnData(run.iterate.x, run.columns[j])));
    }
  }

  template <class Work>
  void step(Run& run, Work work) {
    const double start = wallSeconds();
    work();
    run.secondsPerStep = wallSeconds() - start;
    run.rule.noteStepHere();
    ++run.stepsInRound;
  }

  static bool mayImprove(const Run& run) {
    return run.gains && run.stepsInRound < Tuning::mostStepsInRound && run.rule.hasStepsLeftHere();
  }

  void improve(Run& run, bool keepsBorder) {
    step(run, [&] {
      run.gains = cycle_().improve(residual_, z_, keepsBorder) < Tuning::usefulLocalCycle;
    });
  }

  /// A better correction saves rounds, and so is worth a share of their time.
  void prepareCorrection(Run& run) {
    run.stepsInRound = 0;
    run.gains = true;
    step(run, [&] { cycle_().solve(residual_, z_); });
    const double end = wallSeconds() + Tuning::localShareOfRound * run.secondsInFlight;
    while (mayImprove(run) && wallSeconds() + run.secondsPerStep < end) {
      improve(run, false);
    }
  }

  /// Goes on with the rows that no other rank reads. A step keeps the round from advancing, so none
  /// is begun that would end after the ghosts are due, until they are overdue.
  void workUntilGhostsAreHere(Run& run) {
    const double due = wallSeconds() + partition().messages.secondsOfMessage();
    while (!ghosts_->isComplete() || !exactGhosts_->isComplete()) {
      const double early = due - wallSeconds();
      if (mayImprove(run) &&
          (early > run.secondsPerStep || -early >= Tuning::stepsOfPatience * run.secondsPerStep)) {
        improve(run, true);
      } else {
        partition().messages.offerCore();
      }
    }
  }

  void copyOwnRows(const Vector& from, const Vector& to) const {
    copyVectors<T, Device>(from, Layout::firstRow, to, Layout::firstRow, numOwned_);
  }

  /// Returns the sums over the ranks of appendNumbers() for each running column, and then the
  /// extremes.
  std::vector<double> round(Run& run) {
    const double start = wallSeconds();
    const bool isExact = run.rule.startsExactResidual();
    ghosts_->post(z_);
    if (isExact) {
      exactGhosts_->post(correction_);
    }
    workUntilGhostsAreHere(run);
    ghosts_->deliver(z_);
    noSums_.resize(run.width());
    for (const Rows rows : {Rows::Interior, Rows::Boundary}) {
      A_->kernel().sweep(rows, {zero_, z_, cycle_().finestPartOf(w_), {}}, noSums_);
    }
    std::vector<Vector> incomplete{w_};
    // A step of iterative refinement, which ends the drift of the residual that the rounds update.
    if (isExact) {
      exactGhosts_->deliver(correction_);
      for (int j = 0; j < run.width(); ++j) {
        scaledResidual(A_->deviceRows(), run.residual(j), columnsOf(correction_, j, 1), run.norm(j),
                       columnsOf(residual_, j, 1));
      }
      incomplete.push_back(residual_);
    }
    std::vector<double> numbers;
    for (int j = 0; j < run.width(); ++j) {
      if (run.rule.isRunning(j)) {
        const auto [z, w] = spaces_[j].extend();
        copyOwnRows(columnsOf(z_, j, 1), z);
        copyOwnRows(columnsOf(w_, j, 1), w);
        appendNumbers(run, j, w, numbers);
      }
    }
    const auto extremes = run.rule.extremesHere(run.stepsInRound);
    numbers.insert(numbers.end(), extremes.begin(), extremes.end());
    numbers = cycle_().exchange(incomplete, numbers, extremes.size());
    run.secondsInFlight = wallSeconds() - start;
    return numbers;
  }

  /// The products of the images with the newest and with the residual, and the residual's square
  /// for the second test and as it is.
  void appendNumbers(const Run& run, int place, const Vector& newest,
                     std::vector<double>& numbers) {
    const Vector residual = columnsOf(residual_, place, 1);
    for (const Vector& each : {newest, residual}) {
      const std::vector<double> products = spaces_[place].productsWith(each);
      numbers.insert(numbers.end(), products.begin(), products.end());
    }
    const auto& scales = run.iterate.secondScales;
    const double scale = scales.empty() ? 0 : scales[run.columns[place]] * run.norm(place);
    numbers.push_back(scale > 0 ? NormParts<Device>({run.iterate.secondWeights})
                                      .squaresOf(residual, Layout::firstRow, 0, 1 / scale)
                                      .equilibrated
                                : 0);
    numbers.push_back(innerProducts(&residual, 1, residual, numOwned_)[0]);
  }

  /// The step of least residual for a column's numbers, and moves past them. None if they overflow.
  Coefficients leastSquares(Run& run, int place, const double*& numbers) {
    SearchSpace<T, Device>& space = spaces_[place];
    const double* const withNewest = numbers;
    const double* const withResidual = withNewest + 2L * space.size();
    const double* const squares = withResidual + 2L * space.size();
    numbers = squares + 2;
    space.noteNewest(withNewest);
    const auto [y, gain] = space.leastSquares(withResidual);
    if (!std::isfinite(squares[1] + gain) || y.empty()) {
      run.rule.noteOverflow();
      return {};
    }
    // Rounding leaves the difference no digits below this floor.
    const double least = 10 * squares[1] * std::numeric_limits<RealOf<T>>::epsilon();
    run.rule.noteNorms(place, std::sqrt(squares[1]), std::sqrt(std::max(squares[1] - gain, least)),
                       std::sqrt(squares[0]));
    return y;
  }

  /// Takes the steps that the sums call for. Returns whether another round is to follow.
  bool judge(Run& run, const std::vector<double>& sums) {
    const double* numbers = sums.data();
    std::vector<Coefficients> steps(run.width());
    for (int j = 0; j < run.width(); ++j) {
      steps[j] = run.rule.isRunning(j) ? leastSquares(run, j, numbers) : Coefficients();
    }
    const bool goesOn = run.rule.endRound(numbers);
    for (int j = 0; j < run.width(); ++j) {
      if (steps[j].empty()) {
        continue;
      }
      SearchSpace<T, Device>& space = spaces_[j];
      if (goesOn && run.rule.isRunning(j)) {
        space.avoidStagnation(steps[j], Tuning::shortestStep);
      }
      const int end = Layout::firstRow + numOwned_;
      copyVectors<T, Device>(columnsOf(w_, j, 1), end, space.images()[space.size() - 1], end,
                             numComposite_ - numOwned_);
      space.subtractImages(steps[j], columnsOf(residual_, j, 1));
      combine(space.directions(), steps[j], numOwned_,
              addTo(columnData(correction_, j), -run.norm(j) * A_->factor()));
    }
    return goesOn;
  }

  std::shared_ptr<SparseMatrix<T, Device>> A_;
  std::function<Cycle&()> cycle_;
  int numOwned_;
  int numComposite_ = 0;
  std::vector<SearchSpace<T, Device>> spaces_;
  std::optional<Transfer<T, Device>> ghosts_;
  std::optional<Transfer<Double<T>, Device>> exactGhosts_;
  /// The round's directions.
  Vector z_;
  Vector zero_;
  /// Composite vectors: -Az, and the residuals.
  Vector w_;
  Vector residual_;
  Vectors<Double<T>, Device> correction_;
  ResidualSums noSums_{1};
};

}  // namespace AsyncHSS::Details

#endif
