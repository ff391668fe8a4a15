// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_THYRAPRECONDITIONER_HPP
#define ASYNCHSS_DETAILS_THYRAPRECONDITIONER_HPP

#include "AsyncHSS_Details_ThyraFactory.hpp"
#include "Ifpack2_HSS.hpp"

#include <Thyra_DefaultPreconditioner.hpp>
#include <Thyra_PreconditionerFactoryBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

#include <string>
#include <utility>

namespace AsyncHSS::Details {

template <class Scalar, class LO, class GO, class Node>
class ThyraPreconditionerFactory final
    : public ThyraFactory<Thyra::PreconditionerFactoryBase<Scalar>, Scalar, LO, GO, Node> {
 public:
  using Source = Teuchos::RCP<const Thyra::LinearOpSourceBase<Scalar>>;

  Teuchos::RCP<Thyra::PreconditionerBase<Scalar>> createPrec() const override {
    return Teuchos::rcp(new Product);
  }

  void initializePrec(const Source& source, Thyra::PreconditionerBase<Scalar>* preconditioner,
                      Thyra::ESupportSolveUse /*use*/) const override {
    using Space = FlatSpace<Scalar, LO, GO, Node>;
    const DefaultFloatingPoint arithmetic;
    auto& product = Teuchos::dyn_cast<Product>(*preconditioner);
    const Thyra::LinearOpBase<Scalar>& op = *source->getOp();
    const ThyraBlocks<Scalar, LO, GO, Node> blocks(op);
    if (!blocks.haveEntries()) {
      this->refuse(*source);
    }
    product.hss->setMatrix(product.matrix.update(blocks, Space(*op.domain()), Space(*op.range())));
    Teuchos::ParameterList list = this->parameters();
    product.matrix.addFieldsTo(list);
    product.hss->setParameters(list);
    product.hss->compute();
    product.source = source;
    Teuchos::RCP<Thyra::LinearOpBase<Scalar>> inverse;
    if (dynamic_cast<const Thyra::ProductVectorSpaceBase<Scalar>*>(op.range().get()) != nullptr) {
      inverse = Teuchos::rcp(new BlockedInverse<Scalar, LO, GO, Node>(product.hss, op));
    } else {
      inverse = Thyra::createLinearOp<Scalar, LO, GO, Node>(product.hss);
    }
    product.initializeUnspecified(inverse);
    if (this->getVerbLevel() >= Teuchos::VERB_HIGH) {
      product.hss->describe(*this->getOStream());
    }
  }

  void uninitializePrec(Thyra::PreconditionerBase<Scalar>* preconditioner, Source* source,
                        Thyra::ESupportSolveUse* use) const override {
    auto& product = Teuchos::dyn_cast<Product>(*preconditioner);
    product.uninitialize();
    giveBack(source, std::exchange(product.source, Teuchos::null));
    giveBack(use, Thyra::SUPPORT_SOLVE_UNSPECIFIED);
  }

  std::string description() const override { return "AsyncHSS preconditioner factory"; }

 private:
  using Hss = Ifpack2::HSS<Tpetra::RowMatrix<Scalar, LO, GO, Node>>;

  /// Keeps the one object, and so its communicator, while a matrix's values change.
  struct Product : Thyra::DefaultPreconditioner<Scalar> {
    Teuchos::RCP<Hss> hss = Teuchos::rcp(new Hss);
    ThyraMatrix<Scalar, LO, GO, Node> matrix;
    Source source;
  };

  Teuchos::ParameterList defaults() const override { return *Hss().getValidParameters(); }
  void check(const Teuchos::ParameterList& list) const override { Hss().setParameters(list); }
};

}  // namespace AsyncHSS::Details

#endif
