// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SUBSPACECORRECTION_HPP
#define ASYNCHSS_DETAILS_SUBSPACECORRECTION_HPP

#include "AsyncHSS_Details_NamedRows.hpp"
#include "AsyncHSS_Details_Preconditioner.hpp"
#include "AsyncHSS_Details_SparseMatrix.hpp"

namespace AsyncHSS::Details {

/// A matrix P from a subspace to a rank's rows, with a vector of that subspace to work on. All is
/// collective.
template <class T, class Device>
class SubspaceMap {
 public:
  using Vector = Vectors<T, Device>;

  explicit SubspaceMap(const LinkedRows<T>& P)
      : domain_(onDevice<Device>(P.domain)), rows_(P.rows) {}

  SubspaceMap(const SubspaceMap&) = delete;
  SubspaceMap& operator=(const SubspaceMap&) = delete;

  /// The own rows of the work vector, with as many columns as `fine`.
  Vector coarse(const Vector& fine) {
    if (work_.size() == 0 || work_.extent(1) != fine.extent(1)) {
      work_ = domain_.template vectors<T>(fine.extent_int(1));
    }
    return ownRowsOf(work_, domain_.layout.numRows);
  }

  /// coarse() = P^T fine
  Vector restricted(const Vector& fine) {
    const InPhase phase(Phase::Transfers, rows_.bytes());
    if (!transpose_) {
      transpose_.emplace(domain_, rows_, 1);
    }
    Vector result = coarse(fine);
    setToZero(work_);
    transpose_->addProduct(1, fine, work_);
    return result;
  }

  /// fine += P coarse()
  void prolongTo(const Vector& fine) {
    const InPhase phase(Phase::Transfers, rows_.bytes());
    if (!product_) {
      product_.emplace(entriesOf<T>(rows_, 1));
    }
    import_.update(work_);
    multiply(*product_, 1, work_, fine, Result::Added);
  }

 private:
  Partition<Device> domain_;
  HostRows<T> rows_;
  /// Each is made on first use, since only a transposed solve needs both.
  std::optional<ListedRows<T, Device>> product_;
  std::optional<TransposedProduct<T, Device>> transpose_;
  GhostImport<T, Device> import_{domain_};
  Vector work_;
};

/// Corrections P S^-1 Q^T r from a few subspaces, for one residual or each for what the ones before
/// have left. Every block method is of this form. All is collective.
template <class T, class Device>
class SubspaceCorrection {
 public:
  using Vector = Vectors<T, Device>;
  using Map = std::shared_ptr<SubspaceMap<T, Device>>;

  struct Stage {
    /// Null for the whole space.
    Map Q;
    Map P;
    /// x = S^-1 b, or the same with the transpose, on a rank's own rows.
    std::function<void(const Vector& b, const Vector& x, bool isTransposed)> solve;
  };

  /// \param stages In their order. One may come twice.
  SubspaceCorrection(SparseMatrix<T, Device>& A, std::vector<Stage> stages, bool isAdditive)
      : A_(A), stages_(std::move(stages)), isAdditive_(isAdditive) {}

  /// As Preconditioner::apply() and applyTransposed().
  void apply(const Vector& b, const Vector& x, Guess guess, bool isTransposed) {
    Vector r = b;
    if (guess == Guess::Zero) {
      setToZero(x);
    }
    for (std::size_t k = 0; k < stages_.size(); ++k) {
      if (k == 0 ? guess == Guess::Given : !isAdditive_) {
        r = shapedLike(x, residual_);
        isTransposed ? A_.transpose().residual(b, x, r) : A_.residual(b, x, r);
      }
      correct(stages_[isTransposed ? stages_.size() - 1 - k : k], r, x, isTransposed);
    }
  }

 private:
  void correct(const Stage& stage, const Vector& r, const Vector& x, bool isTransposed) {
    if (stage.P) {
      SubspaceMap<T, Device>& up = isTransposed ? *stage.Q : *stage.P;
      stage.solve((isTransposed ? stage.P : stage.Q)->restricted(r), up.coarse(x), isTransposed);
      up.prolongTo(x);
      return;
    }
    const int numRows = A_.partition().layout.numRows;
    stage.solve(ownRowsOf(r, numRows), ownRowsOf(shapedLike(x, correction_), numRows),
                isTransposed);
    addVectors<T, Device>(x, Layout::firstRow, T(1), correction_, Layout::firstRow, x, numRows);
  }

  SparseMatrix<T, Device>& A_;
  std::vector<Stage> stages_;
  bool isAdditive_;
  Vector residual_;
  Vector correction_;
};

}  // namespace AsyncHSS::Details

#endif
