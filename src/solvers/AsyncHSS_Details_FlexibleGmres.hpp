// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FLEXIBLEGMRES_HPP
#define ASYNCHSS_DETAILS_FLEXIBLEGMRES_HPP

#include "AsyncHSS_Details_GmresCycle.hpp"
#include "AsyncHSS_Details_KrylovSolver.hpp"

#include <optional>

namespace AsyncHSS::Details {

/// Flexible GMRES in the precision of T. A step of refinement is one cycle for each column.
template <class T, class Device>
class FlexibleGmres final : public KrylovSolver<T, Device> {
 public:
  using KrylovSolver<T, Device>::KrylovSolver;

  Description describe() const override {
    return {
        join("flexible GMRES(", this->control().restart(), "): ", precisionOf<T>, " precision; ",
             this->control().isPipelined()
                 ? "each step's reduction runs behind the next one's preconditioner"
                 : "ranks wait for one or two reductions in each step"),
        {this->control().describe()}};
  }

 private:
  using Column = typename KrylovSolver<T, Device>::Column;

  void makeRoom(int width) override {
    if (!space_ || space_->width() != width) {
      space_.emplace(this->A().partition().layout, width);
    }
  }

  Vectors<T, Device> residualOf(int place) override {
    return columnsOf(space_->basis(0), place, 1);
  }

  Outcome run(std::vector<Column>& group, const StoppingCriteria& criteria,
              const ProgressObserver& observer) override {
    auto& control = this->control();
    cycles_.clear();
    isAhead_ = false;
    for (int place = 0; place < static_cast<int>(group.size()); ++place) {
      cycles_.emplace_back(this->A().partition(), *space_, place, control.restart(),
                           this->weights());
    }
    Outcome outcome;
    for (const Column* worst = this->worstOf(group);
         worst != nullptr && this->mayGoOn(criteria, outcome); worst = this->worstOf(group)) {
      const GmresCycle<T, Device>& cycle = cycles_[worst - group.data()];
      const double before = worst->estimate;
      if (cycle.size() >= control.restart()) {
        outcome.lastResortReduction = control.noteRestart(before) ? 0 : before;
        break;
      }
      step(group, cycle.size(), criteria, outcome);
      if (!worst->hasBrokenDown) {
        outcome.krylovIterations = cycle.size();
        if (observer) {
          observer({outcome.iterationsHere, worst->residual(), {}, outcome.krylovIterations});
        }
        const PreconditionerEffect<T, Device> effect{cycle.latestInput(), cycle.latestResidual(),
                                                     cycle.latestGrowth()};
        control.noteStep(worst->estimate / before, criteria.tolerance / worst->residual(), &effect);
      }
    }
    return outcome;
  }

  void addCorrection(const Column& /*column*/, int place, double scale, Double<T>* x) override {
    cycles_[place].solution(addTo(x, scale));
  }

  void step(std::vector<Column>& group, int index, const StoppingCriteria& criteria,
            Outcome& outcome) {
    const int size = static_cast<int>(group.size());
    const bool hasDirection = std::exchange(isAhead_, false) && !this->control().hasNewPlan() &&
                              cycles_[0].finishDirection();
    for (int place = 0; place < size; ++place) {
      if (group[place].isRunning()) {
        cycles_[place].beginStep();
      }
    }
    const auto v = columnsOf(space_->basis(index), 0, size);
    const auto z = columnsOf(space_->direction(index), 0, size);
    if (!hasDirection) {
      this->precondition(v, z, criteria, outcome);
    }
    const auto w = columnsOf(space_->basis(index + 1), 0, size);
    this->A().residual(v, z, w);
    for (int place = 0; place < size; ++place) {
      if (Column& column = group[place]; column.isRunning()) {
        cycles_[place].startProducts();
        if (size == 1 && this->control().isPipelined() &&
            needsAnotherStep(column, index, criteria)) {
          this->precondition(w, columnsOf(space_->direction(index + 1), 0, 1), criteria, outcome);
          isAhead_ = true;
        }
        column.hasBrokenDown = !cycles_[place].finishStep();
        column.estimate = cycles_[place].estimate();
        if (column.hasBrokenDown) {
          noteBreakdown(cycles_[place], outcome);
        }
      }
    }
  }

  /// Whether a step will follow the one with that index, at the pace so far.
  bool needsAnotherStep(const Column& column, int index, const StoppingCriteria& criteria) const {
    const double expected = index == 0 ? 1 : std::pow(column.estimate, (index + 1.0) / index);
    return expected > column.target && index + 1 < this->control().restart() &&
           index + 1 < criteria.maxIterations;
  }

  /// Without a new direction, only a restart or another preconditioner can give one.
  void noteBreakdown(const GmresCycle<T, Device>& cycle, Outcome& outcome) {
    if (outcome.reason == StopReason::None && !this->control().noteBreakdown()) {
      outcome.lastResortReduction = cycle.estimate();
      if (cycle.size() == 0 && !std::isfinite(cycle.latestGrowth())) {
        outcome.reason = StopReason::NotFinite;
      }
    }
  }

  std::optional<KrylovSpace<T, Device>> space_;
  std::vector<GmresCycle<T, Device>> cycles_;
  /// Whether the next direction holds the preconditioner's result for the latest w.
  bool isAhead_ = false;
};

}  // namespace AsyncHSS::Details

#endif
