// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_KrylovFactory.hpp"
#include "AsyncHSS_Details_LocalSolverFactory.hpp"
#include "BelosHSSSolMgr.hpp"
#include "Contender.hpp"
#include "Ifpack2_HSS.hpp"

#include <MueLu_CreateTpetraPreconditioner.hpp>

#include <sstream>

namespace AsyncHSS::Benchmark {
namespace {

using Teuchos::ParameterList;
using Teuchos::RCP;

template <class Scalar>
struct Preconditioner {
  RCP<const Tpetra::Operator<Scalar>> inverse;
  /// Takes in the matrix's new values.
  std::function<void()> refresh;
};

/// New values leave its transfer operators as they are, except in "muelu-anew".
Preconditioner<double> multigrid(const RCP<Gallery::Matrix<double>>& A, const std::string& name,
                                 const ParameterList& knowledge) {
  ParameterList list;
  list.set("verbosity", "none").set("reuse: type", name == "muelu-anew" ? "none" : "RP");
  list.set("multigrid algorithm", name == "muelu" ? "sa" : "unsmoothed");
  if (const char* const size = "number of equations"; knowledge.isParameter(size)) {
    // Gauss-Seidel by rows diverges on coupled fields.
    list.set(size, knowledge.get<int>(size)).set("smoother: type", "RILUK");
  } else {
    list.set("smoother: type", "RELAXATION");
    list.sublist("smoother: params").set("relaxation: type", "Symmetric Gauss-Seidel");
  }
  const auto result = MueLu::CreateTpetraPreconditioner(RCP<Tpetra::Operator<double>>(A), list);
  return {result, [A, result] { MueLu::ReuseTpetraPreconditioner(A, *result); }};
}

template <class Scalar>
RCP<Ifpack2::Preconditioner<Scalar>> makeIfpack2(const RCP<const Tpetra::RowMatrix<Scalar>>& A,
                                                 const std::string& name) {
  if (name == "hss") {
    return Teuchos::rcp(new Ifpack2::HSS<Tpetra::RowMatrix<Scalar>>(A));
  }
  if (name == "riluk") {
    return Details::makeLocalSolver("RILUK", A);
  }
  if (name != "sgs") {
    throw std::invalid_argument("There is no preconditioner \"" + name + "\" for this scalar.");
  }
  auto result = Details::makeLocalSolver("RELAXATION", A);
  result->setParameters(ParameterList().set("relaxation: type", "Symmetric Gauss-Seidel"));
  return result;
}

template <class Scalar>
Preconditioner<Scalar> makePreconditioner(const RCP<Gallery::Matrix<Scalar>>& A,
                                          const std::string& name, const ParameterList& knowledge) {
  if constexpr (std::is_same_v<Scalar, double>) {
    if (name.rfind("muelu", 0) == 0) {
      return multigrid(A, name, knowledge);
    }
  }
  const auto result = makeIfpack2<Scalar>(A, name);
  result->initialize();
  result->compute();
  return {result, [result] { result->compute(); }};
}

template <class Scalar>
Solver makeBelosSolver(const Gallery::System<Scalar>& system, const std::string& name,
                       const ParameterList& knowledge, int mostSteps) {
  using MV = Gallery::MultiVector<Scalar>;
  const auto plus = name.find('+');
  const auto kept = name.find("+kept", plus + 1);
  const auto preconditioner =
      makePreconditioner(system.A, name.substr(0, kept).substr(plus + 1), knowledge);
  const auto problem = Teuchos::rcp(
      new Belos::LinearProblem<Scalar, MV, Tpetra::Operator<Scalar>>(system.A, system.X, system.B));
  problem->setRightPrec(preconditioner.inverse);
  ParameterList list;
  list.set("Maximum Iterations", mostSteps).set("Implicit Residual Scaling", "Norm of RHS");
  const bool isGmres = name.substr(0, plus) == "gmres";
  if (isGmres) {
    list.set("Num Blocks", 30).set("Maximum Restarts", mostSteps).set("Orthogonalization", "DGKS");
    list.set("Explicit Residual Scaling", "Norm of RHS");
  }
  const auto solver = Details::makeKrylovSolver<MV>(name.substr(0, plus), list);
  // BiCGStab misses the tolerance when it has several columns at once.
  const std::size_t width = isGmres ? system.B->getNumVectors() : 1;
  return [=, stale = false](double tolerance) mutable {
    if (stale) {
      preconditioner.refresh();
    }
    stale = kept == std::string::npos;
    solver->setParameters(Teuchos::parameterList(list.set("Convergence Tolerance", tolerance)));
    Outcome outcome;
    for (std::size_t first = 0; first < system.B->getNumVectors(); first += width) {
      const Teuchos::Range1D columns(first, first + width - 1);
      problem->setProblem(system.X->subViewNonConst(columns), system.B->subView(columns));
      solver->setProblem(problem);
      solver->solve();
      outcome.iterations += solver->getNumIters();
    }
    return outcome;
  };
}

template <class Scalar>
Solver makeOurSolver(const Gallery::System<Scalar>& system, const std::string& name,
                     const ParameterList& knowledge) {
  using MV = Gallery::MultiVector<Scalar>;
  using OP = Tpetra::Operator<Scalar>;
  auto list = Teuchos::parameterList(knowledge);
  list->set("Verbosity", 0);
  std::istringstream settings(name.find('=') == std::string::npos ? "" : name);
  for (std::string key, value;
       std::getline(settings, key, '=') && std::getline(settings, value, ',');) {
    if (value.find_first_not_of("0123456789") == std::string::npos) {
      list->set("hss: " + key, std::stoi(value));
    } else {
      list->set("hss: " + key, value);
    }
  }
  const auto solver = std::make_shared<Belos::HSSSolMgr<Scalar, MV, OP>>();
  solver->setProblem(
      Teuchos::rcp(new Belos::LinearProblem<Scalar, MV, OP>(system.A, system.X, system.B)));
  return [solver, list](double tolerance) mutable {
    list->set("Convergence Tolerance", tolerance);
    solver->setParameters(std::exchange(list, Teuchos::parameterList()));
    solver->solve();
    const SolveReport& report = solver->getReport();
    return Outcome{report.iterationsMin, report.plan, report.phases};
  };
}

}  // namespace

template <class Scalar>
Solver makeSolver(const Gallery::System<Scalar>& system, const std::string& name,
                  const ParameterList& knowledge, int mostSteps) {
  return name.find('+') == std::string::npos ? makeOurSolver(system, name, knowledge)
                                             : makeBelosSolver(system, name, knowledge, mostSteps);
}

template Solver makeSolver(const Gallery::System<double>&, const std::string&, const ParameterList&,
                           int);
template Solver makeSolver(const Gallery::System<Gallery::Complex>&, const std::string&,
                           const ParameterList&, int);

}  // namespace AsyncHSS::Benchmark
