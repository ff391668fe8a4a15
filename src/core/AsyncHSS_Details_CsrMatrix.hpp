// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CSRMATRIX_HPP
#define ASYNCHSS_DETAILS_CSRMATRIX_HPP

#include "AsyncHSS_Details_Links.hpp"
#include "AsyncHSS_Details_MeasureMatrix.hpp"
#include "AsyncHSS_Details_Problem.hpp"

namespace AsyncHSS::Details {

/// One rank's rows in plain arrays, with global column indices. Entries may come in any order, and
/// repeated ones add up. The rows may start in the middle of the arrays.
template <class T, class Index>
struct CsrArrays {
  int numRows;
  const Index* starts;
  const Index* columns;
  /// They need no more alignment than their real parts, as in C.
  const void* values;
  /// The index of the first column and of the arrays' first entry: 1 in Fortran.
  int base = 0;

  std::size_t startOf(int row) const { return starts[row] - base; }
  long long columnOf(std::size_t entry) const { return 1LL * columns[entry] - base; }
};

/// Where a user's entries go among those that are stored.
struct EntryPlaces {
  /// Those of the rows, in the user's arrays.
  std::size_t first = 0;
  std::size_t count = 0;
  /// Empty unless some are repeated.
  std::vector<std::size_t> places = {};

  template <class T>
  Array<T, Kokkos::HostSpace> stored(const void* values, std::size_t numStored) const {
    const auto given = uninitializedArray<T, Kokkos::HostSpace>("AsyncHSS::values", count);
    std::copy_n(static_cast<const RealOf<T>*>(values) + first * partsOf<T>, count * partsOf<T>,
                asReals(given.data()));
    if (places.empty()) {
      return given;
    }
    const auto sums = hostArray<T>("AsyncHSS::values", numStored);
    for (std::size_t entry = 0; entry < count; ++entry) {
      sums(places[entry]) += given(entry);
    }
    return sums;
  }
};

/// Rows whose columns are positions in a vector, and the ghosts that they read.
template <class T>
struct LocalizedRows {
  HostRows<T> rows;
  /// For each owner, the positions of its ghosts here, and those of the same entries there.
  Links sources;
  Links wanted;
  EntryPlaces entries;
};

/// The columns outside of [first, end), ascending. Throws for arrays that are no matrix.
template <class T, class Index>
std::vector<long long> ghostsOf(const CsrArrays<T, Index>& csr, long long first, long long end,
                                long long numColumns) {
  if (csr.starts[0] < csr.base || !std::is_sorted(csr.starts, csr.starts + csr.numRows + 1)) {
    throw std::invalid_argument(
        join("AsyncHSS: the starts of the rows must be at least ", csr.base, ", and never fall."));
  }
  std::vector<long long> ghosts;
  for (std::size_t entry = csr.startOf(0), last = csr.startOf(csr.numRows); entry < last; ++entry) {
    if (const long long column = csr.columnOf(entry); column < first || column >= end) {
      if (column < 0 || column >= numColumns) {
        throw std::invalid_argument(join("AsyncHSS: the column ", column + csr.base,
                                         " is not among the ", numColumns, " of the matrix."));
      }
      ghosts.push_back(column);
    }
  }
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  return ghosts;
}

/// Does not communicate. \param firsts The first column of each rank, and then the number of all.
template <class T, class Index>
LocalizedRows<T> localize(const CsrArrays<T, Index>& csr, const std::vector<long long>& firsts,
                          int rank) {
  const long long first = firsts[rank];
  const long long end = firsts[rank + 1];
  const std::vector<long long> ghosts = ghostsOf(csr, first, end, firsts.back());
  LocalizedRows<T> result;
  Layout layout{static_cast<int>(end - first)};
  for (const long long column : ghosts) {
    const auto owner = std::upper_bound(firsts.begin(), firsts.end(), column) - 1;
    const auto ownersRank = static_cast<int>(owner - firsts.begin());
    result.sources[ownersRank].push_back(layout.firstGhost() + layout.numGhosts++);
    result.wanted[ownersRank].push_back(Layout::firstRow + static_cast<int>(column - *owner));
  }
  EntryPlaces& entries =
      result.entries = {csr.startOf(0), csr.startOf(csr.numRows) - csr.startOf(0)};
  const auto starts = hostArray<std::size_t>("AsyncHSS::rows", csr.numRows + 1);
  const auto columns = uninitializedArray<int, Kokkos::HostSpace>("AsyncHSS::rows", entries.count);
  // For each position, one past its latest entry.
  const auto endOf = hostArray<std::size_t>("AsyncHSS::rows", layout.extent());
  std::size_t count = 0;
  for (int row = 0; row < csr.numRows; starts(++row) = count) {
    const std::size_t start = count;
    for (std::size_t entry = csr.startOf(row), last = csr.startOf(row + 1); entry < last; ++entry) {
      const long long column = csr.columnOf(entry);
      const auto position = static_cast<int>(
          column >= first && column < end
              ? Layout::firstRow + column - first
              : layout.firstGhost() +
                    (std::lower_bound(ghosts.begin(), ghosts.end(), column) - ghosts.begin()));
      if (endOf(position) <= start) {
        columns(count) = position;
        endOf(position) = ++count;
      } else if (entries.places.empty()) {
        entries.places.resize(count);
        std::iota(entries.places.begin(), entries.places.end(), 0);
      }
      if (!entries.places.empty()) {
        entries.places.push_back(endOf(position) - 1);
      }
    }
  }
  result.rows = {layout, starts, Kokkos::subview(columns, std::pair{std::size_t{0}, count}),
                 entries.stored<T>(csr.values, count), positionsOfAll(layout)};
  return result;
}

/// out = b - Ax, in the rows from 0.
template <class T, class Device>
void residualOfRows(const LocalRows<T, Device>& rows, const Vectors<T, Device>& b,
                    const Vectors<T, Device>& x, const Vectors<T, Device>& out) {
  const InPhase phase(Phase::Residuals, rows.bytes());
  Kokkos::parallel_for(
      "AsyncHSS::trueResidual", Range<Device>(0, rows.layout.numRows), KOKKOS_LAMBDA(int row) {
        for (int j = 0; j < x.extent_int(1); ++j) {
          T sum = 0;
          for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
            sum += rows.values(entry) * x(rows.position(entry), j);
          }
          out(row, j) = b(Layout::firstRow + row, j) - sum;
        }
      });
}

/// A square matrix for an Engine, from plain arrays. Each rank's rows follow those of the one
/// before. It must outlive its problem().
template <class T, class Device>
class CsrMatrix {
 public:
  /// Collective. It copies the arrays.
  template <class Index>
  CsrMatrix(const Communicator& messages, const CsrArrays<T, Index>& csr)
      : CsrMatrix(messages, csr, firstRowsOf(messages, csr.numRows)) {}

  /// For a caller that has linked the ranks itself. Does not communicate.
  CsrMatrix(const Partition<Device>& partition, const HostRows<T>& rows, double entriesPerRank)
      : partition_(partition), rows_(onDevice<Device>(rows)), entriesPerRank_(entriesPerRank) {}

  /// \param nodes None if they are to be found.
  Problem<T, Device> problem(const std::optional<Nodes>& nodes = {}) {
    const auto traits = [this, nodes] {
      return traits_ ? *traits_
                     : traits_.emplace(measureMatrix(partition_, rows_, nodes, &survey().extremes));
    };
    const auto residual = [this](const auto& b, const auto& x) {
      Kokkos::resize(residual_, rows_.layout.numRows, x.extent(1));
      residualOfRows(rows_, b, x, residual_);
      return residual_;
    };
    const auto weights = [this] { return survey().weights; };
    return {partition_,
            entriesPerRank_,
            [this] { return rows_; },
            traits,
            residual,
            weights,
            [this] { return survey().extremes; }};
  }

  const Partition<Device>& partition() const { return partition_; }
  std::size_t numEntries() const { return rows_.values.size(); }

  /// New values for the entries as they are stored. Its problems follow.
  void setValues(const Array<const T, HostDevice>& values) {
    rows_.values = inSpace<typename Device::memory_space>(values);
    traits_.reset();
    survey_.reset();
  }

  /// The same for the entries as the arrays had them.
  void setGivenValues(const void* values) { setValues(entries_.stored<T>(values, numEntries())); }

 private:
  const RowSurvey<Device>& survey() {
    return survey_ ? *survey_ : survey_.emplace(surveyOf<Device>(rows_));
  }

  static std::vector<long long> firstRowsOf(const Communicator& messages, int numRows) {
    std::vector<double> counts(messages.size() + 1);
    counts[messages.rank() + 1] = numRows;
    counts = sumOverRanks(messages, counts);
    std::partial_sum(counts.begin(), counts.end(), counts.begin());
    return {counts.begin(), counts.end()};
  }

  template <class Index>
  CsrMatrix(const Communicator& messages, const CsrArrays<T, Index>& csr,
            const std::vector<long long>& firsts)
      : partition_{
            messages, {}, {}, {}, false, firsts.back(), [first = firsts[messages.rank()]](int row) {
              return first + row;
            }} {
    LocalizedRows<T> local;
    partition_.runOnAllRanks([&] { local = localize(csr, firsts, messages.rank()); });
    rows_ = onDevice<Device>(local.rows);
    entries_ = std::move(local.entries);
    entriesPerRank_ = partition_.sum({1.0 * rows_.values.size()})[0] / messages.size();
    partition_.layout = rows_.layout;
    partition_.neighbors = partition_.owners = onDevice<Device>(Neighbors<HostDevice>{
        neighborsFrom(messages.deliver(local.wanted)), neighborsFrom(local.sources)});
  }

  Partition<Device> partition_;
  LocalRows<T, Device> rows_;
  EntryPlaces entries_;
  double entriesPerRank_ = 0;
  std::optional<MatrixTraits> traits_;
  std::optional<RowSurvey<Device>> survey_;
  Vectors<T, Device> residual_;
};

}  // namespace AsyncHSS::Details

#endif
