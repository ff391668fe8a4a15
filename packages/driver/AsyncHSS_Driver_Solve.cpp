// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Driver_Solve.hpp"

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_KrylovFactory.hpp"
#include "AsyncHSS_Details_ReadRows.hpp"
#include "AsyncHSS_Details_Residual.hpp"
#include "AsyncHSS_Details_ResidualMeasure.hpp"
#include "AsyncHSS_Details_SolverSettings.hpp"
#include "AsyncHSS_Details_UserData.hpp"
#include "AsyncHSS_Gallery_Memory.hpp"
#include "BelosHSSSolMgr.hpp"
#include "Ifpack2_HSS.hpp"

#include <cstdio>
#include <sstream>
#include <stdexcept>

namespace AsyncHSS::Driver {
namespace {

using Gallery::MultiVector;
using Gallery::System;
using Teuchos::ParameterList;

template <class Scalar>
using Problem = Belos::LinearProblem<Scalar, MultiVector<Scalar>, Tpetra::Operator<Scalar>>;

/// Starts on all ranks at once, and lets rank 0 show progress every few seconds.
class Clock {
 public:
  explicit Clock(const Teuchos::Comm<int>& comm) : prints_(comm.getRank() == 0) {
    comm.barrier();
    start_ = Teuchos::Time::wallTime();
  }

  double seconds() const { return Teuchos::Time::wallTime() - start_; }

  bool progressIsDue() {
    if (!prints_ || seconds() < nextProgress_) {
      return false;
    }
    nextProgress_ = seconds() + secondsBetweenProgress;
    return true;
  }

 private:
  static constexpr double secondsBetweenProgress = 2;
  bool prints_;
  double start_ = 0;
  double nextProgress_ = secondsBetweenProgress;
};

/// Shows the progress of a Krylov solver, since Belos has no hook that all of them call.
template <class Scalar>
class WatchedOperator final : public Tpetra::Operator<Scalar> {
 public:
  WatchedOperator(const Tpetra::Operator<Scalar>& A, Clock& clock) : A_(A), clock_(clock) {}

  Teuchos::RCP<const Gallery::Map> getDomainMap() const override { return A_.getDomainMap(); }
  Teuchos::RCP<const Gallery::Map> getRangeMap() const override { return A_.getRangeMap(); }

  void apply(const MultiVector<Scalar>& X, MultiVector<Scalar>& Y, Teuchos::ETransp mode,
             Scalar alpha, Scalar beta) const override {
    A_.apply(X, Y, mode, alpha, beta);
    ++numProducts_;
    if (clock_.progressIsDue()) {
      std::fprintf(stderr, "%7.0f s  %lld products with A\n", clock_.seconds(), numProducts_);
    }
  }

 private:
  const Tpetra::Operator<Scalar>& A_;
  Clock& clock_;
  mutable long long numProducts_ = 0;
};

/// Notes the residual that GMRES reckons with, and never stops it.
template <class Scalar>
class GmresWatcher final
    : public Belos::StatusTest<Scalar, MultiVector<Scalar>, Tpetra::Operator<Scalar>> {
 public:
  GmresWatcher(History& history, const Clock& clock, const MultiVector<Scalar>& B)
      : history_(history), clock_(clock), rhsNorms_(Details::columnNorms(B)) {}

  Belos::StatusType checkStatus(
      Belos::Iteration<Scalar, MultiVector<Scalar>, Tpetra::Operator<Scalar>>* iteration) override {
    const std::vector<int> columns = iteration->getProblem().getLSIndex();
    std::vector<double> norms(columns.size());
    iteration->getNativeResiduals(&norms);
    double worst = 0;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (columns[k] >= 0 && rhsNorms_[columns[k]] > 0) {
        worst = std::max(worst, norms[k] / rhsNorms_[columns[k]]);
      }
    }
    history_.note(clock_.seconds(), {iteration->getNumIters(), worst});
    return getStatus();
  }

  Belos::StatusType getStatus() const override { return Belos::Failed; }
  void reset() override {}
  void print(std::ostream& /*out*/, int /*indent*/) const override {}

 private:
  History& history_;
  const Clock& clock_;
  std::vector<double> rhsNorms_;
};

/// Relative to b. The driver's vectors are all over the matrix's row map.
template <class Scalar>
void measureResiduals(const System<Scalar>& system, SolveReport& report) {
  MultiVector<Scalar> residual(system.B->getMap(), system.B->getNumVectors(), false);
  system.A->apply(*system.X, residual);
  residual.update(1, *system.B, -1);
  Details::NormParts parts(
      Details::surveyOf<Gallery::Map::device_type>(Details::readRows(*system.A)).weights);
  for (const MultiVector<Scalar>* vectors : {system.B.get(), system.X.get(), &residual}) {
    parts.add(vectors->getLocalViewDevice(Tpetra::Access::ReadOnly), 0);
  }
  const auto [all, ofMatrix] =
      parts.overRanks(Details::Communicator(Details::mpiCommOf(*system.A->getComm())));
  std::vector<Details::SystemNorms> norms;
  for (std::size_t j = 0, count = residual.getNumVectors(); j < count; ++j) {
    norms.push_back({all[j], all[count + j], all[2 * count + j], ofMatrix});
  }
  Details::fillIn(report, Details::ResidualMeasure({}, norms).of(norms));
}

void closeHistory(History* history, const SolveReport& report) {
  if (history != nullptr) {
    history->close(report.setupSeconds + report.solveSeconds, Details::largest(report.residuals),
                   report);
  }
}

/// Belos's list, with a tolerance relative to b and no limit but that on the iterations.
ParameterList krylovParameters(const ParameterList& given,
                               const Details::StoppingCriteria& criteria) {
  constexpr int defaultRestart = 30;
  ParameterList list;
  list.set("Num Blocks", defaultRestart);
  list.set("Maximum Restarts", std::numeric_limits<int>::max());
  list.set("Implicit Residual Scaling", "Norm of RHS");
  list.set("Explicit Residual Scaling", "Norm of RHS");
  list.setParameters(Details::selectEntries(given, false));
  list.setEntry("Convergence Tolerance", Teuchos::ParameterEntry(criteria.tolerance));
  list.setEntry("Maximum Iterations",
                Teuchos::ParameterEntry(static_cast<int>(criteria.maxIterations)));
  for (const auto& [name, least] :
       {std::pair{"Num Blocks", 1}, {"Block Size", 1}, {"Maximum Restarts", 0}}) {
    if (list.isParameter(name) && (!list.isType<int>(name) || list.get<int>(name) < least)) {
      throw std::invalid_argument(std::string("\"") + name +
                                  "\" must be a whole number of at least " + std::to_string(least) +
                                  ".");
    }
  }
  return list;
}

/// Belos allocates for the whole restart length at once, whatever it can come to use.
template <class Scalar>
void limitRestart(ParameterList& list, const MultiVector<Scalar>& B) {
  const auto& comm = *B.getMap()->getComm();
  const auto rows = static_cast<double>(B.getGlobalLength());
  const double length = std::min<double>(rows, list.get<int>("Num Blocks"));
  list.set("Num Blocks", static_cast<int>(length));
  // The basis, and on every rank the Hessenberg matrix.
  Gallery::requireMemory(comm, sizeof(Scalar) * length * (rows + length * comm.getSize()),
                         "the restart length");
}

long long iterationLimitOf(const ParameterList& list, const std::string& method) {
  const long long most = list.get<int>("Maximum Iterations");
  return method == "gmres" ? std::min(most, (list.get<int>("Maximum Restarts") + 1LL) *
                                                list.get<int>("Num Blocks"))
                           : most;
}

/// Belos judges by a recurrence, so the verdict comes from the true residual.
void judge(Summary& summary, double tolerance, long long limit, bool metNaN) {
  SolveReport& report = summary.report;
  const double residual = Details::largest(report.residuals);
  if (residual <= tolerance) {
    report.reason = StopReason::Converged;
  } else if (report.iterationsMin >= limit && std::isfinite(residual)) {
    report.reason = StopReason::IterationLimit;
  } else if (metNaN || !std::isfinite(residual)) {
    report.reason = StopReason::NotFinite;
  } else {
    summary.otherReason = "loss of accuracy";
  }
}

}  // namespace

template <class Scalar>
Summary solveByHss(const System<Scalar>& system, const ParameterList& parameters,
                   History* history) {
  const auto comm = system.A->getComm();
  Clock clock(*comm);
  const auto problem = Teuchos::rcp(new Problem<Scalar>(system.A, system.X, system.B));
  Belos::HSSSolMgr<Scalar, MultiVector<Scalar>, Tpetra::Operator<Scalar>> solver(
      problem, Teuchos::parameterList(parameters));
  solver.setProgressObserver([&](const Progress& progress) {
    if (history != nullptr) {
      history->note(clock.seconds(), progress);
    }
    if (clock.progressIsDue()) {
      std::fprintf(stderr, "%7.0f s  iteration %lld, residual about %.2e\n", clock.seconds(),
                   progress.iterations, progress.residual);
    }
  });
  solver.solve();

  Summary summary{"hss", solver.getReport(), "", comm->getSize()};
  summary.report.solveSeconds = clock.seconds() - summary.report.setupSeconds;
  // The solver's own figures are under its scaling, which a parameter file may have changed.
  measureResiduals(system, summary.report);
  summary.view = solver.getView();
  summary.tree = solver.getCurrentMethod();
  closeHistory(history, summary.report);
  return summary;
}

template <class Scalar>
Summary solveByKrylov(const System<Scalar>& system, const std::string& method, bool preconditioned,
                      const ParameterList& parameters, History* history) {
  std::set<std::string> ignored;
  const Details::SolverSettings settings = *Details::SolverSettings::defaults()->with(
      Details::withoutUserData<MultiVector<Scalar>>(parameters), ignored);
  ParameterList list = krylovParameters(parameters, settings.criteria);
  const auto comm = system.A->getComm();
  if (settings.criteria.deadline.exists()) {
    throw std::invalid_argument("Belos's Krylov solvers take no time limit.");
  }
  if (method == "gmres") {
    limitRestart(list, *system.B);
  }

  Summary summary{method + (preconditioned ? " with hss" : ""), {}, "", comm->getSize()};
  SolveReport& report = summary.report;

  Clock clock(*comm);
  const auto problem = Teuchos::rcp(new Problem<Scalar>(
      Teuchos::rcp(new WatchedOperator<Scalar>(*system.A, clock)), system.X, system.B));
  bool varies = false;
  std::string preconditionerView;
  if (preconditioned) {
    const auto hss = Teuchos::rcp(new Ifpack2::HSS<Tpetra::RowMatrix<Scalar>>(system.A));
    hss->setParameters(Details::selectEntries(parameters, true));
    hss->compute();
    problem->setRightPrec(hss);
    const SolveReport inEffect = hss->getReport();
    report.mode = inEffect.mode;
    report.splitting = inEffect.splitting;
    report.alpha = inEffect.alpha;
    report.directSolve = inEffect.directSolve;
    report.hostFallbacks = inEffect.hostFallbacks;
    varies = !hss->isLinear();
    preconditionerView = hss->getView();
    summary.tree = hss->getCurrentMethod();
    report.advice = inEffect.advice;
  }
  if ((varies || method != "gmres") && settings.list.sublist("User Status Tests").numParams() > 0) {
    throw std::invalid_argument(
        R"(Belos's BiCGStab and its flexible GMRES take no "User Status Tests".)");
  }
  if (varies && method != "gmres") {
    throw std::invalid_argument(
        "with asynchrony or inexact inner solves the preconditioner varies, so it needs gmres.");
  }
  problem->setProblem();
  const auto solver =
      Details::makeKrylovSolver<MultiVector<Scalar>>(varies ? "Flexible GMRES" : method, list);
  solver->setProblem(problem);
  if (history != nullptr) {
    solver->setDebugStatusTest(Teuchos::rcp(new GmresWatcher<Scalar>(*history, clock, *system.B)));
  }
  report.setupSeconds = clock.seconds();
  summary.view = std::string("Belos's ") + (varies ? "flexible " : "") + method +
                 ": double precision; ranks wait in each step\n";
  std::istringstream lines(preconditionerView);
  for (std::string line; std::getline(lines, line);) {
    summary.view += "  " + line + '\n';
  }

  bool metNaN = false;
  try {
    // Belos would take one iteration all the same.
    if (settings.criteria.maxIterations > 0) {
      solver->solve();
    }
  } catch (const Belos::BelosError&) {
    metNaN = true;
  }
  measureResiduals(system, report);
  report.iterationsMin = report.iterationsMax = solver->getNumIters();
  report.solveSeconds = clock.seconds() - report.setupSeconds;
  judge(summary, settings.criteria.tolerance, iterationLimitOf(list, method), metNaN);
  report.advice = summary.converged() ? "" : report.advice;
  closeHistory(history, report);
  return summary;
}

#ifndef ASYNCHSS_ONLY_COMPLEX
template Summary solveByHss(const System<double>&, const ParameterList&, History*);
template Summary solveByKrylov(const System<double>&, const std::string&, bool,
                               const ParameterList&, History*);
#endif
#ifndef ASYNCHSS_ONLY_REAL
template Summary solveByHss(const System<Gallery::Complex>&, const ParameterList&, History*);
template Summary solveByKrylov(const System<Gallery::Complex>&, const std::string&, bool,
                               const ParameterList&, History*);
#endif

}  // namespace AsyncHSS::Driver
