// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_RESIDUALMEASURE_HPP
#define ASYNCHSS_DETAILS_RESIDUALMEASURE_HPP

#include "AsyncHSS_Details_ResidualNorms.hpp"
#include "AsyncHSS_Details_StoppingCriteria.hpp"
#include "AsyncHSS_SolveReport.hpp"

namespace AsyncHSS::Details {

/// How far one column is from its solution.
struct ScaledResidual {
  double plain = 0;
  double equilibrated = 0;
  double backwardError = 0;
  /// What the tolerance applies to: the larger of the first two, or only the first.
  double tested = 0;
};

inline std::vector<double> each(const std::vector<ScaledResidual>& residuals,
                                double ScaledResidual::*member) {
  std::vector<double> values(residuals.size());
  std::transform(residuals.begin(), residuals.end(), values.begin(), std::mem_fn(member));
  return values;
}

inline void fillIn(SolveReport& report, const std::vector<ScaledResidual>& residuals) {
  report.residuals = each(residuals, &ScaledResidual::plain);
  report.equilibratedResiduals = each(residuals, &ScaledResidual::equilibrated);
  report.backwardErrors = each(residuals, &ScaledResidual::backwardError);
}

/// Scales the norms of a solve's residuals as the user has asked.
class ResidualMeasure {
 public:
  ResidualMeasure() = default;

  /// \param first The norms for the guess.
  ResidualMeasure(const ResidualScaling& scaling, const std::vector<SystemNorms>& first)
      : testsEquilibrated_(scaling.testsEquilibrated) {
    using Kind = ResidualScaling::Kind;
    for (const SystemNorms& column : first) {
      const Norms& reference = scaling.kind == Kind::RightHandSide || scaling.kind == Kind::Fixed
                                   ? column.b
                                   : column.residual;
      const double divisor = scaling.kind == Kind::Fixed ? scaling.fixed : reference.plain;
      // Relative to a norm that has overflowed, any residual would pass.
      scales_.push_back(divisor == 0 ? 1 : std::isinf(divisor) ? std::nan("") : 1 / divisor);
      // With rows of one size, both scaled residuals are then the same.
      equilibratedScales_.push_back(reference.plain * scales_.back() / reference.equilibrated);
    }
  }

  /// What makes each column's plain norm its scaled residual.
  const std::vector<double>& scales() const { return scales_; }

  /// The same for the equilibrated norm, or 0 where that is not tested.
  std::vector<double> testedEquilibratedScales() const {
    std::vector<double> scales = equilibratedScales_;
    std::replace_if(
        scales.begin(), scales.end(),
        [&](double scale) { return !testsEquilibrated_ || !std::isnormal(scale); }, 0);
    return scales;
  }

  std::vector<ScaledResidual> of(const std::vector<SystemNorms>& norms) const {
    constexpr double rounding = 1e-12;
    std::vector<ScaledResidual> residuals;
    for (std::size_t j = 0; j < norms.size(); ++j) {
      const double plain = scales_[j] * norms[j].residual.plain;
      const double equilibrated = std::isnormal(equilibratedScales_[j])
                                      ? equilibratedScales_[j] * norms[j].residual.equilibrated
                                      : plain;
      const bool isStricter = testsEquilibrated_ && equilibrated > (1 + rounding) * plain;
      residuals.push_back(
          {plain, equilibrated, norms[j].backwardError(), isStricter ? equilibrated : plain});
    }
    return residuals;
  }

  std::vector<double> tested(const std::vector<SystemNorms>& norms) const {
    return each(of(norms), &ScaledResidual::tested);
  }

 private:
  bool testsEquilibrated_ = false;
  std::vector<double> scales_;
  std::vector<double> equilibratedScales_;
};

}  // namespace AsyncHSS::Details

#endif
