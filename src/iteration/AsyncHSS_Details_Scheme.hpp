// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SCHEME_HPP
#define ASYNCHSS_DETAILS_SCHEME_HPP

#include "AsyncHSS_Details_Corrector.hpp"
#include "AsyncHSS_Details_MakeSplitting.hpp"
#include "AsyncHSS_Details_SlicedKernel.hpp"

#include <optional>

namespace AsyncHSS::Details {

/// What iterates, for one set of options: a splitting of the matrix itself, a corrector with a
/// kernel of its own, or a corrector around such a splitting. Members that are not const are
/// collective.
template <class Scalar, class LO, class GO, class Node>
class Scheme {
 public:
  using T = typename Subdomain<Scalar, LO, GO, Node>::T;
  using Device = typename Node::device_type;

  /// Call setAlpha() next.
  Scheme(Subdomain<Scalar, LO, GO, Node>& subdomain, const Options& options)
      : subdomain_(subdomain), options_(options), isSingle_(wantsSingle()) {
    makeOwnCorrector();
  }

  bool serves(const Options& options) const {
    return alpha_ > 0 && !isRetired_ && options.sharesSetUpWith(options_);
  }

  /// It still works, but serves no further solve.
  void retire() { isRetired_ = true; }

  void setAlpha(double alpha) {
    alpha_ = 0;
    if (!corrector_ || splitting_) {
      makeSplitting(alpha);
    }
    if (corrector_) {
      subdomain_.runOnAllRanks([&] { corrector_->setAlpha(alpha); });
    }
    alpha_ = alpha;
  }

  double alpha() const { return alpha_; }

  /// Either may be null.
  Corrector<T, Device>* corrector() const { return corrector_.get(); }
  Splitting<T, Device>* splitting() const { return splitting_.get(); }

  /// Call when x is no longer what the last round left.
  void forgetRounds() { lastRound_.reset(); }

  /// One round of the corrector. If rounding has stalled it, double precision takes over.
  Run correct(const Defect<T, Device>& defect, const Vectors<T, Device>& x, const Limits& limits,
              const ProgressObserver& observer) {
    const double current = corrector_->sizeOf(defect, limits.tolerance);
    Run run;
    if (lastRound_ && current > lastRound_->start / 2 && current > 2 * lastRound_->estimate) {
      run.reason = StopReason::Stagnated;
    } else {
      run = corrector_->correct(defect, x, limits, observer);
    }
    lastRound_ = {current, run.estimate};
    if (isSingle_ && (run.reason == StopReason::Stagnated || run.reason == StopReason::NotFinite)) {
      isSingle_ = false;
      // Each solve starts in single precision again, so that it repeats.
      retire();
      makeOwnCorrector();
      setAlpha(alpha_);
      forgetRounds();
      run.reason = StopReason::None;
    }
    return run;
  }

  void describe(SolveReport& report) const {
    report.alpha = alpha_;
    report.acceleration =
        nameOf(options_.hasOuterKrylov() ? Acceleration::None : options_.acceleration);
    report.precision = isSingle_ ? "single" : "double";
    if (corrector_) {
      corrector_->describe(report);
    } else {
      report.kernel = subdomain_.kernel().name();
    }
  }

 private:
  static constexpr bool hasCorrectors = hasSlicedKernel<T, Device>;

  /// By the corrector's measure: the defect at its start, and the one that it claimed at its end.
  struct Round {
    double start;
    double estimate;
  };

  bool wantsSingle() const {
    // Smaller matrices stay in the cache, and their rounds would cost more than they save.
    constexpr std::size_t fewEntriesPerRank = 1 << 15;
    const bool pays =
        subdomain_.numGlobalEntries() >= fewEntriesPerRank * subdomain_.comm().getSize();
    const bool isWanted =
        options_.precision == Precision::Automatic ? pays : options_.precision == Precision::Single;
    return hasCorrectors && options_.allowsSingle() && isWanted && subdomain_.bounds().fitsSingle();
  }

  CorrectorInput<T, Device> correctorInput() {
    return {subdomain_.partition(), options_, subdomain_.bounds(),
            [this] { return subdomain_.rows(); }};
  }

  /// One with a kernel of its own, if the options call for it. It needs no alpha yet.
  void makeOwnCorrector() {
    corrector_.reset();
    if constexpr (hasCorrectors) {
      const bool isAccelerated = options_.hasOuterKrylov() && options_.allowsChebyshev();
      if (isAccelerated || isSingle_) {
        const auto input = correctorInput();
        subdomain_.runOnAllRanks([&] {
          corrector_ = isAccelerated ? Correctors<T, Device>::accelerated(input, isSingle_)
                                     : Correctors<T, Device>::inSingle(input);
        });
      }
    } else if (options_.hasOuterKrylov() && options_.acceleration != Acceleration::Automatic) {
      throw std::invalid_argument("AsyncHSS: the acceleration \"" + nameOf(options_.acceleration) +
                                  "\" needs a host execution space and double precision.");
    }
  }

  void makeSplitting(double alpha) {
    corrector_.reset();
    splitting_.reset();
    splitting_ = std::make_unique<Splitting<T, Device>>(
        SplittingMaker(subdomain_, options_.splitting, !options_.lag).make(alpha));
    if constexpr (hasCorrectors) {
      if (options_.hasOuterKrylov()) {
        corrector_ =
            Correctors<T, Device>::around(correctorInput(), subdomain_.kernel(), *splitting_);
      }
    }
  }

  Subdomain<Scalar, LO, GO, Node>& subdomain_;
  Options options_;
  bool isSingle_;
  bool isRetired_ = false;
  /// Zero until it is set up.
  double alpha_ = 0;
  std::unique_ptr<Splitting<T, Device>> splitting_;
  std::unique_ptr<Corrector<T, Device>> corrector_;
  std::optional<Round> lastRound_;
};

}  // namespace AsyncHSS::Details

#endif
