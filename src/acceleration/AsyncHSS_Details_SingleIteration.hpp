// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SINGLEITERATION_HPP
#define ASYNCHSS_DETAILS_SINGLEITERATION_HPP

#include "AsyncHSS_Details_Combinations.hpp"
#include "AsyncHSS_Details_Corrector.hpp"
#include "AsyncHSS_Details_FusedSplitting.hpp"
#include "AsyncHSS_Details_Runs.hpp"
#include "AsyncHSS_Details_SlicedKernel.hpp"

namespace AsyncHSS::Details {

/// The plain iteration in single precision. It is linear, so in exact arithmetic its rounds would
/// add up to the very iterates of one long run.
template <class T, class Device>
class SingleIteration final : public Corrector<T, Device> {
 public:
  explicit SingleIteration(const CorrectorInput<T, Device>& input)
      : partition_(input.partition),
        options_(input.options),
        factor_(input.bounds.factorForSingle()),
        kernel_(input.rows(), factor_) {}

  Trial trials(const std::vector<double>& error) override {
    return makeTrials<S>(partition_, options_, error, 1,
                         [this](double alpha) { return splittingFor(alpha); });
  }

  void setAlpha(double alpha) override { splitting_ = splittingFor(alpha); }

  Run correct(const Defect<T, Device>& defect, const Vectors<T, Device>& x, const Limits& limits,
              const ProgressObserver& observer) override {
    const int numVectors = x.extent_int(1);
    if (!work_ || work_->numVectors != numVectors) {
      work_.emplace(partition_, numVectors, options_.lagInSteps());
    }
    // The round's own residuals count from 1.
    const double unit = defect.largestScaled();
    load(defect, unit);
    const Limits round = limitsOfRound(limits, unit);
    Run run = runToLimits(*work_, kernel_, splitting_, round, unit, observer);
    for (int j = 0; j < numVectors && run.hasResult; ++j) {
      const double scale = factor_ * (unit / defect.scales[j]);
      forEachReal(&work_->block.x()(Layout::firstRow, j), partition_.layout.numRows,
                  [=, out = asReals(&x(0, j))](auto k, double value) { out[k] += scale * value; });
    }

    if ((run.reason == StopReason::Converged && run.iterationsMax > 0) ||
        (run.reason == StopReason::IterationLimit && round.maxIterations < limits.maxIterations)) {
      run.reason = StopReason::None;
    }
    return run;
  }

  void describe(SolveReport& report) const override { report.kernel = kernel_.name(); }

 private:
  using S = Single<T>;

  Splitting<S, Device> splittingFor(double alpha) const {
    const bool scales = options_.splitting.kind == SplittingKind::Diagonal;
    return fusedSplitting<S, Device>(kernel_, options_.splitting, scales ? alpha * factor_ : alpha,
                                     partition_.sent());
  }

  void load(const Defect<T, Device>& defect, double unit) {
    const auto& block = work_->block;
    for (int j = 0; j < work_->numVectors; ++j) {
      const double scale = defect.scales[j] / unit;
      forEachReal(defect.vectors.data() + j * defect.vectors.stride(1), partition_.layout.numRows,
                  [=, out = asReals(&block.b()(0, j))](auto k, double value) {
                    out[k] = static_cast<float>(scale * value);
                  });
    }
    setToZero(block.x());
    work_->block.sums().scales.assign(work_->numVectors, 1);
  }

  /// A round's error grows with its correction, which the iterations bound. Rounds that have to
  /// give the counts of double precision are short. Asynchronous ones are long, since their ends
  /// are times when the ranks wait.
  Limits limitsOfRound(const Limits& limits, double unit) const {
    constexpr double furthest = 1e-3;

    // Whole cycles of a Chebyshev iteration.
    const long long cycle = std::max(1, options_.splitting.chebyshevSteps / 2);
    const long long most = ((options_.lag ? 250 : 4000) + cycle - 1) / cycle * cycle;
    Limits round = limits.cutTo(most);
    round.tolerance = limits.tolerance > unit * furthest / 4 ? limits.tolerance : unit * furthest;
    return round;
  }

  Partition<Device> partition_;
  Options options_;
  double factor_;
  SlicedKernel<S, Device> kernel_;
  Splitting<S, Device> splitting_;
  std::optional<Workspace<S, Device>> work_;
};

}  // namespace AsyncHSS::Details

#endif
