// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CONSISTENCYCHECK_HPP
#define ASYNCHSS_DETAILS_CONSISTENCYCHECK_HPP

#include "AsyncHSS_Details_Collective.hpp"

#include <Teuchos_Comm.hpp>
#include <Teuchos_ParameterList.hpp>

#include <string>
#include <utility>
#include <vector>

namespace AsyncHSS::Details {

/// What all ranks must have in common, or else they would wait for each other for ever.
class ConsistencyCheck {
 public:
  ConsistencyCheck() = default;
  /// The numbers, strings and flags of a list. Its sublists are for solvers that may be local.
  explicit ConsistencyCheck(const Teuchos::ParameterList& list);

  /// Every rank must add the same subjects in the same order.
  ConsistencyCheck& add(const std::string& subject, const std::string& value);

  /// \param refusal The error that this rank's latest parameters gave, if no check has followed it.
  ConsistencyCheck& after(std::string refusal) {
    refusal_ = std::move(refusal);
    return *this;
  }

  /// For a rank that such an error is taking out of the computation: meets the others in their next
  /// check, which then throws it. If all are leaving, they meet here.
  static void leave(const Teuchos::Comm<int>& comm, const std::string& refusal) noexcept;

  /// Collective. Throws std::invalid_argument on all ranks if they differ. The same reduction tells
  /// whether each condition holds on any rank.
  std::vector<bool> checkAndAsk(const Teuchos::Comm<int>& comm,
                                const std::vector<bool>& conditions) const;

 private:
  std::vector<std::pair<std::string, std::string>> entries_;
  std::string refusal_;
  bool isLeaving_ = false;
};

/// Runs what takes in parameters. Leaves its error in `refusal` on the way out, or else nothing.
template <class Work>
void notingRefusal(std::string& refusal, Work work) {
  try {
    work();
    refusal.clear();
  } catch (...) {
    refusal = currentFault("");
    throw;
  }
}

}  // namespace AsyncHSS::Details

#endif
