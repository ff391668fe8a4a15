// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_COLLECTIVE_HPP
#define ASYNCHSS_DETAILS_COLLECTIVE_HPP

#include "AsyncHSS_Details_Faults.hpp"

#include <Teuchos_Comm.hpp>

#include <mpi.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

/// \file
/// Blocking agreements on the user's communicator. They take only minima and maxima, which are
/// exact in any order.

namespace AsyncHSS::Details {

/// The communicator for the core, which is also told whether MPI can reach a GPU's memory. Null in
/// a program that has not started MPI.
MPI_Comm mpiCommOf(const Teuchos::Comm<int>& comm);

/// If any rank has a `fault`, throws std::invalid_argument with the lowest such rank's on all.
void throwOnAllRanks(const Teuchos::Comm<int>& comm, const std::string& fault);

/// Runs work that does not communicate. If it throws on any rank, all ranks throw the same.
template <class Work>
void runOnAllRanks(const Teuchos::Comm<int>& comm, Work&& work, const char* context = "") {
  throwOnAllRanks(comm, faultOf(work, context));
}

std::vector<double> maxOverRanks(const Teuchos::Comm<int>& comm, const std::vector<double>& values);

inline double maxOverRanks(const Teuchos::Comm<int>& comm, double value) {
  return maxOverRanks(comm, std::vector{value}).front();
}

inline bool onAnyRank(const Teuchos::Comm<int>& comm, bool condition) {
  return maxOverRanks(comm, condition ? 1.0 : 0.0) > 0;
}

/// Gives every rank the text of `root`.
void broadcast(const Teuchos::Comm<int>& comm, int root, std::string& text);

}  // namespace AsyncHSS::Details

#endif
