// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_METHOD_HPP
#define ASYNCHSS_DETAILS_METHOD_HPP

#include "AsyncHSS_Certificate.hpp"
#include "AsyncHSS_Details_Goal.hpp"
#include "AsyncHSS_Details_Options.hpp"

#include "AsyncHSS_SolveReport.hpp"

#include <Tpetra_MultiVector.hpp>
#include <Tpetra_RowMatrix.hpp>

#include <memory>
#include <vector>

namespace AsyncHSS::Details {

/// The method set up for one matrix: what the solver manager and the preconditioner share.
/// Members that are not const are collective, and throw the same error on every rank.
template <class Scalar, class LO, class GO, class Node>
class Method {
 public:
  using Matrix = Tpetra::RowMatrix<Scalar, LO, GO, Node>;
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;

  /// Duplicates the communicator.
  explicit Method(const Teuchos::RCP<const Matrix>& A);
  ~Method();
  Method(const Method&) = delete;
  Method& operator=(const Method&) = delete;

  /// Checks the maps, and drops whatever their changes have outdated. Reads no values.
  void updateMaps();
  /// The same for the maps and the values.
  void update();

  /// Follows update(). Costs one reduction if neither the matrix nor the options have changed.
  void configure(const Options& options);

  /// Follows update(). What can be proved of the iteration with these options.
  Certificate certify(const Options& options);

  /// Replaces the alpha that configure() chose.
  void setAlpha(double alpha);
  /// Lets the next configure() choose afresh.
  void forgetAlpha();
  /// Follows configure(). The method on the transposed matrix whose sweeps are the transpose of
  /// this one's. Throws if the matrix has changed since update().
  std::unique_ptr<Method> transposed();

  /// Takes in a system for the members below. The guess is zero if null.
  void load(const MV& B, const MV* guess);
  /// Follows load(). Takes in another guess for the same B.
  void restartFrom(const MV* guess);

  /// Takes that many iterations.
  void sweep(int count);

  /// Iterates until the residuals times `scales` meet the limits, or for one round of a corrector.
  Run run(const std::vector<double>& scales, const Limits& limits,
          const ProgressObserver& observer);

  /// If a solver inside the splitting has thrown in the last run, throws that.
  void throwInnerFault();

  /// The norms of the residual after load() or run(), by the matrix's own product.
  std::vector<double> residualNorms();
  /// Over the row map.
  MV copyOfResidual();

  /// Hands out the iterate.
  void store(MV& X);
  MV copyOfIterate();

  const Matrix& matrix() const;
  /// These follow configure().
  double alpha() const;
  bool hasChosenAlpha() const;
  /// Whether run() returns now and then of its own accord.
  bool takesRounds() const;
  /// Fills in what was in effect.
  void describe(SolveReport& report) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace AsyncHSS::Details

#endif
