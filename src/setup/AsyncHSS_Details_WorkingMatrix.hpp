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
        const MatrixTraits traits = givenTraits();
        nodes_ = traits.nodes;
        zeros_ = traits.zeros;
      }
      scale(scalingFor());
    }
  }

  WorkingMatrix(const WorkingMatrix&) = delete;
  WorkingMatrix& operator=(const WorkingMatrix&) = delete;

  Input input() {
    Input working = given_;
    working.rows = [this] { return rows(); };
    working.traits = [this] { return traits(); };
    working.nullSpace = [this](bool rotates) { return nullSpace(rotates); };
    return working;
  }

  /// Null if there is none.
  const std::shared_ptr<Equilibration<T, Device>>& scaling() const { return scaling_; }

  /// For new values in the same pattern. Returns false if they are of another kind.
  bool update() {
    if constexpr (hasAllMethods<T>) {
      scaledTraits_.reset();
      const MatrixTraits traits = options_.usesStructure() ? givenTraits() : MatrixTraits();
      if (traits.nodes.size != nodes_.size || traits.zeros != zeros_ ||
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

  MatrixTraits traits() {
    if constexpr (hasAllMethods<T>) {
      if (scaling_ && scaling_->kind() == Scaling::Rows) {
        return givenTraits().equilibrated();
      }
      if (scaling_ && !scaledTraits_) {
        scaledTraits_ = asUsed(measureMatrix(given_.partition, onHost(rows()), nodes_));
        scaledTraits_->zeros = zeros_;
        // A diagonal of ones does not make it a stencil.
        scaledTraits_->variation = givenTraits().variation;
      }
    }
    return scaledTraits_ ? *scaledTraits_ : givenTraits();
  }

 private:
  MatrixTraits asUsed(MatrixTraits traits) const {
    traits.hasNullSpace = given_.geometry.nullSpace.extent(1) > 0 && traits.zeros == Zeros::None;
    // Only the automatic choice can turn to a direct solve.
    const bool isHopeless = traits.zeros == Zeros::Scattered && !options_.hasAutomaticSplitting;
    return hasAllMethods<T> && options_.usesStructure() && !isHopeless ? traits : traits.asPlain();
  }

  MatrixTraits givenTraits() const { return asUsed(given_.traits()); }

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

  NearNullSpace nullSpace(bool rotates) const {
    NearNullSpace nullSpace = nearNullSpaceOf(givenRows().layout, given_.geometry, rotates);
    if constexpr (hasAllMethods<T>) {
      // The other scalings are what makes constants fit.
      if (scaling_ &&
          (scaling_->kind() == Scaling::Fields || given_.geometry.nullSpace.extent(1) > 0)) {
        scaling_->divideByColumnFactors(nullSpace);
      }
    }
    return nullSpace;
  }

  Scaling scalingFor() const {
    if (!options_.splitting.ignoresRowUnits() ||
        (options_.role == Role::Preconditioner && !options_.hasAutomaticSplitting)) {
      return Scaling::None;
    }
    const MatrixTraits traits = givenTraits();
    const bool hasHugeRows = hasUnevenRows_ || traits.hasHugeRows();
    // Elsewhere only the stopping test sees the units.
    const bool caresForUnits = options_.role == Role::Preconditioner ||
                               (options_.hasOuterKrylov() && options_.synchronous().allowsSingle());
    if (!std::isfinite(traits.largestSum) || zeros_ == Zeros::Scattered ||
        !(caresForUnits || hasHugeRows)) {
      return Scaling::None;
    }
    if ((nodes_.size > 1 || zeros_ == Zeros::Constraints) &&
        !(hasUnevenRows_ && zeros_ == Zeros::None) &&
        (hasHugeRows || fieldUnitsOf(onHost(given_.partition), onHost(givenRows())).areUneven())) {
      return Scaling::Fields;
    }
    if (zeros_ != Zeros::None || !traits.isDivisibleByDiagonal()) {
      return Scaling::None;
    }
    if (traits.hasScaledColumns() && caresForUnits && !given_.partition.hasOverlap) {
      return Scaling::RowsAndColumns;
    }
    return hasHugeRows || traits.hasScaledRows() ? Scaling::Rows : Scaling::None;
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
  std::optional<MatrixTraits> scaledTraits_;
};

}  // namespace AsyncHSS::Details

#endif
