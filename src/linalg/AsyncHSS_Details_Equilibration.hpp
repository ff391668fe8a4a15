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
  /// Each row is divided by its diagonal entry.
  Rows,
  /// The same, after each column has been given its own factor.
  RowsAndColumns,
  /// The rows of a field share a factor, and so do its columns. Only huge rows get their own.
  Fields
};

enum class By { Multiplying, Dividing };

/// The rows of `to` from `toRow` on are those of `from` from `fromRow` on, each with its factor. A
/// factor of zero stands for none.
template <class T, class Factor, class Device>
void scaleRows(const ReadOnlyVectors<T, Device>& from, int fromRow,
               const Array<const Factor, Device>& factors, By operation,
               const Vectors<T, Device>& to, int toRow) {
  static const std::string label = "AsyncHSS::equilibrate";
  for (int j = 0; j < from.extent_int(1); ++j) {
    Kokkos::parallel_for(
        label, Range<Device>(0, factors.extent_int(0)), KOKKOS_LAMBDA(int k) {
          const Factor factor = factors(k) == Factor(0) ? Factor(1) : factors(k);
          const T entry = from(fromRow + k, j);
          to(toRow + k, j) = operation == By::Dividing ? entry / factor : entry * factor;
        });
  }
}

/// values = R A C. \param columnFactors By position; empty for the identity.
/// \param choosesRows Whether R is first set so that the diagonal becomes 1.
template <class T, class Device>
void scaleEntries(const LocalRows<T, Device>& A, const Array<T, Device>& rowFactors,
                  bool choosesRows, const Array<const double, Device>& columnFactors,
                  const Array<T, Device>& values) {
  const InPhase phase(Phase::Storing, A.bytes() + 1.0 * sizeof(T) * values.size());
  Kokkos::parallel_for(
      "AsyncHSS::equilibrate", Range<Device>(0, A.layout.numRows), KOKKOS_LAMBDA(int row) {
        const auto columnFactorAt = [&](int position) {
          return columnFactors.size() > 0 ? columnFactors(position) : 1;
        };
        if (choosesRows) {
          rowFactors(row) = T(1) / (columnFactorAt(Layout::firstRow + row) * sumAt(A, row, row));
        }
        const T factor = rowFactors(row);
        for (std::size_t entry = A.rowStart(row), end = A.rowStart(row + 1); entry < end; ++entry) {
          values(entry) = factor * (columnFactorAt(A.position(entry)) * A.values(entry));
        }
      });
}

/// R A C with diagonal R and C. Half-steps hardly care about units, but the norm of a
/// Krylov method, the sums over aggregates and single precision do. Making one is collective.
template <class T, class Device>
class Equilibration {
 public:
  using Vector = Vectors<T, Device>;

  Equilibration(const Partition<Device>& partition, std::function<LocalRows<T, Device>()> source,
                Scaling kind, const std::function<const Fields&()>& fields)
      : source_(std::move(source)),
        kind_(kind),
        rowFactors_(
            uninitializedArray<T, Device>("AsyncHSS::equilibration", partition.layout.numRows)),
        values_(uninitializedArray<T, Device>("AsyncHSS::equilibration", source_().values.size())) {
    if (kind == Scaling::RowsAndColumns) {
      columnFactors_ = columnUnitsOf(onHost(partition), onHost(source_()));
    } else if (kind == Scaling::Fields) {
      modifyOnHost(rowFactors_, [&](const auto& rowFactors) {
        scaleFields(onHost(partition), onHost(source_()), fields(), rowFactors.data());
      });
    }
    deviceColumnFactors_ = inSpace<typename Device::memory_space>(hostColumnFactors());
    update();
  }

  /// For new values in the same pattern. The columns keep their factors, so that aggregates do too.
  void update() {
    scaleEntries(source_(), rowFactors_, kind_ != Scaling::Fields, deviceColumnFactors_, values_);
  }

  Scaling kind() const { return kind_; }
  bool scalesColumns() const { return columnFactors_.size() > 0; }

  LocalRows<T, Device> rows() const {
    auto scaled = source_();
    scaled.values = values_;
    return scaled;
  }

  /// Multiplies or divides by R, into the rows of `to`.
  void withRowFactors(const Vectors<const T, Device>& from, const Vector& to, By operation) const {
    scaleRows<T, T, Device>(from, Layout::firstRow, rowFactors_, operation, to, Layout::firstRow);
  }

  /// R times a true residual, whose rows start at 0 and lack those of the overlap.
  void scaleResidual(const Vectors<const T, Device>& residual, const Vector& to) const {
    const Array<const T, Device> ofOwned(rowFactors_.data(), residual.extent(0));
    scaleRows(residual, 0, ofOwned, By::Multiplying, to, Layout::firstRow);
  }

  /// Multiplies or divides by C, in the ghosts too.
  void withColumnFactors(const Vector& x, By operation) const {
    if (scalesColumns()) {
      scaleRows(x, 0, deviceColumnFactors_, operation, x, 0);
    }
  }

  /// C^-1 times real vectors on the host.
  void divideByColumnFactors(const Vectors<double, HostDevice>& x) const {
    scaleRows(x, 0, hostColumnFactors(), By::Dividing, x, 0);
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
  Array<const double, HostDevice> hostColumnFactors() const {
    return Array<const double, HostDevice>(columnFactors_.data(), columnFactors_.size());
  }

  void scaleFields(const Partition<HostDevice>& partition, const HostRows<T>& rows,
                   const Fields& fields, T* rowFactors) {
    const FieldUnits units = fieldUnitsOf(partition, rows, fields);
    columnFactors_ = partition.vectors<double>(1);
    for (int row = 0; row < rows.layout.numRows; ++row) {
      const double column = columnFactors_(Layout::firstRow + row, 0) =
          units.columns[fields.labels[row]];
      const RowSize size(rows, row);
      const double diagonal = units.rows[fields.labels[row]] * size.diagonal * column;
      // An identity row has no unit of its own.
      const bool isApart = size.isDominant() || diagonal > Tuning::hugeInField;
      rowFactors[row] = units.rows[fields.labels[row]] / (isApart && diagonal > 0 ? diagonal : 1);
    }
    GhostImport<double, HostDevice>(partition).update(columnFactors_);
  }

  std::function<LocalRows<T, Device>()> source_;
  Scaling kind_;
  Array<T, Device> rowFactors_;
  /// Empty if C is the identity.
  Vectors<double, HostDevice> columnFactors_;
  Array<const double, Device> deviceColumnFactors_;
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
    scaling_->withRowFactors(b, shapedLike(b, scaled_), By::Multiplying);
    if (guess == Guess::Given) {
      scaling_->withColumnFactors(x, By::Dividing);
    }
    other_->apply(scaled_, x, guess);
    scaling_->withColumnFactors(x, By::Multiplying);
  }

  /// A^T x = b is (R A C)^T (R^-1 x) = C b.
  void applyTransposed(const Vector& b, const Vector& x, Guess guess) override {
    Kokkos::deep_copy(shapedLike(b, scaled_), b);
    scaling_->withColumnFactors(scaled_, By::Multiplying);
    scaling_->withRowFactors(x, x, By::Dividing);
    other_->applyTransposed(scaled_, x, guess);
    scaling_->withRowFactors(x, x, By::Multiplying);
  }

  bool update() override { return other_->update(); }
  int numIterations() const override { return other_->numIterations(); }
  Description describe() const override { return scaling_->describe(other_->describe()); }

 private:
  std::shared_ptr<const Equilibration<T, Device>> scaling_;
  std::shared_ptr<Preconditioner<T, Device>> other_;
  Vector scaled_;
};

}  // namespace AsyncHSS::Details

#endif
