// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_HOSTPROBLEM_HPP
#define ASYNCHSS_DETAILS_HOSTPROBLEM_HPP

#include "AsyncHSS_Details_BelosClass.hpp"
#include "AsyncHSS_Details_ConsistencyCheck.hpp"
#include "AsyncHSS_Details_Options.hpp"

#include <BelosLinearProblem.hpp>
#include <Ifpack2_Preconditioner.hpp>
#include <Tpetra_RowMatrix.hpp>

#include <stdexcept>
#include <string>

namespace AsyncHSS::Details {

[[noreturn]] inline void refuseProblem(const std::string& cause) {
  throw std::invalid_argument("Belos::HSSSolMgr: " + cause);
}

/// An operator in one of its modes.
template <class MV, class OP>
class OperatorInMode final : public OP {
 public:
  using Map = Teuchos::RCP<const typename MV::map_type>;
  using Scalar = typename MV::scalar_type;

  OperatorInMode(Teuchos::RCP<const OP> A, Teuchos::ETransp mode) : A_(std::move(A)), mode_(mode) {}

  Map getDomainMap() const override {
    return mode_ == Teuchos::NO_TRANS ? A_->getDomainMap() : A_->getRangeMap();
  }
  Map getRangeMap() const override {
    return mode_ == Teuchos::NO_TRANS ? A_->getRangeMap() : A_->getDomainMap();
  }
  void apply(const MV& X, MV& Y, Teuchos::ETransp mode, Scalar alpha, Scalar beta) const override {
    TEUCHOS_ASSERT(mode == Teuchos::NO_TRANS);
    A_->apply(X, Y, mode_, alpha, beta);
  }

 private:
  Teuchos::RCP<const OP> A_;
  Teuchos::ETransp mode_;
};

/// What a host has put on its LinearProblem, and what the solver makes of each piece.
template <class Scalar, class MV, class OP, class... DM>
class HostProblem {
 public:
  using LO = typename MV::local_ordinal_type;
  using GO = typename MV::global_ordinal_type;
  using Node = typename MV::node_type;
  using Matrix = Tpetra::RowMatrix<Scalar, LO, GO, Node>;
  using Problem = BelosClass<Belos::LinearProblem, Scalar, MV, OP, DM...>;

  /// Does not communicate. The problem may be null, or lack any piece.
  HostProblem(const Teuchos::RCP<Problem>& problem, const Options& options, const UserObjects& data)
      : problem_(problem), wantsPreconditioner_(options.usesHostPreconditioner) {
    if (problem.is_null() || problem->getOperator().is_null()) {
      return;
    }
    A = problem->getOperator();
    matrix =
        Teuchos::rcp_dynamic_cast<const Matrix>(data[static_cast<int>(UserDatum::Approximation)]);
    matrix = matrix.is_null() ? Teuchos::rcp_dynamic_cast<const Matrix>(A) : matrix;
    for (const auto& M : {problem->getLeftPrec(), problem->getRightPrec()}) {
      using Holder = Ifpack2::Preconditioner<Scalar, LO, GO, Node>;
      if (const auto* holder = dynamic_cast<const Holder*>(M.get()); holder && matrix.is_null()) {
        matrix = holder->getMatrix();
      }
      if (!M.is_null()) {
        preconditioners_.push_back(M);
      }
    }
  }

  Teuchos::RCP<const OP> A;
  /// What the method is built from: the user's approximation, or else A, or else the matrix of an
  /// Ifpack2 preconditioner. Null if there is none.
  Teuchos::RCP<const Matrix> matrix;

  bool hasPreconditioner() const { return !preconditioners_.empty(); }
  bool usesPreconditioner() const {
    return hasPreconditioner() && (wantsPreconditioner_ || matrix.is_null());
  }
  bool isMatrix() const { return A.get() == matrix.get(); }

  /// Null while there is no operator.
  Teuchos::RCP<const Teuchos::Comm<int>> comm() const {
    if (!matrix.is_null()) {
      return matrix->getComm();
    }
    return A.is_null() || A->getDomainMap().is_null() ? Teuchos::null
                                                      : A->getDomainMap()->getComm();
  }

  /// Without one, no error can be shared.
  Teuchos::RCP<const Teuchos::Comm<int>> requireComm() const {
    if (problem_.is_null()) {
      refuseProblem("there is no problem. Call setProblem() first.");
    }
    if (!comm().is_null()) {
      return comm();
    }
    const Teuchos::RCP<const MV> vectors =
        problem_->getRHS().is_null() ? problem_->getLHS().getConst() : problem_->getRHS();
    if (vectors.is_null()) {
      refuseProblem("the LinearProblem lacks its operator.");
    }
    return vectors->getMap()->getComm();
  }

  void addTo(ConsistencyCheck& agreement) const {
    const auto columnsOf = [](const auto& vectors) {
      return vectors.is_null() ? "missing" : std::to_string(vectors->getNumVectors());
    };
    agreement
        .add("a Tpetra::RowMatrix as the operator",
             matrix.is_null() || !isMatrix() ? "not set" : "set")
        .add("an operator", A.is_null() ? "not set" : "set")
        .add("a matrix to build from", matrix.is_null() ? "not set" : "set")
        .add("the number of columns of X", columnsOf(problem_->getLHS()))
        .add("the number of columns of B", columnsOf(problem_->getRHS()))
        .add("the number of preconditioners", std::to_string(preconditioners_.size()));
  }

  /// Collective. Follows the consistency check, so that all ranks come to the same end, and the
  /// matrix's own checks, without which that may have no maps.
  /// \param isByOperator Whether an OperatorSolver is to run.
  void check(Teuchos::ETransp mode, bool isByOperator) const {
    if (A.is_null()) {
      refuseProblem("the LinearProblem lacks its operator.");
    }
    if (matrix.is_null() && !hasPreconditioner()) {
      refuseProblem("HSS needs the entries of A, but the operator is a " + Teuchos::typeName(*A) +
                    R"(, which is no Tpetra::RowMatrix. Give "hss: approximate matrix", or a )"
                    "preconditioner.");
    }
    checkVectors(OperatorInMode<MV, OP>(A, mode), mode == Teuchos::NO_TRANS);
    if (isByOperator) {
      checkOperators(mode);
    }
  }

  /// Collective. Both sides' preconditioners go on the right, where they leave the residual true.
  void precondition(const MV& R, MV& Z, Teuchos::ETransp mode) const {
    const auto apply = [&](const OP& M, const MV& from, MV& to) {
      runOnAllRanks(
          *comm(), [&] { M.apply(from, to, mode); },
          "Belos::HSSSolMgr: the preconditioner's apply() failed: ");
    };
    if (preconditioners_.size() == 1) {
      apply(*preconditioners_.front(), R, Z);
      return;
    }
    const std::size_t first = mode == Teuchos::NO_TRANS ? 0 : 1;
    MV between(R.getMap(), R.getNumVectors());
    apply(*preconditioners_[first], R, between);
    apply(*preconditioners_[1 - first], between, Z);
  }

  std::string preconditionerInWords() const { return Teuchos::typeName(*preconditioners_.front()); }

  /// The system as status tests must see it: in that mode, and with no preconditioner.
  Teuchos::RCP<Problem> forStatusTests(Teuchos::ETransp mode) const {
    if (mode == Teuchos::NO_TRANS && !hasPreconditioner()) {
      return problem_;
    }
    return Teuchos::rcp(new Problem(Teuchos::rcp(new OperatorInMode<MV, OP>(A, mode)),
                                    problem_->getLHS(), problem_->getRHS()));
  }

 private:
  void checkVectors(const OP& op, bool isForward) const {
    if (problem_->getLHS().is_null() || problem_->getRHS().is_null()) {
      refuseProblem("the LinearProblem lacks its X or its B.");
    }
    const MV& X = *problem_->getLHS();
    const MV& B = *problem_->getRHS();
    if (X.getNumVectors() != B.getNumVectors()) {
      refuseProblem("X has " + std::to_string(X.getNumVectors()) + " columns and B has " +
                    std::to_string(B.getNumVectors()) + ".");
    }
    const std::string whose = isForward ? "the matrix's " : "the transposed matrix's ";
    if (!X.getMap()->isSameAs(*op.getDomainMap())) {
      refuseProblem("the maps do not match: X is not over " + whose + "domain map.");
    }
    if (!B.getMap()->isSameAs(*op.getRangeMap())) {
      refuseProblem("the maps do not match: B is not over " + whose + "range map.");
    }
  }

  void checkOperators(Teuchos::ETransp mode) const {
    const auto fits = [map = A->getDomainMap()](const OP& op) {
      return map->isSameAs(*op.getDomainMap()) && map->isSameAs(*op.getRangeMap());
    };
    if (!fits(*A) || (!matrix.is_null() && !fits(*matrix))) {
      refuseProblem(
          "the maps do not match: with a preconditioner or an approximate matrix, the operator and "
          "that matrix need one map for all their domains and ranges.");
    }
    const auto transposes = [](const auto& op) { return op->hasTransposeApply(); };
    if (mode != Teuchos::NO_TRANS && !transposes(A)) {
      refuseProblem("a transposed solve needs an operator whose hasTransposeApply() is true.");
    }
    if (mode != Teuchos::NO_TRANS && usesPreconditioner() &&
        !std::all_of(preconditioners_.begin(), preconditioners_.end(), transposes)) {
      refuseProblem("a transposed solve needs a preconditioner whose hasTransposeApply() is true.");
    }
  }

  Teuchos::RCP<Problem> problem_;
  bool wantsPreconditioner_;
  /// The left one first.
  std::vector<Teuchos::RCP<const OP>> preconditioners_;
};

}  // namespace AsyncHSS::Details

#endif
