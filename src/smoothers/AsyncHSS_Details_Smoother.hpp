// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SMOOTHER_HPP
#define ASYNCHSS_DETAILS_SMOOTHER_HPP

#include "AsyncHSS_Details_Preconditioner.hpp"
#include "AsyncHSS_Details_SparseMatrix.hpp"
#include "AsyncHSS_Details_StationaryIteration.hpp"

#include <memory>
#include <optional>

namespace AsyncHSS::Details {

/// The half-steps that a smoother takes.
struct Schedule {
  int halfSteps = 2;
  /// If positive, an even number of half-steps send nothing, as in block Jacobi. They run that
  /// often, with one exchange between.
  int numJacobiRuns = 0;
};

/// For descriptions. \param lag In steps; none for the asynchronous mode.
inline std::string waitingFor(std::optional<int> lag) {
  if (!lag) {
    return "ranks do not wait for ghosts";
  }
  return *lag == 0 ? "ranks wait for current ghosts"
                   : join("ranks wait for ghosts that are ", *lag, " steps old");
}

/// A fixed number of half-steps of any splitting, as a preconditioner.
template <class T, class Device>
class Smoother final : public Preconditioner<T, Device> {
 public:
  using Vector = Vectors<T, Device>;

  /// Collective.
  /// \param source Makes the splitting, and again for new values.
  /// \param lag In steps. None for the asynchronous mode.
  Smoother(std::shared_ptr<SparseMatrix<T, Device>> A, std::function<Splitting<T, Device>()> source,
           std::optional<int> lag, Schedule schedule = {})
      : A_(std::move(A)),
        source_(std::move(source)),
        splitting_(source_()),
        lag_(lag),
        schedule_(schedule) {}

  /// The schedule and the splitting may change between two applications.
  Schedule& schedule() { return schedule_; }
  Splitting<T, Device>& splitting() { return splitting_; }

  void apply(const Vector& b, const Vector& x, Guess guess) override {
    const Partition<Device>& partition = A_->partition();
    if (partition.hasOverlap) {
      A_->updateCopies(b);
    }
    if (schedule_.halfSteps == 1 && takesLoneStep(b, x, guess)) {
      return;
    }
    if (guess == Guess::Zero) {
      setToZero(x);
    }
    if (!iteration_ || iteration_->numVectors() != x.extent_int(1)) {
      iteration_.emplace(partition.layout, x.extent_int(1));
      exchange_ = partition.template makeExchange<T>(x.extent_int(1), lag_);
    }
    FixedSteps rule{1LL * schedule_.halfSteps * splitting_.innerSteps};
    iteration_->run(splitting_, b, x, schedule_.numJacobiRuns > 0 ? noExchange_ : *exchange_, rule,
                    guess);
    for (int run = 1; run < schedule_.numJacobiRuns; ++run) {
      A_->updateCopies(x);
      iteration_->run(splitting_, b, x, noExchange_, rule);
    }
    if (iteration_->latest().data() != x.data()) {
      copyVectors<T, Device>(iteration_->latest(), Layout::firstRow, x, Layout::firstRow,
                             partition.layout.numRows);
    }
  }

  void applyTransposed(const Vector& b, const Vector& x, Guess guess) override {
    if (guess == Guess::Zero) {
      setToZero(x);
    }
    const Vector r = A_->vectors(x.extent_int(1));
    for (int step = schedule_.halfSteps - 1; step >= 0; --step) {
      A_->transpose().residual(b, x, r);
      splitting_.halves[step % 2]->solveTransposed(r);
      addVectors<T, Device>(x, Layout::firstRow, T(1), r, Layout::firstRow, x,
                            A_->partition().layout.numRows);
    }
  }

  bool update() override {
    splitting_ = source_();
    return true;
  }

  int numIterations() const override {
    return (schedule_.halfSteps + 1) / 2 * std::max(1, schedule_.numJacobiRuns);
  }

  Description describe() const override {
    const std::string waiting = A_->partition().messages.isAlone() ? "on this rank alone"
                                : schedule_.numJacobiRuns > 0
                                    ? "ranks send nothing but one exchange, after the first half"
                                    : waitingFor(lag_);
    const int count = schedule_.halfSteps * std::max(1, schedule_.numJacobiRuns);
    return {join("smoother: ", count,
                 SplittingKind::hasFactors(splitting_.name) ? " sweep" : " half-step",
                 count == 1 ? "; " : "s; ", waiting),
            {splitting_.describe(), A_->describe()}};
  }

 private:
  /// One half-step needs no exchange, and may need no second vector.
  bool takesLoneStep(const Vector& b, const Vector& x, Guess guess) {
    HalfStep<T, Device>& half = *splitting_.halves[HalfM];
    return guess == Guess::Zero ? half.stepFromZero({b, {}, x, {}, splitting_.stepSizes[0]})
                                : half.stepInPlace(b, x);
  }

  std::shared_ptr<SparseMatrix<T, Device>> A_;
  std::function<Splitting<T, Device>()> source_;
  Splitting<T, Device> splitting_;
  std::optional<int> lag_;
  Schedule schedule_;
  std::optional<StationaryIteration<T, Device>> iteration_;
  std::unique_ptr<Exchange<T, Device>> exchange_;
  LaggedExchange<T, Device> noExchange_{A_->partition().messages, {}, 1, 0};
};

}  // namespace AsyncHSS::Details

#endif
