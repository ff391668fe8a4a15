// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Engine_def.hpp"
#include "AsyncHSS_Details_OperatorIteration.hpp"

namespace AsyncHSS::Details {

template class Engine<double, DefaultDevice>;
template struct OperatorSystem<double, DefaultDevice>;

}  // namespace AsyncHSS::Details
