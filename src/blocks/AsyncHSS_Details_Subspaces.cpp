// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Subspaces.hpp"

#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_GhostImport.hpp"
#include "AsyncHSS_Details_RowEntries.hpp"

namespace AsyncHSS::Details {

namespace {

/// Collective.
template <class T>
std::vector<T> summed(const Communicator& messages, std::vector<T> values) {
  double* const reals = asReals(values.data());
  const auto sums = sumOverRanks(messages, {reals, reals + partsOf<T> * values.size()});
  std::copy(sums.begin(), sums.end(), reals);
  return values;
}

/// Solves a small dense system in place, whose rows each end in their right-hand side. Returns
/// false if it is singular.
template <class T>
bool solveDense(std::vector<T>& system, int size) {
  const auto at = [&](int row, int column) -> T& { return system[row * (size + 1) + column]; };
  for (int step = 0; step < size; ++step) {
    int best = step;
    for (int row = step + 1; row < size; ++row) {
      best = magnitude(at(row, step)) > magnitude(at(best, step)) ? row : best;
    }
    if (at(best, step) == T(0)) {
      return false;
    }
    for (int column = size; column >= step; --column) {
      std::swap(at(step, column), at(best, column));
    }
    for (int row = 0; row < size; ++row) {
      const T factor = row == step ? T(0) : at(row, step) / at(step, step);
      for (int column = step; column <= size; ++column) {
        at(row, column) -= factor * at(step, column);
      }
    }
  }
  return true;
}

template <class T>
std::vector<T> diagonalOf(const HostRows<T>& rows) {
  std::vector<T> diagonal(rows.layout.numRows);
  for (int row = 0; row < rows.layout.numRows; ++row) {
    diagonal[row] = entryAt(rows, row, row);
  }
  return diagonal;
}

/// The same pattern, with valueOf(row, value) in each entry.
template <class T, class V, class ValueOf>
NamedRows<T> withValues(const NamedRows<V>& rows, ValueOf valueOf) {
  NamedRows<T> result{rows.starts, rows.columns, {}};
  result.values.reserve(rows.values.size());
  for (int row = 0; row < rows.numRows(); ++row) {
    rows.forEachIn(row, [&](const RowName& /*column*/, const V& value) {
      result.values.push_back(valueOf(row, value));
    });
  }
  return result;
}

}  // namespace

template <class T>
std::vector<int> Subspaces<T>::rowsIn(const Set& set) const {
  std::vector<int> rows;
  for (int row = 0; row < numRows(); ++row) {
    if (set[fields_.labels[row]]) {
      rows.push_back(row);
    }
  }
  return rows;
}

template <class T>
NamedRows<T> Subspaces<T>::selection(const std::vector<int>& picked) const {
  NamedRows<T> P;
  for (int row = 0; row < numRows(); ++row, P.endRow()) {
    if (const std::size_t next = P.values.size(); next < picked.size() && picked[next] == row) {
      P.add({messages().rank(), Layout::firstRow + static_cast<int>(next)}, 1);
    }
  }
  return P;
}

template <class T>
Subspace<T> Subspaces<T>::selected(const Set& set, const LinkedRows<T>& matrix,
                                   const NewDiagonal<T>& newDiagonal) const {
  const std::vector<int> picked = rowsIn(set);
  const NamedRows<T> P = selection(picked);
  return {P, P, Algebra::tripleProduct(P, matrix, P, static_cast<int>(picked.size()), newDiagonal),
          picked};
}

template <class T>
Subspace<T> Subspaces<T>::block(const Set& set) const {
  return selected(set, A_);
}

/// From the set to all rows: -D^-1 A01 above the identity, or above zero.
template <class T>
NamedRows<T> Subspaces<T>::extension(const Set& set, bool hasIdentity) const {
  const auto names = A_.domain.template vectors<double>(2);
  int count = 0;
  for (const int row : rowsIn(set)) {
    names(Layout::firstRow + row, 0) = messages().rank();
    names(Layout::firstRow + row, 1) = Layout::firstRow + count++;
  }
  GhostImport<double, HostDevice>(A_.domain).update(names);
  NamedRows<T> P;
  const auto addIfInSet = [&](int column, const T& value) {
    if (const int at = Layout::firstRow + column; names(at, 1) > 0) {
      P.add({static_cast<int>(names(at, 0)), static_cast<int>(names(at, 1))}, value);
    }
  };
  for (int row = 0; row < numRows(); ++row, P.endRow()) {
    if (!set[fields_.labels[row]]) {
      const T diagonal = entryAt(A_.rows, row, row);
      const T factor = diagonal == T(0) ? T(0) : T(-1) / diagonal;
      forEachInRow(A_.rows, row,
                   [&](int column, const T& value) { addIfInSet(column, factor * value); });
    } else if (hasIdentity) {
      addIfInSet(row, 1);
    }
  }
  return P;
}

template <class T>
Subspace<T> Subspaces<T>::productComplement(const Set& set) const {
  const std::vector<int> picked = rowsIn(set);
  const NamedRows<T> P = selection(picked);
  return {P, P,
          Algebra::tripleProduct(P, A_, extension(set, true), static_cast<int>(picked.size())),
          picked};
}

template <class T>
std::vector<T> Subspaces<T>::diagonalOfProduct(const Set& set) const {
  const std::vector<int> picked = rowsIn(set);
  return diagonalOf(Algebra::tripleProduct(selection(picked), A_, extension(set, false),
                                           static_cast<int>(picked.size()))
                        .rows);
}

template <class T>
Subspace<T> Subspaces<T>::diagonalComplement(const Set& set) const {
  return selected(set, A_, [product = diagonalOfProduct(set)](int row, const T& diagonal) {
    return diagonal + Tuning::shareOfSchurDiagonal * product[row];
  });
}

template <class T>
Subspace<T> Subspaces<T>::givenComplement(const Set& set, const NamedRows<T>& S) const {
  A_.domain.runOnAllRanks([&] {
    for (int row = 0; row < numRows(); ++row) {
      if (S.isEmpty(row) == set[fields_.labels[row]]) {
        throw ZeroPivot(row, R"("hss: schur complement" does not match the second set of fields. )"
                             "It needs entries in all rows of that set, and in no other");
      }
    }
  });
  const std::vector<int> picked = rowsIn(set);
  const std::vector<T> product = diagonalOfProduct(set);
  double agreement = 0;
  for (std::size_t k = 0; k < picked.size(); ++k) {
    const T phase = phaseOf(entryAt(A_.rows, picked[k], picked[k]) + product[k]);
    S.forEachIn(picked[k], [&](const RowName& column, const T& value) {
      const bool isDiagonal =
          column.rank == messages().rank() && column.position == Layout::firstRow + picked[k];
      agreement += isDiagonal ? realPart(phaseOf(value) / phase) : 0;
    });
  }
  const double sign = A_.domain.sum({agreement})[0] < 0 ? -1 : 1;
  const auto withSign = [&](int /*row*/, const T& value) { return sign * value; };
  return selected(set, Algebra::link(messages(), withValues<T>(S, withSign), numRows()));
}

template <class T>
FieldNodes Subspaces<T>::nodes(const char* method) const {
  FieldNodes found(A_.domain, fields_);
  if (!found.exist()) {
    throw std::invalid_argument(join("AsyncHSS: ", method,
                                     " needs all fields on the same nodes, but they have different "
                                     "numbers of rows."));
  }
  return found;
}

/// From the nodes to the rows, with a weight for each field. A zero gives no entry.
template <class T>
NamedRows<T> Subspaces<T>::byFields(const FieldNodes& nodes, const std::vector<T>& weights) const {
  NamedRows<T> P;
  for (int row = 0; row < numRows(); ++row, P.endRow()) {
    if (const T weight = weights[fields_.labels[row]]; weight != T(0)) {
      P.add(nodes.nameOf(row), weight);
    }
  }
  return P;
}

template <class T>
Subspace<T> Subspaces<T>::decoupled(int field) const {
  const FieldNodes mesh = nodes(R"(the decoupling "quasi-impes")");
  const std::vector<int> labels = labelsWithGhosts(A_.domain, fields_);
  const int size = fields_.count;
  // The transposed diagonal block of each node, with room for a right-hand side.
  const int width = size * (size + 1);
  NamedRows<T> terms;
  NamedRows<T> ofRow;
  for (int row = 0; row < numRows(); ++row, terms.endRow(), ofRow.endRow()) {
    const long long node = mesh.at(Layout::firstRow + row);
    forEachInRow(A_.rows, row, [&](int column, const T& value) {
      if (const int at = Layout::firstRow + column; mesh.at(at) == node) {
        terms.add(mesh.nameOf(row, width, labels[at] * (size + 1) + fields_.labels[row]), value);
      }
    });
    ofRow.add(mesh.nameOf(row, size, fields_.labels[row]), 1);
  }
  const std::vector<T> blocks = Algebra::columnSums(messages(), terms, mesh.numOwn() * width);
  std::vector<T> weights;
  std::vector<T> system;
  for (auto block = blocks.begin(); block != blocks.end(); block += width) {
    system.assign(block, block + width);
    // The combined row keeps the size of the largest, so that it stays a balance of fluxes.
    const auto ofField = system.begin() + field * (size + 1);
    ofField[size] =
        std::accumulate(ofField, ofField + size, T(0),
                        [](const T& sum, const T& entry) { return sum + modulus(entry); });
    const bool isRegular = solveDense(system, size);
    for (int k = 0; k < size; ++k) {
      weights.push_back(isRegular ? system[k * (size + 1) + size] / system[k * (size + 2)]
                                  : T(k == field ? 1 : 0));
    }
  }
  weights = Algebra::product(messages(), ofRow, weights);
  std::vector<T> only(size);
  only[field] = 1;
  NamedRows<T> Q = withValues<T>(byFields(mesh, std::vector<T>(size, T(1))),
                                 [&](int row, const T& /*one*/) { return weights[row]; });
  NamedRows<T> P = byFields(mesh, only);
  LinkedRows<T> matrix = Algebra::tripleProduct(Q, A_, P, mesh.numOwn());
  return {std::move(Q), std::move(P), matrix};
}

template <class T>
std::array<Subspace<T>, 2> Subspaces<T>::presb() const {
  const FieldNodes mesh = nodes(R"("presb")");
  const std::vector<int> labels = labelsWithGhosts(A_.domain, fields_);
  // The traces of A, B, C and D, and the sum of each row's entries in the other field.
  std::vector<T> traces(4);
  std::vector<T> couplings(numRows());
  for (int row = 0; row < numRows(); ++row) {
    const int field = fields_.labels[row];
    const long long node = mesh.at(Layout::firstRow + row);
    forEachInRow(A_.rows, row, [&](int column, const T& value) {
      const int at = Layout::firstRow + column;
      traces[2 * field + labels[at]] += mesh.at(at) == node ? value : T(0);
      couplings[row] += labels[at] != field ? value : T(0);
    });
  }
  traces = summed(messages(), traces);
  if (std::count(traces.begin(), traces.end(), T(0)) > 0) {
    throw std::invalid_argument(
        R"(AsyncHSS: "presb" needs entries on the diagonals of all four blocks.)");
  }
  // The factors on the second field's rows and on its columns.
  const T both = traces[0] / traces[3];
  const T onRows =
      std::sqrt(modulus(both * traces[1] / traces[2])) * phaseOf(traces[0] / traces[2]);
  const T onColumns = both / onRows;
  const auto subspace = [&](const std::vector<T>& ofRows, const std::vector<T>& ofColumns,
                            const std::vector<T>& ofCouplings) {
    NamedRows<T> Q = byFields(mesh, ofRows);
    NamedRows<T> P = byFields(mesh, ofColumns);
    const std::vector<T> sums = Algebra::columnSums(
        messages(),
        withValues<T>(byFields(mesh, ofCouplings),
                      [&](int row, const T& weight) { return weight * couplings[row]; }),
        mesh.numOwn());
    // A negative reaction term, as in Cahn-Hilliard, is left out, since it may make S indefinite.
    LinkedRows<T> matrix =
        Algebra::tripleProduct(Q, A_, P, mesh.numOwn(), [&](int node, const T& diagonal) {
          const T phase = phaseOf(traces[0]);
          return diagonal - phase * std::min(realPart(sums[node] / phase), 0.0);
        });
    return Subspace<T>{std::move(Q), std::move(P), matrix};
  };
  return {subspace({T(1), onRows}, {T(1), T(0)}, {T(0), onRows}),
          subspace({T(1), T(0)}, {T(1), -onColumns}, {-onColumns, T(0)})};
}

template <class T>
Subspace<T> Subspaces<T>::realPlusImaginary() const {
  const std::vector<T> diagonal = diagonalOf(A_.rows);
  const T trace =
      summed<T>(messages(), {std::accumulate(diagonal.begin(), diagonal.end(), T(0))})[0];
  const double ofReal = phaseOf(realPart(trace));
  const double ofImaginary = phaseOf(imaginaryPart(trace));
  const auto values = hostArray<T>("AsyncHSS::matrix", A_.rows.values.size());
  std::transform(A_.rows.values.data(), A_.rows.values.data() + values.size(), values.data(),
                 [&](const T& a) { return ofReal * realPart(a) + ofImaginary * imaginaryPart(a); });
  Subspace<T> result{selection(consecutive(0, numRows())), {}, A_, consecutive(0, numRows())};
  result.matrix.rows.values = values;
  // This turns the eigenvalues onto a segment through 1/2, at a right angle to the real axis.
  T turn = ofReal / 2;
  asReals(&turn)[partsOf<T> - 1] -= ofImaginary / 2;
  result.P = withValues<T>(result.Q, [&](int /*row*/, const T& /*one*/) { return turn; });
  return result;
}

template <class T>
Subspace<T> Subspaces<T>::damped(double damping) const {
  // A row's sum is its share of the mass term, and of any absorption.
  std::vector<T> sums(numRows());
  double absorption = 0;
  for (int row = 0; row < numRows(); ++row) {
    const T diagonal = entryAt(A_.rows, row, row, [&](const T& value) { sums[row] += value; });
    absorption += imaginaryPart(sums[row] / phaseOf(realPart(diagonal)));
  }
  const double sense = A_.domain.sum({absorption})[0] < 0 ? -1 : 1;
  const std::vector<int> all = consecutive(0, numRows());
  const NamedRows<T> P = selection(all);
  const auto withDamping = [&](int row, T diagonal) {
    const double sign = phaseOf(realPart(diagonal));
    asReals(&diagonal)[partsOf<T> - 1] +=
        sign * sense * damping * std::max(-sign * realPart(sums[row]), 0.0);
    return diagonal;
  };
  return {P, P, Algebra::tripleProduct(P, A_, P, numRows(), withDamping), all};
}

/// P^T A P, a little shifted. That is singular for a constant, and is only rounding errors where
/// the matrix has no mass term.
template <class T>
LinkedRows<T> Subspaces<T>::auxiliaryMatrix(const NamedRows<T>& P, int size) const {
  const std::vector<T> diagonal = diagonalOf(A_.rows);
  const auto square = [&](int row, const T& value) { return value * value * diagonal[row]; };
  const std::vector<T> sizes = Algebra::columnSums(messages(), withValues<T>(P, square), size);
  const T usual = summed<T>(messages(), {std::accumulate(sizes.begin(), sizes.end(), T(0))})[0] /
                  A_.domain.sum({1.0 * size})[0];
  return Algebra::tripleProduct(P, A_, P, size, [&](int node, const T& entry) {
    // A node may have no edge but on a boundary whose edges have been eliminated.
    return sizes[node] == T(0)
               ? (usual == T(0) ? T(1) : usual)
               : (1 + Tuning::shiftOfAuxiliary) * entry + Tuning::roundingOfAuxiliary * sizes[node];
  });
}

template <class T>
Subspace<T> Subspaces<T>::gradients(const EdgeMesh& mesh) const {
  const NamedRows<T> G =
      withValues<T>(mesh.gradient, [](int /*row*/, double value) { return T(value); });
  return {G, G, auxiliaryMatrix(G, mesh.numNodes)};
}

template <class T>
Subspace<T> Subspaces<T>::nodalVectors(const EdgeMesh& mesh) const {
  const int numAxes = static_cast<int>(mesh.points.size());
  const auto interleaved = [&](const RowName& node, int axis) {
    return RowName{node.rank,
                   Layout::firstRow + (node.position - Layout::firstRow) * numAxes + axis};
  };
  std::vector<NamedRows<T>> components;
  std::vector<LinkedRows<T>> matrices;
  std::vector<std::vector<RowName>> names;
  std::vector<std::vector<double>> tangents;
  std::vector<double> lengths(numRows());
  for (const std::vector<double>& coordinates : mesh.points) {
    tangents.push_back(NamedAlgebra<double>::product(messages(), mesh.gradient, coordinates));
    std::transform(lengths.begin(), lengths.end(), tangents.back().begin(), lengths.begin(),
                   [](double length, double part) { return length + std::abs(part); });
  }
  for (const std::vector<double>& tangent : tangents) {
    // The integral along an edge of a field that is linear between its ends.
    components.push_back(withValues<T>(mesh.gradient, [&](int row, double value) {
      const bool isAcross = std::abs(tangent[row]) < Tuning::roundingOfEdge * lengths[row];
      return T(value == 0 || isAcross ? 0 : tangent[row] / 2);
    }));
    matrices.push_back(auxiliaryMatrix(components.back(), mesh.numNodes));
    names.push_back(namesOf(matrices.back().domain));
  }
  NamedRows<T> P;
  for (int row = 0; row < numRows(); ++row, P.endRow()) {
    for (int axis = 0; axis < numAxes; ++axis) {
      components[axis].forEachIn(
          row, [&](const RowName& node, const T& value) { P.add(interleaved(node, axis), value); });
    }
  }
  NamedRows<T> S;
  for (int row = 0; row < mesh.numNodes * numAxes; ++row, S.endRow()) {
    const int axis = row % numAxes;
    forEachInRow(matrices[axis].rows, row / numAxes, [&](int column, const T& value) {
      S.add(interleaved(names[axis][Layout::firstRow + column], axis), value);
    });
  }
  return {P, P, Algebra::link(messages(), S, S.numRows())};
}

template class Subspaces<double>;
template class Subspaces<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
