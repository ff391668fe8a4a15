// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_EQUILIBRATED_HPP
#define ASYNCHSS_DETAILS_EQUILIBRATED_HPP

#include "AsyncHSS_Details_Combinations.hpp"
#include "AsyncHSS_Details_Equilibration.hpp"
#include "AsyncHSS_Details_Partition.hpp"
#include "AsyncHSS_Details_ResidualNorms.hpp"
#include "AsyncHSS_Details_Solver.hpp"

#include <algorithm>
#include <cmath>

namespace AsyncHSS::Details {

/// Another solver, which works on R A C and finds a correction from zero.
template <class T, class Device>
class Equilibrated final : public Solver<T, Device> {
 public:
  Equilibrated(const Partition<Device>& partition,
               std::shared_ptr<const Equilibration<T, Device>> scaling,
               std::unique_ptr<Solver<T, Device>> other)
      : partition_(partition), scaling_(std::move(scaling)), other_(std::move(other)) {}

  Description describe() const override { return scaling_->describe(other_->describe()); }

  bool solvesForCorrection() const override { return other_->solvesForCorrection(); }

  double sizeOf(const Iterate<T, Device>& iterate, double tolerance) override {
    return largestOpen(iterate, divide(iterate), tolerance);
  }

  Outcome solve(const Iterate<T, Device>& iterate, const StoppingCriteria& criteria,
                const ProgressObserver& observer) override {
    const std::vector<double> norms = divide(iterate);
    // The true residual follows this one only roughly, so a step is to gain at least a digit.
    const double least = 10 * criteria.tolerance;
    const auto& [b, x] = vectors_;
    setToZero(x);
    std::vector<double> scales(norms.size());

    double claimed = 0;
    for (std::size_t j = 0; j < norms.size(); ++j) {
      if (const double residual = iterate.norms[j] * iterate.scales[j];
          residual > criteria.tolerance) {
        scales[j] = std::max(residual, least) / norms[j];
        claimed = std::max(claimed, scales[j] * norms[j]);
      }
    }
    StoppingCriteria own = criteria;
    own.best = criteria.best > 0 ? std::max(criteria.best, claimed) : 0;
    const int numRows = partition_.layout.numOwned();
    Outcome outcome = other_->solve({b, x, ownRowsOf(b, numRows), norms, scales}, own, observer);
    if (outcome.hasResult) {
      addCorrection(iterate);
    }
    outcome.estimate *= largestOpen(iterate, norms, criteria.tolerance) / claimed;
    return outcome;
  }

  void addErrorEstimate(const Iterate<T, Device>& iterate) override {
    const std::vector<double> norms = divide(iterate);
    const auto& [b, x] = vectors_;
    setToZero(x);
    other_->addErrorEstimate(
        {b, x, ownRowsOf(b, partition_.layout.numOwned()), norms, iterate.scales});
    addCorrection(iterate);
  }

 private:
  void addCorrection(const Iterate<T, Device>& iterate) {
    scaling_->withColumnFactors(vectors_[1], By::Multiplying);
    addVectors<T, Device>(iterate.x, Layout::firstRow, T(1), vectors_[1], Layout::firstRow,
                          iterate.x, partition_.layout.numOwned());
  }

  /// The largest of these norms, scaled, among the columns that have yet to meet the tolerance.
  static double largestOpen(const Iterate<T, Device>& iterate, const std::vector<double>& norms,
                            double tolerance) {
    double most = 0;
    for (std::size_t j = 0; j < norms.size(); ++j) {
      if (iterate.norms[j] * iterate.scales[j] > tolerance) {
        most = std::max(most, norms[j] * iterate.scales[j]);
      }
    }
    return most;
  }

  /// Leaves R times the residual as the right-hand side, and returns its norms.
  std::vector<double> divide(const Iterate<T, Device>& iterate) {
    const int numRows = partition_.layout.numOwned();
    const int numVectors = iterate.residual.extent_int(1);
    if (vectors_[0].extent_int(1) != numVectors) {
      vectors_ = {partition_.template vectors<T>(numVectors),
                  partition_.template vectors<T>(numVectors)};
    }
    scaling_->scaleResidual(iterate.residual, vectors_[0]);
    return normsOf(partition_, ownRowsOf(vectors_[0], numRows));
  }

  Partition<Device> partition_;
  std::shared_ptr<const Equilibration<T, Device>> scaling_;
  /// The other solver's b and x.
  std::array<Vectors<T, Device>, 2> vectors_;
  std::unique_ptr<Solver<T, Device>> other_;
};

}  // namespace AsyncHSS::Details

#endif
