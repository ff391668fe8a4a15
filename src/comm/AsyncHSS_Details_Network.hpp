// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_NETWORK_HPP
#define ASYNCHSS_DETAILS_NETWORK_HPP

#include <mpi.h>

namespace AsyncHSS::Details {

/// What is known of the machine under a communicator.
struct Network {
  /// The seconds of a reduction, the same on every rank. Zero on one node, or if negligible.
  double latency = 0;
  /// Whether a rank that waits should let others have its core.
  bool sharesCores = false;
};

/// Throws std::runtime_error with MPI's own words, unless `status` is MPI_SUCCESS.
void checkMpi(int status);

/// False in a program that has not started MPI, and once MPI_Finalize has run.
bool mpiIsRunning();

/// MPI's clock where there is one, which a simulation can replace.
double wallSeconds();

class Communicator;

/// Collective, and waits. \param comm The communicator that `messages` sends on.
Network surveyNetwork(const Communicator& messages, MPI_Comm comm);

}  // namespace AsyncHSS::Details

#endif
