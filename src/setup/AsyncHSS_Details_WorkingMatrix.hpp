// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_WORKINGMATRIX_HPP
#define ASYNCHSS_DETAILS_WORKINGMATRIX_HPP

#include "AsyncHSS_Details_Equilibration.hpp"
#include "AsyncHSS_Details_MakeSmoother.hpp"
#include "AsyncHSS_Details_MeasureMatrix.hpp"

namespace AsyncHSS::Details {

/// The user's matrix as the solvers get it: with its nodes and constraints marked, and equilibrated
/// if need be. All is collective.
template <class T, class Device>
class WorkingMatrix {
 public:
  using Input = BuilderInput<T, Device>;

  WorkingMatrix(const Input& given, const Options& options) : given_(given), options_(options) {
    if constexpr (hasAllMethods<T>) {
      if (options.usesStructure()) {
        const RowBounds bounds = givenBounds();
        nodes_ = bounds.nodes;
        zeros_ = bounds.zeros;
      }
      scale(scalingFor());
    }
  }

  WorkingMatrix(const WorkingMatrix&) = delete;
  WorkingMatrix& operator=(const WorkingMatrix&) = delete;

  Input input() {
    Input working = given_;
    working.rows = [this] { return rows(); };
    working.bounds = [this] { return bounds(); };
    working.modes = [this](bool rotates) { return modes(rotates); };
    return working;
  }

  /// Null if there is none.
  const std::shared_ptr<Equilibration<T, Device>>& scaling() const { return scaling_; }

  /// For new values in the same pattern. Returns false if they are of another kind.
  bool update() {
    if constexpr (hasAllMethods<T>) {
      scaledBounds_.reset();
      const RowBounds bounds = options_.usesStructure() ? givenBounds() : RowBounds();
      if (bounds.nodes.size != nodes_.size || bounds.zeros != zeros_ ||
          scalingFor() != (scaling_ ? scaling_->kind() : Scaling::None)) {
        return false;
      }
      if (scaling_) {
        scaling_->update();
      }
    }
    return true;
  }

  /// For a solve whose norm does not see the small rows. Returns false if that cannot be mended.
  bool evenOutRows() {
    if constexpr (hasAllMethods<T>) {
      if (!scaling_ && !std::exchange(hasUnevenRows_, true)) {
        scale(scalingFor());
        return scaling_ != nullptr;
      }
    }
    return false;
  }

  RowBounds bounds() {
    if constexpr (hasAllMethods<T>) {
      if (scaling_ && scaling_->kind() == Scaling::Rows) {
        return givenBounds().equilibrated();
      }
      if (scaling_ && !scaledBounds_) {
        scaledBounds_ = asUsed(measureMatrix(given_.partition, onHost(rows()), nodes_));
        scaledBounds_->zeros = zeros_;
        // A diagonal of ones does not make it a stencil.
        scaledBounds_->variation = givenBounds().variation;
      }
    }
    return scaledBounds_ ? *scaledBounds_ : givenBounds();
  }

 private:
  RowBounds asUsed(RowBounds bounds) const {
    bounds.hasNullSpace = given_.geometry.nullSpace.extent(1) > 0 && bounds.zeros == Zeros::None;
    // Only the automatic choice can turn to a direct solve.
    const bool isHopeless = bounds.zeros == Zeros::Scattered && !options_.hasAutomaticSplitting;
    return hasAllMethods<T> && options_.usesStructure() && !isHopeless ? bounds : bounds.asPlain();
  }

  RowBounds givenBounds() const { return asUsed(given_.bounds()); }

  LocalRows<T, Device> givenRows() const {
    auto rows = given_.rows();
    rows.layout.nodes = nodes_;
    rows.layout.hasConstraints = zeros_ != Zeros::None;
    return rows;
  }

  LocalRows<T, Device> rows() const {
    if constexpr (hasAllMethods<T>) {
      if (scaling_) {
        return scaling_->rows();
      }
    }
    return givenRows();
  }

  Modes modes(bool rotates) const {
    Modes modes = nearNullSpaceOf(givenRows().layout, given_.geometry, rotates);
    if constexpr (hasAllMethods<T>) {
      // The other scalings are what makes constants fit.
      if (scaling_ &&
          (scaling_->kind() == Scaling::Fields || given_.geometry.nullSpace.extent(1) > 0)) {
        scaling_->divideByColumnFactors(modes);
      }
    }
    return modes;
  }

  Scaling scalingFor() const {
    if (!options_.splitting.ignoresRowUnits() ||
        (options_.role == Role::Preconditioner && !options_.hasAutomaticSplitting)) {
      return Scaling::None;
    }
    const RowBounds bounds = givenBounds();
    const bool hasHugeRows = hasUnevenRows_ || bounds.hasHugeRows();
    // Elsewhere only the stopping test sees the units.
    const bool caresForUnits = options_.role == Role::Preconditioner ||
                               (options_.hasOuterKrylov() && options_.synchronous().allowsSingle());
    if (!std::isfinite(bounds.largestSum) || zeros_ == Zeros::Scattered ||
        !(caresForUnits || hasHugeRows)) {
      return Scaling::None;
    }
    if ((nodes_.size > 1 || zeros_ == Zeros::Constraints) &&
        !(hasUnevenRows_ && zeros_ == Zeros::None) &&
        (hasHugeRows || fieldUnitsOf(onHost(given_.partition), onHost(givenRows())).areUneven())) {
      return Scaling::Fields;
    }
    if (zeros_ != Zeros::None || !bounds.isDivisibleByDiagonal()) {
      return Scaling::None;
    }
    if (bounds.hasScaledColumns() && caresForUnits && !given_.partition.hasOverlap) {
      return Scaling::RowsAndColumns;
    }
    return hasHugeRows || bounds.hasScaledRows() ? Scaling::Rows : Scaling::None;
  }

  void scale(Scaling kind) {
    if constexpr (hasAllMethods<T>) {
      if (kind != Scaling::None) {
        scaling_ = std::make_shared<Equilibration<T, Device>>(
            given_.partition, [this] { return givenRows(); }, kind);
      }
    }
  }

  Input given_;
  Options options_;
  Nodes nodes_;
  Zeros zeros_ = Zeros::None;
  bool hasUnevenRows_ = false;
  std::shared_ptr<Equilibration<T, Device>> scaling_;
  std::optional<RowBounds> scaledBounds_;
};

}  // namespace AsyncHSS::Details

#endif
