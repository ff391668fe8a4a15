// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CHEBYSHEV_HPP
#define ASYNCHSS_DETAILS_CHEBYSHEV_HPP

#include "AsyncHSS_Details_Smoother.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <algorithm>
#include <vector>

/// \file
/// Chebyshev acceleration of the splitting "scaled diagonal". Its plain iteration is stable for
/// eigenvalues of D^-1 A up to 2 alpha + 1, and the accelerated one covers the same range.

namespace AsyncHSS::Details {

/// The sizes of so many half-steps that damp an ellipse of eigenvalues most.
/// \param aspectRatio The ellipse's height over its width: 0 for an interval, 1 for a circle.
inline std::vector<StepSize> chebyshevStepSizes(double alpha, int numSteps, double aspectRatio) {
  const double upper = 2 * alpha + 1;
  // Near to zero, unless the diagonal dominates.
  const double share =
      std::max(Tuning::chebyshevLowerEnd / (numSteps * numSteps), aspectRatio / numSteps);
  const double lower = std::max(upper * std::min(share, 1.0 / 3), 2 - upper);
  const double centre = (upper + lower) / 2;
  const double halfWidth = (upper - lower) / 2;
  const double focusSquared = halfWidth * halfWidth * (1 - aspectRatio * aspectRatio);

  std::vector<StepSize> stepSizes{{1 / centre, 0}};
  double gain = 2;
  for (int step = 1; step < numSteps; ++step) {
    gain = 1 / (1 - gain * focusSquared / (4 * centre * centre));
    stepSizes.push_back({gain / centre, gain - 1});
  }
  return stepSizes;
}

/// Makes the half-steps of "scaled diagonal" Chebyshev's, in cycles of up to that length.
template <class T, class Device>
void accelerate(Splitting<T, Device>& splitting, double alpha, int numSteps, double aspectRatio) {
  constexpr int longestCycle = 2000;
  splitting.stepSizes = chebyshevStepSizes(alpha, std::min(numSteps, longestCycle), aspectRatio);
  splitting.alpha = alpha;
  splitting.isChebyshev = true;
}

/// Collective. The alpha that reaches all eigenvalues of D^-1 A. Where the bound on them is loose,
/// the power method on I - D^-1 A gives a better one, and leaves the smoother to be scheduled anew.
template <class T, class Device>
double coveringAlpha(SparseMatrix<T, Device>& A, Smoother<T, Device>& smoother, double gershgorin) {
  if (gershgorin <= Tuning::tightGershgorin) {
    return alphaReaching(gershgorin);
  }
  const auto b = A.vectors();
  const auto x = A.vectors();
  fillRows(x, A.partition().layout.numRows,
           [](int row) { return unitFraction(scramble(row + 1)) - 0.5; });
  smoother.splitting().stepSizes = {StepSize{}};
  smoother.schedule() = {Tuning::powerSteps};
  std::array<double, 2> sizes{};
  for (double& size : sizes) {
    A.updateCopies(x);
    smoother.apply(b, x, Guess::Given);
    size = A.partition().norm(x);
  }
  const double radius = std::pow(sizes[1] / sizes[0], 1.0 / Tuning::powerSteps);
  return alphaReaching(std::min(gershgorin, std::max(2.0, 1 + Tuning::powerMargin * radius)));
}

}  // namespace AsyncHSS::Details

#endif
