// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BLOCKLAYOUT_HPP
#define ASYNCHSS_DETAILS_BLOCKLAYOUT_HPP

#include "AsyncHSS_Details_FieldTraits.hpp"
#include "AsyncHSS_Details_Method.hpp"
#include "AsyncHSS_Details_NearNullSpace.hpp"
#include "AsyncHSS_Details_Subspaces.hpp"

namespace AsyncHSS::Details {

/// What a block method does with each of its parts.
template <class T>
struct BlockLayout {
  struct Block {
    Part part;
    /// What the part works on, for the view.
    std::string words;
    /// None for the whole matrix.
    std::optional<Subspace<T>> subspace = {};
    /// Whether its rows are one field, with no nodes to look for.
    bool isScalar = false;
  };

  /// Collective. Compiled for double and its complex. Throws std::invalid_argument if the node does
  /// not suit the fields or the hints.
  /// \param edges Null if there are none. \param complement Empty if there is none.
  BlockLayout(const Method& node, const Subspaces<T>& subspaces, const Fields& fields,
              const EdgeMesh* edges, const std::function<NamedRows<T>()>& complement);

  /// The method, for the view.
  std::string words;
  std::vector<Block> blocks;
  /// The blocks in the order of their corrections.
  std::vector<int> order{0, 1};
  bool isAdditive = false;

 private:
  void takeSchur(const Method& node, const Subspaces<T>& subspaces, const Fields& fields,
                 const std::function<NamedRows<T>()>& complement);
  void takeAlternating(const Method& node, const Subspaces<T>& subspaces, const Fields& fields);
};

extern template struct BlockLayout<double>;
extern template struct BlockLayout<Kokkos::complex<double>>;

/// Collective. The user's vectors in the rows that a block has picked. Those of the null space that
/// are zero there are left out.
Geometry geometryOfBlock(const Geometry& whole, const std::vector<int>& picked,
                         const Partition<HostDevice>& block);

/// What each field is like, for the view.
std::string kindsInWords(const FieldTraits& traits);

/// What a block method is called in a report.
std::string blockMethodInWords(const Method& node);

}  // namespace AsyncHSS::Details

#endif
