// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_OPERATORSOLVER_HPP
#define ASYNCHSS_DETAILS_OPERATORSOLVER_HPP

#include "AsyncHSS_Details_IterativeRefinement.hpp"

#include <Tpetra_RowMatrix.hpp>

namespace AsyncHSS::Details {

/// Solves with an operator or its transpose by flexible GMRES, and judges by its apply().
template <class Scalar, class LO, class GO, class Node>
struct OperatorSolver {
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;

  const Tpetra::Operator<Scalar, LO, GO, Node>& A;
  Teuchos::ETransp mode;
  /// Near A, for the sizes of the rows. Without one they all count as 1.
  const Tpetra::RowMatrix<Scalar, LO, GO, Node>* matrix;
  /// As OperatorSystem::invert. Z comes as zero, and errors must reach all ranks.
  std::function<long long(const MV& R, MV& Z, double tolerance)> invert;

  /// Collective. A must have one map for its domain and its range. If it throws, X is as it was.
  SolveReport solve(const MV& B, MV& X, const SolveRequest<MV>& request) const;
};

/// The same request, for status tests that get convert(iterate).
template <class Other, class MV, class Convert>
SolveRequest<Other> requestOn(const SolveRequest<MV>& request, Convert convert) {
  using Question = typename UserStatusTest<Other>::Question;
  const auto converted = [&](const typename UserStatusTest<MV>::Question& question) {
    return question ? Question([question, convert](const Other& x, long long steps) {
      return question(convert(x), steps);
    })
                    : Question();
  };
  const UserStatusTest<MV>& test = request.statusTest;
  return {request.criteria,
          request.scaling,
          {converted(test.accepts), converted(test.interrupts), test.frequency},
          request.observer,
          request.warn,
          request.tell};
}

}  // namespace AsyncHSS::Details

#endif
