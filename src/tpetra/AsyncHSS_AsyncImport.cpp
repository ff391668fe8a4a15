// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_AsyncImport_def.hpp"
#include "AsyncHSS_Details_Instantiation.hpp"

using namespace AsyncHSS::Details::Types;

#define ASYNCHSS_INSTANTIATE(Scalar, LO, GO, Node) \
  template class AsyncHSS::AsyncImport<Scalar, LO, GO, Node>;
ASYNCHSS_FOR_EACH_TYPE(ASYNCHSS_INSTANTIATE)
#undef ASYNCHSS_INSTANTIATE
