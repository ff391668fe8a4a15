// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_BlockedMatrix.hpp"

#include "AsyncHSS_Details_BlockSum.hpp"
#include "AsyncHSS_Details_RowAssembler.hpp"
#include "AsyncHSS_Details_UnderflowToZero.hpp"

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
void finishRow(const typename BlockedMatrix<T>::Operands& operands, int row, T r) {
  const int i = Layout::firstRow + row;
  if (operands.weights != nullptr) {
    r = operands.x[i] + static_cast<RealOf<T>>(operands.size.length) * (operands.weights[row] * r);
    if (operands.size.momentum != 0) {
      r += static_cast<RealOf<T>>(operands.size.momentum) * (operands.x[i] - operands.out[i]);
    }
  }
  operands.out[i] = r;
}

}  // namespace

template <class T>
BlockedMatrix<T>::BlockedMatrix(const HostRows<Double<T>>& rows, double factor)
    : layout(rows.layout),
      blocks(rows, consecutive(0, layout.numNodes()), placesInVector(layout), factor),
      diagonal(uninitializedArray<T, Kokkos::HostSpace>("AsyncHSS::diagonal", layout.numRows)) {
  const Nodes& nodes = layout.nodes;
  for (int node = 0; node < blocks.numRows(); ++node) {
    const int* const first = blocks.columns.data() + blocks.starts[node];
    const int* const end = blocks.columns.data() + blocks.starts[node + 1];
    (end[-1] >= layout.firstGhost() ? boundary : interior).push_back(node);
    const T* const own =
        blocks.block(std::lower_bound(first, end, Layout::firstRow + nodes.firstRowOf(node)) -
                     blocks.columns.data());
    for (auto [row, last] = nodes.rowsOf(node, layout.numRows); row < last; ++row) {
      diagonal(row) = own[nodes.placeOf(row) * (nodes.size + 1L)];
    }
  }
}

template <class T>
double BlockedMatrix<T>::sweep(const int* first, const int* end, const Operands& operands) const {
  [[maybe_unused]] const UnderflowToZero<RealOf<T>> underflow;
  double squares = 0;
  withNodeSize(blocks.size, [&, in = operands](auto size) {
    for (const int* node = first; node != end; ++node) {
      BlockSum<T, decltype(size)> product(size);
      for (std::size_t k = blocks.starts[*node], last = blocks.starts[*node + 1]; k < last; ++k) {
        product.add(blocks.values.data() + k * size * size, in.x + blocks.columns(k));
      }
      for (int field = 0; field < size; ++field) {
        const int row = *node * size - layout.nodes.offset + field;
        if (row < 0 || row >= layout.numRows) {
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
    }
  });
  return squares;
}

template struct BlockedMatrix<float>;
template struct BlockedMatrix<double>;
template struct BlockedMatrix<Kokkos::complex<float>>;
template struct BlockedMatrix<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
