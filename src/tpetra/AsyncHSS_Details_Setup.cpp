// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Certify_def.hpp"
#include "AsyncHSS_Details_Instantiation.hpp"
#include "AsyncHSS_Details_Setup_def.hpp"

using namespace AsyncHSS::Details::Types;

#define ASYNCHSS_INSTANTIATE(Scalar, LO, GO, Node)                                                 \
  template class AsyncHSS::Details::Setup<Scalar, LO, GO, Node>;                                   \
  template struct AsyncHSS::Details::OperatorSolver<Scalar, LO, GO, Node>;                         \
  template AsyncHSS::Certificate AsyncHSS::certify(const Tpetra::RowMatrix<Scalar, LO, GO, Node>&, \
                                                   const Teuchos::ParameterList&);
ASYNCHSS_FOR_EACH_TYPE(ASYNCHSS_INSTANTIATE)
#undef ASYNCHSS_INSTANTIATE
