// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_LULIBRARY_HPP
#define ASYNCHSS_DETAILS_LULIBRARY_HPP

#include "AsyncHSS_Details_MachineProfile.hpp"
#include "AsyncHSS_Details_Precision.hpp"

#include <memory>
#include <vector>

/// \file
/// What SparseLu needs of a library. T is double or its complex.

namespace AsyncHSS::Details {

/// Compressed rows, with no column twice in a row.
template <class T>
struct SquareMatrix {
  std::vector<int> starts{0};
  std::vector<int> columns;
  std::vector<T> values;
  /// Without conjugation, and up to rounding.
  bool isSymmetric = false;

  int size() const { return static_cast<int>(starts.size()) - 1; }
};

/// What a factorization is predicted to take.
struct LuCost {
  double seconds = HUGE_VAL;
  double bytes = HUGE_VAL;
};

enum class LuStatus { Done, Singular, TooLarge };

template <class T>
class LuLibrary {
 public:
  virtual ~LuLibrary() = default;

  /// The symbolic phase. Call it once.
  virtual LuCost analyze(const SquareMatrix<T>& A, const MachineProfile& machine) = 0;

  /// For the pattern that was analyzed.
  virtual LuStatus factorize(const SquareMatrix<T>& A, double mostBytes) = 0;

  /// In place, with A or with its transpose.
  virtual void solve(T* x, bool isTransposed) = 0;

  virtual const char* name() const = 0;
};

/// Each is null in a build without that library.
template <class T>
std::unique_ptr<LuLibrary<T>> makeKlu();

template <class T>
std::unique_ptr<LuLibrary<T>> makeMumps();

/// In this process. Each holds communicators.
int numLiveMumps();

}  // namespace AsyncHSS::Details

#endif
