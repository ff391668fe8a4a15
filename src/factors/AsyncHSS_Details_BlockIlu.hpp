// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BLOCKILU_HPP
#define ASYNCHSS_DETAILS_BLOCKILU_HPP

#include "AsyncHSS_Details_BlockRows.hpp"
#include "AsyncHSS_Details_IncompleteLu.hpp"

namespace AsyncHSS::Details {

/// ILU(0) between nodes, with a dense block for each pair: M = D L U. As in IncompleteLu, L and U
/// are stored in single precision. Compiled for float, double and their complex.
template <class T>
class BlockIlu {
 public:
  using Operands = typename IncompleteLu<T>::Operands;

  /// \param order The nodes to take, which may be only some.
  explicit BlockIlu(std::vector<int> order) : order_(std::move(order)) {}

  /// Factorizes the rows times `factor`, with the diagonal times `onDiagonal`. Where the factors
  /// would be unstable, the diagonal is raised further. Later rows must have the same pattern.
  void factorize(const HostRows<Double<T>>& rows, double factor, const T& onDiagonal);

  void solve(const Operands& operands);

  /// Solves with M^T, without conjugation.
  void solveTransposed(const Operands& operands);

  void appendTo(FactorEntries<T>& entries) const;

 private:
  /// L or U, with its rows in the order of its solve.
  struct Triangle {
    std::vector<int> lengths;
    /// For each block, where its part of the work vector starts.
    HostBuffer<int> columns;
    HostBuffer<Single<T>> values;
    std::size_t numBlocks = 0;
  };

  void analyze(const HostRows<Double<T>>& rows);
  void store();
  void substitute();
  bool isStable();
  void substituteTransposed();
  template <class Visit>
  void forEachRow(Visit visit) const;
  template <class Visit>
  void forEachStoredBlock(Visit visit);

  std::vector<int> order_;
  Layout layout_;
  /// Its values are there only during factorize().
  BlockRows<T> matrix_;
  std::vector<T> inversePivots_;
  Triangle lower_;
  Triangle upper_;
  std::vector<T> work_;
};

}  // namespace AsyncHSS::Details

#endif
