// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CHANGE_HPP
#define ASYNCHSS_DETAILS_CHANGE_HPP

namespace AsyncHSS::Details {

/// How far values have moved, as a mean over the rows of |after - before| / (|after| + |before|).
struct Change {
  /// In the product with random numbers, and with a constant.
  double rough = 0;
  double smooth = 0;
  /// The part of the first that is a growth or a shrinking of all rows alike.
  double common = 0;
};

}  // namespace AsyncHSS::Details

#endif
