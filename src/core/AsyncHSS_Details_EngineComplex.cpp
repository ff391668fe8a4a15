// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Engine_def.hpp"
#include "AsyncHSS_Details_OperatorIteration.hpp"

namespace AsyncHSS::Details {

template class Engine<Kokkos::complex<double>, DefaultDevice>;
template struct OperatorSystem<Kokkos::complex<double>, DefaultDevice>;

}  // namespace AsyncHSS::Details
