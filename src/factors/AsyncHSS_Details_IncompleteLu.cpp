// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_IncompleteLu.hpp"

#include "AsyncHSS_Details_Connections.hpp"
#include "AsyncHSS_Details_SlicedFactors.hpp"

#include <algorithm>
#include <limits>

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

/// Where a_ij and a_ji have opposite signs, as with central differences of a strong convection, the
/// triangular solves grow exponentially. Upwinding adds the diffusion that cancels the entry of the
/// wrong sign, or at most doubles the other. M-matrices and Hermitian ones stay as they are.
template <class T>
class Upwinding {
 public:
  /// \param phases Those of the diagonal entries, or zero for a row that is to stay as it is.
  Upwinding(const LduMatrix<T>& matrix, std::vector<T> phases)
      : phases_(std::move(phases)), added_(matrix.size()) {
    int numHeavy = 0;
    for (int i = 0; i < matrix.size(); ++i) {
      RealOf<T> total = 0;
      for (const auto& edge : matrix.rows(i)) {
        const RealOf<T> diffusion = diffusionOf(edge, i);
        added_[edge.column] += diffusion;
        total += diffusion;
      }
      added_[i] = total;
    }
    for (int i = 0; i < matrix.size(); ++i) {
      numHeavy += static_cast<int>(added_[i] > magnitude(matrix.diagonal(i)));
    }
    isHeavy_ = numHeavy > Tuning::heavilyUpwinded * matrix.size();
  }

  bool isHeavy() const { return isHeavy_; }

  /// To a row's diagonal entry and its edges.
  void applyTo(LduMatrix<T>& matrix, int i) const {
    if (added_[i] == 0) {
      return;
    }
    matrix.diagonal(i) += added_[i] * phases_[i];
    for (auto& edge : matrix.rows(i)) {
      const RealOf<T> diffusion = diffusionOf(edge, i);
      edge.lower -= diffusion * phases_[i];
      edge.upper -= diffusion * phases_[edge.column];
    }
  }

 private:
  RealOf<T> diffusionOf(const typename LduMatrix<T>::Edge& edge, int row) const {
    return Connection<RealOf<T>>{realPart(conjugateOf(phases_[row]) * edge.lower),
                                 realPart(conjugateOf(phases_[edge.column]) * edge.upper)}
        .upwinding();
  }

  std::vector<T> phases_;
  std::vector<RealOf<T>> added_;
  bool isHeavy_ = false;
};

/// Leaves the inverse pivots on the diagonal, D L in the lower entries and U in the upper ones.
/// Row i of L and column i of U come together, as inner products with earlier rows. These run over
/// a dense copy, so nothing is searched for.
template <class T>
void eliminate(LduMatrix<T>& matrix, const Upwinding<T>* upwinding) {
  struct Pair {
    T lower = 0;
    T upper = 0;
  };
  std::vector<Pair> dense(matrix.size());
  const auto longest = static_cast<int>(denseRowLength(matrix.numEdges, matrix.size()));
  for (int i = 0; i < matrix.size(); ++i) {
    if (upwinding != nullptr) {
      upwinding->applyTo(matrix, i);
    }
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

}  // namespace

template <class T>
void IncompleteLu<T>::factorize(LduMatrix<T> matrix) {
  if (!factors_) {
    factors_ = std::make_shared<SlicedFactors<T>>(matrix);
  }
  const auto finish = [&](const Upwinding<T>* upwinding) {
    eliminate(matrix, upwinding);
    factors_->store(matrix);
  };
  std::vector<T> phases(matrix.size());
  std::transform(matrix.diagonal.data(), matrix.diagonal.data() + matrix.size(), phases.begin(),
                 [](const T& entry) { return phaseOf(entry); });
  // With no phase, a constraint is never upwinded.
  for (std::size_t i = 0; i < matrix.isConstraint.size(); ++i) {
    phases[i] = matrix.isConstraint[i] ? T(0) : phases[i];
  }
  allowForUnits(matrix, phases);
  const Upwinding<T> upwinding(matrix, std::move(phases));
  if (upwinding.isHeavy()) {
    const std::vector<T> diagonal(matrix.diagonal.data(), matrix.diagonal.data() + matrix.size());
    std::vector<typename LduMatrix<T>::Edge> edges;
    for (int i = 0; i < matrix.size(); ++i) {
      edges.insert(edges.end(), matrix.rows(i).begin(), matrix.rows(i).end());
    }
    finish(nullptr);
    if (factors_->isStable()) {
      return;
    }
    const auto* next = edges.data();
    for (int i = 0; i < matrix.size(); next += matrix.rows(i++).size()) {
      std::copy_n(next, matrix.rows(i).size(), matrix.rows(i).begin());
      matrix.diagonal(i) = diagonal[i];
    }
  }
  finish(&upwinding);
}

template <class T>
void IncompleteLu<T>::solve(const Operands& operands) {
  factors_->solve(operands);
}

template <class T>
void IncompleteLu<T>::solveTransposed(const Operands& operands) {
  factors_->solveTransposed(operands);
}

template <class T>
void IncompleteLu<T>::appendTo(FactorEntries<T>& entries) const {
  factors_->appendTo(entries);
}

template class IncompleteLu<float>;
template class IncompleteLu<double>;
template class IncompleteLu<Kokkos::complex<float>>;
template class IncompleteLu<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
