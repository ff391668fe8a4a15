// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_EQUILIBRATION_HPP
#define ASYNCHSS_DETAILS_EQUILIBRATION_HPP

#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_Preconditioner.hpp"
#include "AsyncHSS_Details_Units.hpp"

#include <functional>
#include <memory>

namespace AsyncHSS::Details {

enum class Scaling {
  None,
  /// Each row is divided by its diagonal entry.
  Rows,
  /// The same, after each column has been given its own factor.
  RowsAndColumns,
  /// The rows of a field share a factor, and so do its columns. Only huge rows get their own.
  Fields
};

/// R A C with diagonal R and C, on a host. Half-steps hardly care about units, but the norm of a
/// Krylov method, the sums over aggregates and single precision do. Making one is collective.
template <class T, class Device>
class Equilibration {
 public:
  using Vector = Vectors<T, Device>;

  Equilibration(const Partition<Device>& partition, std::function<LocalRows<T, Device>()> source,
                Scaling kind)
      : source_(std::move(source)),
        kind_(kind),
        rowFactors_(
            uninitializedArray<T, Device>("AsyncHSS::equilibration", partition.layout.numRows)),
        values_(uninitializedArray<T, Device>("AsyncHSS::equilibration", source_().values.size())) {
    if (kind == Scaling::RowsAndColumns) {
      columnFactors_ = columnUnitsOf(onHost(partition), onHost(source_()));
    } else if (kind == Scaling::Fields) {
      scaleFields(onHost(partition), onHost(source_()));
    }
    update();
  }

  /// For new values in the same pattern. The columns keep their factors, so that aggregates do too.
  void update() {
    const auto rows = onHost(source_());
    const auto columnFactorAt = [&](int position) {
      return scalesColumns() ? columnFactors_(position, 0) : 1;
    };
    forEachPiece(
        "AsyncHSS::equilibrate", rows.layout.numRows, [&](int /*piece*/, int first, int end) {
          for (int row = first; row < end; ++row) {
            if (kind_ != Scaling::Fields) {
              rowFactors_(row) =
                  T(1) / (columnFactorAt(Layout::firstRow + row) * entryAt(rows, row, row));
            }
            for (std::size_t entry = rows.rowStart(row); entry < rows.rowStart(row + 1); ++entry) {
              values_(entry) =
                  rowFactors_(row) * (columnFactorAt(rows.position(entry)) * rows.values(entry));
            }
          }
        });
  }

  Scaling kind() const { return kind_; }
  bool scalesColumns() const { return columnFactors_.size() > 0; }

  LocalRows<T, Device> rows() const {
    auto scaled = source_();
    scaled.values = values_;
    return scaled;
  }

  /// The diagonal of R.
  const Array<T, Device>& rowFactors() const { return rowFactors_; }

  /// to = operation(from, R), in the rows.
  template <class Operation>
  void withRowFactors(const Vector& from, const Vector& to, Operation operation) const {
    for (int j = 0; j < from.extent_int(1); ++j) {
      Kokkos::parallel_for("AsyncHSS::equilibrate", Range<Device>(0, rowFactors_.extent_int(0)),
                           [&](int row) {
                             to(Layout::firstRow + row, j) =
                                 operation(from(Layout::firstRow + row, j), rowFactors_(row));
                           });
    }
  }

  /// x = operation(x, C), in the ghosts too.
  template <class View, class Operation>
  void withColumnFactors(const View& x, Operation operation) const {
    for (int j = 0; j < x.extent_int(1) && scalesColumns(); ++j) {
      Kokkos::parallel_for("AsyncHSS::equilibrate", Range<Device>(0, x.extent_int(0)), [&](int i) {
        // The gaps have no factor.
        x(i, j) = columnFactors_(i, 0) > 0 ? operation(x(i, j), columnFactors_(i, 0)) : x(i, j);
      });
    }
  }

  std::string inWords() const {
    return kind_ == Scaling::Rows     ? "the rows divided by their diagonal"
           : kind_ == Scaling::Fields ? "the fields brought to one size"
                                      : "the rows and columns brought to one size";
  }

  Description describe(const Description& scaled) const {
    return {
        join(kind_ == Scaling::Rows ? "row equilibration" : "equilibration", ": with ", inWords()),
        {scaled}};
  }

 private:
  void scaleFields(const Partition<HostDevice>& partition, const HostRows<T>& rows) {
    const FieldUnits units = fieldUnitsOf(partition, rows);
    const std::vector<int> fields = fieldsOf(rows);
    columnFactors_ = partition.vectors<double>(1);
    for (int row = 0; row < rows.layout.numRows; ++row) {
      const double column = columnFactors_(Layout::firstRow + row, 0) = units.columns[fields[row]];
      const RowSize size(rows, row);
      const double diagonal = units.rows[fields[row]] * size.diagonal * column;
      // An identity row has no unit of its own.
      const bool isApart = size.isDominant() || diagonal > Tuning::hugeInField;
      rowFactors_(row) = units.rows[fields[row]] / (isApart && diagonal > 0 ? diagonal : 1);
    }
    GhostImport<double, HostDevice>(partition).update(columnFactors_);
  }

  std::function<LocalRows<T, Device>()> source_;
  Scaling kind_;
  Array<T, Device> rowFactors_;
  /// Empty if C is the identity.
  Vectors<double, HostDevice> columnFactors_;
  Array<T, Device> values_;
};

/// A preconditioner for A, from one for R A C.
template <class T, class Device>
class EquilibratedPreconditioner final : public Preconditioner<T, Device> {
 public:
  using Vector = Vectors<T, Device>;

  EquilibratedPreconditioner(std::shared_ptr<const Equilibration<T, Device>> scaling,
                             std::shared_ptr<Preconditioner<T, Device>> other)
      : scaling_(std::move(scaling)), other_(std::move(other)) {}

  /// A x = b is (R A C) (C^-1 x) = R b.
  void apply(const Vector& b, const Vector& x, Guess guess) override {
    scaling_->withRowFactors(b, like(b), std::multiplies<>());
    if (guess == Guess::Given) {
      scaling_->withColumnFactors(x, std::divides<>());
    }
    other_->apply(scaled_, x, guess);
    scaling_->withColumnFactors(x, std::multiplies<>());
  }

  /// A^T x = b is (R A C)^T (R^-1 x) = C b.
  void applyTransposed(const Vector& b, const Vector& x, Guess guess) override {
    Kokkos::deep_copy(like(b), b);
    scaling_->withColumnFactors(scaled_, std::multiplies<>());
    scaling_->withRowFactors(x, x, std::divides<>());
    other_->applyTransposed(scaled_, x, guess);
    scaling_->withRowFactors(x, x, std::multiplies<>());
  }

  bool update() override { return other_->update(); }
  int numIterations() const override { return other_->numIterations(); }
  Description describe() const override { return scaling_->describe(other_->describe()); }

 private:
  const Vector& like(const Vector& b) {
    if (scaled_.size() != b.size()) {
      scaled_ = zeros<Vector>("AsyncHSS::equilibration", b.extent(0), b.extent(1));
    }
    return scaled_;
  }

  std::shared_ptr<const Equilibration<T, Device>> scaling_;
  std::shared_ptr<Preconditioner<T, Device>> other_;
  Vector scaled_;
};

}  // namespace AsyncHSS::Details

#endif
