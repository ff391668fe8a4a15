// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_IFPACK2FACTORY_DEF_HPP
#define ASYNCHSS_IFPACK2FACTORY_DEF_HPP

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_LocalSolverFactory.hpp"
#include "AsyncHSS_Ifpack2Factory.hpp"
#include "Ifpack2_HSS_def.hpp"

#include <Ifpack2_AdditiveSchwarz.hpp>
#include <Teuchos_StrUtils.hpp>

#include <string>

namespace AsyncHSS::Details {

inline bool namesHss(const std::string& name) {
  return Teuchos::StrUtils::allCaps(name) == "HSS";
}

/// Ifpack2's own looks its inner solver up in the closed list.
template <class RowMatrix>
class SchwarzWithHss final : public Ifpack2::AdditiveSchwarz<RowMatrix> {
 public:
  using Base = Ifpack2::AdditiveSchwarz<RowMatrix>;
  using Base::Base;

  void setParameters(const Teuchos::ParameterList& list) override {
    Teuchos::RCP<Ifpack2::HSS<RowMatrix>> inner;
    if (namesHss(innerEntry<std::string>(list, "name"))) {
      inner = Teuchos::rcp(new Ifpack2::HSS<RowMatrix>);
      inner->setParameters(innerEntry<Teuchos::ParameterList>(list, "parameters"));
    }
    Base::setParameters(list);
    if (!inner.is_null()) {
      this->setInnerPreconditioner(inner);
      inner_ = inner.create_weak();
    }
  }

  /// The inner solver knows of one rank only, so its errors are shared here.
  void compute() override {
    if (inner_.strong_count() == 0 || this->getMatrix().is_null()) {
      Base::compute();
      return;
    }
    const auto comm = this->getMatrix()->getComm();
    const std::string context =
        "In the block of rank " + std::to_string(comm->getRank()) + ", with its own row numbers: ";
    runOnAllRanks(
        *comm, [this] { Base::compute(); }, context.c_str());
  }

 private:
  /// Under any of the names that Ifpack2 takes; empty if there is none.
  template <class Value>
  static Value innerEntry(const Teuchos::ParameterList& list, const char* suffix) {
    for (const std::string prefix :
         {"inner preconditioner ", "subdomain solver ", "schwarz: inner preconditioner ",
          "schwarz: subdomain solver "}) {
      if (list.isType<Value>(prefix + suffix)) {
        return list.get<Value>(prefix + suffix);
      }
    }
    return {};
  }

  /// Weak, and so void once another solver has replaced it.
  Teuchos::RCP<Ifpack2::HSS<RowMatrix>> inner_;
};

template <class RowMatrix>
auto PreconditionerMaker<RowMatrix>::create(const std::string& name,
                                            const Teuchos::RCP<const RowMatrix>& A, int overlap)
    -> Teuchos::RCP<Preconditioner> {
  if (namesHss(name)) {
    const auto hss = Teuchos::rcp(new Ifpack2::HSS<RowMatrix>(A));
    hss->setParameters(Teuchos::ParameterList().set("hss: overlap", overlap));
    return hss;
  }
  auto result = makeLocalSolver(name, A, overlap);
  if constexpr (Types::areInTrilinos<
                    typename RowMatrix::scalar_type, typename RowMatrix::local_ordinal_type,
                    typename RowMatrix::global_ordinal_type, typename RowMatrix::node_type>) {
    if (dynamic_cast<Ifpack2::AdditiveSchwarz<RowMatrix>*>(result.get()) != nullptr) {
      result = Teuchos::rcp(new SchwarzWithHss<RowMatrix>(A, overlap));
    }
  }
  return result;
}

template <class RowMatrix>
bool PreconditionerMaker<RowMatrix>::isSupported(const std::string& name) {
  return namesHss(name) ||
         hasLocalSolver<typename RowMatrix::scalar_type, typename RowMatrix::local_ordinal_type,
                        typename RowMatrix::global_ordinal_type, typename RowMatrix::node_type>(
             name);
}

}  // namespace AsyncHSS::Details

#endif
