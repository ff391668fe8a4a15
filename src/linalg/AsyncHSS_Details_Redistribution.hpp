// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_REDISTRIBUTION_HPP
#define ASYNCHSS_DETAILS_REDISTRIBUTION_HPP

#include "AsyncHSS_Details_Links.hpp"
#include "AsyncHSS_Details_Partition.hpp"

namespace AsyncHSS::Details {

/// Compressed rows with global columns.
template <class T>
struct GlobalRows {
  std::vector<long long> starts{0};
  std::vector<long long> columns;
  std::vector<T> values;
};

/// New owners and numbers for the rows of a matrix. All is collective, and compiled for double and
/// its complex.
class Redistribution {
 public:
  enum { NewNumber, NewOwner, numColumns };

  /// Such that few entries join two ranks. The first rank gathers the pattern and cuts it.
  template <class T>
  Redistribution(const Partition<HostDevice>& partition, const HostRows<T>& rows);

  /// \param numbers Those two columns for the rows. Each rank's follow those of the one before.
  Redistribution(const Partition<HostDevice>& partition,
                 const Vectors<double, HostDevice>& numbers);

  /// For a new cut: the entries between two ranks afterwards, over those before.
  double shareOfCut() const { return shareOfCut_; }

  /// The rows, counted from 0, that go to each rank; and the places of those that come from each.
  const Links& destinations() const { return destinations_; }
  const Links& sources() const { return sources_; }

  /// The rows that a rank gets. They follow those of the rank before.
  template <class T>
  GlobalRows<T> move(const HostRows<T>& rows) const;

  /// Only their values, for the starts that move() has given.
  template <class T>
  std::vector<T> moveValues(const HostRows<T>& rows, const std::vector<long long>& starts) const;

 private:
  template <class V, class ValueOf>
  std::vector<V> moveEntries(const Array<const std::size_t, HostDevice>& starts,
                             const std::vector<long long>& newStarts, ValueOf valueOf) const;

  const Communicator& messages_;
  /// For each position in a vector.
  Vectors<double, HostDevice> numbers_;
  double shareOfCut_ = 0;
  Links destinations_;
  Links sources_;
};

}  // namespace AsyncHSS::Details

#endif
