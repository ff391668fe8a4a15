// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_EliminateFront.hpp"
#include "AsyncHSS_Details_HostBuffer.hpp"
#include "AsyncHSS_Details_LuFactors.hpp"
#include "AsyncHSS_Details_UnderflowToZero.hpp"

#include <numeric>

namespace AsyncHSS::Details {

namespace {

/// The factors of one front, with p pivots.
template <class W>
struct Supernode {
  /// The first p columns of the front, and the rest of its first p rows, transposed.
  Panel<W> left;
  Panel<W> upper;
  /// Where the numbers of its rows begin. Those of its columns follow.
  std::size_t firstIndex;
};

/// Rows and columns count by their place in the tree's order.
template <class W>
struct Supernodes {
  std::vector<Supernode<W>> all;
  std::vector<int> indices;
  std::vector<HostBuffer<W>> chunks;
};

/// The multifrontal method of Duff and Reid. The borders of finished fronts wait on a stack.
template <class W>
class Factorization {
 public:
  Factorization(const SquareMatrix<Double<W>>& A, const AssemblyTree& tree, Supernodes<W>& factors)
      : tree_(tree), factors_(factors), entries_(A.values.size()) {
    const std::vector<int> placeOf = inverseOf(tree.order);
    const auto ownerOf = [&](int row, int column) {
      return std::min(placeOf[row], placeOf[column]);
    };
    forEachStoredEntry(A, [&](int i, int j, const auto& /*value*/) { ++starts_[ownerOf(i, j)]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    forEachStoredEntry(A, [&](int i, int j, const Double<W>& value) {
      entries_(--starts_[ownerOf(i, j)]) = {placeOf[i], placeOf[j], W(value)};
    });
    stack_.reserve(static_cast<std::size_t>(tree.mostActive));
  }

  LuStatus run(const LuLimits& limits, bool isSymmetric) {
    int first = 0;
    for (const AssemblyTree::Front& front : tree_.fronts) {
      const int end = first + front.numPivots;
      const auto children = borders_.end() - front.numChildren;
      const int numSummed = listIndices(first, end, children);
      const auto size = static_cast<int>(rows_.size());
      const std::size_t area = rows_.size() * rows_.size();
      // The front is copied to the factors and the stack before it is let go.
      if (static_cast<double>(sizeof(W) * (numStored_ + stack_.size() + 2 * area)) > limits.bytes) {
        return LuStatus::TooLarge;
      }
      if (size > Tuning::largestQuickFront && limits.deadline.hasPassed()) {
        return LuStatus::TooLate;
      }
      if (area + size > roomForFront_) {
        roomForFront_ = std::max(2 * (area + size), stack_.capacity());
        front_ = HostBuffer<W>(roomForFront_);
      }
      const Panel<W> matrix{front_.data(), size, size, size};
      assemble(matrix, first, end, children);
      const int numPivots =
          FrontalMatrix<W>{matrix, numSummed, rows_.data(), columns_.data()}.eliminate(
              front_.data() + area, isSymmetric);
      if (front.border == 0 && numPivots < size) {
        return LuStatus::Singular;
      }
      store(matrix, numPivots, numSummed - numPivots);
      first = end;
    }
    return LuStatus::Done;
  }

 private:
  struct Entry {
    int row;
    int column;
    W value;
  };

  /// The Schur complement that a front has left. Its first rows and columns are delayed pivots.
  struct Border {
    std::size_t firstValue;
    std::size_t firstRow;
    std::size_t firstColumn;
    int size;
    int numDelayed;
  };
  using Children = typename std::vector<Border>::iterator;

  /// Lists the front's own rows and columns, the delayed ones, and its border. Returns the number
  /// of all but the last.
  int listIndices(int first, int end, Children children) {
    const int* const indices = factors_.indices.data();
    rows_.resize(end - first);
    std::iota(rows_.begin(), rows_.end(), first);
    columns_ = rows_;
    for (auto child = children; child != borders_.end(); ++child) {
      std::copy_n(indices + child->firstRow, child->numDelayed, std::back_inserter(rows_));
      std::copy_n(indices + child->firstColumn, child->numDelayed, std::back_inserter(columns_));
    }
    const auto numSummed = static_cast<int>(rows_.size());
    const auto note = [&](int index) {
      if (index >= end && std::exchange(seenBy_[index], end) != end) {
        rows_.push_back(index);
      }
    };
    for (auto child = children; child != borders_.end(); ++child) {
      std::for_each_n(indices + child->firstRow, child->size, note);
    }
    for (int k = starts_[first]; k < starts_[end]; ++k) {
      note(std::max(entries_(k).row, entries_(k).column));
    }
    std::sort(rows_.begin() + numSummed, rows_.end());
    columns_.insert(columns_.end(), rows_.begin() + numSummed, rows_.end());
    return numSummed;
  }

  /// Adds up the entries of A and the children's borders, which leave the stack.
  void assemble(const Panel<W>& matrix, int first, int end, Children children) {
    std::fill(matrix.data, matrix.column(matrix.numColumns), W(0));
    for (int k = 0; k < matrix.numRows; ++k) {
      placeOfRow_[rows_[k]] = placeOfColumn_[columns_[k]] = k;
    }
    for (int k = starts_[first]; k < starts_[end]; ++k) {
      matrix(placeOfRow_[entries_(k).row], placeOfColumn_[entries_(k).column]) = entries_(k).value;
    }
    for (auto child = children; child != borders_.end(); ++child) {
      const int* const rows = factors_.indices.data() + child->firstRow;
      const int size = child->size;
      std::transform(rows, rows + size, places_.begin(), [&](int row) { return placeOfRow_[row]; });
      const W* __restrict from = stack_.data() + child->firstValue;
      for (int j = 0; j < size; ++j, from += size) {
        W* __restrict const to =
            matrix.column(placeOfColumn_[factors_.indices[child->firstColumn + j]]);
        for (int i = 0; i < size; ++i) {
          to[places_[i]] += from[i];
        }
      }
    }
    if (children != borders_.end()) {
      stack_.resize(children->firstValue);
      borders_.erase(children, borders_.end());
    }
  }

  void store(const Panel<W>& matrix, int numPivots, int numDelayed) {
    const int size = matrix.numRows;
    const int rest = size - numPivots;
    const Panel<W> left{allocate(std::size_t{1} * numPivots * (size + rest)), size, numPivots,
                        size};
    const Panel<W> upper{left.column(numPivots), rest, numPivots, rest};
    std::copy(matrix.data, matrix.column(numPivots), left.data);
    std::vector<int>& indices = factors_.indices;
    factors_.all.push_back({left, upper, indices.size()});
    borders_.push_back({stack_.size(), indices.size() + numPivots,
                        indices.size() + size + numPivots, rest, numDelayed});
    indices.insert(indices.end(), rows_.begin(), rows_.end());
    indices.insert(indices.end(), columns_.begin(), columns_.end());
    constexpr int tile = 16;
    for (int first = 0; first < rest; first += tile) {
      const int end = std::min(first + tile, rest);
      for (int i = 0; i < numPivots; ++i) {
        for (int j = first; j < end; ++j) {
          upper(j, i) = matrix(i, numPivots + j);
        }
      }
      for (int j = numPivots + first; j < numPivots + end; ++j) {
        stack_.insert(stack_.end(), matrix.column(j) + numPivots, matrix.column(j + 1));
      }
    }
  }

  /// The first chunk holds all factors, unless pivots are delayed.
  W* allocate(std::size_t count) {
    if (count > roomInChunk_) {
      const auto planned = static_cast<std::size_t>(tree_.numEntries);
      roomInChunk_ = std::max(count, factors_.chunks.empty() ? planned : planned / 4);
      next_ = factors_.chunks.emplace_back(roomInChunk_).data();
    }
    numStored_ += count;
    roomInChunk_ -= count;
    return std::exchange(next_, next_ + count);
  }

  const AssemblyTree& tree_;
  Supernodes<W>& factors_;
  /// The entries of A, by the first of their row and their column.
  HostBuffer<Entry> entries_;
  std::vector<int> starts_ = std::vector<int>(tree_.order.size() + 1);

  std::vector<Border> borders_;
  std::vector<W> stack_;
  HostBuffer<W> front_;
  std::size_t roomForFront_ = 0;
  std::vector<int> rows_;
  std::vector<int> columns_;
  std::vector<int> placeOfRow_ = starts_;
  std::vector<int> placeOfColumn_ = starts_;
  std::vector<int> places_ = starts_;
  std::vector<int> seenBy_ = starts_;

  W* next_ = nullptr;
  std::size_t roomInChunk_ = 0;
  std::size_t numStored_ = 0;
};

template <class W>
class Multifrontal final : public LuFactors<Double<W>> {
 public:
  explicit Multifrontal(bool isSymmetric) : isSymmetric_(isSymmetric) {}

  LuStatus factorize(const SquareMatrix<Double<W>>& A, const AssemblyTree& tree,
                     const LuLimits& limits) override {
    [[maybe_unused]] const UnderflowToZero<RealOf<W>> underflow;
    factors_ = {};
    order_ = tree.order;
    for (std::vector<W>* each : {&given_, &solved_, &work_}) {
      each->resize(order_.size());
    }
    return Factorization<W>(A, tree, factors_).run(limits, isSymmetric_);
  }

  void solve(Double<W>* x, bool isTransposed) override {
    [[maybe_unused]] const UnderflowToZero<RealOf<W>> underflow;
    std::transform(order_.begin(), order_.end(), given_.begin(), [&](int k) { return W(x[k]); });
    for (const Supernode<W>& node : factors_.all) {
      substituteForward(node, isTransposed);
    }
    for (auto node = factors_.all.rbegin(); node != factors_.all.rend(); ++node) {
      substituteBackward(*node, isTransposed);
    }
    for (std::size_t k = 0; k < order_.size(); ++k) {
      x[order_[k]] = solved_[k];
    }
  }

 private:
  const int* indicesOf(const Supernode<W>& node, bool ofColumns) const {
    return factors_.indices.data() + node.firstIndex + (ofColumns ? node.left.numRows : 0);
  }

  static Panel<W> offDiagonal(const Supernode<W>& node, bool isUpper) {
    const Panel<W>& left = node.left;
    return isUpper ? node.upper : left.part(left.numColumns, left.numRows, 0, left.numColumns);
  }

  /// With L, or with U^T.
  void substituteForward(const Supernode<W>& node, bool isTransposed) {
    const Panel<W>& left = node.left;
    const int p = left.numColumns;
    const int* const indices = indicesOf(node, isTransposed);
    W* const w = work_.data();
    std::transform(indices, indices + left.numRows, w, [&](int k) { return given_[k]; });
    if (isTransposed) {
      for (int j = 0; j < p; ++j) {
        Blas<W>::subtractTransposedProduct(left.part(0, j, j, j + 1), w, w + j);
        w[j] *= left(j, j);
      }
    } else {
      Blas<W>::solveLower(left.part(0, p, 0, p), {w, p, 1, p});
    }
    Blas<W>::subtractProduct(offDiagonal(node, isTransposed), w, w + p);
    for (int i = 0; i < left.numRows; ++i) {
      given_[indices[i]] = w[i];
    }
  }

  /// With U, or with L^T.
  void substituteBackward(const Supernode<W>& node, bool isTransposed) {
    const Panel<W>& left = node.left;
    const int p = left.numColumns;
    const int* const equations = indicesOf(node, isTransposed);
    const int* const unknowns = indicesOf(node, !isTransposed);
    W* const w = work_.data();
    std::transform(equations, equations + p, w, [&](int k) { return given_[k]; });
    std::transform(unknowns + p, unknowns + left.numRows, w + p, [&](int k) { return solved_[k]; });
    Blas<W>::subtractTransposedProduct(offDiagonal(node, !isTransposed), w + p, w);
    for (int j = p - 1; j >= 0; --j) {
      if (isTransposed) {
        Blas<W>::subtractTransposedProduct(left.part(j + 1, p, j, j + 1), w + j + 1, w + j);
      } else {
        w[j] *= left(j, j);
        Blas<W>::subtractProduct(left.part(0, j, j, j + 1), w + j, w);
      }
      solved_[unknowns[j]] = w[j];
    }
  }

  bool isSymmetric_;
  Supernodes<W> factors_;
  std::vector<int> order_;
  std::vector<W> given_;
  std::vector<W> solved_;
  std::vector<W> work_;
};

}  // namespace

template <class W>
std::unique_ptr<LuFactors<Double<W>>> makeMultifrontal(bool isSymmetric) {
  return std::make_unique<Multifrontal<W>>(isSymmetric);
}

#define ASYNCHSS_INSTANTIATE(W) \
  template std::unique_ptr<LuFactors<Double<W>>> makeMultifrontal<W>(bool);
ASYNCHSS_INSTANTIATE(float)
ASYNCHSS_INSTANTIATE(double)
ASYNCHSS_INSTANTIATE(Kokkos::complex<float>)
ASYNCHSS_INSTANTIATE(Kokkos::complex<double>)
#undef ASYNCHSS_INSTANTIATE

}  // namespace AsyncHSS::Details
