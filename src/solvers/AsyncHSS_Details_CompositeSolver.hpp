// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_COMPOSITESOLVER_HPP
#define ASYNCHSS_DETAILS_COMPOSITESOLVER_HPP

#include "AsyncHSS_Details_CompositeGrid.hpp"
#include "AsyncHSS_Details_LocalSolver.hpp"

#include <memory>
#include <vector>

namespace AsyncHSS::Details {

/// A rank's work on its CompositeGrid, between two messages of the multilevel iteration.
template <class T, class Device>
class CompositeSolver {
 public:
  using Vector = Vectors<T, Device>;
  using Local = LocalSolver<T, Device>;

  /// The solvers of the grid's three matrices. The last two are null for a matrix without rows.
  struct Parts {
    std::unique_ptr<Local> whole;
    std::unique_ptr<Local> padding;
    std::unique_ptr<Local> coarse;
  };

  CompositeSolver(const CompositeGrid<Double<T>>& grid, Parts parts)
      : parts_(std::move(parts)),
        beyond_(listed(grid.beyond)),
        toPadding_(listed(grid.toPadding)),
        acrossBorder_(listed(grid.acrossBorder)) {
    if (parts_.padding) {
      paddingSolution_ = parts_.padding->A().vectors();
    }
    if (parts_.coarse) {
      parts_.coarse->rememberMore();
      coarseSolution_ = parts_.coarse->A().vectors();
    }
  }

  /// The solver that takes the steps. Its solution is valid in the rank's own rows only.
  Local& whole() const { return *parts_.whole; }

  int numRows() const { return whole().layout().numRows; }
  int numCoarseRows() const { return rowsOf(parts_.coarse); }

  /// Drops the kept directions, before an unrelated right-hand side.
  void forget() {
    whole().forget();
    if (parts_.padding) {
      parts_.padding->forget();
    }
  }

  /// \param residual A view vector.
  void restart(const Vector& residual) {
    copyVectors<T, Device>(residual, Layout::firstRow, whole().rightHandSide(), Layout::firstRow,
                           numRows());
    if (beyond_.rows.size() > 0) {
      answerBeyondPadding(residual);
    }
    if (parts_.padding) {
      answerInPadding();
    }
    whole().restart();
  }

  /// w -= the part of Az that crosses the border of two ranks. Both are view vectors.
  void subtractAcrossBorder(const Vector& z, const Vector& w) const {
    multiply(acrossBorder_, -1, z, w, Result::Added);
  }

  std::vector<Description> describe() const {
    std::vector<Description> parts{
        {join("composite grid: this rank's ", numRows() - rowsOf(parts_.padding), " rows, and ",
              rowsOf(parts_.padding), " of padding"),
         {whole().describe()}}};
    if (parts_.padding) {
      parts.push_back({"the padding alone", {parts_.padding->describe()}});
    }
    if (parts_.coarse) {
      parts.push_back({join("coarse problem: ", numCoarseRows(), " rows, on every rank"),
                       {parts_.coarse->describe()}});
    }
    return parts;
  }

 private:
  static int rowsOf(const std::unique_ptr<Local>& part) {
    return part ? part->layout().numRows : 0;
  }

  ListedRows<T, Device> listed(const std::vector<MatrixEntry<Double<T>>>& entries) const {
    std::vector<MatrixEntry<T>> scaled;
    scaled.reserve(entries.size());
    for (const auto& [row, column, value] : entries) {
      scaled.push_back({row, column, T(whole().A().factor() * value)});
    }
    return ListedRows<T, Device>(scaled);
  }

  /// Takes from the right-hand side what the ranks beyond the padding will do about the residual.
  void answerBeyondPadding(const Vector& residual) {
    Local& coarse = *parts_.coarse;
    copyVectors<T, Device>(residual, Layout::firstRow + numRows(), coarse.rightHandSide(),
                           Layout::firstRow, numCoarseRows());
    coarse.solve(Tuning::coarseTolerance, Tuning::mostCoarseSteps);
    coarse.solution(coarseSolution_, numCoarseRows());
    multiply(beyond_, -1, coarseSolution_, whole().rightHandSide(), Result::Added);
  }

  /// The ranks' last corrections disagree a little at their borders, and that jump is nearly all of
  /// the residual. Steps on the small padding remove it for much less than steps on the whole grid.
  void answerInPadding() {
    Local& padding = *parts_.padding;
    const int size = padding.layout().numRows;
    const int first = Layout::firstRow + numRows() - size;
    const Vector& rightHandSide = whole().rightHandSide();
    copyVectors<T, Device>(rightHandSide, first, padding.rightHandSide(), Layout::firstRow, size);
    padding.solve(Tuning::paddingTolerance, Tuning::mostPaddingSteps);
    if (padding.reduction() < 1) {
      padding.solution(paddingSolution_, size);
      multiply(toPadding_, -1, paddingSolution_, rightHandSide, Result::Added);
      copyVectors<T, Device>(padding.rightHandSide(), Layout::firstRow, rightHandSide, first, size);
    }
  }

  Parts parts_;
  ListedRows<T, Device> beyond_;
  ListedRows<T, Device> toPadding_;
  ListedRows<T, Device> acrossBorder_;
  Vector paddingSolution_;
  Vector coarseSolution_;
};

}  // namespace AsyncHSS::Details

#endif
