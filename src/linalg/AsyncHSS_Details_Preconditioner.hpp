// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PRECONDITIONER_HPP
#define ASYNCHSS_DETAILS_PRECONDITIONER_HPP

#include "AsyncHSS_Details_Deadline.hpp"
#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_Views.hpp"

namespace AsyncHSS::Details {

/// What x holds when a preconditioner is applied.
enum class Guess {
  /// Anything, and it counts as zero.
  Zero,
  /// An approximation, whose ghosts are current.
  Given
};

/// An approximate inverse M^-1 of an Operator.
template <class T, class Device>
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  /// Collective. x += M^-1 (b - Ax) in each column. The ghosts of x are then out of date.
  virtual void apply(const Vectors<T, Device>& b, const Vectors<T, Device>& x, Guess guess) = 0;

  /// As apply(), with A^T and M^T, without conjugation. Only for incomplete factors on current
  /// ghosts. The first call after a set-up reads the matrix's rows again.
  virtual void applyTransposed(const Vectors<T, Device>& b, const Vectors<T, Device>& x,
                               Guess guess) = 0;

  /// Collective. Follows Level::update(). Returns false if the new values need a new set-up.
  virtual bool update() = 0;

  /// In place of update(), for the finest level's smoother alone. Returns false if there is no such
  /// part, and then changes nothing.
  virtual bool updateFinest() { return false; }

  /// Tells of the solve's time limit, for an apply() that may stop early.
  virtual void limit(const Deadline& /*deadline*/) {}

  /// The iterations of HSS that an apply() takes on the finest level; the latest, if they vary.
  virtual int numIterations() const = 0;

  virtual Description describe() const = 0;
};

}  // namespace AsyncHSS::Details

#endif
