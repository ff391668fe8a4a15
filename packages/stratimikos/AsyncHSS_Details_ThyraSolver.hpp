// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_THYRASOLVER_HPP
#define ASYNCHSS_DETAILS_THYRASOLVER_HPP

#include "AsyncHSS_Details_ThyraFactory.hpp"
#include "BelosHSSSolMgr.hpp"

#include <Thyra_LinearOpWithSolveBase.hpp>
#include <Thyra_PreconditionerBase.hpp>

#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

namespace AsyncHSS::Details {

/// An operator that Belos::HSSSolMgr inverts.
template <class Scalar, class LO, class GO, class Node>
class ThyraSolver final : public Thyra::LinearOpWithSolveBase<Scalar> {
 public:
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;
  using OP = Tpetra::Operator<Scalar, LO, GO, Node>;
  using Solver = Belos::HSSSolMgr<Scalar, MV, OP>;
  using Op = Teuchos::RCP<const Thyra::LinearOpBase<Scalar>>;
  using Source = Teuchos::RCP<const Thyra::LinearOpSourceBase<Scalar>>;

  /// What the host has given. All but the first may be null.
  struct Given {
    Source source;
    Teuchos::RCP<const Thyra::PreconditionerBase<Scalar>> preconditioner = Teuchos::null;
    Source approximation = Teuchos::null;
  };

  /// Collective. \param own A preconditioner that the factory has made, if any.
  void initialize(const Given& given, const Teuchos::ParameterList& parameters,
                  const Teuchos::RCP<Thyra::PreconditionerBase<Scalar>>& own) {
    const Op op = given.source->getOp();
    domain_.emplace(*op->domain());
    range_.emplace(*op->range());
    solver_.setParameters(Teuchos::parameterList(parameters));
    parameters_ = *solver_.getCurrentParameters();
    given_ = given;
    own_ = own;
  }

  const Teuchos::RCP<Thyra::PreconditionerBase<Scalar>>& ownPreconditioner() const { return own_; }

  /// The solver keeps its set-up, for when the same matrix comes back.
  Given uninitialize() { return std::exchange(given_, {}); }

  Teuchos::RCP<const Thyra::VectorSpaceBase<Scalar>> range() const override {
    return given_.source.is_null() ? Teuchos::null : given_.source->getOp()->range();
  }
  Teuchos::RCP<const Thyra::VectorSpaceBase<Scalar>> domain() const override {
    return given_.source.is_null() ? Teuchos::null : given_.source->getOp()->domain();
  }
  std::string description() const override { return solver_.description(); }
  void describe(Teuchos::FancyOStream& out, Teuchos::EVerbosityLevel verbosity) const override {
    if (!range_ || range_->map()->getComm()->getRank() == 0) {
      solver_.describe(out, verbosity);
    }
  }

 private:
  using Blocks = ThyraBlocks<Scalar, LO, GO, Node>;
  using Flat = FlatOperator<Scalar, LO, GO, Node>;
  using Problem = Belos::LinearProblem<Scalar, MV, OP>;
  using Criteria = Teuchos::Ptr<const Thyra::SolveCriteria<Scalar>>;

  bool opSupportedImpl(Thyra::EOpTransp mode) const override {
    return given_.source->getOp()->opSupported(mode);
  }

  void applyImpl(Thyra::EOpTransp mode, const Thyra::MultiVectorBase<Scalar>& X,
                 const Teuchos::Ptr<Thyra::MultiVectorBase<Scalar>>& Y, Scalar alpha,
                 Scalar beta) const override {
    given_.source->getOp()->apply(mode, X, Y, alpha, beta);
  }

  /// Belos's name for the measure's scaling; null if there is none.
  static const char* scalingOf(const Thyra::SolveMeasureType& measure) {
    if (measure.numerator != Thyra::SOLVE_MEASURE_NORM_RESIDUAL) {
      return nullptr;
    }
    switch (measure.denominator) {
      case Thyra::SOLVE_MEASURE_NORM_RHS:
        return "Norm of RHS";
      case Thyra::SOLVE_MEASURE_NORM_INIT_RESIDUAL:
        return "Norm of Initial Residual";
      case Thyra::SOLVE_MEASURE_ONE:
        return "None";
      default:
        return nullptr;
    }
  }

  bool solveSupportsImpl(Thyra::EOpTransp mode) const override {
    return hasTpetraMode<Scalar>(mode);
  }

  bool solveSupportsSolveMeasureTypeImpl(Thyra::EOpTransp mode,
                                         const Thyra::SolveMeasureType& measure) const override {
    return hasTpetraMode<Scalar>(mode) && (measure.useDefault() || scalingOf(measure) != nullptr);
  }

  bool solveSupportsNewImpl(Thyra::EOpTransp mode, const Criteria criteria) const override {
    if (criteria.is_null()) {
      return hasTpetraMode<Scalar>(mode);
    }
    return solveSupportsSolveMeasureTypeImpl(mode, criteria->solveMeasureType) &&
           criteria->numeratorReductionFunc.is_null() &&
           criteria->denominatorReductionFunc.is_null();
  }

  /// The criteria hold for one solve only.
  Teuchos::ParameterList parametersFor(const Criteria& criteria) const {
    Teuchos::ParameterList list = parameters_;
    if (criteria.is_null()) {
      return list;
    }
    if (!criteria->solveMeasureType.useDefault()) {
      list.set("Explicit Residual Scaling", scalingOf(criteria->solveMeasureType));
    }
    if (criteria->requestedTol != criteria->unspecifiedTolerance()) {
      list.set("Convergence Tolerance", static_cast<double>(criteria->requestedTol));
    }
    const auto& extra = criteria->extraParameters;
    if (!extra.is_null() && extra->isParameter("Maximum Iterations")) {
      list.setEntry("Maximum Iterations", extra->getEntry("Maximum Iterations"));
    }
    return list;
  }

  void addPreconditioner(Problem& problem) const {
    const auto M = given_.preconditioner.is_null() ? own_.getConst() : given_.preconditioner;
    if (!M.is_null()) {
      const Op right = M->getRightPrecOp();
      problem.setLeftPrec(Flat::of(M->getLeftPrecOp()));
      problem.setRightPrec(Flat::of(right.is_null() ? M->getUnspecifiedPrecOp() : right));
    }
  }

  /// Collective. Sets the operator, and adds to the list what goes with it. The entries are read
  /// anew for each solve, since Thyra does not say when they change. Returns the mode for that
  /// operator.
  Thyra::EOpTransp addOperator(Problem& problem, Teuchos::ParameterList& list,
                               Thyra::EOpTransp mode) const {
    const Op op = given_.source->getOp();
    const Op near = given_.approximation.is_null() ? op : given_.approximation->getOp();
    const Blocks blocks(*near);
    // What else is given goes with the operator as it stands, and not with a matrix inside it.
    const bool isAlone = near == op && !problem.isLeftPrec() && !problem.isRightPrec() &&
                         list.get<std::string>("hss: approximate matrix") == "none" &&
                         list.get<std::string>("hss: schur complement") == "none";
    if (isAlone && blocks.isPlainButForMode()) {
      const auto& only = blocks.all().front();
      if (const auto both = Thyra::trans_trans(mode, only.mode); hasTpetraMode<Scalar>(both)) {
        problem.setOperator(only.matrix);
        return both;
      }
    }
    Teuchos::RCP<const typename Blocks::RowMatrix> matrix;
    if (blocks.haveEntries()) {
      matrix = matrix_.update(blocks, *domain_, *range_);
      matrix_.addFieldsTo(list);
    }
    if (near != op) {
      list.sublist(userDataList).set("hss: approximate matrix", matrix);
    }
    problem.setOperator(near == op && !matrix.is_null() ? Teuchos::RCP<const OP>(matrix)
                                                        : Flat::of(op));
    return mode;
  }

  Thyra::SolveStatus<Scalar> solveImpl(Thyra::EOpTransp mode,
                                       const Thyra::MultiVectorBase<Scalar>& B,
                                       const Teuchos::Ptr<Thyra::MultiVectorBase<Scalar>>& X,
                                       const Criteria criteria) const override {
    const DefaultFloatingPoint arithmetic;
    if (!hasTpetraMode<Scalar>(mode)) {
      throw std::invalid_argument(std::string("AsyncHSS: the solver does not support Thyra::") +
                                  Thyra::toString(mode) + ".");
    }
    if (!solveSupportsNewImpl(mode, criteria)) {
      throw std::invalid_argument(
          "AsyncHSS: the Thyra::SolveCriteria must measure the 2-norm of the residual, against "
          "that of the right-hand side, that of the initial residual, or one.");
    }
    const bool isForward = tpetraModeOf(mode) == Teuchos::NO_TRANS;
    const auto& ofX = isForward ? *domain_ : *range_;
    const Teuchos::RCP<MV> x = ofX.flat(*X);
    const auto problem =
        Teuchos::rcp(new Problem(Teuchos::null, x, (isForward ? range_ : domain_)->flat(B)));
    const auto list = Teuchos::parameterList(parametersFor(criteria));
    addPreconditioner(*problem);
    const Teuchos::ETransp modeOfProblem = tpetraModeOf(addOperator(*problem, *list, mode));
    solver_.setParameters(list);
    solver_.setProblem(problem);

    Thyra::SolveStatus<Scalar> status;
    status.solveStatus = solver_.solve(modeOfProblem) == Belos::Converged
                             ? Thyra::SOLVE_STATUS_CONVERGED
                             : Thyra::SOLVE_STATUS_UNCONVERGED;
    ofX.store(*x, *X);
    solver_.setProblem(Teuchos::null);
    status.achievedTol = solver_.achievedTol();
    const std::string& advice = solver_.getReport().advice;
    status.message = std::string("HSS: ") + toString(solver_.getStopReason()) + " after " +
                     std::to_string(solver_.getNumIters()) + " iterations." +
                     (advice.empty() ? "" : " " + advice);
    status.extraParameters = Teuchos::parameterList();
    status.extraParameters->set("Iteration Count", solver_.getNumIters());
    if (this->getVerbLevel() >= Teuchos::VERB_HIGH && x->getMap()->getComm()->getRank() == 0) {
      *this->getOStream() << solver_.getView();
    }
    if (this->getVerbLevel() >= Teuchos::VERB_LOW) {
      *this->getOStream() << status.message << '\n';
    }
    return status;
  }

  Given given_;
  Teuchos::RCP<Thyra::PreconditionerBase<Scalar>> own_;
  std::optional<FlatSpace<Scalar, LO, GO, Node>> domain_;
  std::optional<FlatSpace<Scalar, LO, GO, Node>> range_;
  Teuchos::ParameterList parameters_;
  /// Thyra's solves are const.
  mutable ThyraMatrix<Scalar, LO, GO, Node> matrix_;
  mutable Solver solver_;
};

}  // namespace AsyncHSS::Details

#endif
