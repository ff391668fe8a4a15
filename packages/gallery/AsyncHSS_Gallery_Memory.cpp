// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_Memory.hpp"

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Gallery_Types.hpp"

#include <Tpetra_Details_extractMpiCommFromTeuchos.hpp>

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <limits>
#include <sstream>
#include <stdexcept>

namespace AsyncHSS::Gallery {
namespace {

/// The number that a file starts with.
double numberIn(const char* path, double otherwise) {
  double number = 0;
  return std::ifstream(path) >> number ? number : otherwise;
}

int ranksOnNode(const Teuchos::Comm<int>& comm) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(Tpetra::Details::extractMpiCommFromTeuchos(comm), MPI_COMM_TYPE_SHARED, 0,
                      MPI_INFO_NULL, &node);
  int size = 1;
  MPI_Comm_size(node, &size);
  MPI_Comm_free(&node);
  return size;
}

double allowanceOfRank(const Teuchos::Comm<int>& comm) {
  const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
  const double node = std::min({page * static_cast<double>(sysconf(_SC_PHYS_PAGES)),
                                numberIn("/sys/fs/cgroup/memory.max", HUGE_VAL),
                                numberIn("/sys/fs/cgroup/memory/memory.limit_in_bytes", HUGE_VAL)});
  const auto limit = [](auto resource) {
    rlimit limits{RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(resource, &limits);
    return static_cast<double>(limits.rlim_cur);
  };
  return std::min({node / ranksOnNode(comm), limit(RLIMIT_DATA),
                   limit(RLIMIT_AS) - page * numberIn("/proc/self/statm", 0)});
}

}  // namespace

void requireIndices(double numRows, const std::string& subject) {
  if (numRows >= static_cast<double>(std::numeric_limits<GO>::max())) {
    throw std::invalid_argument(subject + " would need larger global indices than the " +
                                std::to_string(8 * sizeof(GO)) +
                                " bits that Trilinos was built with.");
  }
}

void requireMemory(const Teuchos::Comm<int>& comm, double bytes, const std::string& subject) {
  // Asking takes several rounds of messages, which small problems need not pay for.
  constexpr double trifle = 1 << 24;
  constexpr double gibibyte = 1 << 30;
  const double share = bytes / comm.getSize();
  if (share < trifle) {
    return;
  }
  const double allowance = -Details::maxOverRanks(comm, -allowanceOfRank(comm));
  if (share > allowance) {
    std::ostringstream text;
    text.precision(3);
    text << subject << " would need at least " << share / gibibyte
         << " GiB of memory on each rank, and there are " << allowance / gibibyte << " GiB.";
    throw std::invalid_argument(text.str());
  }
}

}  // namespace AsyncHSS::Gallery
