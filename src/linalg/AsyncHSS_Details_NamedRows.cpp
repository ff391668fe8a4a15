// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_NamedRows.hpp"

#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

#include <unordered_map>

namespace AsyncHSS::Details {

namespace {

/// Gives each column a position, and those of other ranks in the order in which they are met.
class ColumnTable {
 public:
  ColumnTable(const Communicator& messages, int size) : messages_(messages), layout_{size} {}

  const Layout& layout() const { return layout_; }
  const std::vector<RowName>& ghosts() const { return ghosts_; }

  int positionOf(const RowName& name) {
    if (name.rank == messages_.rank()) {
      return name.position;
    }
    const auto [found, isNew] =
        positions_.try_emplace(name.key(), layout_.firstGhost() + layout_.numGhosts);
    if (isNew) {
      ghosts_.push_back(name);
      ++layout_.numGhosts;
    }
    return found->second;
  }

  std::vector<int> positionsOf(const std::vector<RowName>& names) {
    std::vector<int> positions(names.size());
    std::transform(names.begin(), names.end(), positions.begin(),
                   [&](const RowName& name) { return positionOf(name); });
    return positions;
  }

  RowName nameAt(int position) const {
    return position < layout_.firstGhost() ? RowName{messages_.rank(), position}
                                           : ghosts_[position - layout_.firstGhost()];
  }

  /// Collective.
  Partition<HostDevice> partition() const {
    Links sources;
    Links wanted;
    for (int k = 0; k < layout_.numGhosts; ++k) {
      sources[ghosts_[k].rank].push_back(layout_.firstGhost() + k);
      wanted[ghosts_[k].rank].push_back(ghosts_[k].position);
    }
    const Neighbors<HostDevice> neighbors{
        neighborsFrom(messages_.size() > 1 ? messages_.deliver(wanted) : wanted),
        neighborsFrom(sources)};
    return {messages_, layout_, neighbors,
            neighbors, false,   std::llround(sumOverRanks(messages_, {1.0 * layout_.numRows})[0])};
  }

 private:
  const Communicator& messages_;
  Layout layout_;
  std::unordered_map<long long, int> positions_;
  std::vector<RowName> ghosts_;
};

/// Collective. The rows at the positions of each destination go there. Returns all that have come,
/// by the ranks of their sources.
template <class T, class RowAt>
NamedRows<T> exchangeRows(const Communicator& messages, const Links& destinations,
                          const Links& sources, RowAt rowAt) {
  std::map<int, Parcel> outgoing;
  for (const auto& [rank, positions] : destinations) {
    NamedRows<T> sent;
    for (const int position : positions) {
      rowAt(position, sent);
      sent.endRow();
    }
    outgoing[rank].put(sent.starts).put(sent.columns).put(sent.values);
  }
  NamedRows<T> all;
  for (auto& [rank, parcel] : exchangeParcels(messages, std::move(outgoing), ranksOf(sources))) {
    NamedRows<T> part;
    part.starts = parcel.template take<std::size_t>();
    part.columns = parcel.template take<RowName>();
    part.values = parcel.template take<T>();
    for (int row = 0; row < part.numRows(); ++row, all.endRow()) {
      part.forEachIn(row, [&](const RowName& column, const T& value) { all.add(column, value); });
    }
  }
  return all;
}

/// The positions of all the lists, by their ranks.
std::vector<int> concatenated(const Links& links) {
  std::vector<int> all;
  for (const auto& link : links) {
    all.insert(all.end(), link.second.begin(), link.second.end());
  }
  return all;
}

/// A short list of terms for each position in a vector.
template <class T>
class TermLists {
 public:
  /// \param forEachTerm Calls its argument with (position, index, value) for each term.
  template <class ForEach>
  TermLists(int extent, ForEach forEachTerm) : starts_(extent + 2) {
    forEachTerm([&](int position, int /*index*/, const T& /*value*/) { ++starts_[position + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    terms_.resize(starts_.back());
    forEachTerm([&](int position, int index, const T& value) {
      terms_[starts_[position + 1]++] = {index, value};
    });
  }

  template <class Visit>
  void forEachAt(int position, Visit visit) const {
    for (std::size_t k = starts_[position], end = starts_[position + 1]; k < end; ++k) {
      visit(terms_[k].first, terms_[k].second);
    }
  }

 private:
  std::vector<std::size_t> starts_;
  std::vector<std::pair<int, T>> terms_;
};

/// Calls visit(row, position, value) for each entry. \param positions Those of the columns.
template <class T, class Visit>
void forEachEntry(const NamedRows<T>& rows, const std::vector<int>& positions, Visit visit) {
  for (int row = 0; row < rows.numRows(); ++row) {
    for (std::size_t entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry) {
      visit(row, positions[entry], rows.values[entry]);
    }
  }
}

/// Collective. The rows of P at each position of the partition, its ghosts included.
template <class T>
TermLists<T> withGhostRows(const Partition<HostDevice>& partition, const NamedRows<T>& P,
                           ColumnTable& columns) {
  const Links sources = linksOf(partition.neighbors.sources);
  const NamedRows<T> fetched = exchangeRows<T>(
      partition.messages, linksOf(partition.neighbors.destinations), sources,
      [&](int position, NamedRows<T>& sent) {
        P.forEachIn(position - Layout::firstRow,
                    [&](const RowName& column, const T& value) { sent.add(column, value); });
      });
  const std::vector<int> ghosts = concatenated(sources);
  const std::vector<int> ofOwn = columns.positionsOf(P.columns);
  const std::vector<int> ofFetched = columns.positionsOf(fetched.columns);
  return {partition.layout.extent(), [&](auto take) {
            forEachEntry(P, ofOwn, [&](int row, int column, const T& value) {
              take(Layout::firstRow + row, column, value);
            });
            forEachEntry(fetched, ofFetched, [&](int row, int column, const T& value) {
              take(ghosts[row], column, value);
            });
          }};
}

}  // namespace

std::vector<RowName> namesOf(const Partition<HostDevice>& partition) {
  const auto numbers = partition.vectors<double>(2);
  for (int k = Layout::firstRow; k < Layout::firstRow + partition.layout.numRows; ++k) {
    numbers(k, 0) = partition.messages.rank();
    numbers(k, 1) = k;
  }
  GhostImport<double, HostDevice>(partition).update(numbers);
  std::vector<RowName> names(numbers.extent(0));
  for (std::size_t k = 0; k < names.size(); ++k) {
    names[k] = {static_cast<int>(numbers(k, 0)), static_cast<int>(numbers(k, 1))};
  }
  return names;
}

template <class T>
LinkedRows<T> NamedAlgebra<T>::link(const Communicator& messages, const NamedRows<T>& rows,
                                    int size) {
  const std::string label = "AsyncHSS::matrix";
  ColumnTable table(messages, size);
  const auto columns = toDevice<HostDevice>(label, table.positionsOf(rows.columns));
  return {table.partition(),
          {{rows.numRows(), table.layout().numGhosts},
           toDevice<HostDevice>(label, rows.starts),
           columns,
           toDevice<HostDevice>(label, rows.values),
           positionsOfAll(table.layout())}};
}

template <class T>
std::vector<T> NamedAlgebra<T>::columnSums(const Communicator& messages, const NamedRows<T>& rows,
                                           int size) {
  ColumnTable table(messages, size);
  const std::vector<int> positions = table.positionsOf(rows.columns);
  std::vector<T> sums(table.layout().extent());
  forEachEntry(rows, positions,
               [&](int /*row*/, int position, const T& value) { sums[position] += value; });
  const Neighbors<HostDevice> neighbors = table.partition().neighbors;
  const NamedRows<T> parts = exchangeRows<T>(
      messages, linksOf(neighbors.sources), linksOf(neighbors.destinations),
      [&](int position, NamedRows<T>& sent) { sent.add(table.nameAt(position), sums[position]); });
  for (std::size_t k = 0; k < parts.values.size(); ++k) {
    sums[parts.columns[k].position] += parts.values[k];
  }
  return {sums.begin() + Layout::firstRow, sums.begin() + Layout::firstRow + size};
}

template <class T>
std::vector<T> NamedAlgebra<T>::product(const Communicator& messages, const NamedRows<T>& rows,
                                        const std::vector<T>& x) {
  ColumnTable table(messages, static_cast<int>(x.size()));
  const std::vector<int> positions = table.positionsOf(rows.columns);
  const Partition<HostDevice> domain = table.partition();
  const auto all = domain.vectors<T>(1);
  std::copy(x.begin(), x.end(), rowData(all));
  GhostImport<T, HostDevice>(domain).update(all);
  std::vector<T> result(rows.numRows());
  forEachEntry(rows, positions, [&](int row, int position, const T& value) {
    result[row] += value * all(position, 0);
  });
  return result;
}

template <class T>
LinkedRows<T> NamedAlgebra<T>::tripleProduct(const NamedRows<T>& Q, const LinkedRows<T>& A,
                                             const NamedRows<T>& P, int size,
                                             const NewDiagonal<T>& newDiagonal) {
  const Communicator& messages = A.domain.messages;
  ColumnTable columns(messages, size);
  const TermLists<T> right = withGhostRows(A.domain, P, columns);
  ColumnTable targets(messages, size);
  const std::vector<int> ofQ = targets.positionsOf(Q.columns);
  const TermLists<T> left(targets.layout().extent(), [&](auto take) {
    forEachEntry(Q, ofQ, [&](int row, int target, const T& value) { take(target, row, value); });
  });
  const auto addOwnShare = [&](int target, RowAssembler<T>& result) {
    left.forEachAt(target, [&](int row, const T& q) {
      forEachInRow(A.rows, row, [&](int middle, const T& a) {
        right.forEachAt(Layout::firstRow + middle,
                        [&, qa = q * a](int column, const T& p) { result.add(column, qa * p); });
      });
    });
  };

  // The shares of other ranks' rows go first, since they bring their owners new ghosts.
  const Neighbors<HostDevice> ways = targets.partition().neighbors;
  const Links arrivals = linksOf(ways.destinations);
  RowAssembler<T> shares(columns.layout());
  const NamedRows<T> received = exchangeRows<T>(
      messages, linksOf(ways.sources), arrivals, [&](int target, NamedRows<T>& sent) {
        addOwnShare(target, shares);
        shares.forEachInOpenRow(
            [&](int column, const T& value) { sent.add(columns.nameAt(column), value); });
        shares.endRow();
      });
  const std::vector<int> ofReceived = columns.positionsOf(received.columns);
  const TermLists<T> others(targets.layout().extent(), [&, at = concatenated(arrivals)](auto take) {
    forEachEntry(received, ofReceived,
                 [&](int row, int column, const T& value) { take(at[row], column, value); });
  });

  RowAssembler<T> result(columns.layout());
  result.reserve(A.rows.values.size() / std::max(Q.numRows(), 1) * size + size);
  for (int row = 0; row < size; ++row, result.endRow()) {
    const int target = Layout::firstRow + row;
    addOwnShare(target, result);
    others.forEachAt(target, [&](int column, const T& value) { result.add(column, value); });
    T& diagonal = result.at(target);
    diagonal = newDiagonal ? newDiagonal(row, diagonal) : diagonal;
  }
  return {columns.partition(), result.rows()};
}

template struct NamedAlgebra<double>;
template struct NamedAlgebra<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
