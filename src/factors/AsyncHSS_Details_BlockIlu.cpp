// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_BlockIlu.hpp"

#include "AsyncHSS_Details_BlockSum.hpp"
#include "AsyncHSS_Details_DenseBlock.hpp"
#include "AsyncHSS_Details_UnderflowToZero.hpp"
#include "AsyncHSS_Details_Vectorized.hpp"

namespace AsyncHSS::Details {

namespace {

/// out = a b
template <class T, class Size>
[[gnu::always_inline]] inline void multiplyBlocks(const T* a, const T* b, T* out, Size size) {
  for (int column = 0; column < size; ++column) {
    BlockSum<T, Size> sum(size);
    sum.add(a, b + column * size);
    for (int row = 0; row < size; ++row) {
      out[column * size + row] = sum[row];
    }
  }
}

/// Eliminates in place. Leaves the inverse pivots on the diagonal, and the other blocks of each row
/// multiplied by that.
template <class T, class Size>
class BlockElimination {
 public:
  BlockElimination(BlockRows<T>& matrix, Size size, const T& onDiagonal)
      : matrix_(matrix), size_(size), blockOf_(matrix.numRows()), pivots_(matrix.numRows()) {
    for (int i = 0; i < matrix.numRows(); ++i) {
      const auto first = matrix.starts[i];
      const auto end = matrix.starts[i + 1];
      for (std::size_t k = first; k < end; ++k) {
        blockOf_[matrix.columns(k)] = matrix.block(k);
      }
      pivots_[i] = first + matrix.diagonals[i];
      T* const pivot = blockOf_[i];
      for (int field = 0; field < size; ++field) {
        // A row that another rank has is empty here.
        T& entry = pivot[field * (size + 1)];
        entry = entry == T(0) ? T(1) : entry * onDiagonal;
      }
      Block original;
      std::copy_n(pivot, size * size, original.begin());
      for (std::size_t k = first; k < pivots_[i]; ++k) {
        subtractRow(matrix.columns(k), matrix.block(k));
      }
      invertPivot(pivot, original);
      for (std::size_t k = first; k < end; ++k) {
        blockOf_[matrix.columns(k)] = nullptr;
        if (k != pivots_[i]) {
          multiplyBlocks(pivot, matrix.block(k), product_.data(), size);
          std::copy_n(product_.begin(), size * size, matrix.block(k));
        }
      }
    }
  }

  int numReplacedPivots() const { return numReplaced_; }

 private:
  using Block = std::array<T, roomFor<Size> * roomFor<Size>>;

  void subtractRow(int row, const T* multiplier) {
    // Reading a dense row for each of its neighbours would take quadratic time.
    const std::size_t end = matrix_.starts[row + 1];
    for (std::size_t k = pivots_[row] + 1; k < end && end - pivots_[row] <= dense_; ++k) {
      if (T* const target = blockOf_[matrix_.columns(k)]) {
        multiplyBlocks(multiplier, matrix_.block(k), product_.data(), size_);
        std::transform(target, target + size_ * size_, product_.begin(), target, std::minus<>());
      }
    }
  }

  /// Inverts the pivot, or if elimination has left too little the original block or its diagonal.
  void invertPivot(T* pivot, const Block& original) {
    bool isSafe = true;
    for (int k = 0; k < size_ * size_; k += size_ + 1) {
      isSafe &= realPart(pivot[k] * conjugateOf(phaseOf(original[k]))) >
                RealOf<T>(Tuning::leastPivot) * magnitude(original[k]);
    }
    if (isSafe && invertBlock(pivot, size_)) {
      return;
    }
    ++numReplaced_;
    std::copy_n(original.begin(), size_ * size_, pivot);
    if (!invertBlock(pivot, size_)) {
      for (int k = 0; k < size_ * size_; ++k) {
        pivot[k] = k % (size_ + 1) == 0 ? T(1) / original[k] : T(0);
      }
    }
  }

  BlockRows<T>& matrix_;
  Size size_;
  std::size_t dense_ = denseRowLength(matrix_.starts.back(), matrix_.numRows());
  /// For each column, its block in the row at hand, or null.
  std::vector<T*> blockOf_;
  std::vector<std::size_t> pivots_;
  Block product_;
  int numReplaced_ = 0;
};

/// Solves with L or U, into x.
/// \param sense 1 for L, and -1 for U.
/// \param sideOf Gives a node's right-hand side, by its fields. \param take Is told when it is
/// solved.
template <class T, class Triangle, class Size, class SideOf, class Take>
void substituteIn(const Triangle& triangle, int sense, Size size, T* x, SideOf sideOf, Take take) {
  int node = sense > 0 ? 0 : static_cast<int>(triangle.lengths.size()) - 1;
  const int* column = triangle.columns.data();
  const Single<T>* block = triangle.values.data();
  for (const int length : triangle.lengths) {
    const auto side = sideOf(node);
    BlockSum<T, Size> sum(size);
    for (int k = 0; k < length; ++k, block += size * size) {
      sum.add(block, x + *column++);
    }
    for (int field = 0; field < size; ++field) {
      x[node * size + field] = side[field] - sum[field];
    }
    take(node);
    node += sense;
  }
}

}  // namespace

template <class T>
void BlockIlu<T>::factorize(const HostRows<Double<T>>& rows, double factor, const T& onDiagonal) {
  if (work_.empty()) {
    analyze(rows);
  }
  for (const double raise : Tuning::diagonalRaises) {
    matrix_.fill(rows, factor);
    int numReplaced = 0;
    withNodeSize(matrix_.size, [&](auto fixed) {
      numReplaced =
          BlockElimination(matrix_, fixed, onDiagonal * RealOf<T>(raise)).numReplacedPivots();
    });
    store();
    if (numReplaced <= Tuning::replacedPivots * matrix_.numRows() + 1 && isStable()) {
      break;
    }
  }
  matrix_.values = {};
}

template <class T>
void BlockIlu<T>::analyze(const HostRows<Double<T>>& rows) {
  layout_ = rows.layout;
  const int size = layout_.nodes.size;
  work_.resize(order_.size() * size);
  std::vector<BlockPlace> places(layout_.extent());
  forEachRow([&](int row, int slot) {
    places[Layout::firstRow + row] = {slot / size, slot % size};
  });
  matrix_ = BlockRows<T>(rows, order_, places);
  const int numNodes = matrix_.numRows();
  const std::size_t area = std::size_t{1} * size * size;
  inversePivots_.assign(numNodes * area + BlockRows<T>::slack, T(0));
  for (Triangle* triangle : {&lower_, &upper_}) {
    // Pages that stay untouched cost nothing.
    *triangle = {std::vector<int>(numNodes), HostBuffer<int>(matrix_.starts.back()),
                 HostBuffer<Single<T>>(matrix_.starts.back() * area + BlockRows<T>::slack)};
  }
  forEachStoredBlock([&](Triangle& triangle, int step, std::size_t k) {
    ++triangle.lengths[step];
    triangle.columns(triangle.numBlocks++) = matrix_.columns(k) * size;
  });
  for (Triangle* triangle : {&lower_, &upper_}) {
    std::fill_n(&triangle->values(area * triangle->numBlocks), BlockRows<T>::slack, Single<T>(0));
  }
}

/// A first solve may amplify only because the fields differ in their units. Its result is in
/// proportion, so a second one tells.
template <class T>
bool BlockIlu<T>::isStable() {
  if (isStableSolve(work_, work_.size(), [&] { substitute(); })) {
    return true;
  }
  const auto isWithin = [&](double bound) {
    return std::all_of(work_.begin(), work_.end(),
                       [&](const T& entry) { return magnitude(entry) <= bound; });
  };
  if (!isWithin(Tuning::unstableSolve * Tuning::unstableSolve)) {
    return false;
  }
  const auto isSmaller = [](const T& left, const T& right) {
    return magnitude(left) < magnitude(right);
  };
  const double first = magnitude(*std::max_element(work_.begin(), work_.end(), isSmaller));
  substitute();
  return isWithin(Tuning::unstableSolve * first);
}

template <class T>
template <class Visit>
void BlockIlu<T>::forEachRow(Visit visit) const {
  const Nodes nodes = layout_.nodes;
  for (int i = 0; i < static_cast<int>(order_.size()); ++i) {
    const int shift = i * nodes.size - nodes.firstRowOf(order_[i]);
    for (auto [row, end] = nodes.rowsOf(order_[i], layout_.numRows); row < end; ++row) {
      visit(row, row + shift);
    }
  }
}

/// Calls visit(triangle, step of its solve, block of the matrix), in the order of each solve.
template <class T>
template <class Visit>
void BlockIlu<T>::forEachStoredBlock(Visit visit) {
  const auto pivotOf = [&](int i) { return matrix_.starts[i] + matrix_.diagonals[i]; };
  for (int i = 0, back = matrix_.numRows() - 1; back >= 0; ++i, --back) {
    for (std::size_t k = matrix_.starts[i]; k < pivotOf(i); ++k) {
      visit(lower_, i, k);
    }
    for (std::size_t k = matrix_.starts[back + 1] - 1; k > pivotOf(back); --k) {
      visit(upper_, i, k);
    }
  }
}

template <class T>
void BlockIlu<T>::store() {
  withNodeSize(matrix_.size, [&](auto size) {
    const std::size_t area = std::size_t{1} * size * size;
    lower_.numBlocks = upper_.numBlocks = 0;
    forEachStoredBlock([&](Triangle& triangle, int /*step*/, std::size_t k) {
      Single<T>* const to = &triangle.values(area * triangle.numBlocks++);
      for (int entry = 0; entry < size * size; ++entry) {
        to[entry] = Single<T>(matrix_.values(k * size * size + entry));
      }
    });
    for (int i = 0; i < matrix_.numRows(); ++i) {
      std::copy_n(matrix_.block(matrix_.starts[i] + matrix_.diagonals[i]), size * size,
                  &inversePivots_[i * area]);
    }
  });
}

template <class T>
void BlockIlu<T>::substitute() {
  T* const x = work_.data();
  withNodeSize(layout_.nodes.size, [&](auto size) {
    const auto sideOf = [&](int node) { return x + node * size; };
    substituteIn(lower_, 1, size, x, sideOf, [](int /*node*/) {});
    substituteIn(upper_, -1, size, x, sideOf, [](int /*node*/) {});
  });
}

/// The transposed substitution scatters, and is not tuned.
template <class T>
void BlockIlu<T>::substituteTransposed() {
  const int size = layout_.nodes.size;
  const int numNodes = static_cast<int>(order_.size());
  for (const Triangle* triangle : {&upper_, &lower_}) {
    std::size_t k = triangle->numBlocks;
    for (int step = numNodes - 1; step >= 0; --step) {
      const T* const x =
          &work_[std::size_t{1} * size * (triangle == &lower_ ? step : numNodes - 1 - step)];
      for (const std::size_t first = k - triangle->lengths[step]; k > first; --k) {
        const Single<T>* const block = &triangle->values((k - 1) * size * size);
        for (int entry = 0; entry < size * size; ++entry) {
          work_[triangle->columns(k - 1) + entry / size] -= T(block[entry]) * x[entry % size];
        }
      }
    }
  }
}

template <class T>
void BlockIlu<T>::solve(const Operands& operands) {
  [[maybe_unused]] const UnderflowToZero<RealOf<T>> underflow;
  for (int j = 0; j < operands.numVectors; ++j) {
    const T* const r = operands.r + j * operands.rStride;
    T* const out = operands.out + j * operands.outStride;
    T* const x = work_.data();
    withNodeSize(layout_.nodes.size, [&, factor = operands.factor,
                                      adds = operands.adds](auto size) {
      const auto firstRowOf = [&](int node) { return order_[node] * size - layout_.nodes.offset; };
      const auto overPivot = [&](int node) {
        // A node that is cut short reads zeros from the vector's gaps.
        BlockSum<T, decltype(size)> sum(size);
        sum.add(&inversePivots_[std::size_t{1} * node * size * size], r + firstRowOf(node));
        return sum;
      };
      const auto putBack = [&](int node) {
        for (int field = 0, row = firstRowOf(node); field < size; ++field, ++row) {
          if (row >= 0 && row < layout_.numRows) {
            out[row] = (adds ? out[row] : T(0)) + factor * x[node * size + field];
          }
        }
      };
      vectorized([&] {
        substituteIn(lower_, 1, size, x, overPivot, [](int /*node*/) {});
        substituteIn(
            upper_, -1, size, x, [&](int node) { return x + node * size; }, putBack);
      });
    });
  }
}

template <class T>
void BlockIlu<T>::solveTransposed(const Operands& operands) {
  const int size = layout_.nodes.size;
  for (int j = 0; j < operands.numVectors; ++j) {
    std::fill(work_.begin(), work_.end(), T(0));
    forEachRow([&](int row, int slot) { work_[slot] = operands.r[j * operands.rStride + row]; });
    substituteTransposed();
    forEachRow([&](int row, int slot) {
      const T* const column = &inversePivots_[std::size_t{1} * slot * size];
      operands.out[j * operands.outStride + row] =
          operands.factor *
          std::inner_product(column, column + size, &work_[slot - slot % size], T(0));
    });
  }
}

template <class T>
void BlockIlu<T>::appendTo(FactorEntries<T>& entries) const {
  const int size = layout_.nodes.size;
  const int numNodes = static_cast<int>(order_.size());
  // A node that is cut short has slots without a row.
  std::vector<int> positionOf(work_.size());
  forEachRow([&](int row, int slot) { positionOf[slot] = Layout::firstRow + row; });
  const auto append = [&](int rowSlot, int columnSlot, const auto* block, auto& list) {
    for (int k = 0; k < size * size; ++k) {
      const int row = positionOf[rowSlot + k % size];
      const int column = positionOf[columnSlot + k / size];
      if (row > 0 && column > 0) {
        list.push_back({row, column, block[k]});
      }
    }
  };
  for (int i = 0; i < numNodes; ++i) {
    append(i * size, i * size, &inversePivots_[std::size_t{1} * i * size * size],
           entries.inversePivots);
  }
  for (const Triangle* triangle : {&lower_, &upper_}) {
    const bool isLower = triangle == &lower_;
    std::size_t k = 0;
    for (int step = 0; step < numNodes; ++step) {
      for (const std::size_t end = k + triangle->lengths[step]; k < end; ++k) {
        append((isLower ? step : numNodes - 1 - step) * size, triangle->columns(k),
               &triangle->values(k * size * size), isLower ? entries.lower : entries.upper);
      }
    }
  }
}

template class BlockIlu<float>;
template class BlockIlu<double>;
template class BlockIlu<Kokkos::complex<float>>;
template class BlockIlu<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
