// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_THYRASOLVERFACTORY_HPP
#define ASYNCHSS_DETAILS_THYRASOLVERFACTORY_HPP

#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_ThyraSolver.hpp"

#include <Thyra_LinearOpWithSolveFactoryBase.hpp>
#include <Thyra_PreconditionerFactoryBase.hpp>

namespace AsyncHSS::Details {

/// What a list of Stratimikos's says of the solver that HSS has replaced in it.
struct ReplacedSolver {
  /// \param own HSS's sublist. Stratimikos's pointer to it keeps hold of the lists above.
  explicit ReplacedSolver(const Teuchos::RCP<Teuchos::ParameterList>& own) {
    const auto types = parentOf(own);
    if (types.is_null()) {
      return;
    }
    if (const auto top = parentOf(types); !top.is_null()) {
      preconditioner = wordIn(*top, "Preconditioner Type", "None");
    }
    const Teuchos::ParameterList belos = sublistOf(*types, "Belos");
    const Teuchos::ParameterList all = sublistOf(
        sublistOf(belos, "Solver Types"), wordIn(belos, "Solver Type", "Pseudo Block GMRES"));
    for (auto item = all.begin(); item != all.end(); ++item) {
      if (!all.entry(item).isDefault()) {
        settings.setEntry(all.name(item), all.entry(item));
      }
    }
  }

  ReplacedSolver() = default;

  /// What the user has set for Belos's solver, and as the type of its preconditioner.
  Teuchos::ParameterList settings;
  std::optional<std::string> preconditioner;

 private:
  using List = Teuchos::RCP<Teuchos::ParameterList>;

  static List parentOf(const List& list) {
    const auto parent = Teuchos::getOptionalEmbeddedObj<Teuchos::ParameterList, List>(list);
    return parent.is_null() ? Teuchos::null : *parent;
  }

  static Teuchos::ParameterList sublistOf(const Teuchos::ParameterList& list,
                                          const std::string& name) {
    return list.isSublist(name) ? list.sublist(name) : Teuchos::ParameterList();
  }

  static std::string wordIn(const Teuchos::ParameterList& list, const char* name,
                            const char* usual) {
    return list.isType<std::string>(name) && !list.getEntry(name).isDefault()
               ? list.get<std::string>(name)
               : usual;
  }
};

template <class Scalar, class LO, class GO, class Node>
class ThyraSolverFactory final
    : public ThyraFactory<Thyra::LinearOpWithSolveFactoryBase<Scalar>, Scalar, LO, GO, Node> {
 public:
  using Base = ThyraFactory<Thyra::LinearOpWithSolveFactoryBase<Scalar>, Scalar, LO, GO, Node>;
  using Product = ThyraSolver<Scalar, LO, GO, Node>;
  using Source = typename Product::Source;
  using Invertible = Thyra::LinearOpWithSolveBase<Scalar>;
  using Preconditioner = Teuchos::RCP<const Thyra::PreconditionerBase<Scalar>>;
  using Maker = Teuchos::RCP<Thyra::PreconditionerFactoryBase<Scalar>>;

  void setParameterList(const Teuchos::RCP<Teuchos::ParameterList>& list) override {
    Base::setParameterList(list);
    replaced_ = ReplacedSolver(list);
    hasWarned_ = false;
  }

  bool acceptsPreconditionerFactory() const override { return true; }

  /// NOX builds whatever this returns, so one that is passed over stays hidden.
  Maker getPreconditionerFactory() const override {
    return wish() == "use" ? maker_ : Teuchos::null;
  }

  void setPreconditionerFactory(const Maker& maker, const std::string& name) override {
    maker_ = maker;
    nameOfMaker_ = name;
  }

  void unsetPreconditionerFactory(Maker* maker, std::string* name) override {
    giveBack(maker, std::exchange(maker_, Teuchos::null));
    giveBack(name, std::exchange(nameOfMaker_, {}));
  }

  bool supportsPreconditionerInputType(Thyra::EPreconditionerInputType /*type*/) const override {
    return true;
  }

  Teuchos::RCP<Invertible> createOp() const override { return Teuchos::rcp(new Product); }

  void initializeOp(const Source& source, Invertible* op,
                    Thyra::ESupportSolveUse /*use*/) const override {
    initialize({source}, *op);
  }

  void initializePreconditionedOp(const Source& source, const Preconditioner& preconditioner,
                                  Invertible* op, Thyra::ESupportSolveUse /*use*/) const override {
    initialize({source, preconditioner}, *op);
  }

  void initializeApproxPreconditionedOp(const Source& source, const Source& approximation,
                                        Invertible* op,
                                        Thyra::ESupportSolveUse /*use*/) const override {
    initialize({source, Teuchos::null, approximation}, *op);
  }

  void uninitializeOp(Invertible* op, Source* source, Preconditioner* preconditioner,
                      Source* approximation, Thyra::ESupportSolveUse* use) const override {
    const auto given = Teuchos::dyn_cast<Product>(*op).uninitialize();
    giveBack(source, given.source);
    giveBack(preconditioner, given.preconditioner);
    giveBack(approximation, given.approximation);
    giveBack(use, Thyra::SUPPORT_SOLVE_UNSPECIFIED);
  }

  std::string description() const override { return "AsyncHSS solver factory"; }

 private:
  static constexpr const char* toleranceName = "Convergence Tolerance";

  void initialize(const typename Product::Given& given, Invertible& op) const {
    auto& solver = Teuchos::dyn_cast<Product>(op);
    Teuchos::ParameterList list = this->parameters();
    const Source& near = given.approximation.is_null() ? given.source : given.approximation;
    const bool hasEntries = this->isCompatible(*near) || hasApproximation(list);
    Teuchos::RCP<Thyra::PreconditionerBase<Scalar>> own;
    if (given.preconditioner.is_null() && !getPreconditionerFactory().is_null()) {
      own =
          solver.ownPreconditioner().is_null() ? maker_->createPrec() : solver.ownPreconditioner();
      maker_->initializePrec(near, own.get());
    }
    if (!hasEntries && given.preconditioner.is_null() && own.is_null()) {
      this->refuse(*near);
    }
    const bool inherits =
        list.getEntry(toleranceName).isDefault() && replaced_.settings.isParameter(toleranceName);
    if (inherits) {
      list.setEntry(toleranceName, replaced_.settings.getEntry(toleranceName));
    }
    solver.initialize(given, list, own);
    solver.setOStream(this->getOStream());
    solver.setVerbLevel(this->getVerbLevel());
    if (!std::exchange(hasWarned_, true)) {
      warnOfReplaced(inherits);
    }
  }

  std::string wish() const {
    return this->parameters().template get<std::string>(hostPreconditionerName);
  }

  static bool hasApproximation(const Teuchos::ParameterList& list) {
    const char* const name = "hss: approximate matrix";
    return !list.isType<std::string>(name) || list.sublist(userDataList).isParameter(name);
  }

  void warnOfReplaced(bool inherits) const {
    std::string names;
    for (auto item = replaced_.settings.begin(); item != replaced_.settings.end(); ++item) {
      if (const std::string& name = replaced_.settings.name(item);
          !inherits || name != toleranceName) {
        names += join(names.empty() ? "" : ", ", '"', name, '"');
      }
    }
    std::string text =
        names.empty() ? "" : R"( Of the sublist "Belos" it passes over )" + names + '.';
    if (const std::string type =
            replaced_.preconditioner.value_or(maker_.is_null() ? "None" : nameOfMaker_);
        type != "None" && wish() == "auto") {
      text +=
          R"( It passes over the "Preconditioner Type" ")" + type + R"(", since it has its own.)";
    }
    if (!text.empty() && this->getVerbLevel() != Teuchos::VERB_NONE) {
      *this->getOStream() << R"(AsyncHSS: warning: the solver reads the sublist "HSS")"
                          << (inherits ? R"(, and the "Convergence Tolerance" of "Belos".)" : ".")
                          << text << '\n';
    }
  }

  Teuchos::ParameterList defaults() const override {
    return *typename Product::Solver().getValidParameters();
  }

  void check(const Teuchos::ParameterList& list) const override {
    typename Product::Solver().setParameters(Teuchos::parameterList(list));
  }

  ReplacedSolver replaced_;
  Maker maker_;
  std::string nameOfMaker_;
  mutable bool hasWarned_ = false;
};

}  // namespace AsyncHSS::Details

#endif
