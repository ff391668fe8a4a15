// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_ARRAYSOLVER_HPP
#define ASYNCHSS_DETAILS_ARRAYSOLVER_HPP

#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_SolveReport.hpp"

#include <mpi.h>

#include <memory>
#include <stdexcept>

namespace AsyncHSS::Details {

/// A rank's rows, as CsrArrays of types that are known only at run time.
struct ArrayRows {
  bool isComplex;
  /// Whether they have 64 bits, or else 32.
  bool hasLongIndices;
  int base;
  long long numRows;
  const void* starts;
  const void* columns;
  const void* values;
  bool lendsValues = false;
};

/// A rank's rows of B and X, column after column. They may share their memory.
struct ArrayVectors {
  int count;
  const void* b;
  long long strideOfB;
  void* x;
  long long strideOfX;
};

/// The caller's say in a set-up or a solve. If one of them throws, the work ends as soon as it can.
/// That exception then comes out on its rank, and Interrupted on the others.
struct ArrayHooks {
  /// Is called often. All ranks must have it, or none. The others need
  /// it.
  std::function<void()> poll = {};
  ProgressObserver observe = {};
  /// Is called with the best iterate in X, after each step of refinement.
  std::function<void()> watch = {};
};

struct Interrupted : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The solver and the preconditioner for a matrix in plain arrays: what the interfaces for C and
/// for Python wrap. Members that are not const are collective. They answer bad input with the same
/// std::invalid_argument on all ranks, and the object then serves on.
class ArraySolver {
 public:
  /// Starts Kokkos if need be. \param comm Null for this process alone.
  /// \param fault What the caller has found wrong with its input, if anything.
  ArraySolver(MPI_Comm comm, const ArrayRows& rows, const std::string& fault = {});
  ~ArraySolver();
  ArraySolver(const ArraySolver&) = delete;
  ArraySolver& operator=(const ArraySolver&) = delete;

  int numRows() const;

  /// The solver manager's parameters with their present values.
  const Teuchos::ParameterList& parameters() const;
  /// They add to those from before. \param read Returns them, and may throw.
  void setParameters(const std::function<Teuchos::ParameterList()>& read);

  /// \param which The coordinates, the null space or the labels. \param values Column after column.
  void setHint(UserDatum which, const double* values, long long length, int numColumns);

  /// For the entries as the constructor got them.
  void setValues(const void* values);
  /// Takes the values of other rows, if their type and their pattern are the same on all ranks.
  bool takeIfAlike(const ArrayRows& rows);

  /// Does now what the next solve() or apply() would have to.
  void setUp(Role role, const ArrayHooks& hooks = {});

  /// X has the guess. \param limits Parameters for this solve alone, which no set-up depends on.
  const SolveReport& solve(const ArrayVectors& vectors, const ArrayHooks& hooks = {},
                           const Teuchos::ParameterList& limits = {});

  /// X = M^-1 B, with the preconditioner that Ifpack2::HSS would be.
  void apply(const ArrayVectors& vectors, bool isTransposed);

  /// That of the latest solve.
  const SolveReport& report() const;
  /// What was set up last, a line for each part; and its tree. Both are empty if nothing was.
  std::string view() const;
  Teuchos::ParameterList method() const;

  /// Gets each warning once, on every rank. By default rank 0 prints them to std::cerr.
  void setWarner(std::function<void(const std::string&)> warn);

 private:
  /// Throws if any rank has a fault.
  void refuseIfAny(const std::string& fault);

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace AsyncHSS::Details

#endif
