// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SPLITTINGS_HPP
#define ASYNCHSS_DETAILS_SPLITTINGS_HPP

#include "AsyncHSS_Details_DiagonalSplitting.hpp"
#include "AsyncHSS_Details_ExactSplittings.hpp"
#include "AsyncHSS_Details_GaussSeidelSplitting.hpp"
#include "AsyncHSS_Details_IluSplitting.hpp"
#include "AsyncHSS_Details_ScaledDiagonalSplitting.hpp"

#include <string_view>
#include <utility>
#include <vector>

namespace AsyncHSS::Details {

template <class T, class Device>
using MakeFamily = SplittingFamily<T, Device> (*)(Operator<T, Device>&, const SplittingOptions&);

/// The splittings that need only an Operator, by their value of "hss: splitting". A line here makes
/// one known to the solver, the preconditioner and the driver.
template <class T, class Device>
std::vector<std::pair<std::string_view, MakeFamily<T, Device>>> splittings() {
  return {
      {SplittingKind::ScaledDiagonal, scaledDiagonalFamily<T, Device>},
      {SplittingKind::Diagonal, diagonalFamily<T, Device>},
      {SplittingKind::GaussSeidel, gaussSeidelFamily<T, Device>},
      {SplittingKind::Ilu, iluFamily<T, Device>},
      {SplittingKind::Lu, luFamily<T, Device>},
      {SplittingKind::Direct, directFamily<T, Device>},
  };
}

}  // namespace AsyncHSS::Details

#endif
