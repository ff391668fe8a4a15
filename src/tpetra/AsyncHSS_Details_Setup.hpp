// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SETUP_HPP
#define ASYNCHSS_DETAILS_SETUP_HPP

#include "AsyncHSS_Certificate.hpp"
#include "AsyncHSS_Details_ConsistencyCheck.hpp"
#include "AsyncHSS_Details_OperatorSolver.hpp"
#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_Details_UserData.hpp"

#include <Tpetra_RowMatrix.hpp>

#include <memory>

namespace AsyncHSS::Details {

/// All that has been set up for one matrix: what the solver manager and the preconditioner wrap.
/// Members that are not const are collective, and throw the same error on every rank.
template <class Scalar, class LO, class GO, class Node>
class Setup {
 public:
  using Matrix = Tpetra::RowMatrix<Scalar, LO, GO, Node>;
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;
  /// What update() compares with the matrix as it was. With Pattern the values count as new.
  enum class Read { Maps, Nothing, Pattern, All };

  static Read readFor(const Options& options) {
    return options.changes == Changes::None     ? Read::Nothing
           : options.changes == Changes::Values ? Read::Pattern
                                                : Read::All;
  }

  /// Does not communicate.
  explicit Setup(const Teuchos::RCP<const Matrix>& A);
  ~Setup();
  Setup(const Setup&) = delete;
  Setup& operator=(const Setup&) = delete;

  /// Checks that the ranks agree, checks the matrix, and drops whatever its changes have outdated.
  /// That takes one reduction. Read::Maps takes a matrix that has not been filled yet.
  /// \param next The options that configure() is about to get, which then needs no reduction.
  /// \param guess The X that solve() is about to get. If it is zero, that sends no ghosts for it.
  void update(const ConsistencyCheck& agreement = {}, Read what = Read::All,
              const Options* next = nullptr, const MV* guess = nullptr);

  /// In place of update() on a rank that has no matrix, where the others may. Throws unless none
  /// has.
  static void updateWithoutMatrix(const ConsistencyCheck& agreement,
                                  const Teuchos::Comm<int>& comm);

  /// certify() and configure() follow update().
  Certificate certify(const Options& options);
  void configure(const Options& options);

  /// The given matrix, or the points of a BlockCrsMatrix. Follows update().
  const Matrix& matrix() const;

  /// The others follow configure(). For the role Solver.
  SolveReport solve(const MV& B, MV& X, const SolveRequest<MV>& request,
                    Teuchos::ETransp mode = Teuchos::NO_TRANS);

  /// For the role Preconditioner. A transposed apply throws if the matrix has changed since
  /// update().
  void apply(const MV& B, MV& X, bool startsFromZero, bool isTransposed);

  /// A report with only the settings that are in effect.
  SolveReport inEffect() const;
  /// The tree that is in effect, as "hss: method" takes it. Null if there is none.
  Teuchos::RCP<const Teuchos::ParameterList> method() const;
  /// What the user has set in vain.
  std::vector<std::string> warnings() const;
  /// The tree that was built, a line for each part. Empty if there is none.
  std::string view() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace AsyncHSS::Details

#endif
