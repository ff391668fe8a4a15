// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_CSRMATRIX_HPP
#define ASYNCHSS_DETAILS_CSRMATRIX_HPP

#include "AsyncHSS_Details_CsrArrays.hpp"
#include "AsyncHSS_Details_MeasureMatrix.hpp"
#include "AsyncHSS_Details_Problem.hpp"

namespace AsyncHSS::Details {

/// out = b - Ax, in the rows from 0.
/// \param arePositions Whether the columns are their positions, which saves a load for each entry.
template <class T, class Device>
void residualOfRows(const LocalRows<T, Device>& rows, const Vectors<T, Device>& b,
                    const Vectors<T, Device>& x, const Vectors<T, Device>& out, bool arePositions) {
  const InPhase phase(Phase::Residuals, rows.bytes());
  Kokkos::parallel_for(
      "AsyncHSS::trueResidual", Range<Device>(0, rows.layout.numRows), KOKKOS_LAMBDA(int row) {
        for (int j = 0; j < x.extent_int(1); ++j) {
          const T* const column = &x(0, j);
          const auto term = [&](std::size_t entry) {
            return rows.values(entry) *
                   column[arePositions ? rows.columns(entry) : rows.position(entry)];
          };
          // Two sums, so that an addition need not wait for the one before.
          T even = 0;
          T odd = 0;
          std::size_t entry = rows.rowStart(row);
          const std::size_t end = rows.rowStart(row + 1);
          for (; entry + 1 < end; entry += 2) {
            even += term(entry);
            odd += term(entry + 1);
          }
          even += entry < end ? term(entry) : T(0);
          out(row, j) = b(Layout::firstRow + row, j) - (even + odd);
        }
      });
}

/// A square matrix for an Engine, from plain arrays. Each rank's rows follow those of the one
/// before. It must outlive its problem().
template <class T, class Device>
class CsrMatrix {
 public:
  /// Collective. It copies the arrays, but for values that are lent.
  template <class Index>
  CsrMatrix(const Communicator& messages, const CsrArrays<T, Index>& csr)
      : CsrMatrix(messages, csr, firstRowsOf(messages, csr.numRows)) {}

  /// For a caller that has linked the ranks itself. Does not communicate.
  CsrMatrix(const Partition<Device>& partition, const HostRows<T>& rows, double entriesPerRank)
      : partition_(partition), rows_(onDevice<Device>(rows)), entriesPerRank_(entriesPerRank) {}

  /// \param nodes None if they are to be found.
  Problem<T, Device> problem(const std::optional<Nodes>& nodes = {}) {
    const auto traits = [this, nodes] {
      const int size = nodes ? nodes->size : 0;
      return std::exchange(nodeSizeOfTraits_, size) == size && traits_
                 ? *traits_
                 : traits_.emplace(measureMatrix(partition_, rows_, nodes, &survey().extremes));
    };
    const auto residual = [this](const auto& b, const auto& x) {
      Kokkos::resize(residual_, rows_.layout.numRows, x.extent(1));
      // Most solves start from zero.
      if (!isDevice<Device>() && survey_ && std::isfinite(survey_->extremes.largestSum) &&
          std::all_of(x.data(), x.data() + x.size(),
                      [](const T& entry) { return entry == T(0); })) {
        copyVectors<T, Device>(b, Layout::firstRow, residual_, 0, rows_.layout.numRows);
      } else {
        residualOfRows(rows_, b, x, residual_, isFromArrays());
      }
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

  /// Collective. Takes the values of other arrays with as many rows, if all ranks find the pattern
  /// to be the same. Returns whether they have.
  template <class Index>
  bool takeIfAlike(const CsrArrays<T, Index>& csr) {
    LocalizedRows<T> local = localizeOnAllRanks(csr);
    const auto isEqual = [](const auto& given, const auto& stored) {
      const auto host = onHost(stored);
      return std::equal(given.data(), given.data() + given.size(), host.data(),
                        host.data() + host.size());
    };
    const bool isAlike = local.wanted == wanted_ && isEqual(local.rows.rowStart, rows_.rowStart) &&
                         isEqual(local.rows.columns, rows_.columns);
    if (partition_.largest({isAlike ? 0.0 : 1.0})[0] > 0) {
      return false;
    }
    entries_ = std::move(local.entries);
    setValues(local.rows.values);
    return true;
  }

 private:
  bool isFromArrays() const { return !firsts_.empty(); }

  template <class Index>
  LocalizedRows<T> localizeOnAllRanks(const CsrArrays<T, Index>& csr) const {
    LocalizedRows<T> local;
    partition_.runOnAllRanks([&] { local = localize(csr, firsts_, partition_.messages.rank()); });
    return local;
  }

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
      : partition_{messages,
                   {},
                   {},
                   {},
                   false,
                   firsts.back(),
                   [first = firsts[messages.rank()]](int row) { return first + row; }},
        firsts_(firsts) {
    LocalizedRows<T> local = localizeOnAllRanks(csr);
    rows_ = onDevice<Device>(local.rows);
    entries_ = std::move(local.entries);
    entriesPerRank_ = partition_.sum({1.0 * rows_.values.size()})[0] / messages.size();
    partition_.layout = rows_.layout;
    partition_.neighbors = partition_.owners = onDevice<Device>(Neighbors<HostDevice>{
        neighborsFrom(messages.deliver(local.wanted)), neighborsFrom(local.sources)});
    wanted_ = std::move(local.wanted);
  }

  Partition<Device> partition_;
  /// What localize() has taken and given, if the rows are from arrays.
  std::vector<long long> firsts_;
  Links wanted_;
  EntryPlaces entries_;
  LocalRows<T, Device> rows_;
  double entriesPerRank_ = 0;
  std::optional<MatrixTraits> traits_;
  /// The one that was given for those, or 0.
  int nodeSizeOfTraits_ = 0;
  std::optional<RowSurvey<Device>> survey_;
  Vectors<T, Device> residual_;
};

}  // namespace AsyncHSS::Details

#endif
