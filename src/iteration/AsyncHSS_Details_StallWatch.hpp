// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_STALLWATCH_HPP
#define ASYNCHSS_DETAILS_STALLWATCH_HPP

#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_Residual.hpp"

#include <Tpetra_MultiVector.hpp>

#include <cmath>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

namespace AsyncHSS::Details {

/// Collective. The residual norms that rounding alone could leave at X. With each entry of X scaled
/// at random, nothing cancels in B - AX, so that shows the size of its terms. A norm of A would
/// overstate it where the unknowns differ in size. The method keeps its iterate.
template <class Method, class MV>
std::vector<double> roundingErrors(Method& method, const MV& X) {
  using Magnitude = typename MV::mag_type;
  MV scattered(X, Teuchos::Copy);
  {
    const auto entries = scattered.getLocalViewHost(Tpetra::Access::ReadWrite);
    for (int j = 0; j < entries.extent_int(1); ++j) {
      for (int row = 0; row < entries.extent_int(0); ++row) {
        entries(row, j) *= static_cast<Magnitude>(2 * unitFraction(scramble(row + 1)) - 1);
      }
    }
  }
  const MV iterate = method.copyOfIterate();
  method.restartFrom(&scattered);
  std::vector<double> norms = method.residualNorms();
  method.restartFrom(&iterate);
  for (double& norm : norms) {
    norm *= 30 * std::numeric_limits<Magnitude>::epsilon();
  }
  return norms;
}

/// Tells from the true residual whether a solve has stopped gaining. It looks each time that the
/// iterations have doubled, so that slow convergence has time to show.
template <class Method>
class StallWatch {
 public:
  explicit StallWatch(Method& method) : method_(method) {}

  long long nextLook() const { return nextLook_; }

  /// Collective.
  /// \param residual The method's, scaled.
  /// \param isRoundingError Whether rounding alone could leave that. It is asked only if need be.
  template <class Question>
  bool hasStalled(long long iterations, double residual, Question isRoundingError) {
    // At this rate, halving the residual would take a million times as long again.
    constexpr double flat = 1e-6;
    if (iterations < nextLook_) {
      return false;
    }
    nextLook_ = 2 * iterations;
    const double ratio = residual / std::exchange(before_, residual);
    return (ratio > 0.5 && isRoundingError()) || (std::abs(ratio - 1) < flat && standsStill());
  }

 private:
  /// Whether the residual itself is as it was when last asked. One that a flow carries towards the
  /// boundary keeps its norm, until it leaves.
  bool standsStill() {
    constexpr double little = 0.01;
    auto change = std::exchange(earlier_, method_.copyOfResidual());
    if (!change) {
      return false;
    }
    change->update(1, *earlier_, -1);
    return largest(columnNorms(*change)) <= little * largest(method_.residualNorms());
  }

  Method& method_;
  long long nextLook_ = 500;
  double before_ = HUGE_VAL;
  std::optional<typename Method::MV> earlier_;
};

}  // namespace AsyncHSS::Details

#endif
