// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Network.hpp"

#include "AsyncHSS_Details_Reduction.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <chrono>
#include <stdexcept>
#include <string>
#include <thread>

#ifdef __linux__
#include <sched.h>
#endif

namespace AsyncHSS::Details {
namespace {

/// The cores that the ranks of one node may run on, between them.
int countCores([[maybe_unused]] MPI_Comm node) {
#ifdef __linux__
  cpu_set_t cores;
  CPU_ZERO(&cores);
  // On a machine too large for cpu_set_t the call fails, and leaves the set empty.
  sched_getaffinity(0, sizeof(cores), &cores);
  checkMpi(MPI_Allreduce(MPI_IN_PLACE, &cores, sizeof(cores), MPI_BYTE, MPI_BOR, node));
  if (CPU_COUNT(&cores) > 0) {
    return CPU_COUNT(&cores);
  }
#endif
  return static_cast<int>(std::thread::hardware_concurrency());
}

bool namesOfNodesDiffer(const Communicator& messages) {
  std::string name(MPI_MAX_PROCESSOR_NAME, '\0');
  int length = 0;
  checkMpi(MPI_Get_processor_name(name.data(), &length));
  const auto hash = static_cast<double>(std::hash<std::string>()(name) % (1ULL << 53U));
  const auto most = maxOverRanks(messages, {hash, -hash});
  return most[0] != -most[1];
}

}  // namespace

void checkMpi(int status) {
  if (status != MPI_SUCCESS) {
    std::string text(MPI_MAX_ERROR_STRING, '\0');
    int length = 0;
    MPI_Error_string(status, text.data(), &length);
    throw std::runtime_error("AsyncHSS: MPI failed: " + text.substr(0, length));
  }
}

bool mpiIsRunning() {
  int initialized = 0;
  int finalized = 0;
  MPI_Initialized(&initialized);
  MPI_Finalized(&finalized);
  return initialized != 0 && finalized == 0;
}

double wallSeconds() {
  using Clock = std::chrono::steady_clock;
  return mpiIsRunning() ? MPI_Wtime()
                        : std::chrono::duration<double>(Clock::now().time_since_epoch()).count();
}

Network surveyNetwork(const Communicator& messages, MPI_Comm comm) {
  if (messages.size() == 1) {
    return {};
  }
  const bool isTimed = namesOfNodesDiffer(messages);
  const double latency = isTimed ? measureLatency(messages) : 0;
  // Finding the ranks of a node takes some ten messages in a row. Where messages are slow, so is
  // every wait, and offering the core costs nothing.
  if (latency > Tuning::longLatency) {
    return {latency, true};
  }
  MPI_Comm node = MPI_COMM_NULL;
  checkMpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  int ranksOnNode = 0;
  checkMpi(MPI_Comm_size(node, &ranksOnNode));
  const bool sharesCores = ranksOnNode > countCores(node);
  checkMpi(MPI_Comm_free(&node));
  // Containers on several nodes may all have one name.
  const bool spansNodes = ranksOnNode < messages.size();
  return {!spansNodes ? 0 : isTimed ? latency : measureLatency(messages), sharesCores};
}

}  // namespace AsyncHSS::Details
