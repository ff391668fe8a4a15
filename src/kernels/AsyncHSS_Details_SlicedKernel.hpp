// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SLICEDKERNEL_HPP
#define ASYNCHSS_DETAILS_SLICEDKERNEL_HPP

#include "AsyncHSS_Details_BlockKernel.hpp"
#include "AsyncHSS_Details_BlockingSchedule.hpp"
#include "AsyncHSS_Details_CsrKernel.hpp"
#include "AsyncHSS_Details_Kernel.hpp"
#include "AsyncHSS_Details_SellKernel.hpp"
#include "AsyncHSS_Details_SlicedMatrix.hpp"
#include "AsyncHSS_Details_Tuning.hpp"

#include <algorithm>
#include <memory>
#include <string>
#include <type_traits>

namespace AsyncHSS::Details {

/// The tuned kernel for processors: a slice of rows at a time, in SIMD registers.
template <class T, class Device>
class SlicedKernel final : public Kernel<T, Device> {
  static_assert(hasSlicedKernel<Double<T>, Device>);

 public:
  /// The kernel of the rows times `factor`.
  template <class Space>
  explicit SlicedKernel(const LocalRows<Double<T>, Space>& rows, double factor = 1,
                        InstructionSet instructions = widestInstructionSet())
      : layout_(rows.layout),
        numEntries_(rows.values.size()),
        matrix_(onHost(rows), factor),
        instructions_(instructions),
        sweepSlices_(sliceSweep<Real, partsOf<T>>(instructions)) {}

  void sweep(Rows rows, const Sweep<T, Device>& operands, ResidualSums& sums) const override {
    sweepRanges(rows == Rows::Interior ? matrix_.interior : matrix_.boundary, operands, sums);
  }

  void weigh(const Sweep<T, Device>& operands) const override {
    static const std::string label = "AsyncHSS::weigh";
    const InPhase phase(Phase::VectorSums, 3.0 * sizeof(T) * operands.b.size());
    const auto length = static_cast<Real>(operands.size.length);
    for (int j = 0; j < operands.b.extent_int(1); ++j) {
      forEachPiece(
          label, static_cast<int>(matrix_.patternOfSlice.size()),
          [&](int /*piece*/, int first, int end) {
            for (int slice = first; slice < end; ++slice) {
              const T* weights =
                  operands.weights.data() + std::ptrdiff_t{height} * matrix_.patternOfSlice[slice];
              const T* b = &operands.b(Layout::firstRow + height * slice, j);
              std::transform(
                  b, b + height, weights, &operands.out(Layout::firstRow + height * slice, j),
                  [=](const T& entry, const T& weight) { return (length * weight) * entry; });
            }
          });
    }
  }

  bool update(const HostRows<Double<T>>& rows, double factor) override {
    return matrix_.update(rows, factor);
  }

  std::unique_ptr<const TemporalBlocking<T, Device>> makeBlocking(
      const std::vector<int>& sent) const override {
    constexpr double cacheBytes = Tuning::sharedCacheBytes;
    const double numChunks =
        static_cast<double>(matrix_.patternOfSlice.size()) / BlockingSchedule::chunkLength(matrix_);
    const double chunksInCache = cacheBytes / bytes() * numChunks;
    const int depth =
        static_cast<int>(std::min<double>(chunksInCache, TemporalBlocking<T, Device>::maxDepth));
    return bytes() > cacheBytes / 2 && depth >= 2 ? makeBlockingOf(depth / 2 * 2, sent) : nullptr;
  }

  std::unique_ptr<const TemporalBlocking<T, Device>> makeBlockingOf(int depth,
                                                                    std::vector<int> sent) const {
    for (int& entry : sent) {
      entry = (entry - Layout::firstRow) / height;
    }
    return std::make_unique<SlicedBlocking>(*this, BlockingSchedule(matrix_, sent, depth), depth);
  }

  double secondsPerSweep(const MachineProfile& machine) const override {
    return machine.secondsPerByte * bytes() +
           machine.secondsPerProductByte * static_cast<double>(numEntries_ * sizeof(T)) +
           machine.secondsPerGather * static_cast<double>(matrix_.numGathered);
  }

  Array<const T, Device> diagonal() const override { return matrix_.diagonal; }

  int rowOfDiagonal(int index) const override {
    const auto& patterns = matrix_.patternOfSlice;
    const auto slice = std::find(patterns.begin(), patterns.end(), index / height);
    return static_cast<int>(slice - patterns.begin()) * height + index % height;
  }

  std::string name() const override { return std::string("sliced, ") + nameOf(instructions_); }

 private:
  using Real = RealOf<T>;
  static constexpr int height = sliceHeight<T>;

  class SlicedBlocking final : public TemporalBlocking<T, Device> {
   public:
    SlicedBlocking(const SlicedKernel& kernel, BlockingSchedule order, int depth)
        : kernel_(kernel), order_(std::move(order)), depth_(depth) {}

    int depth() const override { return depth_; }

    void runAhead(const Sweep<T, Device>* steps, int count, ResidualSums& last) const override {
      static const std::string label = "AsyncHSS::runAhead";
      const InPhase phase(Phase::Products, kernel_.bytes() * steps->x.extent(1));
      for (int j = 0; j < steps->x.extent_int(1); ++j) {
        double squares = 0;
        Kokkos::parallel_reduce(
            label, Range<Device>(0, order_.numThreads()),
            [&](int thread, double& sum) {
              order_.runAhead(thread, count, [&](int step, int first, int end) {
                const double scale = step == count - 1 ? last.scales[j] : 0;
                sum += kernel_.sweepSlices_(kernel_.column(steps[step], j, scale), first, end);
              });
            },
            squares);
        last.add(j, squares);
      }
    }

    void catchUp(int step, const Sweep<T, Device>& operands, ResidualSums& sums) const override {
      kernel_.sweepRanges(order_.late(step), operands, sums);
    }

   private:
    const SlicedKernel& kernel_;
    BlockingSchedule order_;
    int depth_;
  };

  /// What a half-step reads and writes.
  double bytes() const {
    const std::size_t numbers =
        matrix_.values.size() + matrix_.diagonal.size() + 3UL * layout_.numRows;
    return static_cast<double>(numbers * sizeof(T) + matrix_.offsets.size() * sizeof(int));
  }

  SliceOperands<Real> column(const Sweep<T, Device>& operands, int j, double scale) const {
    return {matrix_.patternOfSlice.data(),
            matrix_.patterns.data(),
            matrix_.offsets.data(),
            asReals(matrix_.values.data()),
            operands.weights.size() > 0 ? asReals(operands.weights.data()) : nullptr,
            asReals(&operands.b(Layout::firstRow, j)),
            asReals(&operands.x(Layout::firstRow, j)),
            operands.out.size() > 0 ? asReals(&operands.out(Layout::firstRow, j)) : nullptr,
            static_cast<Real>(scale),
            static_cast<Real>(operands.size.length),
            static_cast<Real>(operands.size.momentum),
            matrix_.values.size() * sizeof(T) > Tuning::coreCacheBytes};
  }

  void sweepRanges(const std::vector<SliceRange>& runs, const Sweep<T, Device>& operands,
                   ResidualSums& sums) const {
    static const std::string label = "AsyncHSS::sweepSlices";
    double numSlices = 0;
    for (const SliceRange& run : runs) {
      numSlices += run.end - run.first;
    }
    const InPhase phase(Phase::Products,
                        bytes() * numSlices * height / std::max(layout_.numRows, 1));
    if (!sums.areWanted()) {
      // With no sums to keep apart, all columns use a range while it is in the cache.
      Kokkos::parallel_for(label, Range<Device>(0, static_cast<int>(runs.size())), [&](int run) {
        for (int j = 0; j < operands.x.extent_int(1); ++j) {
          sweepSlices_(column(operands, j, 0), runs[run].first, runs[run].end);
        }
      });
      return;
    }
    for (int j = 0; j < operands.x.extent_int(1) && !runs.empty(); ++j) {
      const SliceOperands<Real> in = column(operands, j, sums.scales[j]);
      double squares = 0;
      Kokkos::parallel_reduce(
          label, Range<Device>(0, static_cast<int>(runs.size())),
          [&](int run, double& sum) {
            const double ofRun = sweepSlices_(in, runs[run].first, runs[run].end);
            sum += runs[run].isReplicated ? 0 : ofRun;
          },
          squares);
      sums.add(j, squares);
    }
  }

  Layout layout_;
  std::size_t numEntries_;
  SlicedMatrix<T> matrix_;
  InstructionSet instructions_;
  SliceSweep<Real> sweepSlices_;
};

/// The fastest kernel in the precision of T, for this execution space and processor.
/// \param factor On the rows. It must be 1 unless T is in another precision than they.
template <class T, class Device, class Source>
std::unique_ptr<Kernel<T, Device>> makeKernelIn(const LocalRows<Source, Device>& rows,
                                                double factor) {
  const InPhase phase(Phase::Storing, rows.bytes() + packedBytes<T>(rows.values.size()));
  if constexpr (hasSlicedKernel<Source, Device>) {
    if (!isDevice<Device>() && rows.layout.nodes.size > 1) {
      return std::make_unique<BlockKernel<T, Device>>(onHost(rows), factor);
    }
    if (!isDevice<Device>()) {
      return std::make_unique<SlicedKernel<T, Device>>(rows, factor);
    }
  } else if constexpr (runsOnHost<Device>) {
    if (!isDevice<Device>()) {
      return std::make_unique<CsrKernel<T, Device>>(onHost(rows), factor);
    }
  }
  return std::make_unique<SellKernel<T, Device>>(rows, factor);
}

template <class T, class Device>
std::unique_ptr<Kernel<T, Device>> makeKernel(const LocalRows<T, Device>& rows) {
  return makeKernelIn<T, Device>(rows, 1);
}

}  // namespace AsyncHSS::Details

#endif
