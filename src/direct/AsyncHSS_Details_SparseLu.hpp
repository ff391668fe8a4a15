// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SPARSELU_HPP
#define ASYNCHSS_DETAILS_SPARSELU_HPP

#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Details_LuLibrary.hpp"

#include <optional>
#include <string>

namespace AsyncHSS::Details {

/// The libraries of this build, such as "KLU and MUMPS". Empty if it has none.
std::string directLibraries();

/// For errors. \param mostBytes The limit that was not enough.
std::string lackOfDirectSolver(double mostBytes);

/// The complete factors of one rank's diagonal block, by the library that suits it. Nothing here
/// throws for lack of memory. Compiled for double and its complex.
template <class T>
class SparseLu {
 public:
  /// \param regularizes Whether a matrix that is singular to working precision is moved off that.
  ///   Otherwise only one with a zero pivot is, and the solves may amplify rounding errors.
  SparseLu(const MachineProfile& machine, bool regularizes)
      : machine_(machine), regularizes_(regularizes) {}

  /// Takes in the values, and analyzes them if their nonzeros lie elsewhere than before. Returns
  /// the seconds that factorize() is predicted to take: infinite if the factors would not fit.
  double analyze(const HostRows<T>& rows);

  /// Returns false if the factors do not fit after all.
  bool factorize();

  /// In place. The transpose is without conjugation.
  void solve(T* x, bool isTransposed);

  bool isSingular() const { return isSingular_; }
  std::string library() const { return library_ ? library_->name() : ""; }

 private:
  void chooseLibrary();
  bool amplifiesWithoutBound();
  bool factorizeRegularized();

  MachineProfile machine_;
  bool regularizes_;
  /// The block, with its rows and columns multiplied by these.
  SquareMatrix<T> matrix_;
  std::vector<double> rowFactors_;
  std::vector<double> columnFactors_;
  std::unique_ptr<LuLibrary<T>> library_;
  LuCost cost_;
  bool isSingular_ = false;
};

}  // namespace AsyncHSS::Details

#endif
