// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LEVELLEDTRIANGLE_HPP
#define ASYNCHSS_DETAILS_LEVELLEDTRIANGLE_HPP

#include "AsyncHSS_Details_ListedRows.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <algorithm>
#include <string>
#include <vector>

namespace AsyncHSS::Details {

/// A triangular matrix with a unit diagonal, for any execution space. The rows of a level do not
/// depend on each other, so a kernel takes them all at once.
template <class V, class Device>
class LevelledTriangle {
 public:
  LevelledTriangle() = default;

  /// \param entries The entries off the diagonal. A row's come before any that reads the row.
  /// \param extent The length of the vectors.
  LevelledTriangle(const std::vector<MatrixEntry<V>>& entries, int extent) {
    std::vector<int> levelOf(extent);
    for (const MatrixEntry<V>& entry : entries) {
      levelOf[entry.row] = std::max(levelOf[entry.row], levelOf[entry.column] + 1);
    }
    std::vector<int> order = rowsAmong(entries);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return levelOf[a] < levelOf[b]; });
    for (std::size_t k = 1; k <= order.size(); ++k) {
      if (k == order.size() || levelOf[order[k]] != levelOf[order[k - 1]]) {
        starts_.push_back(static_cast<int>(k));
      }
    }
    rows_ = {entries, order};
    startsOnDevice_ = toDevice<Device>("AsyncHSS::levels", starts_);
  }

  /// Solves in place, with the entries times `weight`.
  template <class T>
  void solve(const Vectors<T, Device>& x, RealOf<T> weight = 1) const {
    static const std::string label = "AsyncHSS::substitute";
    const Substitution<T> substitution{rows_, x, weight};
    const int numLevels = static_cast<int>(starts_.size()) - 1;
    for (int first = 0, end = 0; first < numLevels; first = end) {
      while (end < numLevels && starts_[end + 1] - starts_[end] <= Tuning::narrowLevel) {
        ++end;
      }
      if (end > first) {
        Kokkos::parallel_for(label, Teams<Device>(1, Kokkos::AUTO),
                             Chain<T>{substitution, startsOnDevice_, first, end});
      } else {
        Kokkos::parallel_for(label, Range<Device>(starts_[first], starts_[++end]), substitution);
      }
    }
  }

  template <class T>
  struct Substitution {
    ListedRows<V, Device> A;
    Vectors<T, Device> x;
    RealOf<T> weight;

    KOKKOS_INLINE_FUNCTION void operator()(int k) const {
      for (int j = 0; j < x.extent_int(1); ++j) {
        x(A.rows(k), j) -= weight * A.product(k, x, j);
      }
    }
  };

  /// One team takes a run of narrow levels, which saves a launch for each.
  template <class T>
  struct Chain {
    Substitution<T> substitution;
    Array<const int, Device> starts;
    int first;
    int end;

    KOKKOS_INLINE_FUNCTION void operator()(const Team<Device>& team) const {
      for (int level = first; level < end; ++level) {
        Kokkos::parallel_for(Kokkos::TeamThreadRange(team, starts(level), starts(level + 1)),
                             substitution);
        team.team_barrier();
      }
    }
  };

 private:
  ListedRows<V, Device> rows_;
  /// Where each level starts among the listed rows.
  std::vector<int> starts_{0};
  Array<const int, Device> startsOnDevice_;
};

}  // namespace AsyncHSS::Details

#endif
