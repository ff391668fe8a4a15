// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_KERNEL_HPP
#define ASYNCHSS_DETAILS_KERNEL_HPP

#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_MachineProfile.hpp"
#include "AsyncHSS_Details_ResidualSums.hpp"

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

namespace AsyncHSS::Details {

/// What makes a Chebyshev step of a plain one.
struct StepSize {
  double length = 1;
  double momentum = 0;
};

/// The operands of one sweep over the matrix, which forms r = b - Ax. It writes
/// `x + length * weights * r + momentum * (x - out)` to `out`; or r itself if there are no weights,
/// or nothing if there is no `out`.
template <class T, class Device>
struct Sweep {
  Vectors<const T, Device> b;
  Vectors<const T, Device> x;
  Vectors<T, Device> out;
  /// One for each entry of Kernel::diagonal(), and equal where those are.
  Array<const T, Device> weights;
  StepSize size = {};

  /// Writes what follows from a row's residual in column j, where each row has a weight of its own.
  KOKKOS_INLINE_FUNCTION void write(int row, int j, const T& r) const {
    const int i = Layout::firstRow + row;
    if (out.size() > 0 && weights.size() > 0) {
      const auto momentum = static_cast<RealOf<T>>(size.momentum);
      const T step = x(i, j) + static_cast<RealOf<T>>(size.length) * (weights(row) * r);
      out(i, j) = momentum == 0 ? step : step + momentum * (x(i, j) - out(i, j));
    } else if (out.size() > 0) {
      out(i, j) = r;
    }
  }
};

/// Kernel::weigh(), where each row has a weight of its own.
template <class T, class Device>
void weighRows(const Sweep<T, Device>& operands, int numRows) {
  static const std::string label = "AsyncHSS::weigh";
  const InPhase phase(Phase::VectorSums, 3.0 * sizeof(T) * operands.b.size());
  const auto v = operands;
  const auto length = static_cast<RealOf<T>>(v.size.length);
  for (int j = 0; j < v.b.extent_int(1); ++j) {
    Kokkos::parallel_for(
        label, Range<Device>(0, numRows), KOKKOS_LAMBDA(int row) {
          v.out(Layout::firstRow + row, j) =
              length * (v.weights(row) * v.b(Layout::firstRow + row, j));
        });
  }
}

/// Several sweeps in one pass through the cache, with the very results that they have one by one.
/// Each step reads the `out` of the one before, and writes over its `x`.
template <class T, class Device>
class TemporalBlocking {
 public:
  static constexpr int maxDepth = 8;

  virtual ~TemporalBlocking() = default;

  /// The most steps in a pass; an even number.
  virtual int depth() const = 0;

  /// Takes the steps on the rows that no exchange between them can reach, and adds the last one's
  /// residuals to `last`.
  virtual void runAhead(const Sweep<T, Device>* steps, int count, ResidualSums& last) const = 0;

  /// Takes a step on the interior rows that runAhead() left out of it.
  virtual void catchUp(int step, const Sweep<T, Device>& operands, ResidualSums& sums) const = 0;
};

/// One rank's rows of A, stored for sweeping.
template <class T, class Device>
class Kernel {
 public:
  virtual ~Kernel() = default;

  /// Sweeps `rows` and adds their residuals to `sums`. Allocates nothing.
  virtual void sweep(Rows rows, const Sweep<T, Device>& operands, ResidualSums& sums) const = 0;

  /// The sweep for x = 0: out = length * weights * b.
  virtual void weigh(const Sweep<T, Device>& operands) const = 0;

  /// Takes in new values in the same pattern, times `factor`. If they do not fit its layout, it
  /// returns false and is of no more use.
  virtual bool update(const HostRows<Double<T>>& /*rows*/, double /*factor*/) { return false; }

  /// Null where it would not pay. There must be no replicated rows.
  /// \param sent The positions that other ranks read after each step.
  virtual std::unique_ptr<const TemporalBlocking<T, Device>> makeBlocking(
      const std::vector<int>& /*sent*/) const {
    return nullptr;
  }

  /// An estimate from the sizes alone, for weighing one plan against another.
  virtual double secondsPerSweep(const MachineProfile& machine) const = 0;

  /// The diagonal of A as it is stored, where many rows may share one entry.
  virtual Array<const T, Device> diagonal() const = 0;

  /// The first row whose diagonal entry is `diagonal()(index)`.
  virtual int rowOfDiagonal(int index) const = 0;

  virtual std::string name() const = 0;
};

}  // namespace AsyncHSS::Details

#endif
