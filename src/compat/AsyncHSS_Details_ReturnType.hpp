// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_RETURNTYPE_HPP
#define ASYNCHSS_DETAILS_RETURNTYPE_HPP

#include "AsyncHSS_SolveReport.hpp"

#include <type_traits>

/// \file
/// After 17.0, Belos::ReturnType tells why a solve has failed. Each cause equals
/// Belos::Unconverged.

namespace AsyncHSS::Details {

template <class ReturnType, class = void>
inline constexpr bool tellsCause = false;

template <class ReturnType>
inline constexpr bool tellsCause<ReturnType, std::void_t<decltype(ReturnType::MaxItersReached)>> =
    true;

template <class ReturnType>
ReturnType returnValueOf(StopReason reason) {
  if constexpr (tellsCause<ReturnType>) {
    switch (reason) {
      case StopReason::IterationLimit:
        return ReturnType::MaxItersReached;
      case StopReason::NotFinite:
        return ReturnType::NaNDetected;
      case StopReason::Stagnated:
        return ReturnType::LossOfAccuracyDetected;
      case StopReason::Diverged:
      case StopReason::Singular:
        return ReturnType::BreakdownDetected;
      default:
        break;
    }
  }
  return reason == StopReason::Converged ? ReturnType::Converged : ReturnType::Unconverged;
}

}  // namespace AsyncHSS::Details

#endif
