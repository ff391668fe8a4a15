// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DEVICEMPI_HPP
#define ASYNCHSS_DETAILS_DEVICEMPI_HPP

#include <Tpetra_Details_Behavior.hpp>

#include <type_traits>

namespace AsyncHSS::Details {

template <class Behavior, class = void>
inline constexpr bool asksOfAnyGpu = false;

template <class Behavior>
inline constexpr bool
    asksOfAnyGpu<Behavior, std::void_t<decltype(Behavior::assumeMpiIsGPUAware())>> = true;

/// Whether MPI reads and writes a GPU's memory, as Tpetra was told. Trilinos 13 asks of CUDA only.
template <class Behavior = Tpetra::Details::Behavior>
bool tpetraSendsFromDevice() {
  if constexpr (asksOfAnyGpu<Behavior>) {
    return Behavior::assumeMpiIsGPUAware();
  } else {
    return Behavior::assumeMpiIsCudaAware();
  }
}

}  // namespace AsyncHSS::Details

#endif
