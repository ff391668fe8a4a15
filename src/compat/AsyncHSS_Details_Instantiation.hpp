// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_INSTANTIATION_HPP
#define ASYNCHSS_DETAILS_INSTANTIATION_HPP

#include <TpetraCore_ETIHelperMacros.h>
#include <Tpetra_Map.hpp>

#include <complex>

/// \file
/// The types that the library is compiled for. The macros name them by aliases that exist only in
/// this namespace, so a source that expands them starts with `using namespace` of it.

namespace AsyncHSS::Details::Types {

TPETRA_ETI_MANGLING_TYPEDEFS()

using Complex = std::complex<double>;
using DefaultLO = Tpetra::Map<>::local_ordinal_type;
using DefaultGO = Tpetra::Map<>::global_ordinal_type;
using DefaultNode = Tpetra::Map<>::node_type;

/// Whether Trilinos's own libraries hold Ifpack2 for these types.
template <class Scalar, class LO, class GO, class Node>
inline constexpr bool areInTrilinos = false;

#define ASYNCHSS_IS_IN_TRILINOS(Scalar, LO, GO, Node) \
  template <>                                         \
  inline constexpr bool areInTrilinos<Scalar, LO, GO, Node> = true;
TPETRA_INSTANTIATE_SLGN_NO_ORDINAL_SCALAR(ASYNCHSS_IS_IN_TRILINOS)
#undef ASYNCHSS_IS_IN_TRILINOS

}  // namespace AsyncHSS::Details::Types

/// Calls MACRO(Scalar, LO, GO, Node) for the complex types that the library supplies, if any.
#if defined(ASYNCHSS_SUPPLIES_COMPLEX) && !defined(ASYNCHSS_ONLY_REAL)
#define ASYNCHSS_FOR_SUPPLIED_TYPE(MACRO) MACRO(Complex, DefaultLO, DefaultGO, DefaultNode)
#else
#define ASYNCHSS_FOR_SUPPLIED_TYPE(MACRO)
#endif

/// The same for every set of types: those, and all that Trilinos enables. The two programs of
/// cmake/AsyncHSSFirstRun.cmake each leave a part out.
#ifdef ASYNCHSS_ONLY_COMPLEX
#define ASYNCHSS_FOR_EACH_TYPE(MACRO) ASYNCHSS_FOR_SUPPLIED_TYPE(MACRO)
#else
#define ASYNCHSS_FOR_EACH_TYPE(MACRO)              \
  TPETRA_INSTANTIATE_SLGN_NO_ORDINAL_SCALAR(MACRO) \
  ASYNCHSS_FOR_SUPPLIED_TYPE(MACRO)
#endif

#endif
