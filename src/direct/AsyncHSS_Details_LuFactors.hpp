// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LUFACTORS_HPP
#define ASYNCHSS_DETAILS_LUFACTORS_HPP

#include "AsyncHSS_Details_AssemblyTree.hpp"
#include "AsyncHSS_Details_Communicator.hpp"
#include "AsyncHSS_Details_Deadline.hpp"
#include "AsyncHSS_Details_SquareMatrix.hpp"

#include <memory>

/// \file
/// The two ways to complete factors. Both are compiled for W in single and double precision, real
/// and complex.

namespace AsyncHSS::Details {

enum class LuStatus { Done, Singular, TooLarge, TooLate };

/// What a factorization may take on a rank.
struct LuLimits {
  double bytes = HUGE_VAL;
  Deadline deadline = {};
};

/// \tparam T That of the matrix and the vectors: double or its complex.
template <class T>
class LuFactors {
 public:
  virtual ~LuFactors() = default;

  /// Every call must have the same pattern and tree.
  virtual LuStatus factorize(const SquareMatrix<T>& A, const AssemblyTree& tree,
                             const LuLimits& limits) = 0;

  /// In place, with A or with its transpose.
  virtual void solve(T* x, bool isTransposed) = 0;
};

/// On this rank alone, with far less overhead for each front than MUMPS has.
/// \param isSymmetric Without conjugation.
template <class W>
std::unique_ptr<LuFactors<Double<W>>> makeMultifrontal(bool isSymmetric);

/// Collective on `team`, and so are its members. Only the first rank has the matrix and the
/// vectors. Needs mayStartMumps().
template <class W>
std::unique_ptr<LuFactors<Double<W>>> makeMumps(const Communicator& team, int numRanks,
                                                bool isSymmetric);

/// False without MUMPS or MPI, with another release of MUMPS than its header's, and while this
/// process has too many instances of it.
bool mayStartMumps();

/// MUMPS's approximate minimum fill, for a build that has nothing else. Empty without MUMPS.
std::vector<int> minimumFillOrder(const Graph& graph);

}  // namespace AsyncHSS::Details

#endif
