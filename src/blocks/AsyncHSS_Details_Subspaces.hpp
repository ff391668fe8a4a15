// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SUBSPACES_HPP
#define ASYNCHSS_DETAILS_SUBSPACES_HPP

#include "AsyncHSS_Details_EdgeMesh.hpp"
#include "AsyncHSS_Details_FieldNodes.hpp"

#include <array>
#include <optional>

namespace AsyncHSS::Details {

/// A smaller system in place of A, for the correction P S^-1 Q^T r.
template <class T>
struct Subspace {
  /// Q and P have a row for each of A's.
  NamedRows<T> Q;
  NamedRows<T> P;
  /// S, which is Q^T A P or close to it.
  LinkedRows<T> matrix;
  /// If P only picks rows of A, these.
  std::optional<std::vector<int>> picked = {};
};

/// The subspaces of the block methods. All is collective, and compiled for double and its complex.
/// A set of fields is a flag for each label. Those that need nodes throw if there are none.
template <class T>
class Subspaces {
 public:
  using Set = std::vector<bool>;

  /// Keeps the fields by reference.
  Subspaces(const Partition<HostDevice>& partition, const HostRows<T>& rows, const Fields& fields)
      : A_{partition, rows}, fields_(fields) {}

  /// The diagonal block of a set.
  Subspace<T> block(const Set& set) const;

  /// A11 - A10 D^-1 A01, where 1 is the set, 0 the rest, and D the diagonal of A00.
  Subspace<T> productComplement(const Set& set) const;

  /// The same with only a share of that product's diagonal. Where A00 is elliptic, and A01 a
  /// gradient, the true product is like a mass matrix, and so is this.
  Subspace<T> diagonalComplement(const Set& set) const;

  /// The user's matrix, with the sign that the true one has. \param S Has A's rows and columns.
  Subspace<T> givenComplement(const Set& set, const NamedRows<T>& S) const;

  /// The equations of one field, once each node's rows have been combined so that its other fields
  /// drop out of them. These are the quasi-IMPES weights of reservoir simulation.
  Subspace<T> decoupled(int field) const;

  /// For [A B; C D], scaled so that D is like A and B like -C: the systems A + C and A - B. One
  /// correction by each inverts [A B; C A+C-B], which is Axelsson's PRESB.
  std::array<Subspace<T>, 2> presb() const;

  /// W + T for the matrix W + iT, which is what PMHSS inverts with alpha = 1 and V = W.
  Subspace<T> realPlusImaginary() const;

  /// For -Laplace - k^2, the same with k^2 (1 + i damping), in the sense in which it absorbs.
  Subspace<T> damped(double damping) const;

  /// The two auxiliary spaces of Hiptmair and Xu for edge elements: the gradients of functions on
  /// the nodes, and vector fields on the nodes. The components of those are not coupled.
  Subspace<T> gradients(const EdgeMesh& mesh) const;
  Subspace<T> nodalVectors(const EdgeMesh& mesh) const;

 private:
  using Algebra = NamedAlgebra<T>;

  const Communicator& messages() const { return A_.domain.messages; }
  int numRows() const { return A_.rows.layout.numRows; }

  std::vector<int> rowsIn(const Set& set) const;
  NamedRows<T> selection(const std::vector<int>& picked) const;
  Subspace<T> selected(const Set& set, const LinkedRows<T>& matrix,
                       const NewDiagonal<T>& newDiagonal = {}) const;
  NamedRows<T> extension(const Set& set, bool hasIdentity) const;
  std::vector<T> diagonalOfProduct(const Set& set) const;
  FieldNodes nodes(const char* method) const;
  NamedRows<T> byFields(const FieldNodes& nodes, const std::vector<T>& weights) const;
  LinkedRows<T> auxiliaryMatrix(const NamedRows<T>& P, int size) const;

  LinkedRows<T> A_;
  const Fields& fields_;
};

extern template class Subspaces<double>;
extern template class Subspaces<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details

#endif
