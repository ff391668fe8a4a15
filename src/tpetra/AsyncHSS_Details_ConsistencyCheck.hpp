// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CONSISTENCYCHECK_HPP
#define ASYNCHSS_DETAILS_CONSISTENCYCHECK_HPP

#include "AsyncHSS_Details_Collective.hpp"

#include <Teuchos_Comm.hpp>
#include <Teuchos_ParameterList.hpp>

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace AsyncHSS::Details {

/// What all ranks must have in common, or else they would wait for each other for ever.
class ConsistencyCheck {
 public:
  ConsistencyCheck() = default;
  /// The numbers, strings and flags of a list. Of its sublists only "hss: method" and
  /// "hss: machine" count, since the others are for solvers that may be local.
  explicit ConsistencyCheck(const Teuchos::ParameterList& list,
                            std::initializer_list<std::string_view> leftOut = {});

  /// Every rank must add the same subjects in the same order.
  ConsistencyCheck& add(const std::string& subject, const std::string& value);

  /// Collective. Throws std::invalid_argument on all ranks if they differ. The same reduction tells
  /// whether each of a few conditions holds on any rank.
  std::vector<bool> checkAndAsk(const Teuchos::Comm<int>& comm,
                                const std::vector<bool>& conditions) const;

 private:
  friend class Refusal;

  using Entries = std::vector<std::pair<std::string, std::string>>;

  /// The subjects and their values. Each call copies a check, and shares those of its list.
  std::shared_ptr<const Entries> ofList_ = std::make_shared<const Entries>();
  Entries entries_;
  std::string refusal_;
  bool isLeaving_ = false;
};

/// The error that a rank's latest parameters gave, until a check has told the other ranks of it.
class Refusal {
 public:
  using Comm = Teuchos::RCP<const Teuchos::Comm<int>>;

  /// \param commOf Returns null while there is no matrix.
  explicit Refusal(std::function<Comm()> commOf) : commOf_(std::move(commOf)) {}

  /// If the error is taking this rank out of the computation, it meets the others in their next
  /// check, which then throws it. If all are leaving, they meet here.
  ~Refusal();

  Refusal(const Refusal&) = delete;
  Refusal& operator=(const Refusal&) = delete;

  /// Runs what takes in parameters, and notes its error on the way out.
  template <class Work>
  void watch(Work work) {
    try {
      work();
      text_.clear();
    } catch (...) {
      text_ = currentFault("");
      throw;
    }
  }

  /// Hands it to the check of the next collective call.
  ConsistencyCheck with(ConsistencyCheck check) {
    check.refusal_ = std::exchange(text_, {});
    return check;
  }

 private:
  std::function<Comm()> commOf_;
  std::string text_;
};

}  // namespace AsyncHSS::Details

#endif
