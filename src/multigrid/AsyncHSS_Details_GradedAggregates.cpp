// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_GradedAggregates.hpp"

#include "AsyncHSS_Details_RowAssembler.hpp"

#include <cmath>
#include <numeric>

namespace AsyncHSS::Details {
namespace {

/// The coarse layout, in which the ghosts keep their order behind the groups.
Layout keepGhosts(Aggregates& groups, const Layout& fine) {
  const Layout coarse{groups.size(), fine.numGhosts};
  std::iota(&groups.coarseOf[fine.firstGhost()],
            &groups.coarseOf[fine.firstGhost() + fine.numGhosts], coarse.firstGhost());
  return coarse;
}

std::vector<int> groupsOf(const Aggregates& aggregates, int numRows) {
  std::vector<int> groups(numRows);
  std::transform(
      &aggregates.coarseOf[Layout::firstRow], &aggregates.coarseOf[Layout::firstRow + numRows],
      groups.begin(),
      [](int position) { return position == 0 ? noGroup : position - Layout::firstRow; });
  return groups;
}

}  // namespace

template <class T>
GradedAggregates<T>::GradedAggregates(const HostRows<T>& rows, const Aggregates& first,
                                      const std::vector<int>& sent, int mostAtTop)
    : parents_(1), numAtTop_(first.size()) {
  std::vector<int>& parents = parents_.front();
  std::vector<int> baseOf(rows.layout.numRows, noGroup);
  std::vector<bool> isSplit(first.size());
  const auto addToBase = [&](int parent, const int* member, const int* end) {
    std::for_each(member, end, [&](int position) {
      baseOf[position - Layout::firstRow] = static_cast<int>(parents.size());
    });
    parents.push_back(parent);
  };
  for (const int& position : sent) {
    if (first.coarseOf[position] != 0) {
      isSplit[first.coarseOf[position] - Layout::firstRow] = true;
    } else if (baseOf[position - Layout::firstRow] == noGroup) {
      addToBase(noGroup, &position, &position + 1);
    }
  }
  for (int group = 0; group < first.size(); ++group) {
    const int size = isSplit[group] ? 1 : first.start[group + 1] - first.start[group];
    for (int k = first.start[group]; k < first.start[group + 1]; k += size) {
      addToBase(group, &first.members[k], &first.members[k] + size);
    }
  }
  base_ = aggregatesFrom(baseOf, static_cast<int>(parents.size()), rows.layout);
  baseRows_ = galerkinProduct(rows, base_, keepGhosts(base_, rows.layout));
  coarsen(mostAtTop);
}

template <class T>
void GradedAggregates<T>::coarsen(int mostAtTop) {
  HostRows<T> rows = baseRows_;
  Aggregates groups = aggregatesFrom(parents_.front(), numAtTop_, rows.layout);
  while (numAtTop_ > mostAtTop) {
    rows = corrected(galerkinProduct(rows, groups, {numAtTop_}));
    // No factors follow, so the rows' own order is good enough.
    std::vector<LduMatrix<T>> blocks;
    blocks.emplace_back(rows, consecutive(0, numAtTop_));
    groups = aggregate(blocks, rows.layout);
    std::vector<int>& parents = parents_.emplace_back(groupsOf(groups, numAtTop_));
    if (groups.size() <= numAtTop_ / Tuning::leastCoarsening) {
      numAtTop_ = groups.size();
      continue;
    }
    // What does not coarsen is lumped by its order, since the padding has to be small.
    for (int k = 0; k < numAtTop_; ++k) {
      parents[k] = shareOf(mostAtTop, k, numAtTop_);
    }
    numAtTop_ = mostAtTop;
  }
}

template <class T>
std::vector<std::vector<bool>> GradedAggregates<T>::groupsHolding(
    const Array<const int, HostDevice>& border, std::size_t top) const {
  std::vector<std::vector<bool>> holdsBorder;
  for (std::size_t level = 0; level <= top; ++level) {
    holdsBorder.emplace_back(level < parents_.size() ? parents_[level].size() : numAtTop_);
  }
  for (std::size_t k = 0; k < border.size(); ++k) {
    int group = base_.coarseOf[border(k)] - Layout::firstRow;
    for (std::size_t level = 0; group != noGroup && !holdsBorder[level][group]; ++level) {
      holdsBorder[level][group] = true;
      group = level == top ? noGroup : parents_[level][group];
    }
  }
  return holdsBorder;
}

template <class T>
auto GradedAggregates<T>::paddingFor(const Array<const int, HostDevice>& border, int mostFar) const
    -> Coarsening {
  std::size_t top = 1;
  while (top < parents_.size() && static_cast<int>(parents_[top].size()) > mostFar) {
    ++top;
  }
  const auto holdsBorder = groupsHolding(border, top);
  // From the top down, a group that holds some of the border is split, and any other is kept.
  std::vector<double> stiffness;
  std::vector<int> rowOf;
  for (std::size_t level = top + 1; level-- > 0;) {
    const std::vector<int> above =
        std::exchange(rowOf, std::vector<int>(holdsBorder[level].size(), noGroup));
    for (std::size_t group = 0; group < rowOf.size(); ++group) {
      const int parent = level == top ? noGroup : parents_[level][group];
      const bool isSplitOff = parent != noGroup && holdsBorder[level + 1][parent];
      if (holdsBorder[level][group] ? level == 0 : isSplitOff || level == top) {
        rowOf[group] = static_cast<int>(stiffness.size());
        stiffness.push_back(std::pow(Tuning::paddingStiffness, level));
      } else if (parent != noGroup) {
        rowOf[group] = above[parent];
      }
    }
  }
  Coarsening padding = coarseningOf(rowOf, static_cast<int>(stiffness.size()));
  correctDiffusion(padding.rows, stiffness);
  return padding;
}

template <class T>
auto GradedAggregates<T>::top() const -> Coarsening {
  std::vector<int> groups = parents_.front();
  for (std::size_t level = 1; level < parents_.size(); ++level) {
    for (int& group : groups) {
      group = group == noGroup ? noGroup : parents_[level][group];
    }
  }
  return coarseningOf(groups, numAtTop_);
}

template <class T>
auto GradedAggregates<T>::coarseningOf(const std::vector<int>& rowOfBase, int numRows) const
    -> Coarsening {
  Aggregates groups = aggregatesFrom(rowOfBase, numRows, baseRows_.layout);
  HostRows<T> rows = galerkinProduct(baseRows_, groups, keepGhosts(groups, baseRows_.layout));
  std::vector<T> ghostValues;
  for (std::size_t entry = 0; entry < rows.values.size(); ++entry) {
    if (rows.position(entry) >= rows.layout.firstGhost()) {
      ghostValues.push_back(rows.values(entry));
    }
  }
  return {std::move(groups), std::move(rows), std::move(ghostValues)};
}

template class GradedAggregates<double>;
template class GradedAggregates<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
