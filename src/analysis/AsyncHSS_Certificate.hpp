// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_CERTIFICATE_HPP
#define ASYNCHSS_CERTIFICATE_HPP

#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

namespace AsyncHSS {

/// Encloses a number, with rounding errors allowed for.
struct Interval {
  double lower = 0;
  double upper = 0;
};

enum class Verdict {
  /// Certificate::weights proves that the iteration converges, however old the ghosts are.
  Guaranteed,
  /// No weight vector contracts both half-steps. The iteration may well converge all the same.
  NotGuaranteed,
  /// Neither of the other verdicts could be shown.
  Undecided
};

/// "guaranteed under any delays", "not guaranteed" or "undecided".
const char* toString(Verdict verdict);

/// What the paper's theorem says of one matrix, splitting and alpha. Only the weights differ
/// between ranks. D is the diagonal of A, and absolute values are taken entry by entry.
struct Certificate {
  Verdict verdict = Verdict::Undecided;
  std::string splitting;
  double alpha = 0;

  /// The spectral radius of |J|, where J = I - D^-1 A. Infinite if D has a zero.
  Interval radiusOfJ;
  /// Whether radiusOfJ is below 1; empty if its bounds do not tell.
  std::optional<bool> isHMatrix;

  /// The spectral radius of the paper's |Q|; empty if there is no cheap bound for the splitting.
  /// Below 1 it proves convergence only if each half-step reads the right half-step's ghosts.
  std::optional<Interval> radiusOfQ;

  /// If the verdict is Guaranteed, this rank's part of a positive w, in the order of the row map,
  /// such that both half-steps shrink max |e_i| / w_i of any error e by at least `contraction`.
  std::vector<double> weights;
  std::optional<double> contraction;

  /// Every alpha above this one is guaranteed; empty if none was found to be.
  std::optional<double> guaranteedAbove;
};

/// The certificate in plain words, with what to try next.
std::ostream& operator<<(std::ostream& out, const Certificate& certificate);

}  // namespace AsyncHSS

#endif
