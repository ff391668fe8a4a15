// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FIELDNODES_HPP
#define ASYNCHSS_DETAILS_FIELDNODES_HPP

#include "AsyncHSS_Details_Fields.hpp"
#include "AsyncHSS_Details_NamedRows.hpp"

namespace AsyncHSS::Details {

/// The label of each position in a vector, and -1 in the gaps. Collective.
std::vector<int> labelsWithGhosts(const Partition<HostDevice>& partition, const Fields& fields);

/// Fields of one size as the unknowns on the nodes of a mesh: the k-th rows of all fields, counted
/// over the ranks, make up node k. Making one is collective.
class FieldNodes {
 public:
  FieldNodes(const Partition<HostDevice>& partition, const Fields& fields);

  /// Whether the fields are of one size. All else needs that.
  bool exist() const { return exist_; }

  /// The node at a position in a vector.
  long long at(int position) const { return static_cast<long long>(nodes_(position, 0)); }

  /// A rank owns the nodes whose first field it has.
  int numOwn() const { return static_cast<int>(firsts_[rank_ + 1] - firsts_[rank_]); }

  /// The place of a row's node among those of its owner, if each has `width` numbers.
  RowName nameOf(int row, int width = 1, int index = 0) const;

 private:
  int rank_;
  bool exist_ = true;
  /// The first node of each rank, and then the number of all.
  std::vector<long long> firsts_;
  Vectors<double, HostDevice> nodes_;
};

}  // namespace AsyncHSS::Details

#endif
