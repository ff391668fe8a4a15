// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_DIRECTSOLVER_HPP
#define ASYNCHSS_DETAILS_DIRECTSOLVER_HPP

#include "AsyncHSS_Details_Agglomeration.hpp"
#include "AsyncHSS_Details_SparseLu.hpp"

#include <functional>

namespace AsyncHSS::Details {

/// A direct solve of a distributed matrix without overlap. The first rank gathers and orders it.
/// All is collective, and all ranks get the same answers. Compiled for double and its complex.
template <class T>
class DirectSolver {
 public:
  /// Does not communicate.
  /// \param numEntries On all ranks.
  /// \param regularizes As for SparseLu.
  DirectSolver(const Partition<HostDevice>& partition, std::function<HostRows<T>()> rows,
               double numEntries, const MachineProfile& machine, bool regularizes);

  /// What the factors are predicted to take: infinite if they do not fit. The matrix is gathered
  /// and analyzed only if the sparsest factors of its size would take less than `bound`. If not,
  /// their time is the answer.
  double seconds(const LuOptions& options, double bound);

  /// Does nothing if those factors are there. Returns false if they do not fit, or are not done by
  /// the deadline.
  bool factorize(const LuOptions& options = {}, const Deadline& deadline = {});

  /// Call when the values have changed. The analysis is kept.
  void forgetValues() { state_ = std::min(state_, State::Outdated); }

  /// In place, in vectors with the partition's layout.
  void solve(const Vectors<T, HostDevice>& x, bool isTransposed);

  bool isSingular() const { return state_ == State::Factorized && lu_.isSingular(); }
  bool isSingle() const { return lu_.isSingle(); }
  std::string inWords() const { return lu_.inWords(); }

 private:
  enum class State { New, Outdated, Analyzed, Factorized };

  bool mayFit(const LuOptions& options) const;
  void analyze();

  std::function<HostRows<T>()> rows_;
  double numRows_;
  double numEntries_;
  MachineProfile machine_;
  OnFewerRanks<T> gathered_;
  SparseLu<T> lu_;

  State state_ = State::New;
  LuOptions options_;
  /// For double and for single precision, whether the factors have turned out too large.
  std::array<bool, 2> isTooLarge_{};
};

}  // namespace AsyncHSS::Details

#endif
