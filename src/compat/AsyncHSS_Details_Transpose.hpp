// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_TRANSPOSE_HPP
#define ASYNCHSS_DETAILS_TRANSPOSE_HPP

#include "AsyncHSS_Details_Network.hpp"

#include <Teuchos_DefaultMpiComm.hpp>
#include <Teuchos_DefaultSerialComm.hpp>
#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_RowMatrixTransposer.hpp>

namespace AsyncHSS::Details {

/// A map of this rank alone.
template <class Map>
Teuchos::RCP<const Map> serialMap(int size) {
  using Comm = Teuchos::RCP<const Teuchos::Comm<int>>;
  return Teuchos::rcp(new Map(size, 0,
                              mpiIsRunning() ? Comm(new Teuchos::MpiComm<int>(MPI_COMM_SELF))
                                             : Comm(new Teuchos::SerialComm<int>)));
}

/// In place, for a contiguous view of complex numbers.
template <class View>
void conjugate(const View& view) {
  auto* const values = view.data();
  Kokkos::parallel_for(
      "AsyncHSS::conjugate", Kokkos::RangePolicy<typename View::execution_space>(0, view.size()),
      KOKKOS_LAMBDA(std::size_t k) { values[k] = Kokkos::conj(values[k]); });
}

template <class MV>
MV conjugated(const MV& vectors) {
  MV result(vectors, Teuchos::Copy);
  const auto view = result.getLocalViewDevice(Tpetra::Access::ReadWrite);
  for (std::size_t j = 0; j < view.extent(1); ++j) {
    conjugate(Kokkos::subview(view, Kokkos::ALL, j));
  }
  return result;
}

/// Tpetra's transposer conjugates in later releases and not in 13, so it is asked.
template <class Scalar, class LO, class GO, class Node>
bool transposerConjugates() {
  const auto A = Teuchos::rcp(
      new Tpetra::CrsMatrix<Scalar, LO, GO, Node>(serialMap<Tpetra::Map<LO, GO, Node>>(1), 1));
  const GO zero = 0;
  const Scalar i(0, 1);
  A->insertGlobalValues(zero, 1, &i, &zero);
  A->fillComplete();
  const auto transpose = Tpetra::RowMatrixTransposer<Scalar, LO, GO, Node>(A).createTranspose();
  return transpose->getLocalMatrixHost().values(0).imag() < 0;
}

/// Collective. Of the matrix or of its complex conjugate.
template <class Scalar, class LO, class GO, class Node>
Teuchos::RCP<const Tpetra::CrsMatrix<Scalar, LO, GO, Node>> transposeOf(
    const Teuchos::RCP<const Tpetra::CrsMatrix<Scalar, LO, GO, Node>>& A,
    [[maybe_unused]] bool conjugates) {
  const auto result = Tpetra::RowMatrixTransposer<Scalar, LO, GO, Node>(A).createTranspose();
  if constexpr (Teuchos::ScalarTraits<Scalar>::isComplex) {
    if (conjugates != transposerConjugates<Scalar, LO, GO, Node>()) {
      conjugate(result->getLocalMatrixDevice().values);
    }
  }
  return result;
}

/// Collective. The conjugate transpose.
template <class Matrix>
Teuchos::RCP<const Matrix> adjoint(const Teuchos::RCP<const Matrix>& A) {
  return transposeOf(A, true);
}

}  // namespace AsyncHSS::Details

#endif
