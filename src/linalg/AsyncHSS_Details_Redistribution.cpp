// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Redistribution.hpp"

#include "AsyncHSS_Details_Agglomeration.hpp"
#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_Graph.hpp"
#include "AsyncHSS_Details_SquareMatrix.hpp"

namespace AsyncHSS::Details {

namespace {

/// Rows keep their order within a part.
void numberByParts(const std::vector<int>& parts, int numParts,
                   const Vectors<double, HostDevice>& numbers) {
  std::vector<int> next(numParts + 1);
  for (const int part : parts) {
    ++next[part + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (std::size_t row = 0; row < parts.size(); ++row) {
    numbers(Layout::firstRow + row, Redistribution::NewNumber) = next[parts[row]]++;
    numbers(Layout::firstRow + row, Redistribution::NewOwner) = parts[row];
  }
}

template <class T>
Vectors<double, HostDevice> numbersOfNewCut(const Partition<HostDevice>& partition,
                                            const HostRows<T>& rows) {
  auto numbers = partition.vectors<double>(Redistribution::numColumns);
  OnFewerRanks<double> first(partition, 1);
  HostRows<T> whole = first.rowsOf(rows);
  first.modify(numbers, [&](const Vectors<double, HostDevice>& all) {
    partition.runOnAllRanks([&] {
      const SquareMatrix<T> A = nonzerosOf(std::exchange(whole, {}));
      const int numParts = partition.messages.size();
      numberByParts(bisectedParts(Graph(A.starts, A.columns), numParts), numParts, all);
    });
  });
  return numbers;
}

}  // namespace

Redistribution::Redistribution(const Partition<HostDevice>& partition,
                               const Vectors<double, HostDevice>& numbers)
    : messages_(partition.messages), numbers_(numbers) {
  GhostImport<double, HostDevice>(partition).update(numbers_);
  std::vector<double> firsts(messages_.size() + 1);
  for (int row = 0; row < partition.layout.numRows; ++row) {
    const auto owner = static_cast<int>(numbers_(Layout::firstRow + row, NewOwner));
    destinations_[owner].push_back(row);
    ++firsts[owner + 1];
  }
  firsts = partition.sum(firsts);
  std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
  Links places = destinations_;
  for (auto& [rank, rows] : places) {
    for (int& row : rows) {
      row = static_cast<int>(numbers_(Layout::firstRow + row, NewNumber) - firsts[rank]);
    }
  }
  sources_ = messages_.size() > 1 ? messages_.deliver(places) : places;
}

template <class T>
Redistribution::Redistribution(const Partition<HostDevice>& partition, const HostRows<T>& rows)
    : Redistribution(partition, numbersOfNewCut(partition, rows)) {
  std::vector<double> cuts(2);
  for (int row = 0; row < rows.layout.numRows; ++row) {
    const double owner = numbers_(Layout::firstRow + row, NewOwner);
    forEachInRow(rows, row, [&](int column, const T& /*value*/) {
      cuts[0] += column >= rows.layout.numRows ? 1 : 0;
      cuts[1] += numbers_(Layout::firstRow + column, NewOwner) != owner ? 1 : 0;
    });
  }
  cuts = partition.sum(cuts);
  shareOfCut_ = cuts[1] / std::max(cuts[0], 1.0);
}

template <class V, class ValueOf>
std::vector<V> Redistribution::moveEntries(const Array<const std::size_t, HostDevice>& starts,
                                           const std::vector<long long>& newStarts,
                                           ValueOf valueOf) const {
  std::vector<V> all(newStarts.back());
  std::map<int, Parcel> outgoing;
  for (const auto& [rank, sent] : destinations_) {
    const bool isKept = rank == messages_.rank();
    std::vector<V> part;
    for (std::size_t k = 0; k < sent.size(); ++k) {
      const std::size_t length = starts(sent[k] + 1) - starts(sent[k]);
      part.resize(isKept ? 0 : part.size() + length);
      V* const to = isKept ? all.data() + newStarts[sources_.at(rank)[k]]
                           : part.data() + part.size() - length;
      for (std::size_t entry = 0; entry < length; ++entry) {
        to[entry] = valueOf(starts(sent[k]) + entry);
      }
    }
    outgoing[rank].put(part);
  }
  for (auto& [rank, parcel] : exchangeParcels(messages_, std::move(outgoing), ranksOf(sources_))) {
    const auto part = parcel.template take<V>();
    auto next = part.begin();
    for (auto row = sources_.at(rank).begin(); next != part.end(); ++row) {
      const long long length = newStarts[*row + 1] - newStarts[*row];
      std::copy_n(std::exchange(next, next + length), length, all.begin() + newStarts[*row]);
    }
  }
  return all;
}

template <class T>
GlobalRows<T> Redistribution::move(const HostRows<T>& rows) const {
  const auto each = hostArray<std::size_t>("AsyncHSS::matrix", rows.layout.numRows + 1);
  std::iota(each.data(), each.data() + each.size(), 0);
  std::vector<long long> eachNew(1);
  for (const auto& link : sources_) {
    eachNew.resize(eachNew.size() + link.second.size());
  }
  std::iota(eachNew.begin(), eachNew.end(), 0);
  const auto lengths = moveEntries<long long>(
      each, eachNew, [&](std::size_t row) { return rows.rowStart(row + 1) - rows.rowStart(row); });
  GlobalRows<T> all;
  std::partial_sum(lengths.begin(), lengths.end(), std::back_inserter(all.starts));
  all.columns = moveEntries<long long>(rows.rowStart, all.starts, [&](std::size_t entry) {
    return static_cast<long long>(numbers_(rows.position(entry), NewNumber));
  });
  all.values = moveValues(rows, all.starts);
  return all;
}

template <class T>
std::vector<T> Redistribution::moveValues(const HostRows<T>& rows,
                                          const std::vector<long long>& starts) const {
  return moveEntries<T>(rows.rowStart, starts,
                        [&](std::size_t entry) { return rows.values(entry); });
}

#define ASYNCHSS_INSTANTIATE(T)                                                              \
  template Redistribution::Redistribution(const Partition<HostDevice>&, const HostRows<T>&); \
  template GlobalRows<T> Redistribution::move(const HostRows<T>&) const;                     \
  template std::vector<T> Redistribution::moveValues(const HostRows<T>&,                     \
                                                     const std::vector<long long>&) const;
ASYNCHSS_INSTANTIATE(double)
ASYNCHSS_INSTANTIATE(Kokkos::complex<double>)
#undef ASYNCHSS_INSTANTIATE

}  // namespace AsyncHSS::Details
