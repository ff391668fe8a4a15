// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DIRECTSOLVER_HPP
#define ASYNCHSS_DETAILS_DIRECTSOLVER_HPP

#include "AsyncHSS_Details_Agglomeration.hpp"
#include "AsyncHSS_Details_SparseLu.hpp"

#include <functional>

namespace AsyncHSS::Details {

/// A direct solve of a distributed matrix without overlap, which is gathered on the first rank. All
/// is collective, and all ranks get the same answers. Compiled for double and its complex.
template <class T>
class DirectSolver {
 public:
  /// Does not communicate.
  /// \param numEntries On all ranks.
  /// \param regularizes As for SparseLu.
  DirectSolver(const Partition<HostDevice>& partition, std::function<HostRows<T>()> rows,
               double numEntries, const MachineProfile& machine, bool regularizes);

  /// Whether the factors fit, and are predicted to take less than that. The matrix is gathered and
  /// analyzed only if even the sparsest factors of its size would.
  bool takesLessThan(double seconds);

  /// Does nothing if the factors are there. Returns false if they do not fit.
  bool factorize();

  /// Call when the values have changed. The analysis is kept.
  void forgetValues() { state_ = std::min(state_, State::Outdated); }

  /// In place, in vectors with the partition's layout.
  void solve(const Vectors<T, HostDevice>& x, bool isTransposed);

  bool isSingular() const { return state_ == State::Factorized && isSingular_; }

  /// Known on the first rank only.
  std::string library() const { return lu_.library(); }

 private:
  enum class State { New, Outdated, Analyzed, Factorized };

  bool mayFit() const;
  void analyze();

  Partition<HostDevice> partition_;
  std::function<HostRows<T>()> rows_;
  double numEntries_;
  MachineProfile machine_;
  SparseLu<T> lu_;
  State state_ = State::New;
  double seconds_ = 0;
  bool isSingular_ = false;
  /// Null on a single rank.
  std::unique_ptr<Agglomeration> agglomeration_;
  std::optional<AgglomeratedTransfer<T, HostDevice>> transfer_;
  Vectors<T, HostDevice> gathered_;
};

}  // namespace AsyncHSS::Details

#endif
