// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_FieldNodes.hpp"

#include "AsyncHSS_Details_GhostImport.hpp"

namespace AsyncHSS::Details {

std::vector<int> labelsWithGhosts(const Partition<HostDevice>& partition, const Fields& fields) {
  const auto labels = partition.vectors<double>(1);
  Kokkos::deep_copy(labels, -1);
  std::copy(fields.labels.begin(), fields.labels.end(), rowData(labels));
  GhostImport<double, HostDevice>(partition).update(labels);
  return {labels.data(), labels.data() + labels.size()};
}

FieldNodes::FieldNodes(const Partition<HostDevice>& partition, const Fields& fields)
    : rank_(partition.messages.rank()), nodes_(partition.vectors<double>(1)) {
  // For each field, the rows on the ranks before each rank.
  const std::size_t width = partition.messages.size() + 1;
  std::vector<double> before(fields.count * width);
  for (const int label : fields.labels) {
    ++before[label * width + rank_ + 1];
  }
  before = partition.sum(before);
  std::vector<double> next;
  for (int field = 0; field < fields.count; ++field) {
    double* const ofField = &before[field * width];
    std::partial_sum(ofField, ofField + width, ofField);
    exist_ &= ofField[width - 1] == before[width - 1];
    next.push_back(ofField[rank_]);
  }
  firsts_.assign(before.data(), before.data() + width);
  std::transform(fields.labels.begin(), fields.labels.end(), rowData(nodes_),
                 [&](int label) { return next[label]++; });
  GhostImport<double, HostDevice>(partition).update(nodes_);
}

RowName FieldNodes::nameOf(int row, int width, int index) const {
  const long long node = at(Layout::firstRow + row);
  const auto first = std::upper_bound(firsts_.begin(), firsts_.end(), node) - 1;
  return {static_cast<int>(first - firsts_.begin()),
          Layout::firstRow + static_cast<int>(node - *first) * width + index};
}

}  // namespace AsyncHSS::Details
