// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_EXCHANGE_HPP
#define ASYNCHSS_DETAILS_EXCHANGE_HPP

#include "AsyncHSS_Details_Views.hpp"
#include "AsyncHSS_Staleness.hpp"

namespace AsyncHSS::Details {

/// Carries a block's values to its neighbours, and theirs into its ghosts. The modes of the method
/// differ in nothing else.
///
/// Between start() and finish(), receive() and send() alternate, and allocate nothing. Neither
/// keeps hold of `x`.
template <class T, class Device>
class Exchange {
 public:
  static constexpr long long unlimited = -1;

  virtual ~Exchange() = default;

  /// \param numSteps How many times receive() will be called, if that is known.
  virtual void start(long long numSteps) = 0;

  /// Brings the ghosts in `x` up to date. A ghost for which nothing has arrived stays as it is.
  virtual void receive(const Vectors<T, Device>& x) = 0;

  virtual void send(const Vectors<const T, Device>& x) = 0;

  /// Whether send() must follow every step, and not only the last of several in quick succession.
  virtual bool needsEveryStep() const { return true; }

  /// Collective. Leaves no request open and no message on its way.
  virtual void finish() = 0;

  virtual Staleness staleness() const = 0;
};

}  // namespace AsyncHSS::Details

#endif
