// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_GMRESCYCLE_HPP
#define ASYNCHSS_DETAILS_GMRESCYCLE_HPP

#include "AsyncHSS_Details_Combinations.hpp"
#include "AsyncHSS_Details_KrylovSpace.hpp"
#include "AsyncHSS_Details_Partition.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace AsyncHSS::Details {

/// One cycle of flexible GMRES, with one or two reductions a step. All is collective.
///
/// The cycle takes v - Az in place of Az. The sweeps form that anyway, and with a good
/// preconditioner it is nearly orthogonal to the basis, so one pass of Gram-Schmidt mostly does.
template <class T, class Device>
class GmresCycle {
 public:
  using Vector = Vectors<T, Device>;

  /// Works in one column of the space, whose first vector must be the right-hand side, of norm 1.
  /// \param weights The inner product's weights, as innerProducts() takes them.
  GmresCycle(const Partition<Device>& partition, KrylovSpace<T, Device>& space, int column,
             int restart, const Array<const RealOf<T>, Device>& weights)
      : partition_(partition),
        weights_(weights),
        space_(space),
        column_(column),
        basis_{own(space.basis(0))},
        reduction_(partition.messages) {
    // A short cycle in single precision goes for speed, since double precision can take over.
    const bool isCareful = !isSinglePrecision<T> || restart > 20;
    allowance_ =
        isCareful ? std::pow(std::numeric_limits<RealOf<T>>::epsilon(), -2.0 / 3) : HUGE_VAL;
  }

  /// Readies v, the latest vector of the basis. The caller then leaves z near A^-1 v as the next
  /// direction of the space, and w = v - Az as the next vector of its basis.
  void beginStep() { finishVector(size()); }

  /// Starts the reduction for w. No other reduction may start before finishStep().
  void startProducts() {
    directions_.push_back(own(space_.direction(size())));
    basis_.push_back(own(space_.basis(size() + 1)));
    startReduction(size() + 1);
  }

  /// If the next direction holds M^-1 w, makes it M^-1 of the next v, which is the same sum of
  /// the directions as v is of the basis. Call between finishStep() and beginStep(). Returns false
  /// if a second pass has changed w.
  bool finishDirection() {
    if (tookSecondPass_) {
      return false;
    }
    std::vector<Vector> terms = directions_;
    terms.push_back(own(space_.direction(size())));
    combinePending(terms, terms.back());
    return true;
  }

  /// Returns false, and keeps nothing of the step, if it was useless or not finite.
  bool finishStep() {
    const int j = size();
    Coefficients column = orthogonalize(j + 1);
    column[j] += 1;
    return rotate(std::move(column));
  }

  int size() const { return static_cast<int>(columns_.size()); }

  /// The norm of the residual.
  double estimate() const { return std::abs(projected_.back()); }

  /// The v and the w of the latest step, and the norm of that w.
  const Vector& latestInput() const { return basis_[size() - 1]; }
  const Vector& latestResidual() const { return basis_[size()]; }
  double latestGrowth() const { return growth_; }

  /// Calls take(k, value) for each real number of the solution.
  template <class Take>
  void solution(Take take) const {
    Coefficients y(projected_.begin(), projected_.end() - 1);
    for (int j = size() - 1; j >= 0; --j) {
      y[j] /= columns_[j][j];
      for (int i = 0; i < j; ++i) {
        y[i] -= columns_[j][i] * y[j];
      }
    }
    combine(directions_.data(), y, partition_.layout.numOwned(), take);
  }

 private:
  /// Takes (a, b) to (|(a, b)|, 0).
  struct Rotation {
    std::complex<double> cosine;
    std::complex<double> sine;

    void apply(std::complex<double>& a, std::complex<double>& b) const {
      const std::complex<double> rotated = std::conj(cosine) * a + std::conj(sine) * b;
      b = cosine * b - sine * a;
      a = rotated;
    }
  };

  Vector own(const Vector& vectors) const { return columnsOf(vectors, column_, 1); }

  /// The last step's vector is never needed, so it is formed only when the next step begins.
  void finishVector(int index) {
    if (!pending_.empty()) {
      combinePending(basis_, basis_[index]);
      pending_.clear();
    }
  }

  void combinePending(const std::vector<Vector>& terms, const Vector& sum) const {
    combine(terms.data(), pending_, partition_.layout.numOwned(), storeIn(sum.data()));
  }

  void startReduction(int index) {
    sums_ = innerProducts(basis_.data(), index + 1, basis_[index], partition_.layout.numOwned(),
                          weights_);
    reduction_.start(sums_);
  }

  /// A pass that leaves `rest` of a vector's square `whole` multiplies the basis's distance from
  /// orthonormal by at most whole / rest. So a long cycle can be ruined by mild steps alone,
  /// and it is their product that has to be bounded.
  bool needsSecondPass(double whole, double rest) const {
    constexpr double harmless = 1.01;
    constexpr double mostInOneStep = 50;
    return whole > rest * std::clamp(allowance_, harmless, mostInOneStep);
  }

  /// The coefficients of -w in the basis that it is to extend.
  Coefficients orthogonalize(int index) {
    Coefficients column(index + 1);
    for (int pass = 0;; ++pass) {
      reduction_.wait();
      tookSecondPass_ = pass > 0;
      const double whole = sums_[2UL * index];
      growth_ = pass == 0 ? std::sqrt(whole) : growth_;
      double rest = whole;
      for (int i = 0; i < index; ++i) {
        pending_.emplace_back(-sums_[2UL * i], -sums_[2UL * i + 1]);
        column[i] += pending_.back();
        rest -= std::norm(pending_.back());
      }
      pending_.emplace_back(1);
      if (pass == 0 && needsSecondPass(whole, rest)) {
        finishVector(index);
        startReduction(index);
        continue;
      }
      allowance_ *= rest / whole;
      const double norm = std::sqrt(std::max(rest, 0.0));
      column[index] = norm;
      for (auto& coefficient : pending_) {
        coefficient /= -norm;
      }
      return column;
    }
  }

  /// Brings a new column of the Hessenberg matrix to triangular form.
  bool rotate(Coefficients column) {
    const int j = size();
    for (int i = 0; i < j; ++i) {
      rotations_[i].apply(column[i], column[i + 1]);
    }
    const double length = std::hypot(std::abs(column[j]), std::abs(column[j + 1]));
    if (!std::isnormal(length)) {
      pending_.clear();
      return false;
    }
    rotations_.push_back({column[j] / length, column[j + 1] / length});
    column[j] = length;
    columns_.push_back(std::move(column));
    projected_.emplace_back(0);
    rotations_.back().apply(projected_[j], projected_[j + 1]);
    return true;
  }

  const Partition<Device>& partition_;
  Array<const RealOf<T>, Device> weights_;
  KrylovSpace<T, Device>& space_;
  int column_;
  std::vector<Vector> basis_;
  Reduction reduction_;
  std::vector<double> sums_;
  bool tookSecondPass_ = false;
  std::vector<Vector> directions_;
  std::vector<Coefficients> columns_;
  std::vector<Rotation> rotations_;
  Coefficients projected_{1};
  Coefficients pending_;
  double growth_ = 0;
  /// The factor by which the rest of the cycle may amplify the errors in the basis.
  double allowance_ = 0;
};

}  // namespace AsyncHSS::Details

#endif
