// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_GAUSSSEIDELSPLITTING_HPP
#define ASYNCHSS_DETAILS_GAUSSSEIDELSPLITTING_HPP

#include "AsyncHSS_Details_LevelledTriangle.hpp"
#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_Splitting.hpp"

#include <memory>
#include <vector>

namespace AsyncHSS::Details {

/// L or U of a rank's block, with the inverse of D. It does not depend on alpha.
template <class T, class Device>
struct Triangle {
  /// The triangle of the rows times `factor`.
  Triangle(const HostRows<Double<T>>& rows, bool lower, double factor = 1) : isLower(lower) {
    positions.reserve(rows.values.size() / 2);
    values.reserve(rows.values.size() / 2);
    for (int row = 0; row < rows.layout.numRows; ++row) {
      const int i = Layout::firstRow + row;
      T diagonal = 0;
      for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
        const int j = rows.position(entry);
        if (j == i) {
          diagonal += T(factor * rows.values(entry));
        } else if (j < rows.layout.firstGhost() && (j < i) == lower) {
          positions.push_back(j);
          values.push_back(T(factor * rows.values(entry)));
        }
      }
      if (diagonal == T(0)) {
        throw ZeroPivot(row, missingDiagonal("gauss-seidel"));
      }
      inverseDiagonal.push_back(T(1) / diagonal);
      rowStart.push_back(values.size());
    }
    if (isDevice<Device>()) {
      levels = {entriesOverDiagonal(), rows.layout.extent()};
      weights = toDevice<Device>("AsyncHSS::weights", inverseDiagonal);
    }
  }

  int numRows() const { return static_cast<int>(inverseDiagonal.size()); }
  int rowOfStep(int step) const { return isLower ? step : numRows() - 1 - step; }

  std::vector<MatrixEntry<T>> entriesOverDiagonal() const {
    std::vector<MatrixEntry<T>> entries;
    for (int step = 0; step < numRows(); ++step) {
      const int row = rowOfStep(step);
      for (std::size_t k = rowStart[row]; k < rowStart[row + 1]; ++k) {
        entries.push_back({Layout::firstRow + row, positions[k], inverseDiagonal[row] * values[k]});
      }
    }
    return entries;
  }

  bool isLower;
  std::vector<std::size_t> rowStart{0};
  std::vector<int> positions;
  std::vector<T> values;
  std::vector<T> inverseDiagonal;
  /// For a device: the same over the diagonal, and its inverse.
  LevelledTriangle<T, Device> levels;
  Array<const T, Device> weights;
};

/// A half-step with D / omega + L or D / omega + U.
template <class T, class Device>
class GaussSeidelStep final : public HalfStep<T, Device> {
 public:
  GaussSeidelStep(const Kernel<T, Device>& kernel,
                  std::shared_ptr<const Triangle<T, Device>> triangle, double omega)
      : kernel_(kernel), triangle_(std::move(triangle)), omega_(omega) {}

  void sweep(Rows rows, Sweep<T, Device> operands, ResidualSums& sums) override {
    kernel_.sweep(rows, operands, sums);
  }

  void finish(const Sweep<T, Device>& operands) override {
    if (isDevice<Device>()) {
      weighRows<T, Device>({operands.out, {}, operands.out, triangle_->weights, {omega_}},
                           triangle_->numRows());
      triangle_->levels.solve(operands.out, static_cast<RealOf<T>>(omega_));
    } else {
      substitute(operands.out);
    }
    addVectors<T, Device>(operands.x, Layout::firstRow, T(1), operands.out, Layout::firstRow,
                          operands.out, triangle_->numRows());
  }

 private:
  void substitute(const Vectors<T, Device>& residuals) const {
    const Triangle<T, Device>& t = *triangle_;
    for (int j = 0; j < residuals.extent_int(1); ++j) {
      T* const r = columnData(residuals, j);
      for (int k = 0; k < t.numRows(); ++k) {
        const int row = t.rowOfStep(k);
        const std::size_t first = t.rowStart[row];
        const std::size_t length = t.rowStart[row + 1] - first;
        T sum = r[Layout::firstRow + row];
        // The nearest neighbour last, since it is the one still being computed.
        for (std::size_t e = 0; e < length; ++e) {
          const std::size_t entry = first + (t.isLower ? e : length - 1 - e);
          sum -= t.values[entry] * r[t.positions[entry]];
        }
        r[Layout::firstRow + row] = sum * (RealOf<T>(omega_) * t.inverseDiagonal[row]);
      }
    }
  }

  const Kernel<T, Device>& kernel_;
  std::shared_ptr<const Triangle<T, Device>> triangle_;
  double omega_;
};

/// A forward and a backward sweep over each rank's rows.
template <class T, class Device>
SplittingFamily<T, Device> gaussSeidelFamilyOn(const Kernel<T, Device>& kernel,
                                               const HostRows<Double<T>>& rows, double factor,
                                               double omega) {
  const auto lower = std::make_shared<const Triangle<T, Device>>(rows, true, factor);
  const auto upper = std::make_shared<const Triangle<T, Device>>(rows, false, factor);
  SplittingFamily<T, Device> family{[=, &kernel](double alpha) {
    return Splitting<T, Device>{
        {std::make_unique<GaussSeidelStep<T, Device>>(kernel, lower, omega / alpha),
         std::make_unique<GaussSeidelStep<T, Device>>(kernel, upper, omega / alpha)}};
  }};
  // The triangles of A^T have traded places already.
  family.isOwnTranspose = true;
  return family;
}

template <class T, class Device>
SplittingFamily<T, Device> gaussSeidelFamily(Level<T, Device>& level,
                                             const SplittingOptions& options) {
  auto& A = level.A;
  return gaussSeidelFamilyOn(A.kernel(), A.rows(), A.factor(), options.relaxationFactor);
}

}  // namespace AsyncHSS::Details

#endif
