// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ALPHAESTIMATES_HPP
#define ASYNCHSS_DETAILS_ALPHAESTIMATES_HPP

#include "AsyncHSS_Certificate.hpp"

#include <functional>

/// \file
/// From measurements of a matrix to alpha; docs/method.md has the reasons.

namespace AsyncHSS::Details {

/// The share of its residual that so many iterations with that alpha leave of one fixed error.
using Trial = std::function<double(double alpha, int iterations)>;

/// The alpha whose trial leaves least, searched for from `start`.
/// \param spareIterations Iterations that are too cheap to matter, and may go into longer trials.
double searchAlpha(const Trial& residualAfter, double start, double spareIterations);

/// The alpha of exact HSS, from the spectrum of H and the norm of (A - A^T) / 2.
double hssAlpha(const Interval& hermitian, double convection);

/// The alpha of MHSS, from the spectra of the real and the imaginary part.
double mhssAlpha(const Interval& real, const Interval& imaginary);

}  // namespace AsyncHSS::Details

#endif
