// SPDX-License-Identifier: BSD-3-Clause
#ifndef IFPACK2_HSS_HPP
#define IFPACK2_HSS_HPP

#include "AsyncHSS_SolveReport.hpp"

#include <Ifpack2_Details_CanChangeMatrix.hpp>
#include <Ifpack2_Preconditioner.hpp>
#include <Teuchos_Describable.hpp>
#include <Tpetra_MultiVector.hpp>

#include <memory>
#include <string>
#include <type_traits>

namespace Ifpack2 {

/// Hermitian/skew-Hermitian splitting as a preconditioner or a smoother. With no parameters it is a
/// multigrid cycle with incomplete factors, or those alone where the matrix needs no more.
///
/// \code
/// Ifpack2::HSS<Tpetra::RowMatrix<double>> preconditioner(A);
/// preconditioner.setParameters(parameters);
/// preconditioner.initialize();
/// preconditioner.compute();
/// preconditioner.apply(X, Y);
/// \endcode
///
/// By default it is a fixed linear operator, which repeats bit for bit. In the mode "asynchronous"
/// or with inexact inner solves it varies, and needs a flexible Krylov method: see isLinear().
///
/// initialize(), compute(), apply() and the destructor are collective. They check that all ranks
/// have the same parameters, and throw the same error on every rank.
///
/// \tparam MatrixType A specialization of Tpetra::RowMatrix.
template <class MatrixType>
class HSS : virtual public Preconditioner<
                typename MatrixType::scalar_type, typename MatrixType::local_ordinal_type,
                typename MatrixType::global_ordinal_type, typename MatrixType::node_type>,
            virtual public Details::CanChangeMatrix<MatrixType> {
 public:
  using scalar_type = typename MatrixType::scalar_type;
  using local_ordinal_type = typename MatrixType::local_ordinal_type;
  using global_ordinal_type = typename MatrixType::global_ordinal_type;
  using node_type = typename MatrixType::node_type;
  using row_matrix_type =
      Tpetra::RowMatrix<scalar_type, local_ordinal_type, global_ordinal_type, node_type>;
  using multivector_type =
      Tpetra::MultiVector<scalar_type, local_ordinal_type, global_ordinal_type, node_type>;
  using operator_type =
      Tpetra::Operator<scalar_type, local_ordinal_type, global_ordinal_type, node_type>;
  using map_type = Tpetra::Map<local_ordinal_type, global_ordinal_type, node_type>;

  static_assert(std::is_same_v<MatrixType, row_matrix_type>,
                "Ifpack2::HSS: MatrixType must be a Tpetra::RowMatrix. The constructor still takes "
                "a Tpetra::CrsMatrix.");

  /// \param A Any point matrix, or null until setMatrix() gives one.
  explicit HSS(const Teuchos::RCP<const row_matrix_type>& A = Teuchos::null);
  ~HSS() override;
  HSS(const HSS&) = delete;
  HSS& operator=(const HSS&) = delete;

  /// Names that `parameters` leaves out keep their values. They hold from the next apply().
  /// Those of other preconditioners draw one warning. If it throws, nothing has changed.
  void setParameters(const Teuchos::ParameterList& parameters) override;
  Teuchos::RCP<const Teuchos::ParameterList> getValidParameters() const;
  Teuchos::RCP<const Teuchos::ParameterList> getCurrentParameters() const;

  /// The method that was built, with all that was chosen. As the sublist "hss: method" it builds
  /// the same tree again, with no planning. Null before compute().
  Teuchos::RCP<const Teuchos::ParameterList> getCurrentMethod() const;

  /// Makes these M^-1 and F^-1, and sets "hss: splitting" to "user". Each is over the matrix's row
  /// map, or over a map of this rank alone with as many entries. Only the second kind can be used
  /// asynchronously, since the first might communicate.
  void setSplittingOperators(const Teuchos::RCP<const operator_type>& inverseOfM,
                             const Teuchos::RCP<const operator_type>& inverseOfF);

  bool supportsZeroStartingSolution() override { return true; }
  void setZeroStartingSolution(bool zeroStartingSolution) override;

  /// Another matrix needs initialize() and compute() again.
  void setMatrix(const Teuchos::RCP<const row_matrix_type>& A) override;
  Teuchos::RCP<const row_matrix_type> getMatrix() const override;

  /// Checks the maps and duplicates the communicator. Reads no values, and takes a matrix that has
  /// not been filled yet.
  void initialize() override;
  bool isInitialized() const override;

  /// Copies the values as they are now; call it again when they change. Calls initialize() if
  /// that is due.
  void compute() override;
  bool isComputed() const override;

  /// Y = beta Y + alpha Z, where Z is the result of one cycle, or "hss: sweeps" iterations, on AZ =
  /// X. X may be Y. The other modes apply the transpose of that operator, exactly if isLinear().
  /// Their first call after compute() sets up a transposed copy of the matrix.
  void apply(const multivector_type& X, multivector_type& Y,
             Teuchos::ETransp mode = Teuchos::NO_TRANS,
             scalar_type alpha = Teuchos::ScalarTraits<scalar_type>::one(),
             scalar_type beta = Teuchos::ScalarTraits<scalar_type>::zero()) const override;

  /// False with overlap, inner steps, inexact block solvers other than ILU(0), a user's
  /// operator that has none, "ilu" on old ghosts, inner Krylov methods, and multigrid with another
  /// splitting.
  bool hasTransposeApply() const override;

  Teuchos::RCP<const map_type> getDomainMap() const override;
  Teuchos::RCP<const map_type> getRangeMap() const override;
  Teuchos::RCP<const Teuchos::Comm<int>> getComm() const;

  /// Whether the parameters make it the fixed linear operator that GMRES and BiCGStab need.
  bool isLinear() const;

  /// Collective, and needs compute(). Whether it is linear, and both it and the matrix prove
  /// Hermitian and positive in a trial of some twenty applications. See "hss: symmetric".
  bool suitsCG() const;

  /// The alpha in use, given or chosen. Needs compute().
  double getAlpha() const;

  /// The mode, splitting, alpha, acceleration and kernel, given or chosen. Needs compute().
  AsyncHSS::SolveReport getReport() const;

  int getNumInitialize() const override;
  int getNumCompute() const override;
  int getNumApply() const override;
  double getInitializeTime() const override;
  double getComputeTime() const override;
  double getApplyTime() const override;

  /// The tree that was built, for people to read: each level's rows and smoother, and where ranks
  /// wait. Empty before compute().
  std::string getView() const;

  std::string description() const override;
  /// Prints on the matrix's rank 0, with getView() unless the verbosity is low. Not collective.
  void describe(
      Teuchos::FancyOStream& out,
      Teuchos::EVerbosityLevel verbosity = Teuchos::Describable::verbLevel_default) const override;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace Ifpack2

#endif
