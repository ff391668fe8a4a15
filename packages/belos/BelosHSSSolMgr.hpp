// SPDX-License-Identifier: BSD-3-Clause
#ifndef BELOSHSSSOLMGR_HPP
#define BELOSHSSSOLMGR_HPP

#include "AsyncHSS_Details_BelosClass.hpp"
#include "AsyncHSS_SolveReport.hpp"

#include <BelosSolverManager.hpp>
#include <BelosTpetraAdapter.hpp>

#include <memory>
#include <string>

namespace Belos {

/// Solves AX = B by Hermitian/skew-Hermitian splitting, accelerated by default and asynchronous on
/// request.
///
/// \code
/// auto problem = Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(A, X, B));
/// problem->setProblem();
/// Belos::HSSSolMgr<double, MV, OP> solver(problem, parameters);
/// if (solver.solve() != Belos::Converged) {
///   std::cerr << AsyncHSS::toString(solver.getStopReason()) << '\n';
/// }
/// \endcode
///
/// The problem's operator is a Tpetra::RowMatrix. Any other needs "hss: approximate matrix", or a
/// preconditioner. With a matrix, that is set aside unless "hss: host preconditioner" is "use".
/// The set-up is kept from one solve to the next, and redone if the matrix has changed.
///
/// solve() and the destructor are collective. solve() checks that all ranks have the same
/// parameters. For bad input it throws the same error on every rank, and leaves X as it was.
///
/// \tparam MV A Tpetra::MultiVector.
/// \tparam OP The Tpetra::Operator that goes with it.
/// \tparam DM Nothing; or where Belos's own classes take a type of dense matrix, that type.
///   It is only passed on to them, and needs BelosHSSSolMgr_def.hpp.
template <class ScalarType, class MV, class OP, class... DM>
class HSSSolMgr : public AsyncHSS::Details::BelosClass<SolverManager, ScalarType, MV, OP, DM...> {
  template <template <class...> class Template>
  using Like = AsyncHSS::Details::BelosClass<Template, ScalarType, MV, OP, DM...>;

 public:
  using solver_type = Like<SolverManager>;
  using problem_type = Like<LinearProblem>;
  using status_test_type = Like<StatusTest>;
  using combo_type = Like<StatusTestCombo>;
  using magnitude_type = typename Teuchos::ScalarTraits<ScalarType>::magnitudeType;

  HSSSolMgr();
  /// Either may be null, and be set later.
  HSSSolMgr(const Teuchos::RCP<problem_type>& problem,
            const Teuchos::RCP<Teuchos::ParameterList>& parameters);
  ~HSSSolMgr() override;
  HSSSolMgr(const HSSSolMgr&) = delete;
  HSSSolMgr& operator=(const HSSSolMgr&) = delete;

  /// A new solver with no problem and the default parameters, as with Belos's own.
  Teuchos::RCP<solver_type> clone() const override;

  void setProblem(const Teuchos::RCP<problem_type>& problem) override;
  const problem_type& getProblem() const override;

  /// Names that `parameters` leaves out keep their values. Those of other solvers draw one warning.
  /// If it throws, nothing has changed.
  void setParameters(const Teuchos::RCP<Teuchos::ParameterList>& parameters) override;
  Teuchos::RCP<const Teuchos::ParameterList> getValidParameters() const override;
  Teuchos::RCP<const Teuchos::ParameterList> getCurrentParameters() const override;

  /// The method that the last solve ended with, with all that was chosen. As the sublist
  /// "hss: method" it builds the same tree again, with no planning. Null before the first solve.
  Teuchos::RCP<const Teuchos::ParameterList> getCurrentMethod() const;

  /// Makes these M^-1 and F^-1, and sets "hss: splitting" to "user". Each is over the matrix's row
  /// map, or over a map of this rank alone with as many entries. Only the second kind can be used
  /// asynchronously, since the first might communicate.
  void setSplittingOperators(const Teuchos::RCP<const OP>& inverseOfM,
                             const Teuchos::RCP<const OP>& inverseOfF);

  /// `observer` is called from within solve(), on every rank, with each new estimate of the
  /// residual. Set one on all ranks or on none. It must not wait for another rank. If it throws,
  /// all ranks throw once the solve has ended.
  void setProgressObserver(const AsyncHSS::ProgressObserver& observer);

  /// With SEQ or AND, the solve goes on past the tolerance until `test` passes too. With OR it ends
  /// once `test` passes, but has converged only if the tolerance is met. Null removes the test.
  /// As in Belos's GMRES, a StatusTestCombo brings its own type. Tests are called on all ranks
  /// together, and see the true residual.
  void setUserConvStatusTest(const Teuchos::RCP<status_test_type>& test,
                             const typename combo_type::ComboType& type = combo_type::SEQ) override;
  /// A second test, which acts as with OR. "Status Test Frequency" says how often those are called.
  void setDebugStatusTest(const Teuchos::RCP<status_test_type>& test) override;

  /// Belos::Problem calls the problem's setProblem(). The set-up is kept.
  void reset(ResetType type) override;

  /// \return Belos::Converged only if the true residual of X meets the tolerance in every column.
  ///   Otherwise Belos::Unconverged, or the cause in a Belos that has values for it.
  ReturnType solve() override;

  /// The same with A^T for Teuchos::TRANS, and with A^H for Teuchos::CONJ_TRANS. X is then over the
  /// range map and B over the domain map. It takes the factors and levels of A where they serve.
  ReturnType solve(Teuchos::ETransp mode);

  /// The largest scaled true residual of any column of X, after the last solve.
  magnitude_type achievedTol() const override;
  /// The steps of the last solve's Krylov method, or without one the slowest rank's iterations.
  int getNumIters() const override;
  AsyncHSS::StopReason getStopReason() const;
  const AsyncHSS::SolveReport& getReport() const;

  /// Always false, since no recurrence stands in for the residual.
  bool isLOADetected() const override { return false; }

  /// The timers of the whole solve and of its set-up.
  Teuchos::Array<Teuchos::RCP<Teuchos::Time>> getTimers() const;

  /// The tree that the last solve ended with, for people to read: the solver, its precision, each
  /// level's rows and smoother, where ranks wait, the planner's rules that fired, and what was
  /// set up anew. Empty before the first solve.
  std::string getView() const;

  std::string description() const override;
  /// Prints on the problem's rank 0, with getView() unless the verbosity is low. Not collective.
  void describe(
      Teuchos::FancyOStream& out,
      Teuchos::EVerbosityLevel verbosity = Teuchos::Describable::verbLevel_default) const override;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace Belos

#endif
