// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SPLITTINGS_HPP
#define ASYNCHSS_DETAILS_SPLITTINGS_HPP

#include "AsyncHSS_Details_DiagonalSplitting.hpp"
#include "AsyncHSS_Details_ExactSplittings.hpp"
#include "AsyncHSS_Details_GaussSeidelSplitting.hpp"
#include "AsyncHSS_Details_IluSplitting.hpp"
#include "AsyncHSS_Details_ParallelSplittings.hpp"
#include "AsyncHSS_Details_ScaledDiagonalSplitting.hpp"
#include "AsyncHSS_Details_ThresholdSplitting.hpp"

namespace AsyncHSS::Details {

/// Calls visit(name, makeFamily) for the splittings that need only a Level, by their value of
/// "hss: splitting". A line here makes one known to the solver, the preconditioner and the driver.
/// Who asks only for the names compiles none of them.
template <class Visit>
void forEachSplitting(Visit visit) {
  namespace Kind = SplittingKind;
  visit(Kind::ScaledDiagonal, [](auto&... all) { return scaledDiagonalFamily(all...); });
  visit(Kind::Diagonal, [](auto&... all) { return diagonalFamily(all...); });
  visit(Kind::GaussSeidel, [](auto&... all) { return gaussSeidelFamily(all...); });
  visit(Kind::Ilu, [](auto&... all) { return iluFamily(all...); });
  visit(Kind::Ilut, [](auto&... all) { return thresholdFamily(all...); });
  visit(Kind::Lu, [](auto&... all) { return luFamily(all...); });
  visit(Kind::Direct, [](auto&... all) { return directFamily(all...); });
  visit(Kind::Multicolor, [](auto&... all) { return multicolorFamily(all...); });
  visit(Kind::Dense, [](auto&... all) { return denseFamily(all...); });
  visit(Kind::BlockAsynchronous, [](auto&... all) { return blockAsynchronousFamily(all...); });
}

}  // namespace AsyncHSS::Details

#endif
