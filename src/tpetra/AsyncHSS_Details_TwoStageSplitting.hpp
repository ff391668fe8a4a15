// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_TWOSTAGESPLITTING_HPP
#define ASYNCHSS_DETAILS_TWOSTAGESPLITTING_HPP

#include "AsyncHSS_Details_KrylovFactory.hpp"
#include "AsyncHSS_Details_Splitting.hpp"
#include "AsyncHSS_Details_SplittingOptions.hpp"

#include <Teuchos_StrUtils.hpp>

#include <limits>
#include <utility>

namespace AsyncHSS::Details {

/// The inner solve of the paper's Algorithm 1: an inverse by one of Belos's solvers.
template <class Scalar, class LO, class GO, class Node>
class KrylovInverse final : public Tpetra::Operator<Scalar, LO, GO, Node> {
 public:
  using OP = Tpetra::Operator<Scalar, LO, GO, Node>;
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;
  using Map = Tpetra::Map<LO, GO, Node>;

  KrylovInverse(const Teuchos::RCP<const OP>& matrix, const std::string& name,
                const Teuchos::ParameterList& parameters, double tolerance,
                std::shared_ptr<InnerLog> log)
      : x_(Teuchos::rcp(new MV(matrix->getDomainMap(), 1))),
        b_(Teuchos::rcp(new MV(matrix->getRangeMap(), 1))),
        problem_(Teuchos::rcp(new Belos::LinearProblem<Scalar, MV, OP>(matrix, x_, b_))),
        solver_(makeKrylovSolver<MV>(name, defaults(name, tolerance).setParameters(parameters))),
        log_(std::move(log)) {
    // The residual of a zero guess is b, which saves a product in every solve.
    problem_->setInitResVec(b_);
    problem_->setLabel("AsyncHSS inner");
  }

  Teuchos::RCP<const Map> getDomainMap() const override { return b_->getMap(); }
  Teuchos::RCP<const Map> getRangeMap() const override { return x_->getMap(); }

  /// Column by column and at unit length, since Belos divides by zero on a column of zeros.
  void apply(const MV& B, MV& X, Teuchos::ETransp /*mode*/, Scalar alpha,
             Scalar beta) const override {
    for (std::size_t j = 0; j < B.getNumVectors(); ++j) {
      const auto length = B.getVector(j)->normInf();
      x_->putScalar(Scalar(0));
      if (length > std::numeric_limits<typename MV::mag_type>::min()) {
        b_->update(Scalar(1 / length), *B.getVector(j), Scalar(0));
        problem_->setProblem();
        solver_->setProblem(problem_);
        solver_->solve();
        log_->iterations += solver_->getNumIters();
      }
      X.getVectorNonConst(j)->update(alpha * length, *x_, beta);
    }
  }

 private:
  static Teuchos::ParameterList defaults(const std::string& name, double tolerance) {
    constexpr int papersRestart = 10;
    constexpr int maxIterations = 10000;
    Teuchos::ParameterList list;
    list.set("Convergence Tolerance", tolerance).set("Maximum Iterations", maxIterations);
    list.set("Timer Label", "AsyncHSS inner");
    if (Teuchos::StrUtils::allCaps(name) == "GMRES") {
      list.set("Num Blocks", papersRestart).set("Maximum Restarts", maxIterations);
    }
    return list;
  }

  Teuchos::RCP<MV> x_;
  Teuchos::RCP<MV> b_;
  Teuchos::RCP<Belos::LinearProblem<Scalar, MV, OP>> problem_;
  Teuchos::RCP<Belos::SolverManager<Scalar, MV, OP>> solver_;
  std::shared_ptr<InnerLog> log_;
};

}  // namespace AsyncHSS::Details

#endif
