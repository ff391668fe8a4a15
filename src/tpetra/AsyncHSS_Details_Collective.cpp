// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Collective.hpp"

#include "AsyncHSS_Details_DeviceMpi.hpp"
#include "AsyncHSS_Details_Message.hpp"
#include "AsyncHSS_Details_Network.hpp"

#include <Teuchos_CommHelpers.hpp>
#include <Tpetra_Details_extractMpiCommFromTeuchos.hpp>

#include <stdexcept>

namespace AsyncHSS::Details {

void throwOnAllRanks(const Teuchos::Comm<int>& comm, const std::string& fault) {
  const int nobody = comm.getSize();
  int first = nobody;
  Teuchos::reduceAll(comm, Teuchos::REDUCE_MIN, fault.empty() ? nobody : comm.getRank(),
                     Teuchos::outArg(first));
  if (first != nobody) {
    std::string message = fault;
    broadcast(comm, first, message);
    throw std::invalid_argument(message);
  }
}

MPI_Comm mpiCommOf(const Teuchos::Comm<int>& comm) {
  mpiTakesDeviceBuffers() = tpetraSendsFromDevice();
  return mpiIsRunning() ? Tpetra::Details::extractMpiCommFromTeuchos(comm) : MPI_COMM_NULL;
}

std::vector<double> maxOverRanks(const Teuchos::Comm<int>& comm,
                                 const std::vector<double>& values) {
  std::vector<double> maxima(values.size());
  Teuchos::reduceAll(comm, Teuchos::REDUCE_MAX, static_cast<int>(values.size()), values.data(),
                     maxima.data());
  return maxima;
}

void broadcast(const Teuchos::Comm<int>& comm, int root, std::string& text) {
  int length = static_cast<int>(text.size());
  Teuchos::broadcast(comm, root, 1, &length);
  text.resize(length);
  Teuchos::broadcast(comm, root, length, text.data());
}

}  // namespace AsyncHSS::Details
