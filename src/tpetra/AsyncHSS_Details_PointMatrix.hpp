// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_POINTMATRIX_HPP
#define ASYNCHSS_DETAILS_POINTMATRIX_HPP

#include "AsyncHSS_Details_Compat.hpp"
#include "AsyncHSS_Details_Instantiation.hpp"

#include <Tpetra_BlockCrsMatrix.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <memory>

namespace AsyncHSS::Details {

/// A CrsMatrix with the entries of a BlockCrsMatrix, whose own rows and maps are those of the mesh.
template <class Scalar, class LO, class GO, class Node>
class PointMatrix {
 public:
  using Matrix = Tpetra::RowMatrix<Scalar, LO, GO, Node>;
  using CrsMatrix = Tpetra::CrsMatrix<Scalar, LO, GO, Node>;

  /// Zero for any other matrix. Only Trilinos's own types can be asked without compiling the class.
  static int blockSizeOf([[maybe_unused]] const Matrix& A) {
    if constexpr (Types::areInTrilinos<Scalar, LO, GO, Node>) {
      if (const auto* blocks = dynamic_cast<const BlockMatrix*>(&A)) {
        return blocks->getBlockSize();
      }
    }
    return 0;
  }

  /// Collective. With the pattern, which a BlockCrsMatrix never changes, and as yet no values.
  static Teuchos::RCP<CrsMatrix> like([[maybe_unused]] const Matrix& A) {
    Teuchos::RCP<CrsMatrix> points;
    if constexpr (Types::areInTrilinos<Scalar, LO, GO, Node>) {
      const auto& blocks = dynamic_cast<const BlockMatrix&>(A);
      const LO size = blocks.getBlockSize();
      const auto mesh = blocks.getCrsGraph().getLocalGraphHost();
      const auto pointMapOf = [&](const auto& map) {
        return Teuchos::rcp(new Tpetra::Map<LO, GO, Node>(
            Tpetra::BlockMultiVector<Scalar, LO, GO, Node>::makePointMap(*map, size)));
      };
      Teuchos::Array<std::size_t> lengths(localSize(*A.getRowMap()) * size);
      for (LO row = 0; row < lengths.size(); ++row) {
        lengths[row] = size * (mesh.row_map(row / size + 1) - mesh.row_map(row / size));
      }
      const auto graph = Teuchos::rcp(new Tpetra::CrsGraph<LO, GO, Node>(
          pointMapOf(A.getRowMap()), pointMapOf(A.getColMap()), lengths().getConst()));
      for (LO row = 0; row < lengths.size(); ++row) {
        std::vector<LO> columns(lengths[row]);
        for (std::size_t k = 0; k < columns.size(); ++k) {
          columns[k] = size * mesh.entries(mesh.row_map(row / size) + k / size) + k % size;
        }
        graph->insertLocalIndices(row, static_cast<LO>(columns.size()), columns.data());
      }
      graph->fillComplete(A.getDomainMap(), A.getRangeMap());
      points = Teuchos::rcp(new CrsMatrix(graph));
      points->fillComplete(A.getDomainMap(), A.getRangeMap());
    }
    return points;
  }

  /// Does not communicate. Both graphs have sorted rows, so their entries come in the same order.
  static void copyValues([[maybe_unused]] const Matrix& A, [[maybe_unused]] CrsMatrix& points) {
    if constexpr (Types::areInTrilinos<Scalar, LO, GO, Node>) {
      const auto& blocks = dynamic_cast<const BlockMatrix&>(A);
      const LO size = blocks.getBlockSize();
      const auto mesh = blocks.getCrsGraph().getLocalGraphHost();
      const auto from = blocks.getValuesHost();
      const auto to = points.getLocalMatrixHost().values;
      std::size_t next = 0;
      for (LO row = 0; row < localSize(*points.getRowMap()); ++row) {
        for (auto k = mesh.row_map(row / size); k < mesh.row_map(row / size + 1); ++k) {
          const Kokkos::View<const typename CrsMatrix::impl_scalar_type**,
                             typename BlockMatrix::little_block_type::array_layout,
                             Kokkos::HostSpace>
              block(&from(k * size * size), size, size);
          for (LO column = 0; column < size; ++column) {
            to(next++) = block(row % size, column);
          }
        }
      }
    }
  }

 private:
  using BlockMatrix = Tpetra::BlockCrsMatrix<Scalar, LO, GO, Node>;
};

}  // namespace AsyncHSS::Details

#endif
