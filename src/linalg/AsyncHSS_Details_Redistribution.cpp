// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Redistribution.hpp"

#include "AsyncHSS_Details_Agglomeration.hpp"
#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_Graph.hpp"
#include "AsyncHSS_Details_SquareMatrix.hpp"

namespace AsyncHSS::Details {

namespace {

enum { NewNumber, NewOwner, numColumns };

/// Rows keep their order within a part.
void numberByParts(const std::vector<int>& parts, int numParts,
                   const Vectors<double, HostDevice>& numbers) {
  std::vector<int> next(numParts + 1);
  for (const int part : parts) {
    ++next[part + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (std::size_t row = 0; row < parts.size(); ++row) {
    numbers(Layout::firstRow + row, NewNumber) = next[parts[row]]++;
    numbers(Layout::firstRow + row, NewOwner) = parts[row];
  }
}

}  // namespace

template <class T>
Redistribution::Redistribution(const Partition<HostDevice>& partition, const HostRows<T>& rows)
    : messages_(partition.messages), numbers_(partition.vectors<double>(numColumns)) {
  OnFewerRanks<double> first(partition, 1);
  HostRows<T> whole = first.rowsOf(rows);
  first.modify(numbers_, [&](const Vectors<double, HostDevice>& all) {
    partition.runOnAllRanks([&] {
      const SquareMatrix<T> A = nonzerosOf(std::exchange(whole, {}));
      const int numParts = messages_.size();
      numberByParts(bisectedParts(Graph(A.starts, A.columns), numParts), numParts, all);
    });
  });
  GhostImport<double, HostDevice>(partition).update(numbers_);

  std::vector<double> cuts(2);
  for (int row = 0; row < rows.layout.numRows; ++row) {
    const double owner = numbers_(Layout::firstRow + row, NewOwner);
    destinations_[static_cast<int>(owner)].push_back(row);
    forEachInRow(rows, row, [&](int column, const T& /*value*/) {
      cuts[0] += column >= rows.layout.numRows ? 1 : 0;
      cuts[1] += numbers_(Layout::firstRow + column, NewOwner) != owner ? 1 : 0;
    });
  }
  cuts = partition.sum(cuts);
  shareOfCut_ = cuts[1] / std::max(cuts[0], 1.0);

  Links counts;
  for (const auto& [rank, sent] : destinations_) {
    counts[rank] = {static_cast<int>(sent.size())};
  }
  int numRows = 0;
  for (const auto& [rank, count] : messages_.deliver(counts)) {
    sources_[rank] = consecutive(std::exchange(numRows, numRows + count[0]), count[0]);
  }
}

template <class T>
GlobalRows<T> Redistribution::move(const HostRows<T>& rows) const {
  std::map<int, Parcel> outgoing;
  for (const auto& [rank, sent] : destinations_) {
    GlobalRows<T> part;
    for (const int row : sent) {
      forEachInRow(rows, row, [&](int column, const T& value) {
        part.columns.push_back(
            static_cast<long long>(numbers_(Layout::firstRow + column, NewNumber)));
        part.values.push_back(value);
      });
      part.starts.push_back(static_cast<long long>(part.values.size()));
    }
    outgoing[rank].put(part.starts).put(part.columns).put(part.values);
  }
  GlobalRows<T> all;
  for (auto& [rank, parcel] : exchangeParcels(messages_, std::move(outgoing), ranksOf(sources_))) {
    const auto starts = parcel.template take<long long>();
    const auto columns = parcel.template take<long long>();
    const auto values = parcel.template take<T>();
    std::transform(starts.begin() + 1, starts.end(), std::back_inserter(all.starts),
                   [before = all.starts.back()](long long start) { return before + start; });
    all.columns.insert(all.columns.end(), columns.begin(), columns.end());
    all.values.insert(all.values.end(), values.begin(), values.end());
  }
  return all;
}

#define ASYNCHSS_INSTANTIATE(T)                                                              \
  template Redistribution::Redistribution(const Partition<HostDevice>&, const HostRows<T>&); \
  template GlobalRows<T> Redistribution::move(const HostRows<T>&) const;
ASYNCHSS_INSTANTIATE(double)
ASYNCHSS_INSTANTIATE(Kokkos::complex<double>)
#undef ASYNCHSS_INSTANTIATE

}  // namespace AsyncHSS::Details
