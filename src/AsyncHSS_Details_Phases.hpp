// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PHASES_HPP
#define ASYNCHSS_DETAILS_PHASES_HPP

#include "AsyncHSS_SolveReport.hpp"

#include <array>
#include <chrono>
#include <memory>

namespace Teuchos {
class Time;
}

namespace AsyncHSS::Details {

/// The kinds of work. `Other` is all that no scope names.
enum class Phase {
  Reading,
  Planning,
  Storing,
  Ordering,
  Factoring,
  Coarsening,
  Products,
  Solves,
  Transfers,
  VectorSums,
  Residuals,
  Waiting,
  Other
};

/// The time and the bytes of each phase, which also go into Teuchos's timers.
class PhaseLog {
 public:
  /// \param prefix That of the timers' names.
  explicit PhaseLog(std::string prefix) : prefix_(std::move(prefix)) {}

  /// Those that have taken any time.
  std::vector<PhaseTime> phases() const;

  /// While it lives, this thread's work goes into the log.
  class Recording {
   public:
    explicit Recording(PhaseLog& log);
    ~Recording();
    Recording(const Recording&) = delete;
    Recording& operator=(const Recording&) = delete;

   private:
    /// That of a solver which has called ours. It rests meanwhile.
    PhaseLog* outer_;
  };

 private:
  friend class InPhase;

  struct Entry {
    double seconds = 0;
    double bytes = 0;
    std::shared_ptr<Teuchos::Time> timer;
  };

  Entry& entryOf(Phase phase) { return entries_[static_cast<std::size_t>(phase)]; }
  void start();
  void stop();
  /// Returns the phase that ends.
  Phase turnTo(Phase phase);

  std::string prefix_;
  std::array<Entry, static_cast<std::size_t>(Phase::Other) + 1> entries_;
  Phase present_ = Phase::Other;
  std::chrono::steady_clock::time_point since_;
};

/// Counts a scope for a phase, less the scopes inside it. Without a recording it does nothing.
class InPhase {
 public:
  explicit InPhase(Phase phase);
  /// A scope with few bytes is not worth a look at the clock, and counts for the one around it.
  InPhase(Phase phase, double bytes);
  ~InPhase();
  InPhase(const InPhase&) = delete;
  InPhase& operator=(const InPhase&) = delete;

 private:
  PhaseLog* log_ = nullptr;
  Phase outer_ = Phase::Other;
};

/// A line for each, below a heading. Empty if there are none.
std::string phasesInWords(const std::vector<PhaseTime>& phases);

}  // namespace AsyncHSS::Details

#endif
