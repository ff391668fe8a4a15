// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LOCALGRID_HPP
#define ASYNCHSS_DETAILS_LOCALGRID_HPP

#include "AsyncHSS_Details_CompositeGrid.hpp"
#include "AsyncHSS_Details_Level.hpp"
#include "AsyncHSS_Details_Preconditioner.hpp"

#include <memory>

namespace AsyncHSS::Details {

/// A level of a composite cycle, ready for sweeps. Nothing in it sends a message.
template <class T, class Device>
struct LocalGrid {
  using Vector = Vectors<T, Device>;
  using Rows = LocalRows<Double<T>, Device>;

  /// Still without a smoother. \param like Gives it the factor and the machine.
  static LocalGrid of(CompositeLevel<Double<T>> level, const Level<T, Device>& like) {
    const auto rows = std::make_shared<Rows>(onDevice<Device>(level.rows));
    const auto data = std::make_shared<Level<T, Device>>(
        localPartition<Device>({rows->layout.numRows, rows->layout.numGhosts}),
        [rows] { return *rows; }, like.A.factor(), like.machine);
    // A zero on the diagonal may be another rank's, which will name it.
    data->isCoarse = true;
    auto& P = level.prolongator;
    const ListedRows<float, Device> prolongation(P);
    P.erase(std::partition_point(
                P.begin(), P.end(),
                [&](const auto& entry) { return entry.row < Layout::firstRow + level.numOwn; }),
            P.end());
    return {rows,         data,
            level.numOwn, level.firstInVector,
            prolongation, ListedRows<float, Device>(transposed(std::move(P)))};
  }

  SparseMatrix<T, Device>& A() const { return data->A; }
  int numRows() const { return A().partition().layout.numRows; }

  /// Frees what only a set-up needs.
  void release() {
    data->endSetUp();
    if (rows) {
      *rows = {};
    }
  }

  /// For new values in `rows`.
  void update() {
    data->update();
    smoother->update();
    release();
  }

  void makeRoom(int width) {
    for (Vector* work : {&b, &x, &residual, &step}) {
      if (work->extent_int(1) != width) {
        *work = A().vectors(width);
      }
    }
  }

  /// Copy b to its place in a composite vector, and back.
  void storeIn(const Vector& composite) const {
    copyVectors<T, Device>(b, Layout::firstRow, composite, firstInVector, numRows());
  }
  void loadFrom(const Vector& composite) const {
    copyVectors<T, Device>(composite, firstInVector, b, Layout::firstRow, numRows());
  }

  void keepOwnRows(const Vector& v) const {
    zeroRows(v, Layout::firstRow + numOwn, v.extent_int(0));
  }

  /// Writes the rows of `coarse` that the first `numOwn` here are restricted into.
  void restrictTo(const Vector& coarse, const Vector& fine) const {
    const InPhase phase(Phase::Transfers, 1.0 * (sizeof(T) + sizeof(int)) * fine.size());
    multiply(restriction, 1, fine, coarse, Result::Stored);
  }

  /// fine += P coarse, with the ghosts.
  void prolongTo(const Vector& fine, const Vector& coarse) const {
    const InPhase phase(Phase::Transfers, 1.0 * (2 * sizeof(T) + sizeof(int)) * fine.size());
    multiply(prolongation, 1, coarse, fine, Result::Added);
  }

  /// There only during a set-up. Null where they are the user's.
  std::shared_ptr<Rows> rows;
  std::shared_ptr<Level<T, Device>> data;
  /// As in CompositeLevel.
  int numOwn = 0;
  int firstInVector = 0;
  ListedRows<float, Device> prolongation = {};
  ListedRows<float, Device> restriction = {};
  std::shared_ptr<Preconditioner<T, Device>> smoother = nullptr;
  Vector b = {};
  Vector x = {};
  Vector residual = {};
  Vector step = {};
};

}  // namespace AsyncHSS::Details

#endif
