// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_BlockedMatrix.hpp"

#include "AsyncHSS_Details_BlockSum.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"
#include "AsyncHSS_Details_UnderflowToZero.hpp"
#include "AsyncHSS_Details_Vectorized.hpp"

namespace AsyncHSS::Details {

namespace {

/// Ghosts are grouped as they come. A block that does not match a node only holds more zeros.
std::vector<BlockPlace> placesInVector(const Layout& layout) {
  const Nodes& nodes = layout.nodes;
  std::vector<BlockPlace> places(layout.extent());
  for (int row = 0; row < layout.numRows; ++row) {
    places[Layout::firstRow + row] = {Layout::firstRow + row - nodes.placeOf(row),
                                      nodes.placeOf(row)};
  }
  for (int ghost = 0; ghost < layout.numGhosts; ++ghost) {
    const int field = ghost % nodes.size;
    places[layout.firstGhost() + ghost] = {layout.firstGhost() + ghost - field, field};
  }
  return places;
}

/// Writes what Sweep says for a row with that residual.
template <class T>
[[gnu::always_inline]] inline void finishRow(const typename BlockedMatrix<T>::Operands& operands,
                                             int row, T r) {
  const int i = Layout::firstRow + row;
  if (operands.weights != nullptr) {
    r = operands.x[i] + static_cast<RealOf<T>>(operands.size.length) * (operands.weights[row] * r);
    if (operands.size.momentum != 0) {
      r += static_cast<RealOf<T>>(operands.size.momentum) * (operands.x[i] - operands.out[i]);
    }
  }
  operands.out[i] = r;
}

/// For the rows of a node that the rank has. Returns the sum of their squared residuals.
template <class T, class Operands, class Size>
double finishNode(const Operands& in, const BlockSum<T, Size>& product, Size size, int firstRow,
                  int numRows) {
  double squares = 0;
  for (int field = 0, row = firstRow; field < size; ++field, ++row) {
    if (row < 0 || row >= numRows) {
      continue;
    }
    const T r = in.b[Layout::firstRow + row] - product[field];
    if (in.scale != 0) {
      squares += squaredModulus(in.scale * Double<T>(r));
    }
    if (in.out != nullptr) {
      finishRow<T>(in, row, r);
    }
  }
  return squares;
}

}  // namespace

template <class T>
BlockedMatrix<T>::BlockedMatrix(const HostRows<Double<T>>& rows, double factor)
    : layout(rows.layout),
      blocks(rows, consecutive(0, layout.numNodes()), placesInVector(layout)),
      diagonal(uninitializedArray<T, Kokkos::HostSpace>("AsyncHSS::diagonal", layout.numRows)) {
  for (int node = 0; node < blocks.numRows(); ++node) {
    (blocks.columns(blocks.starts[node + 1] - 1) >= layout.firstGhost() ? boundary : interior)
        .push_back(node);
  }
  update(rows, factor);
}

template <class T>
void BlockedMatrix<T>::update(const HostRows<Double<T>>& rows, double factor) {
  blocks.fill(rows, factor);
  const Nodes& nodes = layout.nodes;
  for (int node = 0; node < blocks.numRows(); ++node) {
    const T* const own = blocks.block(blocks.starts[node] + blocks.diagonals[node]);
    for (auto [row, last] = nodes.rowsOf(node, layout.numRows); row < last; ++row) {
      diagonal(row) = own[(row - nodes.firstRowOf(node)) * (nodes.size + 1L)];
    }
  }
}

template <class T>
double BlockedMatrix<T>::sweep(const int* first, const int* end, const Operands& operands) const {
  [[maybe_unused]] const UnderflowToZero<RealOf<T>> underflow;
  double squares = 0;
  const bool isPlain =
      operands.scale == 0 && operands.out != nullptr && operands.weights == nullptr;
  withNodeSize(blocks.size, [&, in = operands](auto size) {
    vectorized([&] {
      for (const int* node = first; node != end; ++node) {
        BlockSum<T, decltype(size)> product(size);
        for (std::size_t k = blocks.starts[*node], last = blocks.starts[*node + 1]; k < last; ++k) {
          product.add(blocks.values.data() + k * size * size, in.x + blocks.columns(k));
        }
        const int firstRow = *node * size - layout.nodes.offset;
        if (isPlain && firstRow >= 0 && firstRow + size <= layout.numRows) {
          for (int field = 0, i = Layout::firstRow + firstRow; field < size; ++field, ++i) {
            in.out[i] = in.b[i] - product[field];
          }
          continue;
        }
        squares += finishNode<T>(in, product, size, firstRow, layout.numRows);
      }
    });
  });
  return squares;
}

template struct BlockedMatrix<float>;
template struct BlockedMatrix<double>;
template struct BlockedMatrix<Kokkos::complex<float>>;
template struct BlockedMatrix<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
