// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_THYRASOLVER_HPP
#define ASYNCHSS_DETAILS_THYRASOLVER_HPP

#include "AsyncHSS_Details_ThyraFactory.hpp"
#include "BelosHSSSolMgr.hpp"

#include <Thyra_LinearOpWithSolveFactoryBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

#include <stdexcept>
#include <string>
#include <utility>

namespace AsyncHSS::Details {

/// A matrix that Belos::HSSSolMgr inverts.
template <class Scalar, class LO, class GO, class Node>
class ThyraSolver final : public Thyra::LinearOpWithSolveBase<Scalar> {
 public:
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;
  using OP = Tpetra::Operator<Scalar, LO, GO, Node>;
  using Solver = Belos::HSSSolMgr<Scalar, MV, OP>;
  using Source = Teuchos::RCP<const Thyra::LinearOpSourceBase<Scalar>>;

  void initialize(const Source& source, const Teuchos::RCP<const OP>& matrix,
                  const Teuchos::ParameterList& parameters) {
    solver_.setParameters(Teuchos::parameterList(parameters));
    parameters_ = *solver_.getCurrentParameters();
    source_ = source;
    matrix_ = matrix;
  }

  /// The solver keeps its set-up, for when the same matrix comes back.
  Source uninitialize() {
    matrix_ = Teuchos::null;
    return std::exchange(source_, Teuchos::null);
  }

  Teuchos::RCP<const Thyra::VectorSpaceBase<Scalar>> range() const override {
    return source_.is_null() ? Teuchos::null : source_->getOp()->range();
  }
  Teuchos::RCP<const Thyra::VectorSpaceBase<Scalar>> domain() const override {
    return source_.is_null() ? Teuchos::null : source_->getOp()->domain();
  }
  std::string description() const override { return solver_.description(); }

 private:
  using Criteria = Teuchos::Ptr<const Thyra::SolveCriteria<Scalar>>;

  bool opSupportedImpl(Thyra::EOpTransp mode) const override {
    return source_->getOp()->opSupported(mode);
  }

  void applyImpl(Thyra::EOpTransp mode, const Thyra::MultiVectorBase<Scalar>& X,
                 const Teuchos::Ptr<Thyra::MultiVectorBase<Scalar>>& Y, Scalar alpha,
                 Scalar beta) const override {
    source_->getOp()->apply(mode, X, Y, alpha, beta);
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

  bool solveSupportsSolveMeasureTypeImpl(Thyra::EOpTransp mode,
                                         const Thyra::SolveMeasureType& measure) const override {
    return mode == Thyra::NOTRANS && (measure.useDefault() || scalingOf(measure) != nullptr);
  }

  bool solveSupportsNewImpl(Thyra::EOpTransp mode, const Criteria criteria) const override {
    if (criteria.is_null()) {
      return mode == Thyra::NOTRANS;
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

  Thyra::SolveStatus<Scalar> solveImpl(Thyra::EOpTransp mode,
                                       const Thyra::MultiVectorBase<Scalar>& B,
                                       const Teuchos::Ptr<Thyra::MultiVectorBase<Scalar>>& X,
                                       const Criteria criteria) const override {
    using Extraction = Thyra::TpetraOperatorVectorExtraction<Scalar, LO, GO, Node>;
    if (mode != Thyra::NOTRANS) {
      throw std::invalid_argument(std::string("AsyncHSS: the solver does not support Thyra::") +
                                  Thyra::toString(mode) + ".");
    }
    if (!solveSupportsNewImpl(mode, criteria)) {
      throw std::invalid_argument(
          "AsyncHSS: the Thyra::SolveCriteria must measure the 2-norm of the residual, against "
          "that of the right-hand side, that of the initial residual, or one.");
    }
    solver_.setParameters(Teuchos::parameterList(parametersFor(criteria)));
    solver_.setProblem(Teuchos::rcp(new Belos::LinearProblem<Scalar, MV, OP>(
        matrix_, Extraction::getTpetraMultiVector(Teuchos::rcpFromPtr(X)),
        Extraction::getConstTpetraMultiVector(Teuchos::rcpFromRef(B)))));

    Thyra::SolveStatus<Scalar> status;
    status.solveStatus = solver_.solve() == Belos::Converged ? Thyra::SOLVE_STATUS_CONVERGED
                                                             : Thyra::SOLVE_STATUS_UNCONVERGED;
    solver_.setProblem(Teuchos::null);
    status.achievedTol = solver_.achievedTol();
    const std::string& advice = solver_.getReport().advice;
    status.message = std::string("HSS: ") + toString(solver_.getStopReason()) + " after " +
                     std::to_string(solver_.getNumIters()) + " iterations." +
                     (advice.empty() ? "" : " " + advice);
    status.extraParameters = Teuchos::parameterList();
    status.extraParameters->set("Iteration Count", solver_.getNumIters());
    if (this->getVerbLevel() >= Teuchos::VERB_LOW) {
      *this->getOStream() << status.message << '\n';
    }
    return status;
  }

  Source source_;
  Teuchos::RCP<const OP> matrix_;
  Teuchos::ParameterList parameters_;
  /// Thyra's solves are const.
  mutable Solver solver_;
};

template <class Scalar, class LO, class GO, class Node>
class ThyraSolverFactory final
    : public ThyraFactory<Thyra::LinearOpWithSolveFactoryBase<Scalar>, Scalar, LO, GO, Node> {
 public:
  using Product = ThyraSolver<Scalar, LO, GO, Node>;
  using Source = typename Product::Source;

  Teuchos::RCP<Thyra::LinearOpWithSolveBase<Scalar>> createOp() const override {
    return Teuchos::rcp(new Product);
  }

  void initializeOp(const Source& source, Thyra::LinearOpWithSolveBase<Scalar>* op,
                    Thyra::ESupportSolveUse /*use*/) const override {
    auto& solver = Teuchos::dyn_cast<Product>(*op);
    solver.initialize(source, this->matrixOf(*source), this->parameters());
    solver.setOStream(this->getOStream());
    solver.setVerbLevel(this->getVerbLevel());
  }

  void uninitializeOp(Thyra::LinearOpWithSolveBase<Scalar>* op, Source* source,
                      Teuchos::RCP<const Thyra::PreconditionerBase<Scalar>>* preconditioner,
                      Source* approximation, Thyra::ESupportSolveUse* use) const override {
    giveBack(source, Teuchos::dyn_cast<Product>(*op).uninitialize());
    giveBack(preconditioner, Teuchos::null);
    giveBack(approximation, Teuchos::null);
    giveBack(use, Thyra::SUPPORT_SOLVE_UNSPECIFIED);
  }

  std::string description() const override { return "AsyncHSS solver factory"; }

 private:
  Teuchos::ParameterList defaults() const override {
    return *typename Product::Solver().getValidParameters();
  }

  void check(const Teuchos::ParameterList& list) const override {
    typename Product::Solver().setParameters(Teuchos::parameterList(list));
  }
};

}  // namespace AsyncHSS::Details

#endif
