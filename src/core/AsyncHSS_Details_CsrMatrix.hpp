// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CSRMATRIX_HPP
#define ASYNCHSS_DETAILS_CSRMATRIX_HPP

#include "AsyncHSS_Details_Links.hpp"
#include "AsyncHSS_Details_MeasureMatrix.hpp"
#include "AsyncHSS_Details_Problem.hpp"

namespace AsyncHSS::Details {

/// One rank's rows in plain arrays, with global column indices from 0. Entries may come in any
/// order, and repeated ones add up. The starts may begin above 0.
template <class T, class Index>
struct CsrArrays {
  int numRows;
  const Index* starts;
  const Index* columns;
  const T* values;
};

/// Rows whose columns are positions in a vector, and the ghosts that they read.
template <class T>
struct LocalizedRows {
  HostRows<T> rows;
  /// For each owner, the positions of its ghosts here, and those of the same entries there.
  Links sources;
  Links wanted;
};

/// Does not communicate. Throws for a column that no rank owns.
/// \param firsts The first column of each rank, and then the number of all.
template <class T, class Index>
LocalizedRows<T> localize(const CsrArrays<T, Index>& csr, const std::vector<long long>& firsts,
                          int rank) {
  const auto isGhost = [&](long long column) {
    return column < firsts[rank] || column >= firsts[rank + 1];
  };
  std::map<long long, int> ghosts;
  for (Index entry = csr.starts[0]; entry < csr.starts[csr.numRows]; ++entry) {
    const long long column = csr.columns[entry];
    if (column < 0 || column >= firsts.back()) {
      throw std::invalid_argument(join("AsyncHSS: the column ", column, " is not among the ",
                                       firsts.back(), " of the matrix."));
    }
    if (isGhost(column)) {
      ghosts.emplace(column, 0);
    }
  }
  LocalizedRows<T> result;
  Layout layout{static_cast<int>(firsts[rank + 1] - firsts[rank])};
  for (auto& [column, position] : ghosts) {
    const auto owner = std::upper_bound(firsts.begin(), firsts.end(), column) - 1;
    const auto ownersRank = static_cast<int>(owner - firsts.begin());
    result.sources[ownersRank].push_back(position = layout.firstGhost() + layout.numGhosts++);
    result.wanted[ownersRank].push_back(Layout::firstRow + static_cast<int>(column - *owner));
  }
  RowAssembler<T> rows(layout);
  for (int row = 0; row < csr.numRows; ++row, rows.endRow()) {
    for (Index entry = csr.starts[row]; entry < csr.starts[row + 1]; ++entry) {
      const long long column = csr.columns[entry];
      rows.add(isGhost(column) ? ghosts[column]
                               : Layout::firstRow + static_cast<int>(column - firsts[rank]),
               csr.values[entry]);
    }
  }
  result.rows = rows.rows();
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

  std::size_t numEntries() const { return rows_.values.size(); }

  /// New values for the entries as they are stored. Its problems follow.
  void setValues(const Array<const T, HostDevice>& values) {
    rows_.values = inSpace<typename Device::memory_space>(values);
    traits_.reset();
    survey_.reset();
  }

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
    entriesPerRank_ = partition_.sum({1.0 * rows_.values.size()})[0] / messages.size();
    partition_.layout = rows_.layout;
    partition_.neighbors = partition_.owners = onDevice<Device>(Neighbors<HostDevice>{
        neighborsFrom(messages.deliver(local.wanted)), neighborsFrom(local.sources)});
  }

  Partition<Device> partition_;
  LocalRows<T, Device> rows_;
  double entriesPerRank_ = 0;
  std::optional<MatrixTraits> traits_;
  std::optional<RowSurvey<Device>> survey_;
  Vectors<T, Device> residual_;
};

}  // namespace AsyncHSS::Details

#endif
