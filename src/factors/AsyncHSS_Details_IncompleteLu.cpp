// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_IncompleteLu.hpp"

#include "AsyncHSS_Details_Connections.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"
#include "AsyncHSS_Details_UnderflowToZero.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace AsyncHSS::Details {
namespace {

/// Whether elimination has left enough of the diagonal entry, and its sign. Where that entry is
/// next to nothing, as in a constraint, either sign will do. In a diagonally dominant row a small
/// pivot is no danger, but comes of a strong tie to an earlier row, and only rounding limits it.
template <class T>
bool isSafe(const T& pivot, const T& diagonal, RealOf<T> rowSum) {
  constexpr RealOf<T> rounding = 300 * std::numeric_limits<RealOf<T>>::epsilon();
  const bool dominates = (2 + rounding) * magnitude(diagonal) >= rowSum;
  const RealOf<T> leastShare = dominates ? rounding : static_cast<RealOf<T>>(Tuning::leastPivot);
  constexpr RealOf<T> negligible = Tuning::negligibleDiagonal;
  if (magnitude(diagonal) <= negligible * rowSum) {
    return magnitude(pivot) > negligible * rowSum;
  }
  return realPart(pivot * conjugateOf(phaseOf(diagonal))) > leastShare * magnitude(diagonal);
}

/// A diagonal entry may be small only by the units of its field, as with the pressure of
/// poroelasticity. The sum of |a_ij a_ji / a_jj| then tells the size of its pivot, and takes the
/// place of the row's sum. Such a row gets no phase, and so is never upwinded.
template <class T>
void allowForUnits(LduMatrix<T>& matrix, std::vector<T>& phases) {
  constexpr auto small = static_cast<RealOf<T>>(Tuning::smallDiagonal);
  const auto isSmall = [&](int i) {
    return phases[i] != T(0) && magnitude(matrix.diagonal(i)) <= small * matrix.rowSums(i);
  };
  struct Sizes {
    RealOf<T> schur = 0;
    RealOf<T> largest = 0;
  };
  std::vector<Sizes> sizes;
  for (int i = 0; i < matrix.size() && sizes.empty(); ++i) {
    sizes.resize(isSmall(i) ? matrix.size() : 0);
  }
  const auto add = [&](int row, const T& entry, const T& back, int other) {
    if (const RealOf<T> product = magnitude(entry * back); product > 0) {
      sizes[row].schur += product / magnitude(matrix.diagonal(other));
      sizes[row].largest = std::max(sizes[row].largest, magnitude(entry));
    }
  };
  const auto count = static_cast<int>(sizes.size());
  for (int i = 0; i < count; ++i) {
    for (const auto& edge : matrix.rows(i)) {
      add(i, edge.lower, edge.upper, edge.column);
      add(edge.column, edge.upper, edge.lower, i);
    }
  }
  const auto pivotOf = [&](int i) { return sizes[i].schur + magnitude(matrix.diagonal(i)); };
  std::vector<int> field;
  for (int i = 0; i < count; ++i) {
    // Beside the sum of a long row, any entry is small.
    if (isSmall(i) && pivotOf(i) < small * sizes[i].largest) {
      field.push_back(i);
    }
  }
  // A few such rows are no field, but have been exchanged with others.
  if (static_cast<double>(field.size()) > std::max(2.0, Tuning::fewOddRows * count)) {
    for (const int i : field) {
      matrix.rowSums(i) = pivotOf(i);
      phases[i] = 0;
    }
  }
}

/// The diffusion that upwind() adds to an edge, whose rows' diagonal entries have these phases.
template <class Edge, class T>
RealOf<T> upwindingOf(const Edge& edge, const T& ofRow, const T& ofColumn) {
  return Connection<RealOf<T>>{realPart(conjugateOf(ofRow) * edge.lower),
                               realPart(conjugateOf(ofColumn) * edge.upper)}
      .upwinding();
}

template <class T>
bool needsHeavyUpwinding(const LduMatrix<T>& matrix, const std::vector<T>& phases) {
  std::vector<RealOf<T>> added(matrix.size());
  for (int i = 0; i < matrix.size(); ++i) {
    RealOf<T> total = 0;
    for (const auto& edge : matrix.rows(i)) {
      const RealOf<T> diffusion = upwindingOf(edge, phases[i], phases[edge.column]);
      added[edge.column] += diffusion;
      total += diffusion;
    }
    added[i] = total - magnitude(matrix.diagonal(i));
  }
  const auto numHeavy =
      std::count_if(added.begin(), added.end(), [](auto excess) { return excess > 0; });
  return numHeavy > Tuning::heavilyUpwinded * matrix.size();
}

/// Where a_ij and a_ji have opposite signs, as with central differences of a strong convection, the
/// triangular solves grow exponentially. Upwinding adds the diffusion that cancels the entry of the
/// wrong sign, or at most doubles the other. M-matrices and Hermitian ones stay as they are.
template <class T>
void upwind(LduMatrix<T>& matrix, const std::vector<T>& phases) {
  for (int i = 0; i < matrix.size(); ++i) {
    const T phase = phases[i];
    RealOf<T> total = 0;
    for (auto& edge : matrix.rows(i)) {
      const T other = phases[edge.column];
      const RealOf<T> added = upwindingOf(edge, phase, other);
      edge.lower -= added * phase;
      edge.upper -= added * other;
      matrix.diagonal(edge.column) += added * other;
      total += added;
    }
    matrix.diagonal(i) += total * phase;
  }
}

/// Leaves the inverse pivots on the diagonal, D L in the lower entries and U in the upper ones.
/// Row i of L and column i of U come together, as inner products with earlier rows. These run over
/// a dense copy, so nothing is searched for.
template <class T>
void eliminate(LduMatrix<T>& matrix) {
  struct Pair {
    T lower = 0;
    T upper = 0;
  };
  std::vector<Pair> dense(matrix.size());
  const auto longest = static_cast<int>(denseRowLength(matrix.numEdges, matrix.size()));
  for (int i = 0; i < matrix.size(); ++i) {
    const auto row = matrix.rows(i);
    T pivot = matrix.diagonal(i);
    for (auto& edge : row) {
      Pair sum{edge.lower, edge.upper};
      // Reading a dense row for each of its neighbours would take quadratic time.
      if (const auto earlier = matrix.rows(edge.column);
          &edge != row.first && earlier.size() <= longest) {
        for (const auto& other : earlier) {
          sum.lower -= dense[other.column].lower * other.upper;
          sum.upper -= dense[other.column].upper * other.lower;
        }
      }
      sum.upper *= matrix.diagonal(edge.column);
      pivot -= sum.lower * sum.upper;
      dense[edge.column] = sum;
      edge.lower = sum.lower;
      edge.upper = sum.upper;
    }
    for (const auto& edge : row) {
      dense[edge.column] = {};
    }
    if (!isSafe(pivot, matrix.diagonal(i), matrix.rowSums(i))) {
      pivot = matrix.rowSums(i) > 0 ? matrix.rowSums(i) * phaseOf(matrix.diagonal(i)) : T(1);
    }
    matrix.diagonal(i) = T(1) / pivot;
  }
}

/// A stable counting sort, by keys in [0, numKeys).
template <class Key>
std::vector<int> sortedBy(const std::vector<int>& items, int numKeys, Key key) {
  std::vector<int> next(numKeys + 1);
  for (const int item : items) {
    ++next[key(item) + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<int> sorted(items.size());
  for (const int item : items) {
    sorted[next[key(item)]++] = item;
  }
  return sorted;
}

/// A row's lengths in L and U, and the longest chain of rows that it waits for.
struct Shape {
  int level = 0;
  int lower = 0;
  int upper = 0;
};

template <class T>
std::vector<Shape> shapesOf(const LduMatrix<T>& matrix) {
  std::vector<Shape> shapes(matrix.size());
  for (int i = 0; i < matrix.size(); ++i) {
    int level = 0;
    for (const auto& edge : matrix.rows(i)) {
      level = std::max(level, shapes[edge.column].level + 1);
      ++shapes[edge.column].upper;
    }
    shapes[i] = {level, matrix.rows(i).size(), 0};
  }
  return shapes;
}

/// Lays the slices out in the order of the solve.
template <class T, class Offset>
void allocate(SlicedTriangle<T, Offset>& triangle) {
  std::size_t count = 0;
  for (auto& slice : triangle.slices) {
    slice.firstEntry = count;
    count += static_cast<std::size_t>(slice.width) * slice.numLanes;
  }
  count += SlicedTriangle<T, Offset>::prefetchDistance;
  triangle.columns = HostBuffer<Offset>(count);
  triangle.values = HostBuffer<T>(count);
}

/// Fills a slice with padding. Just before its entries come, that brings the slice into the cache.
template <class T, class Offset>
void clear(SlicedTriangle<T, Offset>& triangle,
           const typename SlicedTriangle<T, Offset>::Slice& slice) {
  const std::size_t count = static_cast<std::size_t>(slice.width) * slice.numLanes;
  std::fill_n(triangle.columns.data() + slice.firstEntry, count,
              static_cast<Offset>(slice.firstRow - slice.base));
  std::fill_n(triangle.values.data() + slice.firstEntry, count, T(0));
}

/// Cuts each level into slices.
/// \param reach No row reads one that is more slots away.
template <class ShapeAt, class Triangle>
void cutSlices(int numRows, int reach, ShapeAt shapeAt, Triangle& lower, Triangle& upper) {
  constexpr int height = Triangle::height;
  const auto add = [&](int first, const Shape& shape, int numLanes) {
    lower.slices.push_back({0, first, std::max(0, first - reach), shape.lower, numLanes});
    upper.slices.push_back({0, first, first, shape.upper, numLanes});
  };
  for (int first = 0, end = 0; first < numRows; first = end) {
    Shape widest = shapeAt(first);
    std::size_t numEntries = 0;
    for (; end < std::min(first + height, numRows) && shapeAt(end).level == widest.level; ++end) {
      widest.lower = std::max(widest.lower, shapeAt(end).lower);
      widest.upper = std::max(widest.upper, shapeAt(end).upper);
      numEntries += shapeAt(end).lower + shapeAt(end).upper;
    }
    if (std::size_t{height} * (widest.lower + widest.upper) <=
        Tuning::entriesOfLoneRow * numEntries) {
      add(first, widest, height);
      continue;
    }
    for (int slot = first; slot < end; ++slot) {
      add(slot, shapeAt(slot), 1);
    }
  }
  std::reverse(upper.slices.begin(), upper.slices.end());
  for (Triangle* triangle : {&lower, &upper}) {
    triangle->slices.shrink_to_fit();
    allocate(*triangle);
  }
}

}  // namespace

template <class T>
void IncompleteLu<T>::factorize(LduMatrix<T> matrix) {
  if (work_.empty()) {
    schedule(matrix);
  }
  const auto finish = [&] {
    eliminate(matrix);
    std::visit([&](auto& triangles) { store(matrix, triangles); }, triangles_);
  };
  std::vector<T> phases(matrix.size());
  std::transform(matrix.diagonal.data(), matrix.diagonal.data() + matrix.size(), phases.begin(),
                 [](const T& entry) { return phaseOf(entry); });
  // With no phase, a constraint is never upwinded.
  for (std::size_t i = 0; i < matrix.isConstraint.size(); ++i) {
    phases[i] = matrix.isConstraint[i] ? T(0) : phases[i];
  }
  allowForUnits(matrix, phases);
  if (needsHeavyUpwinding(matrix, phases)) {
    const std::vector<T> diagonal(matrix.diagonal.data(), matrix.diagonal.data() + matrix.size());
    std::vector<typename LduMatrix<T>::Edge> edges;
    for (int i = 0; i < matrix.size(); ++i) {
      edges.insert(edges.end(), matrix.rows(i).begin(), matrix.rows(i).end());
    }
    finish();
    if (isStableSolve(work_, rowOfSlot_.size(), [&] { solveInPlace(work_); })) {
      return;
    }
    const auto* next = edges.data();
    for (int i = 0; i < matrix.size(); next += matrix.rows(i++).size()) {
      std::copy_n(next, matrix.rows(i).size(), matrix.rows(i).begin());
      matrix.diagonal(i) = diagonal[i];
    }
  }
  upwind(matrix, phases);
  finish();
}

template <class T>
void IncompleteLu<T>::schedule(const LduMatrix<T>& matrix) {
  constexpr int height = SlicedTriangle<T, std::uint32_t>::height;
  const int numRows = matrix.size();
  rowOfSlot_.resize(numRows);
  inversePivots_.resize(numRows);
  work_.resize(numRows + height);
  const std::vector<Shape> shapes = shapesOf(matrix);

  // Within a level, rows of like lengths come together, and so need little padding.
  constexpr int longest = 255;
  int numLevels = 0;
  for (const Shape& shape : shapes) {
    numLevels = std::max(numLevels, shape.level + 1);
  }
  indexOfSlot_ = consecutive(0, numRows);
  indexOfSlot_ = sortedBy(indexOfSlot_, longest + 1,
                          [&](int i) { return std::min(shapes[i].lower, longest); });
  indexOfSlot_ = sortedBy(indexOfSlot_, numLevels, [&](int i) { return shapes[i].level; });

  std::vector<int> slotOf(numRows);
  for (int slot = 0; slot < numRows; ++slot) {
    slotOf[indexOfSlot_[slot]] = slot;
    rowOfSlot_[slot] = matrix.order[indexOfSlot_[slot]];
  }
  int reach = 0;
  for (int i = 0; i < numRows; ++i) {
    for (const auto& edge : matrix.rows(i)) {
      reach = std::max(reach, slotOf[i] - slotOf[edge.column]);
    }
  }
  if (reach + height > std::numeric_limits<std::uint16_t>::max()) {
    triangles_.template emplace<1>();
  }
  const auto shapeAt = [&](int slot) { return shapes[indexOfSlot_[slot]]; };
  std::visit(
      [&](auto& triangles) {
        cutSlices(numRows, reach, shapeAt, triangles.lower, triangles.upper);
      },
      triangles_);
}

template <class T>
template <class Offset>
void IncompleteLu<T>::store(const LduMatrix<T>& factors, Triangles<Offset>& triangles) {
  auto& L = triangles.lower;
  auto& U = triangles.upper;
  /// Where a row's next entry of U goes. A row is filled from its end, so that the solve meets the
  /// newest unknowns last.
  struct Cursor {
    std::size_t entry;
    int slot;
    /// The slot less its slice's first, and the distance between two entries.
    std::int16_t lane;
    std::int16_t stride;
  };
  const int numRows = factors.size();
  const auto cursors = HostBuffer<Cursor>(numRows);
  const std::size_t numSlices = L.slices.size();
  for (std::size_t s = 0; s < numSlices; ++s) {
    const auto lower = L.slices[s];
    const auto upper = U.slices[numSlices - 1 - s];
    clear(L, lower);
    clear(U, upper);
    const int end = s + 1 < numSlices ? L.slices[s + 1].firstRow : numRows;
    for (int slot = lower.firstRow, lane = 0; slot < end; ++slot, ++lane) {
      // The levels jump about in the order.
      constexpr int ahead = 8;
      if (slot + 2 * ahead < numRows) {
        __builtin_prefetch(&factors.rows(indexOfSlot_[slot + 2 * ahead]));
        __builtin_prefetch(factors.rows(indexOfSlot_[slot + ahead]).first);
        __builtin_prefetch(factors.rows(indexOfSlot_[slot + ahead]).last);
      }
      const int i = indexOfSlot_[slot];
      const T inversePivot = inversePivots_[slot] = factors.diagonal(i);
      cursors(i) = {upper.firstEntry + std::size_t{1} * upper.width * upper.numLanes + lane, slot,
                    static_cast<std::int16_t>(lane), static_cast<std::int16_t>(upper.numLanes)};
      std::size_t entry = lower.firstEntry + lane;
      for (const auto& edge : factors.rows(i)) {
        Cursor& cursor = cursors(edge.column);
        L.columns(entry) = static_cast<Offset>(cursor.slot - lower.base);
        L.values(entry) = Single<T>(inversePivot * edge.lower);
        entry += lower.numLanes;
        cursor.entry -= cursor.stride;
        U.columns(cursor.entry) = static_cast<Offset>(slot - cursor.slot + cursor.lane);
        U.values(cursor.entry) = Single<T>(edge.upper);
      }
    }
  }
}

template <class T>
template <class V>
void IncompleteLu<T>::solveInPlace(std::vector<V>& work) const {
  // An earlier solve that was not finite must not reach this one through the padding.
  std::fill(work.begin() + rowOfSlot_.size(), work.end(), V{});
  std::visit(
      [&](const auto& triangles) {
        triangles.lower.solve(work.data());
        triangles.upper.solve(work.data());
      },
      triangles_);
}

template <class T>
void IncompleteLu<T>::solve(const Operands& operands) {
  [[maybe_unused]] const UnderflowToZero<RealOf<T>> underflow;
  const auto [r, rStride, out, outStride, numVectors, factor] = operands;
  const std::size_t numRows = rowOfSlot_.size();
  constexpr int size = Batch<T>::size;
  int first = 0;
  for (; first + size <= numVectors; first += size) {
    batches_.resize(work_.size());
    for (std::size_t slot = 0; slot < numRows; ++slot) {
      for (int j = 0; j < size; ++j) {
        batches_[slot].entries[j] =
            inversePivots_[slot] * r[(first + j) * rStride + rowOfSlot_[slot]];
      }
    }
    solveInPlace(batches_);
    for (std::size_t slot = 0; slot < numRows; ++slot) {
      for (int j = 0; j < size; ++j) {
        out[(first + j) * outStride + rowOfSlot_[slot]] = factor * batches_[slot].entries[j];
      }
    }
  }
  for (int j = first; j < numVectors; ++j) {
    for (std::size_t slot = 0; slot < numRows; ++slot) {
      work_[slot] = inversePivots_[slot] * r[j * rStride + rowOfSlot_[slot]];
    }
    solveInPlace(work_);
    for (std::size_t slot = 0; slot < numRows; ++slot) {
      out[j * outStride + rowOfSlot_[slot]] = factor * work_[slot];
    }
  }
}

template <class T>
void IncompleteLu<T>::solveTransposed(const Operands& operands) {
  [[maybe_unused]] const UnderflowToZero<RealOf<T>> underflow;
  const auto [r, rStride, out, outStride, numVectors, factor] = operands;
  const std::size_t numRows = rowOfSlot_.size();
  for (int j = 0; j < numVectors; ++j) {
    for (std::size_t slot = 0; slot < numRows; ++slot) {
      work_[slot] = r[j * rStride + rowOfSlot_[slot]];
    }
    std::fill(work_.begin() + numRows, work_.end(), T(0));
    std::visit(
        [&](const auto& triangles) {
          triangles.upper.solveTransposed(work_.data());
          triangles.lower.solveTransposed(work_.data());
        },
        triangles_);
    for (std::size_t slot = 0; slot < numRows; ++slot) {
      out[j * outStride + rowOfSlot_[slot]] = factor * (inversePivots_[slot] * work_[slot]);
    }
  }
}

template <class T>
void IncompleteLu<T>::appendTo(FactorEntries<T>& entries) const {
  const auto positionOf = [&](std::size_t slot) { return Layout::firstRow + rowOfSlot_[slot]; };
  for (std::size_t slot = 0; slot < rowOfSlot_.size(); ++slot) {
    entries.inversePivots.push_back({positionOf(slot), positionOf(slot), inversePivots_[slot]});
  }
  const auto append = [&](const auto& triangle, auto& list) {
    for (const auto& slice : triangle.slices) {
      for (int k = 0; k < slice.width * slice.numLanes; ++k) {
        // The padding is zero.
        if (const Single<T> value = triangle.values(slice.firstEntry + k); value != Single<T>(0)) {
          list.push_back({positionOf(slice.firstRow + k % slice.numLanes),
                          positionOf(slice.base + triangle.columns(slice.firstEntry + k)), value});
        }
      }
    }
  };
  std::visit(
      [&](const auto& triangles) {
        append(triangles.lower, entries.lower);
        append(triangles.upper, entries.upper);
      },
      triangles_);
}

template class IncompleteLu<float>;
template class IncompleteLu<double>;
template class IncompleteLu<Kokkos::complex<float>>;
template class IncompleteLu<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
