// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PARALLELAGGREGATION_HPP
#define ASYNCHSS_DETAILS_PARALLELAGGREGATION_HPP

#include "AsyncHSS_Details_Connections.hpp"
#include "AsyncHSS_Details_Scans.hpp"

#include <limits>

/// \file
/// Aggregation on any execution space, around a maximal independent set of distance two, after
/// Bell, Dalton and Olson. The result does not depend on the number of threads.

namespace AsyncHSS::Details {

/// Aggregates, in a device's memory.
template <class Device>
struct DeviceAggregates {
  Array<int, Device> coarseOf;
  Array<int, Device> start;
  /// Ascending within each aggregate, so that sums over them repeat bit for bit.
  Array<int, Device> members;

  int size() const { return start.extent_int(0) - 1; }
};

/// The strength of connections, as StrongGraph has it.
template <class T, class Device>
struct Strengths {
  Connections<T, Device> graph;
  /// For each entry, its diffusion over the greatest of its row, or zero.
  Array<float, Device> shares;
  Labels<Device> isStrong;
  /// For each row, whether it needs no aggregate.
  Labels<Device> isDominant;

  /// The largest of a row's own value and those of its strong neighbours.
  KOKKOS_INLINE_FUNCTION std::uint32_t largestAround(int row, const std::uint32_t* values) const {
    std::uint32_t most = values[row];
    graph.forEachNeighbor(row, [&](std::size_t entry, int other) {
      most = isStrong(entry) != 0 && values[other] > most ? values[other] : most;
    });
    return most;
  }
};

template <class T, class Device>
Strengths<T, Device> strengthsOf(const LocalRows<T, Device>& A, double threshold) {
  const char* const label = "AsyncHSS::strength";
  const Range<Device> rows(0, A.layout.numRows);
  Strengths<T, Device> S{connectionsOf(A),
                         uninitializedArray<float, Device>(label, A.values.size()),
                         uninitialized<Labels<Device>>(label, A.values.size()),
                         uninitialized<Labels<Device>>(label, A.layout.numRows)};
  const auto greatest = uninitializedArray<double, Device>(label, A.layout.numRows);
  Kokkos::parallel_for(
      label, rows, KOKKOS_LAMBDA(int row) {
        double sum = 0;
        for (std::size_t entry = A.rowStart(row); entry < A.rowStart(row + 1); ++entry) {
          sum += modulus(A.values(entry));
        }
        S.isDominant(row) = isDominant(modulus(S.graph.diagonal(row)), sum) ? 1 : 0;
        float most = 0;
        S.graph.forEachNeighbor(row, [&](std::size_t entry, int /*other*/) {
          S.shares(entry) = static_cast<float>(S.graph.of(row, entry).diffusion() / sum);
          most = S.shares(entry) > most ? S.shares(entry) : most;
        });
        S.graph.forEachNeighbor(row, [&](std::size_t entry, int /*other*/) {
          S.shares(entry) = S.shares(entry) > 0 ? S.shares(entry) / most : 0;
        });
        greatest(row) = most > 0 && S.isDominant(row) == 0 ? most * sum : 0;
      });
  Kokkos::parallel_for(
      label, rows, KOKKOS_LAMBDA(int row) {
        S.graph.forEachNeighbor(row, [&](std::size_t entry, int other) {
          const bool bothCount = greatest(row) > 0 && greatest(other) > 0;
          const bool isStrong =
              bothCount && S.shares(entry) > threshold * sqrt(greatest(other) / greatest(row));
          S.isStrong(entry) = isStrong ? 1 : 0;
        });
      });
  return S;
}

/// For each row, itself if it is a root, and else -1. No two roots are within two strong
/// connections of each other. An open row becomes one when its random rank is the highest there.
template <class T, class Device>
Array<int, Device> rootsOf(const Strengths<T, Device>& S) {
  static const std::string label = "AsyncHSS::chooseRoots";
  constexpr std::uint32_t out = 0;
  constexpr std::uint32_t root = std::numeric_limits<std::uint32_t>::max();
  const int numRows = S.isDominant.extent_int(0);
  const Range<Device> rows(0, numRows);
  const auto ranks = uninitializedArray<std::uint32_t, Device>(label, numRows);
  const auto nearby = uninitializedArray<std::uint32_t, Device>(label, numRows);
  auto rootOf = uninitializedArray<int, Device>(label, numRows);
  Kokkos::parallel_for(
      label, rows, KOKKOS_LAMBDA(int row) {
        ranks(row) = out;
        rootOf(row) = -1;
        S.graph.forEachNeighbor(row, [&](std::size_t entry, int /*other*/) {
          if (S.isStrong(entry) != 0) {
            ranks(row) = static_cast<std::uint32_t>(scramble(row + 1) >> 33U) + 1;
          }
        });
      });
  for (int numOpen = numRows; numOpen > 0;) {
    Kokkos::parallel_for(
        label, rows, KOKKOS_LAMBDA(int row) { nearby(row) = S.largestAround(row, ranks.data()); });
    Kokkos::parallel_reduce(
        label, rows,
        KOKKOS_LAMBDA(int row, int& count) {
          if (ranks(row) == out || ranks(row) == root) {
            return;
          }
          const std::uint32_t most = S.largestAround(row, nearby.data());
          if (most == ranks(row)) {
            ranks(row) = root;
            rootOf(row) = row;
          } else if (most == root) {
            ranks(row) = out;
          } else {
            ++count;
          }
        },
        numOpen);
  }
  return rootOf;
}

/// Rows without a root take that of their strongest neighbour that has one. At first the connection
/// must be strong, and then a row that is left alone follows its strongest, however weak.
template <class T, class Device>
Array<int, Device> joinRoots(const Strengths<T, Device>& S, Array<int, Device> rootOf) {
  static const std::string label = "AsyncHSS::joinRoots";
  constexpr int numStrongPasses = 2;
  constexpr int numPasses = 6;
  auto next = uninitializedArray<int, Device>(label, rootOf.size());
  for (int pass = 0; pass < numPasses; ++pass, std::swap(rootOf, next)) {
    Kokkos::parallel_for(
        label, Range<Device>(0, rootOf.extent_int(0)), KOKKOS_LAMBDA(int row) {
          int chosen = rootOf(row);
          if (chosen < 0 && S.isDominant(row) == 0) {
            float best = 0;
            S.graph.forEachNeighbor(row, [&](std::size_t entry, int other) {
              const float share = S.shares(entry);
              const bool serves = pass < numStrongPasses ? S.isStrong(entry) != 0 : share == 1;
              if (serves && rootOf(other) >= 0 && share > best) {
                best = share;
                chosen = rootOf(other);
              }
            });
            chosen = chosen < 0 && pass == numPasses - 1 ? row : chosen;
          }
          next(row) = chosen;
        });
  }
  return rootOf;
}

/// Shell's sort, since a hub's aggregate may have many members.
KOKKOS_INLINE_FUNCTION void sortInThread(int* items, int count) {
  for (int gap = count / 3 + 1, last = 0; last != 1; last = gap, gap = gap / 3 + 1) {
    for (int k = gap; k < count; ++k) {
      const int item = items[k];
      int place = k;
      for (; place >= gap && items[place - gap] > item; place -= gap) {
        items[place] = items[place - gap];
      }
      items[place] = item;
    }
  }
}

/// Numbers the aggregates in the order of their roots. \param rootOf Negative for no aggregate.
template <class Device>
DeviceAggregates<Device> aggregatesAround(const Array<int, Device>& rootOf, const Layout& layout) {
  const char* const label = "AsyncHSS::listMembers";
  const Range<Device> rows(0, layout.numRows);
  const auto numbers = uninitializedArray<int, Device>(label, layout.numRows);
  Kokkos::parallel_for(
      label, rows, KOKKOS_LAMBDA(int row) { numbers(row) = rootOf(row) == row ? 1 : 0; });
  const int count = toStarts(numbers);
  const auto coarseOf = zeros<Array<int, Device>>(label, layout.extent());
  const auto start = zeros<Array<int, Device>>(label, count + 1);
  const auto places = uninitializedArray<int, Device>(label, layout.numRows);
  Kokkos::parallel_for(
      label, rows, KOKKOS_LAMBDA(int row) {
        if (rootOf(row) >= 0) {
          coarseOf(Layout::firstRow + row) = Layout::firstRow + numbers(rootOf(row));
          places(row) = Kokkos::atomic_fetch_add(&start(numbers(rootOf(row))), 1);
        }
      });
  const auto members = uninitializedArray<int, Device>(label, toStarts(start));
  Kokkos::parallel_for(
      label, rows, KOKKOS_LAMBDA(int row) {
        if (rootOf(row) >= 0) {
          members(start(numbers(rootOf(row))) + places(row)) = Layout::firstRow + row;
        }
      });
  Kokkos::parallel_for(
      label, Range<Device>(0, count), KOKKOS_LAMBDA(int group) {
        sortInThread(&members(start(group)), start(group + 1) - start(group));
      });
  return {coarseOf, start, members};
}

/// Groups a rank's strongly connected rows. Leaves out those that their diagonal decides alone.
template <class T, class Device>
DeviceAggregates<Device> aggregateInParallel(const LocalRows<T, Device>& A, double threshold) {
  const Strengths<T, Device> S = strengthsOf(A, threshold);
  return aggregatesAround(joinRoots(S, rootsOf(S)), A.layout);
}

}  // namespace AsyncHSS::Details

#endif
