// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Phases.hpp"

#include <Teuchos_RCPStdSharedPtrConversions.hpp>
#include <Teuchos_TimeMonitor.hpp>

#include <iomanip>
#include <sstream>
#include <utility>

namespace AsyncHSS::Details {

namespace {

constexpr std::array phaseNames{"reading the matrix",
                                "planning",
                                "storing the matrix",
                                "ordering",
                                "factors",
                                "coarse levels",
                                "products",
                                "triangular solves",
                                "transfers",
                                "vectors",
                                "true residuals",
                                "waiting",
                                "other"};
static_assert(phaseNames.size() == static_cast<std::size_t>(Phase::Other) + 1);

/// So many bytes take about ten times as long as the clocks of a scope.
constexpr double leastTimedBytes = 1 << 15;

thread_local PhaseLog* recordedLog = nullptr;

}  // namespace

std::vector<PhaseTime> PhaseLog::phases() const {
  std::vector<PhaseTime> all;
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    if (entries_[k].timer) {
      all.push_back({phaseNames[k], entries_[k].seconds, entries_[k].bytes});
    }
  }
  return all;
}

void PhaseLog::start() {
  Entry& entry = entryOf(present_);
  if (!entry.timer) {
    entry.timer = Teuchos::get_shared_ptr(Teuchos::TimeMonitor::getNewCounter(
        prefix_ + phaseNames[static_cast<std::size_t>(present_)]));
  }
  entry.timer->start();
}

void PhaseLog::stop() {
  const auto now = std::chrono::steady_clock::now();
  Entry& entry = entryOf(present_);
  entry.seconds += std::chrono::duration<double>(now - std::exchange(since_, now)).count();
  entry.timer->stop();
}

Phase PhaseLog::turnTo(Phase phase) {
  stop();
  const Phase before = std::exchange(present_, phase);
  start();
  return before;
}

PhaseLog::Recording::Recording(PhaseLog& log) : outer_(std::exchange(recordedLog, &log)) {
  // The two may share their timers.
  if (outer_ != nullptr) {
    outer_->stop();
  }
  log.since_ = std::chrono::steady_clock::now();
  log.start();
  log.entryOf(log.present_).timer->incrementNumCalls();
}

PhaseLog::Recording::~Recording() {
  std::exchange(recordedLog, outer_)->stop();
  if (outer_ != nullptr) {
    outer_->start();
  }
}

InPhase::InPhase(Phase phase) : log_(recordedLog) {
  if (log_ != nullptr) {
    outer_ = log_->turnTo(phase);
    log_->entryOf(phase).timer->incrementNumCalls();
  }
}

InPhase::InPhase(Phase phase, double bytes)
    : log_(bytes < leastTimedBytes ? nullptr : recordedLog) {
  if (log_ != nullptr) {
    outer_ = log_->turnTo(phase);
    log_->entryOf(phase).timer->incrementNumCalls();
    log_->entryOf(phase).bytes += bytes;
  }
}

InPhase::~InPhase() {
  if (log_ != nullptr) {
    log_->turnTo(outer_);
  }
}

std::string phasesInWords(const std::vector<PhaseTime>& phases) {
  std::ostringstream text;
  text << (phases.empty() ? "" : "phases:\n") << std::setprecision(3);
  for (const PhaseTime& phase : phases) {
    text << "  " << phase.name << ": " << phase.seconds << " s";
    if (phase.bytes > 0) {
      text << ", " << phase.bytes / phase.seconds / 1e9 << " GB/s";
    }
    text << '\n';
  }
  return text.str();
}

}  // namespace AsyncHSS::Details
