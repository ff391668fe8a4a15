// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_OPERATOR_HPP
#define ASYNCHSS_DETAILS_OPERATOR_HPP

#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_ListedRows.hpp"

namespace AsyncHSS::Details {

/// A linear map between distributed vectors, of which only the product is known. That is all that a
/// Krylov method needs.
template <class T, class Device>
class Operator {
 public:
  using Vector = Vectors<T, Device>;

  Operator() = default;
  virtual ~Operator() = default;
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;

  /// The partition of the rows, and that of the vectors which it multiplies.
  virtual const Partition<Device>& partition() const = 0;
  virtual const Partition<Device>& domain() const { return partition(); }

  /// Collective. out = b - Ax. It may overwrite the ghosts of x.
  virtual void residual(const Vector& b, const Vector& x, const Vector& out) = 0;

  /// The operator is this multiple of the user's, which brings that into the range of T.
  virtual double factor() const { return 1; }

  Vector vectors(int numVectors = 1) const { return partition().template vectors<T>(numVectors); }
};

/// A sparse matrix of any shape, such as a block between two fields.
template <class T, class Device>
class RectangularMatrix final : public Operator<T, Device> {
 public:
  using Vector = Vectors<T, Device>;

  /// \param entries By their positions in the vectors of the two partitions.
  RectangularMatrix(const Partition<Device>& range, const Partition<Device>& domain,
                    const std::vector<MatrixEntry<T>>& entries)
      : range_(range), domain_(domain), rows_(entries) {}

  const Partition<Device>& partition() const override { return range_; }
  const Partition<Device>& domain() const override { return domain_; }

  void residual(const Vector& b, const Vector& x, const Vector& out) override {
    import_.update(x);
    copyVectors<T, Device>(b, Layout::firstRow, out, Layout::firstRow, range_.layout.numRows);
    multiply(rows_, -1, x, out, Result::Added);
  }

 private:
  Partition<Device> range_;
  Partition<Device> domain_;
  ListedRows<T, Device> rows_;
  GhostImport<T, Device> import_{domain_};
};

}  // namespace AsyncHSS::Details

#endif
