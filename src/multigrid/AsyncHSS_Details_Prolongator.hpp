// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_PROLONGATOR_HPP
#define ASYNCHSS_DETAILS_PROLONGATOR_HPP

#include "AsyncHSS_Details_ListedRows.hpp"
#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_Partition.hpp"

namespace AsyncHSS::Details {

/// Rows of a real matrix whose columns come in aggregates of equal width.
struct ProlongatorRows {
  int width = 1;
  std::vector<std::size_t> starts{0};
  std::vector<int> aggregates;
  /// `width` weights for each entry of `aggregates`.
  std::vector<float> weights;
};

/// P, from a coarse level to a fine one. No row reads another rank's aggregates, so applying it
/// sends nothing.
class Prolongator {
 public:
  /// Collective. Fetches the rows of the ghosts.
  Prolongator(const Partition<HostDevice>& fine, ProlongatorRows own, int numAggregates);

  /// The coarse level's layout, in which each aggregate is a node.
  const Layout& coarseLayout() const { return coarse_; }
  const Neighbors<HostDevice>& coarseNeighbors() const { return neighbors_; }

  /// coarse = P^T fine, and fine += P coarse. The vectors point at their first rows. Compiled for
  /// float, double and their complex.
  template <class T>
  void restrictTo(T* coarse, const T* fine) const;
  template <class T>
  void prolongTo(T* fine, const T* coarse) const;

  /// The entries of P in the rank's own rows, by the positions in the vectors.
  std::vector<MatrixEntry<float>> entries() const;

  /// P^T A P. A row that is left without a pivot gets one. Compiled for real and complex.
  template <class T>
  HostRows<T> galerkinProduct(const HostRows<T>& rows) const;

 private:
  template <class T, class Width>
  friend class GalerkinProduct;

  /// The only weight in a row of P, by its aggregate and its place in that.
  struct LoneWeight {
    int aggregate;
    int place;
    float weight;
  };

  void transpose();
  void findLoneWeights();
  void fetchGhostRows(const Partition<HostDevice>& fine);

  int numFineRows_;
  int numAggregates_;
  Layout coarse_;
  Neighbors<HostDevice> neighbors_;
  /// The rows of P. The ghosts' rows and aggregates follow the rank's own.
  ProlongatorRows rows_;
  /// For each fine position, its row in rows_. The gaps have the last row, which is empty.
  std::vector<int> rowAt_;
  /// The transpose of the rank's own rows of P, with fine rows in place of aggregates.
  ProlongatorRows transposed_;
  /// For each of rows_, where none has a second weight, as with a constant for each field. An empty
  /// row has a zero in a negative aggregate.
  std::vector<LoneWeight> lone_;
};

}  // namespace AsyncHSS::Details

#endif
