// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_ThresholdIlu.hpp"

#include "AsyncHSS_Details_Graph.hpp"

#include <queue>

namespace AsyncHSS::Details {

namespace {

/// One level, row by row. Columns count as in A until finish().
template <class T>
class ThresholdElimination {
 public:
  using Factors = typename ThresholdIlu<T>::Factors;

  ThresholdElimination(const SquareMatrix<T>& A, const ThresholdOptions& options,
                       const std::vector<int>& mostEntries)
      : A_(A),
        dropTolerance_(options.dropTolerance),
        deadline_(options.deadline),
        mostEntries_(mostEntries) {}

  /// \param mayDefer If not, a pivot that is too small is replaced.
  void eliminate(int row, bool mayDefer) {
    mayDefer &= std::isfinite(dropTolerance_);
    if (mayDefer && growthOfColumn_[row] > Tuning::mostGrowth) {
      deferred_.push_back(row);
      return;
    }
    reduce(row);
    const auto diagonal =
        std::find_if(rest_.begin(), rest_.end(), [&](const Entry& e) { return e.index == row; });
    T pivot = diagonal->value;
    rest_.erase(diagonal);
    double largest = 0;
    for (const Entry& entry : rest_) {
      largest = std::max(largest, magnitude(entry.value));
    }
    const double least = std::max(largest / Tuning::mostGrowth, Tuning::leastScaledPivot);
    // L y = b, with each b_i of size 1 and of the sign that makes y grow.
    T sum = 0;
    for (const Entry& entry : lower_) {
      sum -= entry.value * solutionOfLower_[entry.index];
    }
    const bool isSmall = !(magnitude(pivot) >= least);
    if (mayDefer && (isSmall || magnitude(sum) > Tuning::mostGrowth)) {
      deferred_.push_back(row);
      return;
    }
    pivot = isSmall ? least * phaseOf(pivot) : pivot;
    solutionOfLower_.push_back(sum + phaseOf(sum));
    accept(row, T(1) / pivot);
  }

  /// Returns the Schur complement of the deferred rows.
  SquareMatrix<T> finish(Factors& factors) {
    const auto numPivots = static_cast<int>(factors_.order.size());
    factors_.order.insert(factors_.order.end(), deferred_.begin(), deferred_.end());
    const std::vector<int> placeOf = inverseOf(factors_.order);
    SquareMatrix<T> schur;
    for (const int row : deferred_) {
      reduce(row);
      append(lower_, factors_.lower);
      double largest = 0;
      for (const Entry& entry : rest_) {
        largest = std::max(largest, magnitude(entry.value));
      }
      // What is small in this row may be all that its column has.
      // Even past the deadline, the row keeps a pivot.
      const double share = std::min(dropTolerance_ * Tuning::droppedInSchur, 0.5);
      keepLargest(rest_, share * largest, 2 * mostEntries_[row]);
      for (const Entry& entry : rest_) {
        schur.add(placeOf[entry.index] - numPivots, entry.value);
      }
      schur.endRow();
    }
    for (int& column : factors_.upper.columns) {
      column = placeOf[column];
    }
    factors = std::move(factors_);
    return schur;
  }

 private:
  static constexpr int none = -1;

  struct Entry {
    int index;
    T value;
  };

  /// Applies the pivots so far to a row. Leaves its multipliers in lower_, by pivot, and what
  /// remains of it in rest_, by column.
  void reduce(int row) {
    lower_.clear();
    rest_.clear();
    constexpr int rowsBetweenLooks = 64;
    if (++visit_ % rowsBetweenLooks == 0 && deadline_.hasPassed()) {
      dropTolerance_ = HUGE_VAL;
    }
    const auto entryAt = [&](int column) -> T& {
      if (std::exchange(latestVisit_[column], visit_) != visit_) {
        dense_[column] = 0;
        pivotOf_[column] == none ? rest_.push_back({column, T(0)})
                                 : pending_.push(pivotOf_[column]);
      }
      return dense_[column];
    };
    entryAt(row);
    forEachStoredInRow(A_, row, [&](int column, const T& value) { entryAt(column) = value; });
    while (!pending_.empty()) {
      const int k = pending_.top();
      pending_.pop();
      const T entry = dense_[factors_.order[k]];
      if (const T multiplier = entry * factors_.inversePivots[k];
          magnitude(multiplier) > dropTolerance_) {
        lower_.push_back({k, multiplier});
        forEachStoredInRow(factors_.upper, k, [&](int column, const Single<T>& value) {
          entryAt(column) -= entry * T(value);
        });
      }
    }
    keepLargest(lower_, 0, mostEntries_[row]);
    for (Entry& entry : rest_) {
      entry.value = dense_[entry.index];
    }
  }

  void accept(int row, const T& inversePivot) {
    for (Entry& entry : rest_) {
      entry.value *= inversePivot;
    }
    keepLargest(rest_, dropTolerance_, mostEntries_[row]);
    // U^T y = b, in the same way.
    const T solution = sumOfUpper_[row] + phaseOf(sumOfUpper_[row]);
    for (const Entry& entry : rest_) {
      growthOfColumn_[entry.index] = magnitude(sumOfUpper_[entry.index] -= entry.value * solution);
    }
    pivotOf_[row] = static_cast<int>(factors_.order.size());
    factors_.order.push_back(row);
    factors_.inversePivots.push_back(inversePivot);
    append(lower_, factors_.lower);
    append(rest_, factors_.upper);
  }

  static void keepLargest(std::vector<Entry>& entries, double least, int count) {
    const auto isDropped = [&](const Entry& entry) { return !(magnitude(entry.value) > least); };
    entries.erase(std::remove_if(entries.begin(), entries.end(), isDropped), entries.end());
    if (static_cast<int>(entries.size()) > count) {
      std::nth_element(
          entries.begin(), entries.begin() + count, entries.end(),
          [](const Entry& a, const Entry& b) { return magnitude(a.value) > magnitude(b.value); });
      entries.resize(count);
    }
  }

  static void append(const std::vector<Entry>& entries, SquareMatrix<Single<T>>& triangle) {
    for (const Entry& entry : entries) {
      triangle.add(entry.index, Single<T>(entry.value));
    }
    triangle.endRow();
  }

  const SquareMatrix<T>& A_;
  double dropTolerance_;
  Deadline deadline_;
  const std::vector<int>& mostEntries_;
  Factors factors_;
  std::vector<int> deferred_;
  std::vector<int> pivotOf_ = std::vector(A_.size(), none);

  /// The estimates of how much the inverses of L and U grow.
  std::vector<T> solutionOfLower_;
  std::vector<T> sumOfUpper_ = std::vector(A_.size(), T(0));
  std::vector<double> growthOfColumn_ = std::vector(A_.size(), 0.0);

  std::vector<T> dense_ = sumOfUpper_;
  std::vector<int> latestVisit_ = pivotOf_;
  int visit_ = 0;
  std::priority_queue<int, std::vector<int>, std::greater<>> pending_;
  std::vector<Entry> lower_;
  std::vector<Entry> rest_;
};

template <class T>
std::vector<int> mostEntriesOf(const SquareMatrix<T>& A, double fillFactor) {
  const double mean = 1.0 * A.starts.back() / std::max(A.size(), 1);
  // The factors count their entries in int.
  const double most = std::numeric_limits<int>::max() / (2 + 4.0 * A.starts.back());
  std::vector<int> counts(A.size());
  for (int row = 0; row < A.size(); ++row) {
    const double length = std::max<double>(mean, A.starts[row + 1] - A.starts[row]);
    counts[row] = static_cast<int>(std::ceil(std::min(fillFactor / 2, most) * length));
  }
  return counts;
}

}  // namespace

template <class T>
ThresholdIlu<T>::ThresholdIlu(const SquareMatrix<T>& A, const ThresholdOptions& options)
    : ThresholdIlu(A, options, mostEntriesOf(A, options.fillFactor), 1) {}

template <class T>
ThresholdIlu<T>::ThresholdIlu(SquareMatrix<T> A, const ThresholdOptions& options,
                              const std::vector<int>& mostEntries, int level)
    : matrix_(equilibrated(std::move(A))), work_(matrix_.A.size()) {
  matrix_.match();
  const std::vector<int> limits = picked(mostEntries, matrix_.rowOf);
  SquareMatrix<T> schur;
  {
    const SquareMatrix<T> B = std::exchange(matrix_.A, {});
    ThresholdElimination<T> elimination(B, options, limits);
    const Graph graph(B.starts, B.columns);
    std::vector<int> order = B.size() > 0 ? minimumDegreeOrder(graph) : std::vector<int>();
    if (order.empty()) {
      order = breadthFirstOrder(graph, consecutive(0, B.size()));
      std::reverse(order.begin(), order.end());
    }
    for (const int row : order) {
      elimination.eliminate(row, level < Tuning::mostThresholdLevels);
    }
    schur = elimination.finish(factors_);
  }
  if (schur.size() > 0) {
    const std::vector<int> deferred(factors_.order.end() - schur.size(), factors_.order.end());
    next_.reset(new ThresholdIlu(std::move(schur), options, picked(limits, deferred), level + 1));
  }
}

template <class T>
void ThresholdIlu<T>::solve(T* x, bool isTransposed) {
  matrix_.solve(x, isTransposed, [&](T* scaled) {
    const std::vector<int>& order = factors_.order;
    std::transform(order.begin(), order.end(), work_.begin(), [&](int k) { return scaled[k]; });
    isTransposed ? substituteTransposed(work_.data()) : substitute(work_.data());
    for (std::size_t k = 0; k < order.size(); ++k) {
      scaled[order[k]] = work_[k];
    }
  });
}

template <class T>
void ThresholdIlu<T>::substitute(T* x) {
  const auto reduced = [&](const auto& triangle, int row, T sum) {
    forEachStoredInRow(triangle, row,
                       [&](int k, const Single<T>& value) { sum -= T(value) * x[k]; });
    return sum;
  };
  for (int row = 0; row < factors_.lower.size(); ++row) {
    x[row] = reduced(factors_.lower, row, x[row]);
  }
  if (next_) {
    next_->solve(x + factors_.upper.size(), false);
  }
  for (int row = factors_.upper.size() - 1; row >= 0; --row) {
    x[row] = reduced(factors_.upper, row, factors_.inversePivots[row] * x[row]);
  }
}

template <class T>
void ThresholdIlu<T>::substituteTransposed(T* x) {
  const auto spread = [&](const auto& triangle, int row) {
    forEachStoredInRow(triangle, row,
                       [&](int k, const Single<T>& value) { x[k] -= T(value) * x[row]; });
  };
  for (int row = 0; row < factors_.upper.size(); ++row) {
    spread(factors_.upper, row);
    x[row] *= factors_.inversePivots[row];
  }
  if (next_) {
    next_->solve(x + factors_.upper.size(), true);
  }
  for (int row = factors_.lower.size() - 1; row >= 0; --row) {
    spread(factors_.lower, row);
  }
}

template class ThresholdIlu<double>;
template class ThresholdIlu<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
