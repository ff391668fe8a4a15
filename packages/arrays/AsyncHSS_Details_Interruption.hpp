// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_INTERRUPTION_HPP
#define ASYNCHSS_DETAILS_INTERRUPTION_HPP

#include "AsyncHSS_Details_ArraySolver.hpp"
#include "AsyncHSS_Details_Collective.hpp"

#include <exception>
#include <limits>
#include <thread>
#include <utility>

namespace AsyncHSS::Details {

/// Lets a caller's exception on one rank end collective work on all. To the work, that is a time
/// limit which has passed.
class Interruption {
 public:
  /// Collective. Runs the work, and then throws what any rank has noted meanwhile.
  /// \param poll As in ArrayHooks. Without it nothing can interrupt, and that costs nothing.
  template <class Work>
  void during(const std::function<void()>& poll, const Teuchos::Comm<int>& comm, Work work) {
    poll_ = poll;
    caller_ = std::this_thread::get_id();
    cause_ = nullptr;
    std::exception_ptr failure;
    try {
      work();
    } catch (const std::invalid_argument&) {
      // All ranks have this, and work that was cut short may well end so.
      failure = std::current_exception();
    } catch (...) {
      poll_ = nullptr;
      throw;
    }
    if (std::exchange(poll_, nullptr) && onAnyRank(comm, cause_ != nullptr)) {
      failure = cause_
                    ? std::exchange(cause_, nullptr)
                    : std::make_exception_ptr(Interrupted(
                          "AsyncHSS: another rank was interrupted, or its callback has failed."));
    }
    if (failure) {
      std::rethrow_exception(failure);
    }
  }

  /// Within during(): a limit of so many seconds, or none for 0. A set-up may keep it.
  Deadline deadline(double seconds) {
    Deadline limit{seconds};
    if (poll_) {
      limit.seconds = seconds > 0 ? seconds : std::numeric_limits<double>::max();
      limit.isCutShort = [this] {
        if (std::this_thread::get_id() != caller_) {
          return false;
        }
        call(poll_);
        return cause_ != nullptr;
      };
    }
    return limit;
  }

  /// Within during(): calls a hook if it is set, and notes what it throws.
  template <class Hook, class... Arguments>
  void call(const Hook& hook, const Arguments&... arguments) {
    try {
      if (hook && !cause_) {
        hook(arguments...);
      }
    } catch (...) {
      cause_ = std::current_exception();
    }
  }

 private:
  std::function<void()> poll_;
  std::thread::id caller_;
  std::exception_ptr cause_;
};

}  // namespace AsyncHSS::Details

#endif
