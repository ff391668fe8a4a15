// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_ConsistencyCheck.hpp"

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Network.hpp"

#include <array>
#include <charconv>
#include <functional>
#include <set>

namespace AsyncHSS::Details {

namespace {

/// Empty for an entry that does not count.
std::string textOf(const std::string& name, const Teuchos::ParameterEntry& entry,
                   bool isInSublist) {
  if (entry.isType<double>()) {
    std::array<char, 32> text{};
    std::to_chars(text.data(), text.data() + text.size() - 1,
                  Teuchos::any_cast<double>(entry.getAny(false)));
    return text.data();
  }
  if (entry.isList() && (isInSublist ? name.find("solver parameters") == std::string::npos
                                     : name == "hss: method" || name == "hss: machine")) {
    const auto& list = Teuchos::any_cast<Teuchos::ParameterList>(entry.getAny(false));
    std::set<std::string> items;
    for (auto item = list.begin(); item != list.end(); ++item) {
      items.insert(list.name(item) + ": " + textOf(list.name(item), list.entry(item), true));
    }
    return Teuchos::toString(Teuchos::Array<std::string>(items.begin(), items.end()));
  }
  if (entry.isType<int>()) {
    return std::to_string(Teuchos::any_cast<int>(entry.getAny(false)));
  }
  if (entry.isType<std::string>()) {
    return Teuchos::any_cast<std::string>(entry.getAny(false));
  }
  return entry.isType<bool>() ? Teuchos::toString(entry.getAny(false)) : "";
}

}  // namespace

ConsistencyCheck::ConsistencyCheck(const Teuchos::ParameterList& list,
                                   std::initializer_list<std::string_view> leftOut) {
  auto entries = std::make_shared<Entries>();
  entries->reserve(list.numParams());
  for (auto item = list.begin(); item != list.end(); ++item) {
    if (const std::string& name = list.name(item);
        std::count(leftOut.begin(), leftOut.end(), name) == 0) {
      entries->emplace_back('"' + name + '"', textOf(name, list.entry(item), false));
    }
  }
  ofList_ = std::move(entries);
}

ConsistencyCheck& ConsistencyCheck::add(const std::string& subject, const std::string& value) {
  entries_.emplace_back(subject, value);
  return *this;
}

Refusal::~Refusal() {
  if (!text_.empty() && std::uncaught_exceptions() > 0 && mpiIsRunning()) {
    faultOf([&] {
      if (const Comm comm = commOf_(); !comm.is_null()) {
        ConsistencyCheck check = with({});
        check.isLeaving_ = true;
        check.checkAndAsk(*comm, {});
      }
    });
  }
}

std::vector<bool> ConsistencyCheck::checkAndAsk(const Teuchos::Comm<int>& comm,
                                                const std::vector<bool>& conditions) const {
  std::string all;
  for (const Entries* entries : {ofList_.get(), &entries_}) {
    for (const auto& entry : *entries) {
      all.append(entry.second).push_back('\n');
    }
  }
  // As many bits as a double holds exactly.
  const auto hash = static_cast<double>(std::hash<std::string>()(all) % (1ULL << 53U));
  // Every check has the same length, since a rank that leaves does not know which it will meet.
  enum Place { Hash, MinusHash, Refused, Accepted, Leaving, FirstCondition };
  constexpr std::size_t mostConditions = 8;
  TEUCHOS_ASSERT(conditions.size() <= mostConditions);
  std::vector<double> most{hash, -hash, refusal_.empty() ? 0.0 : 1.0, refusal_.empty() ? 1.0 : 0.0,
                           isLeaving_ ? 1.0 : 0.0};
  most.insert(most.end(), conditions.begin(), conditions.end());
  most.resize(FirstCondition + mostConditions);
  most = maxOverRanks(comm, most);
  // If all were refused and all have come here, they have all dealt with it.
  if (most[Refused] > 0 && most[Accepted] + most[Leaving] > 0) {
    throwOnAllRanks(comm, refusal_.empty()
                              ? ""
                              : "On rank " + std::to_string(comm.getRank()) + ", " + refusal_);
  }
  for (std::size_t k = 0; most[Hash] != -most[MinusHash] && k < ofList_->size() + entries_.size();
       ++k) {
    const auto& [subject, mine] =
        k < ofList_->size() ? (*ofList_)[k] : entries_[k - ofList_->size()];
    std::string first = mine;
    broadcast(comm, 0, first);
    std::string fault;
    if (first != mine) {
      fault.append("AsyncHSS: the ranks disagree: ").append(subject).append(" is ").append(first);
      fault.append(" on rank 0, and ")
          .append(mine)
          .append(" on rank " + std::to_string(comm.getRank()) + ".");
    }
    throwOnAllRanks(comm, fault);
  }
  return {most.begin() + FirstCondition, most.end()};
}

}  // namespace AsyncHSS::Details
