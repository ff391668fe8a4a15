// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_TRIALFACTORS_HPP
#define ASYNCHSS_DETAILS_TRIALFACTORS_HPP

#include "AsyncHSS_Details_LevelledTriangle.hpp"
#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_Splitting.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace AsyncHSS::Details {

/// A half-step with the ILU(0) factors of a rank's block. It stands in for Ifpack2 in the search
/// for alpha, where each trial needs new factors: Ifpack2's take as long as a hundred iterations.
template <class T, class Device>
class TrialFactors final : public HalfStep<T, Device> {
 public:
  /// \param rows Of M or F, each with one entry on the diagonal.
  TrialFactors(const Kernel<T, Device>& kernel, const HostRows<T>& rows)
      : kernel_(kernel), numRows_(rows.layout.numRows) {
    entries_.reserve(rows.values.size());
    std::vector<Entry*> entryAt(rows.layout.firstGhost());
    for (int row = 0; row < numRows_; ++row) {
      append(rows, row);
      eliminate(row, entryAt);
    }
    if (isDevice<Device>()) {
      copyToDevice(rows.layout.extent());
    }
  }

  void sweep(Rows rows, Sweep<T, Device> operands, ResidualSums& sums) override {
    kernel_.sweep(rows, operands, sums);
  }

  void finish(const Sweep<T, Device>& operands) override {
    if (isDevice<Device>()) {
      lower_.solve(operands.out);
      weighRows<T, Device>({operands.out, {}, operands.out, inversePivots_}, numRows_);
      upper_.solve(operands.out);
    } else {
      substitute(operands.out.data());
    }
    addVectors<T, Device>(operands.x, Layout::firstRow, T(1), operands.out, Layout::firstRow,
                          operands.out, numRows_);
  }

 private:
  struct Entry {
    int position;
    T value;

    bool operator<(const Entry& other) const { return position < other.position; }
  };

  void substitute(T* r) const {
    const auto product = [&](std::size_t first, std::size_t end) {
      T sum = 0;
      for (; first < end; ++first) {
        sum += entries_[first].value * r[entries_[first].position];
      }
      return sum;
    };
    for (int row = 0; row < numRows_; ++row) {
      r[Layout::firstRow + row] -= product(rowStart_[row], pivots_[row]);
    }
    for (int row = numRows_ - 1; row >= 0; --row) {
      T& entry = r[Layout::firstRow + row];
      entry =
          (entry - product(pivots_[row] + 1, rowStart_[row + 1])) * entries_[pivots_[row]].value;
    }
  }

  void copyToDevice(int extent) {
    std::vector<MatrixEntry<T>> lower;
    std::vector<MatrixEntry<T>> upper;
    std::vector<T> inverses;
    for (int row = 0, back = numRows_ - 1; row < numRows_; ++row, --back) {
      inverses.push_back(entries_[pivots_[row]].value);
      for (std::size_t k = rowStart_[row]; k < pivots_[row]; ++k) {
        lower.push_back({Layout::firstRow + row, entries_[k].position, entries_[k].value});
      }
      for (std::size_t k = pivots_[back] + 1; k < rowStart_[back + 1]; ++k) {
        upper.push_back({Layout::firstRow + back, entries_[k].position,
                         entries_[pivots_[back]].value * entries_[k].value});
      }
    }
    lower_ = {lower, extent};
    upper_ = {upper, extent};
    inversePivots_ = toDevice<Device>("AsyncHSS::weights", inverses);
  }

  void append(const HostRows<T>& rows, int row) {
    pivots_.push_back(entries_.size());
    for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
      if (rows.position(entry) < rows.layout.firstGhost()) {
        entries_.push_back({rows.position(entry), rows.values(entry)});
        pivots_.back() += rows.position(entry) < Layout::firstRow + row ? 1 : 0;
      }
    }
    std::sort(entries_.begin() + rowStart_.back(), entries_.end());
    rowStart_.push_back(entries_.size());
  }

  /// Leaves the pivot inverted. A zero pivot gives NaN, and so loses its trial.
  void eliminate(int row, std::vector<Entry*>& entryAt) {
    for (std::size_t k = rowStart_[row]; k < rowStart_[row + 1]; ++k) {
      entryAt[entries_[k].position] = &entries_[k];
    }
    for (std::size_t k = rowStart_[row]; k < pivots_[row]; ++k) {
      const int above = entries_[k].position - Layout::firstRow;
      entries_[k].value *= entries_[pivots_[above]].value;
      const Entry* const first = entries_.data() + pivots_[above] + 1;
      const Entry* const end = entries_.data() + rowStart_[above + 1];
      // Going through a dense row for each row below it would take quadratic time.
      if (static_cast<std::size_t>(end - first) > 16 * (rowStart_[row + 1] - k)) {
        for (std::size_t target = k + 1; target < rowStart_[row + 1]; ++target) {
          const auto [match, next] = std::equal_range(first, end, entries_[target]);
          entries_[target].value -= match == next ? T(0) : entries_[k].value * match->value;
        }
        continue;
      }
      for (const Entry* upper = first; upper != end; ++upper) {
        if (Entry* const target = entryAt[upper->position]) {
          target->value -= entries_[k].value * upper->value;
        }
      }
    }
    entries_[pivots_[row]].value = T(1) / entries_[pivots_[row]].value;
    for (std::size_t k = rowStart_[row]; k < rowStart_[row + 1]; ++k) {
      entryAt[entries_[k].position] = nullptr;
    }
  }

  const Kernel<T, Device>& kernel_;
  int numRows_;
  std::vector<Entry> entries_;
  std::vector<std::size_t> rowStart_{0};
  std::vector<std::size_t> pivots_;
  /// For a device.
  LevelledTriangle<T, Device> lower_;
  Array<const T, Device> inversePivots_;
  LevelledTriangle<T, Device> upper_;
};

}  // namespace AsyncHSS::Details

#endif
