// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_STATUSTESTS_HPP
#define ASYNCHSS_DETAILS_STATUSTESTS_HPP

#include "AsyncHSS_Details_BelosClass.hpp"
#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Faults.hpp"
#include "AsyncHSS_Details_Residual.hpp"
#include "AsyncHSS_Details_StoppingCriteria.hpp"

#include <BelosLinearProblem.hpp>
// For BelosStatusTestFactory.hpp, which has no include guard.
#include <BelosPseudoBlockGmresSolMgr.hpp>

#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

namespace AsyncHSS::Details {

/// One iterate of a solve, as Belos's status tests expect to see it. Its residuals are true ones.
template <class Scalar, class MV, class OP, class... DM>
class IterateView final : public BelosClass<Belos::Iteration, Scalar, MV, OP, DM...> {
 public:
  using Problem = BelosClass<Belos::LinearProblem, Scalar, MV, OP, DM...>;

  IterateView(const Problem& problem, const MV& iterate, long long iterations)
      : problem_(problem), iterate_(iterate), iterations_(static_cast<int>(iterations)) {}

  int getNumIters() const override { return iterations_; }
  const Problem& getProblem() const override { return problem_; }
  int getBlockSize() const override { return static_cast<int>(iterate_.getNumVectors()); }
  bool isInitialized() override { return true; }

  Teuchos::RCP<const MV> getNativeResiduals(
      std::vector<typename Teuchos::ScalarTraits<Scalar>::magnitudeType>* norms) const override {
    const auto residuals = Teuchos::rcp(new MV(problem_.getRHS()->getMap(), getBlockSize()));
    problem_.computeCurrResVec(residuals.get(), &iterate_, problem_.getRHS().get());
    if (norms != nullptr) {
      const auto values = columnNorms(*residuals);
      norms->assign(values.begin(), values.end());
    }
    return residuals;
  }

  Teuchos::RCP<MV> getCurrentUpdate() const override {
    const auto update = Teuchos::rcp(new MV(iterate_, Teuchos::Copy));
    update->update(Scalar(-1), *problem_.getLHS(), Scalar(1));
    return update;
  }

  void iterate() override { refuse("iterate"); }
  void initialize() override { refuse("initialize"); }
  void resetNumIters(int /*iterations*/) override { refuse("resetNumIters"); }
  void setBlockSize(int /*size*/) override { refuse("setBlockSize"); }

 private:
  static void refuse(const std::string& member) {
    throw std::logic_error("it may look at the iteration, but not call " + member + "().");
  }

  const Problem& problem_;
  const MV& iterate_;
  int iterations_;
};

/// The user's status tests, combined with the tolerance as in Belos's GMRES.
template <class Scalar, class MV, class OP, class... DM>
class StatusTests {
 public:
  using Test = Teuchos::RCP<BelosClass<Belos::StatusTest, Scalar, MV, OP, DM...>>;
  using Combo = BelosClass<Belos::StatusTestCombo, Scalar, MV, OP, DM...>;
  using Problem = BelosClass<Belos::LinearProblem, Scalar, MV, OP, DM...>;

  /// One that is itself a combination brings its own type.
  void setConvergenceTest(const Test& test, typename Combo::ComboType type) {
    const auto combo = Teuchos::rcp_dynamic_cast<Combo>(test);
    convergence_ = test;
    isRequired_ = (combo.is_null() ? type : combo->getComboType()) != Combo::OR;
  }

  void setDebugTest(const Test& test) { debug_ = test; }

  std::string kinds() const {
    const char* const type = isRequired_ ? "AND" : "OR";
    return std::string(convergence_.is_null() ? "none" : type) +
           (debug_.is_null() ? "" : ", and debug");
  }

  /// An empty list leaves no convergence test. If it throws, nothing has changed.
  void readConvergenceTest(Teuchos::ParameterList list, const std::string& type) try {
    const BelosClass<Belos::StatusTestFactory, Scalar, MV, OP, DM...> factory;
    setConvergenceTest(list.numParams() > 0 ? factory.buildStatusTests(list) : Teuchos::null,
                       factory.stringToComboType(type));
  } catch (const std::logic_error& error) {
    throw std::invalid_argument("Belos::HSSSolMgr: \"User Status Tests\" is not valid: " +
                                oneLine(error.what()));
  }

  /// Collective. Readies the tests and the problem for a solve, which both must outlive.
  UserStatusTest<MV> start(Problem& problem, int frequency) const {
    UserStatusTest<MV> combined;
    combined.frequency = frequency;
    std::vector<Test> interrupting;
    for (const Test& test : {isRequired_ ? Test() : convergence_, debug_}) {
      if (!test.is_null()) {
        test->reset();
        interrupting.push_back(test);
      }
    }
    if (!interrupting.empty()) {
      combined.interrupts = [interrupting, &problem](const MV& iterate, long long iterations) {
        const bool passed = anyPasses(interrupting, {problem, iterate, iterations});
        return onAnyRank(*iterate.getMap()->getComm(), passed);
      };
    }
    if (isRequired_ && !convergence_.is_null()) {
      convergence_->reset();
      combined.accepts = [test = convergence_, &problem](const MV& iterate, long long iterations) {
        const bool passed = anyPasses({test}, {problem, iterate, iterations});
        return !onAnyRank(*iterate.getMap()->getComm(), !passed);
      };
    }
    if (combined.accepts || combined.interrupts) {
      selectAllColumns(problem);
    }
    return combined;
  }

 private:
  static void selectAllColumns(Problem& problem) {
    // Always, since B or X may have changed in place and tests scale by the initial residual.
    problem.setProblem();
    std::vector<int> columns(problem.getRHS()->getNumVectors());
    std::iota(columns.begin(), columns.end(), 0);
    problem.setLSIndex(columns);
  }

  /// Each is asked, since a test may be there only to watch.
  static bool anyPasses(const std::vector<Test>& tests, IterateView<Scalar, MV, OP, DM...> view) {
    bool passed = false;
    const auto askEach = [&] {
      for (const Test& test : tests) {
        passed |= test->checkStatus(&view) == Belos::Passed;
      }
    };
    runOnAllRanks(*view.getProblem().getRHS()->getMap()->getComm(), askEach,
                  "Belos::HSSSolMgr: a status test failed: ");
    return passed;
  }

  Test convergence_;
  bool isRequired_ = true;
  Test debug_;
};

}  // namespace AsyncHSS::Details

#endif
