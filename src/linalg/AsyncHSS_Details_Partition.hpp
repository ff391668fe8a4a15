// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PARTITION_HPP
#define ASYNCHSS_DETAILS_PARTITION_HPP

#include "AsyncHSS_Details_AsyncExchange.hpp"
#include "AsyncHSS_Details_Combinations.hpp"
#include "AsyncHSS_Details_Faults.hpp"
#include "AsyncHSS_Details_LaggedExchange.hpp"
#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_MatrixTraits.hpp"
#include "AsyncHSS_Details_Parcel.hpp"
#include "AsyncHSS_Details_Reduction.hpp"

#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <vector>

namespace AsyncHSS::Details {

/// Thrown on one rank by a splitting whose M or F cannot be inverted.
struct ZeroPivot : std::runtime_error {
  ZeroPivot(int localRow, const std::string& cause) : std::runtime_error(cause), row(localRow) {}
  int row;
};

inline std::string missingDiagonal(const std::string& splitting) {
  return "the diagonal entry is zero or missing, and the splitting \"" + splitting +
         R"(" divides by it. Reorder the rows, or use the splitting "diagonal")";
}

inline std::invalid_argument inRow(long long globalRow, const std::string& cause) {
  return std::invalid_argument("AsyncHSS: in global row " + std::to_string(globalRow) + ", " +
                               cause + ".");
}

/// One rank's place in a distributed system.
template <class Device>
struct Partition {
  const Communicator& messages;
  Layout layout;
  /// The messages that fill the ghosts, and those that fill the replicated rows as well.
  Neighbors<Device> neighbors;
  Neighbors<Device> owners;
  /// Whether any rank may have replicated rows.
  bool hasOverlap;
  long long numGlobalRows;
  /// The index by which the user knows a row. On a coarse level, the local one.
  std::function<long long(int)> globalRow = [](int row) { return row; };

  /// Collective. If the work throws on any rank, all throw the same. A zero pivot gets its global
  /// row.
  template <class Work>
  void runOnAllRanks(Work work) const {
    throwOnAllRanks(messages, faultOf([&] {
                      try {
                        work();
                      } catch (const ZeroPivot& pivot) {
                        throw inRow(globalRow(pivot.row), pivot.what());
                      }
                    }));
  }

  /// The positions that other ranks read after each step.
  std::vector<int> sent() const {
    std::vector<int> all;
    const auto onTheHost = onHost(neighbors);
    for (const auto& neighbor : onTheHost.destinations) {
      all.insert(all.end(), neighbor.entries.data(),
                 neighbor.entries.data() + neighbor.entries.size());
    }
    return all;
  }

  template <class T>
  Vectors<T, Device> vectors(int numVectors) const {
    return zeros<Vectors<T, Device>>("AsyncHSS::vectors", layout.extent(), numVectors);
  }

  /// \param lag In steps. None for the asynchronous mode.
  template <class T>
  std::unique_ptr<Exchange<T, Device>> makeExchange(int numVectors, std::optional<int> lag) const {
    if (lag) {
      return std::make_unique<LaggedExchange<T, Device>>(messages, neighbors, numVectors, *lag);
    }
    // The loop writes two vectors in turn.
    return std::make_unique<AsyncExchange<T, Device>>(messages, neighbors, numVectors, 2);
  }

  /// Collective. Waits for the sums over all ranks.
  std::vector<double> sum(std::vector<double> values) const {
    return sumOverRanks(messages, std::move(values));
  }

  /// Collective. Waits for the maxima over all ranks.
  std::vector<double> largest(std::vector<double> values) const {
    return maxOverRanks(messages, std::move(values));
  }

  /// Collective. The norm of the first column.
  template <class T>
  double norm(const Vectors<T, Device>& x) const {
    return std::sqrt(sum(innerProducts(&x, 1, x, layout.numOwned()))[0]);
  }
};

/// For a matrix that one rank has whole.
template <class Device>
Partition<Device> localPartition(const Layout& layout) {
  static const Communicator alone;
  return {alone, layout, {}, {}, false, layout.numRows};
}

template <class Device, class Other>
Partition<Device> onDevice(const Partition<Other>& p) {
  return {p.messages,
          p.layout,
          onDevice<Device>(p.neighbors),
          onDevice<Device>(p.owners),
          p.hasOverlap,
          p.numGlobalRows,
          p.globalRow};
}

template <class Device>
Partition<HostDevice> onHost(const Partition<Device>& partition) {
  return onDevice<HostDevice>(partition);
}

}  // namespace AsyncHSS::Details

#endif
