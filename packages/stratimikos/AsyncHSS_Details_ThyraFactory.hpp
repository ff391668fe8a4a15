// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_THYRAFACTORY_HPP
#define ASYNCHSS_DETAILS_THYRAFACTORY_HPP

#include "AsyncHSS_Details_FlatOperator.hpp"
#include "AsyncHSS_Details_FloatingPoint.hpp"
#include "AsyncHSS_Details_ThyraMatrix.hpp"

#include <Teuchos_ParameterListAcceptorDefaultBase.hpp>
#include <Teuchos_VerboseObjectParameterListHelpers.hpp>
#include <Thyra_LinearOpSourceBase.hpp>

#include <stdexcept>

namespace AsyncHSS::Details {

/// Thyra's results are optional.
template <class Place, class Value>
void giveBack(Place* place, const Value& value) {
  if (place != nullptr) {
    *place = value;
  }
}

/// What the two factories of Thyra's share: the parameters, and which operators they take.
template <class Base, class Scalar, class LO, class GO, class Node>
class ThyraFactory : public Base, virtual public Teuchos::ParameterListAcceptorDefaultBase {
 public:
  bool isCompatible(const Thyra::LinearOpSourceBase<Scalar>& source) const override {
    return Blocks(*source.getOp()).haveEntries();
  }

  void setParameterList(const Teuchos::RCP<Teuchos::ParameterList>& list) override {
    Teuchos::ParameterList own = *list;
    own.remove("VerboseObject", false);
    check(own);
    own_ = own;
    setMyParamList(list);
    if (list->isSublist("VerboseObject")) {
      Teuchos::readVerboseObjectSublist(list.get(), this);
    }
  }

  Teuchos::RCP<const Teuchos::ParameterList> getValidParameters() const override {
    const auto list = Teuchos::parameterList(defaults());
    // Stratimikos writes this list as XML, which cannot hold a stream.
    list->remove("Output Stream", false);
    Teuchos::setupVerboseObjectSublist(list.get());
    return list;
  }

 protected:
  using Blocks = ThyraBlocks<Scalar, LO, GO, Node>;

  virtual Teuchos::ParameterList defaults() const = 0;
  /// Throws for a list that the class would refuse.
  virtual void check(const Teuchos::ParameterList& list) const = 0;

  /// Every name, so that none is left over in an object that is used again.
  Teuchos::ParameterList parameters() const { return defaults().setParameters(own_); }

  [[noreturn]] static void refuse(const Thyra::LinearOpSourceBase<Scalar>& source) {
    throw std::invalid_argument(
        "AsyncHSS: HSS needs a Thyra::TpetraLinearOp around a Tpetra::RowMatrix, or a blocked, "
        "scaled or adjoint operator of those around a Tpetra::CrsMatrix. It takes nothing of "
        "Epetra's. The "
        "operator is " +
        source.getOp()->description() + ".");
  }

 private:
  Teuchos::ParameterList own_;
};

}  // namespace AsyncHSS::Details

#endif
