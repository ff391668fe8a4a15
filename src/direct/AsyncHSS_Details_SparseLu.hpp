// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SPARSELU_HPP
#define ASYNCHSS_DETAILS_SPARSELU_HPP

#include "AsyncHSS_Details_LuCost.hpp"
#include "AsyncHSS_Details_LuFactors.hpp"
#include "AsyncHSS_Details_PrepareForLu.hpp"

#include <optional>
#include <string>

namespace AsyncHSS::Details {

/// Whether this build has a library that orders a matrix for complete factors.
bool hasDirectSolver();

/// Such as "AMD, METIS, MUMPS". Empty if there is no direct solver.
std::string directLibraries();

/// For errors. \param mostBytes The limit that was not enough.
std::string lackOfDirectSolver(double mostBytes);

/// The complete factors of a matrix that the first rank of a team holds. The others have no rows,
/// and help where that pays. All is collective, and all ranks get the same answers. Nothing here
/// throws for lack of memory. Compiled for double and its complex.
template <class T>
class SparseLu {
 public:
  /// \param regularizes Whether a matrix that is singular to working precision is moved off that.
  ///   Otherwise only one with a zero pivot is, and the solves may amplify rounding errors.
  SparseLu(const Communicator& team, const MachineProfile& machine, bool regularizes)
      : team_(team), machine_(machine), regularizes_(regularizes) {}

  /// Takes in the values, and orders them if their nonzeros lie elsewhere than before.
  void analyze(const HostRows<T>& rows);

  /// What factorize() is predicted to take: infinite if the factors would not fit. Not collective.
  double secondsFor(const LuOptions& options) const;

  /// Gives Done for a singular matrix too.
  LuStatus factorize(const LuOptions& options, const Deadline& deadline = {});

  /// In place. The transpose is without conjugation.
  void solve(T* x, bool isTransposed);

  bool isSingular() const { return isSingular_; }

  /// False too if single precision was asked for, and met a zero pivot.
  bool isSingle() const { return options_.isSingle; }

  /// How the factors were made, for descriptions.
  std::string inWords() const;

 private:
  template <class Work>
  void changePattern(Work work);
  void order(const Graph& graph);
  void dissect();
  LuCost costOf(const LuCounts& counts, const LuOptions& options) const;
  bool dissectionPays(const LuOptions& options) const;
  LuStatus factorizeAsItIs(const LuOptions& options, const Deadline& deadline);
  bool amplifiesWithoutBound();

  const Communicator& team_;
  MachineProfile machine_;
  bool regularizes_;

  PreparedMatrix<T> matrix_;
  AssemblyTree tree_;
  /// Empty if the matrix could not be ordered.
  std::optional<LuCounts> counts_;
  bool mayDissect_ = false;
  bool mayShare_ = false;

  std::unique_ptr<LuFactors<T>> factors_;
  /// What those were made with.
  LuOptions options_;
  bool isSingular_ = false;
  /// Whether the diagonal has been raised since the last analysis.
  bool isRaised_ = false;
};

}  // namespace AsyncHSS::Details

#endif
