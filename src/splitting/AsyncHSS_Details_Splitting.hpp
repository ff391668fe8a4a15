// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SPLITTING_HPP
#define ASYNCHSS_DETAILS_SPLITTING_HPP

#include "AsyncHSS_Details_Level.hpp"
#include "AsyncHSS_Details_SplittingOptions.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace AsyncHSS::Details {

/// The two half-steps, by the matrix that each inverts.
enum Half : int { HalfM, HalfF };

/// `out = x + P^-1 (b - Ax)` on one rank's rows, where P is M or F.
template <class T, class Device>
class HalfStep {
 public:
  virtual ~HalfStep() = default;

  /// Before the loop: makes room for vectors like `x`.
  virtual void prepare(const Vectors<const T, Device>& /*x*/) {}

  /// Before each inner step, which count from 0.
  virtual void begin(int /*innerStep*/) {}

  /// The part that needs only `rows`. Adds their residuals to `sums`.
  virtual void sweep(Rows rows, Sweep<T, Device> operands, ResidualSums& sums) = 0;

  /// The part that needs the residual of all rows.
  virtual void finish(const Sweep<T, Device>& /*operands*/) {}

  /// The whole half-step for x = 0, without a pass over A. False if there is no such way.
  virtual bool stepFromZero(const Sweep<T, Device>& /*operands*/) { return false; }

  /// The whole half-step from x into x, whose ghosts are current. False if there is no such way.
  virtual bool stepInPlace(const Vectors<T, Device>& /*b*/, const Vectors<T, Device>& /*x*/) {
    return false;
  }

  /// r = P^-T r. Other kinds than "ilu" are transposed by making them anew for A^T.
  virtual void solveTransposed(const Vectors<T, Device>& /*r*/) {
    throw std::logic_error("AsyncHSS: this splitting does not keep its transpose.");
  }
};

/// What the solvers inside a splitting have to tell.
struct InnerLog {
  long long iterations = 0;
  /// The first exception. It cannot leave the loop on one rank, so it waits here for the end.
  std::string fault;
};

template <class T, class Device>
struct Splitting {
  std::array<std::unique_ptr<HalfStep<T, Device>>, 2> halves;
  int innerSteps = 1;

  /// Set if each half-step is one sweep of this kernel with its weights. Only then are there
  /// step sizes, which the steps take in turn, or temporal blocking.
  const Kernel<T, Device>* fused = nullptr;
  std::array<Array<const T, Device>, 2> weights = {};
  std::vector<StepSize> stepSizes = {StepSize{}};
  std::unique_ptr<const TemporalBlocking<T, Device>> blocking = nullptr;

  /// For describe().
  std::string name = {};
  std::string source = {};
  int fillLevel = 0;
  int overlap = 0;
  double alpha = 0;
  bool isChebyshev = false;

  Description describe() const {
    return {join("splitting: ", name, fillLevel > 0 ? join(", fill level ", fillLevel) : "", source,
                 ", alpha ", alpha, isChebyshev ? ", with Chebyshev acceleration" : "",
                 innerSteps > 1 ? join(", ", innerSteps, " inner steps") : "",
                 overlap > 0 ? join(", overlap ", overlap) : "")};
  }

  /// Puts F before M.
  void reverse() {
    std::swap(halves[HalfM], halves[HalfF]);
    std::swap(weights[HalfM], weights[HalfF]);
    std::reverse(stepSizes.begin(), stepSizes.end());
  }
};

/// One kind of splitting of one matrix, for any alpha. It keeps what does not depend on alpha.
template <class T, class Device>
struct SplittingFamily {
  /// May throw ZeroPivot, on its rank only.
  std::function<Splitting<T, Device>(double alpha)> make;
  /// If set, a likeness for the trials that choose alpha, which is quicker to make.
  std::function<Splitting<T, Device>(double alpha)> makeForTrial = {};
  /// Collective. If set, alpha needs no trials.
  std::function<double()> knownAlpha = {};
  /// If set, takes in new values of the matrix. May throw as make() does.
  std::function<void()> update = {};
  /// Trials start from this share of the largest diagonal entry, or else from 1.
  std::optional<double> safeShare = {};
  /// Whether the half-steps on A^T are the transpose of those on A. If not, they are in reverse.
  bool isOwnTranspose = false;
};

}  // namespace AsyncHSS::Details

#endif
