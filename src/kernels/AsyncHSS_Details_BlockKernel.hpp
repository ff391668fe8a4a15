// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BLOCKKERNEL_HPP
#define ASYNCHSS_DETAILS_BLOCKKERNEL_HPP

#include "AsyncHSS_Details_BlockedMatrix.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <string>

namespace AsyncHSS::Details {

/// The kernel for several unknowns on a node, on processors: one index serves a whole block.
template <class T, class Device>
class BlockKernel final : public Kernel<T, Device> {
 public:
  /// The kernel of the rows times `factor`.
  explicit BlockKernel(const HostRows<Double<T>>& rows, double factor = 1)
      : matrix_(rows, factor) {}

  void sweep(Rows rows, const Sweep<T, Device>& operands, ResidualSums& sums) const override {
    static const std::string label = "AsyncHSS::sweepBlocks";
    constexpr int chunk = 256;
    const std::vector<int>& nodes = rows == Rows::Interior ? matrix_.interior : matrix_.boundary;
    const int numNodes = static_cast<int>(nodes.size());
    const InPhase phase(Phase::Products,
                        bytes() * numNodes / std::max(matrix_.blocks.numRows(), 1));
    for (int j = 0; j < operands.x.extent_int(1); ++j) {
      const typename BlockedMatrix<T>::Operands in{
          columnData(operands.b, j),
          columnData(operands.x, j),
          operands.out.size() > 0 ? columnData(operands.out, j) : nullptr,
          operands.weights.size() > 0 ? operands.weights.data() : nullptr,
          operands.size,
          sums.scales[j]};
      double squares = 0;
      Kokkos::parallel_reduce(
          label, Range<Device>(0, (numNodes + chunk - 1) / chunk),
          [&](int k, double& sum) {
            const int first = k * chunk;
            sum += matrix_.sweep(nodes.data() + first,
                                 nodes.data() + std::min(first + chunk, numNodes), in);
          },
          squares);
      sums.add(j, squares);
    }
  }

  void weigh(const Sweep<T, Device>& operands) const override {
    weighRows(operands, matrix_.layout.numRows);
  }

  bool update(const HostRows<Double<T>>& rows, double factor) override {
    matrix_.update(rows, factor);
    return true;
  }

  double secondsPerSweep(const MachineProfile& machine) const override {
    return machine.secondsPerBlockByte * bytes();
  }

  Array<const T, Device> diagonal() const override { return matrix_.diagonal; }
  int rowOfDiagonal(int index) const override { return index; }
  std::string name() const override { return "blocks of " + std::to_string(matrix_.blocks.size); }

 private:
  double bytes() const {
    const std::size_t size = matrix_.blocks.size;
    return static_cast<double>(matrix_.blocks.starts.back() * size * size * sizeof(T));
  }

  BlockedMatrix<T> matrix_;
};

}  // namespace AsyncHSS::Details

#endif
