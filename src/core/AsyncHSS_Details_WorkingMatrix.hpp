// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_WORKINGMATRIX_HPP
#define ASYNCHSS_DETAILS_WORKINGMATRIX_HPP

#include "AsyncHSS_Details_Equilibration.hpp"
#include "AsyncHSS_Details_MeasureMatrix.hpp"
#include "AsyncHSS_Details_Method.hpp"
#include "AsyncHSS_Details_Problem.hpp"

namespace AsyncHSS::Details {

/// The user's matrix as the solvers get it: with its nodes, constraints and fields marked, and
/// equilibrated if the method says so. All is collective.
template <class T, class Device>
class WorkingMatrix {
 public:
  explicit WorkingMatrix(const Problem<T, Device>& given) : given_(given) {}

  WorkingMatrix(const WorkingMatrix&) = delete;
  WorkingMatrix& operator=(const WorkingMatrix&) = delete;

  Problem<T, Device> problem() {
    Problem<T, Device> working = given_;
    working.rows = [this] { return rows(); };
    working.traits = [this] { return traits(); };
    working.extremes = {};
    working.nullSpace = [this](bool rotates) { return nullSpace(rotates); };
    return working;
  }

  /// With all the structure that the user's matrix has.
  MatrixTraits givenTraits() const {
    MatrixTraits traits = given_.traits();
    traits.hasNullSpace = given_.geometry.nullSpace.extent(1) > 0 && traits.zeros == Zeros::None;
    return traits;
  }

  /// Whether the fields of the user's matrix differ enough in size to matter.
  bool hasUnevenFields() {
    if constexpr (hasAllMethods<T>) {
      mark(true);
      return fieldUnitsOf(onHost(given_.partition), onHost(givenRows()), fields()).areUneven();
    }
    return false;
  }

  /// The problem before any scaling.
  const Problem<T, Device>& given() const { return given_; }

  /// Takes the structure and the scaling of a top. Returns whether that scales the matrix anew.
  bool follow(const Method& top) {
    const std::string kind = top.get(Keys::scaling);
    if constexpr (hasAllMethods<T>) {
      mark(top.get(Keys::structure));
      if (kind != "none" && !scaling_) {
        scale(kind == "rows"     ? Scaling::Rows
              : kind == "fields" ? Scaling::Fields
                                 : Scaling::RowsAndColumns);
        return true;
      }
    }
    return false;
  }

  /// Null if there is none.
  const std::shared_ptr<Equilibration<T, Device>>& scaling() const { return scaling_; }

  /// For new values in the same pattern.
  void update() {
    if constexpr (hasAllMethods<T>) {
      scaledTraits_.reset();
      if (scaling_) {
        scaling_->update();
      }
    }
  }

  /// Whether new values have the nodes and the zeros that are marked.
  bool keepsStructure() {
    checked_ = hasStructure_ ? std::optional(givenTraits()) : std::nullopt;
    return !hasStructure_ || (checked_->nodes.size == nodes_.size && checked_->zeros == zeros_);
  }

  /// Whether no row of new values stands out from those that were last checked. It reads no entry.
  bool keepsExtremes() const {
    if (!checked_ || !given_.extremes) {
      return false;
    }
    const MatrixTraits own = given_.extremes();
    const auto now =
        given_.partition.largest({-own.smallestDiagonal, own.largestSum, own.gershgorin});
    const auto isNear = [](double value, double before) {
      return value <= Tuning::extremesWithinKind * before &&
             before <= Tuning::extremesWithinKind * value;
    };
    return isNear(-now[0], checked_->smallestDiagonal) && isNear(now[1], checked_->largestSum) &&
           isNear(now[2], checked_->gershgorin);
  }

 private:
  void mark(bool hasStructure) {
    if (std::exchange(hasStructure_, hasStructure) != hasStructure) {
      nodes_ = unscaledTraits().nodes;
      zeros_ = unscaledTraits().zeros;
      checked_ = givenTraits();
      fields_.reset();
    }
  }

  void scale(Scaling kind) {
    if (const MatrixTraits traits = unscaledTraits();
        kind != Scaling::Fields && traits.smallestDiagonal == 0) {
      throw std::invalid_argument(
          R"(AsyncHSS: this "scaling" divides by the diagonal, which has a zero. Take "fields".)");
    }
    scaling_ = std::make_shared<Equilibration<T, Device>>(
        given_.partition, [this] { return givenRows(); }, kind,
        [this]() -> const Fields& { return fields(); });
  }

  MatrixTraits unscaledTraits() const {
    return hasStructure_ ? givenTraits() : givenTraits().asPlain();
  }

  MatrixTraits traits() {
    if constexpr (hasAllMethods<T>) {
      if (scaling_ && scaling_->kind() == Scaling::Rows) {
        return unscaledTraits().equilibrated();
      }
      if (scaling_ && !scaledTraits_) {
        MatrixTraits scaled = measureMatrix(given_.partition, rows(), nodes_);
        scaled.zeros = zeros_;
        scaled.hasNullSpace = givenTraits().hasNullSpace;
        // A diagonal of ones does not make it a stencil.
        scaled.variation = givenTraits().variation;
        scaledTraits_ = hasStructure_ ? scaled : scaled.asPlain();
      }
    }
    return scaledTraits_ ? *scaledTraits_ : unscaledTraits();
  }

  const Fields& fields() {
    return fields_ ? *fields_ : fields_.emplace(fieldsOf(onHost(givenRows())));
  }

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

  NearNullSpace nullSpace(bool rotates) {
    NearNullSpace vectors = nearNullSpaceOf(givenRows().layout, fields(), given_.geometry, rotates);
    if constexpr (hasAllMethods<T>) {
      // The other scalings are what makes constants fit.
      if (scaling_ &&
          (scaling_->kind() == Scaling::Fields || given_.geometry.nullSpace.extent(1) > 0)) {
        scaling_->divideByColumnFactors(vectors);
      }
    }
    return vectors;
  }

  Problem<T, Device> given_;
  bool hasStructure_ = false;
  Nodes nodes_;
  Zeros zeros_ = Zeros::None;
  std::optional<Fields> fields_;
  std::shared_ptr<Equilibration<T, Device>> scaling_;
  std::optional<MatrixTraits> scaledTraits_;
  /// Those of the values whose structure was last checked.
  std::optional<MatrixTraits> checked_;
};

}  // namespace AsyncHSS::Details

#endif
