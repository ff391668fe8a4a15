// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_REGISTERBELOSSOLVER_DEF_HPP
#define ASYNCHSS_REGISTERBELOSSOLVER_DEF_HPP

#include "AsyncHSS_RegisterBelosSolver.hpp"
#include "BelosHSSSolMgr_def.hpp"

#include <BelosCustomSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <Teuchos_StrUtils.hpp>

#include <mutex>
#include <string>
#include <vector>

namespace AsyncHSS {
namespace Details {

template <class Scalar, class MV, class OP, class... DM>
class BelosFactory final : public BelosClass<Belos::CustomSolverFactory, Scalar, MV, OP, DM...> {
 public:
  Teuchos::RCP<BelosClass<Belos::SolverManager, Scalar, MV, OP, DM...>> getSolver(
      const std::string& name, const Teuchos::RCP<Teuchos::ParameterList>& parameters) override {
    if (!isSupported(name)) {
      return Teuchos::null;
    }
    return Teuchos::rcp(new Belos::HSSSolMgr<Scalar, MV, OP, DM...>(Teuchos::null, parameters));
  }

  int numSupportedSolvers() const override { return 1; }
  std::vector<std::string> supportedSolverNames() const override { return {"HSS"}; }
  bool isSupported(const std::string& name) const override {
    return Teuchos::StrUtils::allCaps(name) == "HSS";
  }
};

}  // namespace Details

template <class Scalar, class MV, class OP, class... DM>
void registerBelosSolver() {
  static std::once_flag once;
  std::call_once(once, [] {
    // Belos keeps its custom factories in a static list, which outlives this one.
    Details::BelosClass<Belos::SolverFactory, Scalar, MV, OP, DM...>().addFactory(
        Teuchos::rcp(new Details::BelosFactory<Scalar, MV, OP, DM...>));
  });
}

}  // namespace AsyncHSS

#endif
