// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FLATSPACE_HPP
#define ASYNCHSS_DETAILS_FLATSPACE_HPP

#include "AsyncHSS_Details_Compat.hpp"

#include <Thyra_ProductMultiVectorBase.hpp>
#include <Thyra_ProductVectorSpaceBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <Thyra_TpetraVectorSpace.hpp>

#include <stdexcept>
#include <vector>

namespace AsyncHSS::Details {

/// A space of Thyra's as one Tpetra map. In a product, however nested, each rank has its entries of
/// the first block, then those of the second, and so on. So no entry changes its rank.
template <class Scalar, class LO, class GO, class Node>
class FlatSpace {
 public:
  using Map = Tpetra::Map<LO, GO, Node>;
  using MV = Tpetra::MultiVector<Scalar, LO, GO, Node>;
  using Space = Thyra::VectorSpaceBase<Scalar>;
  using Vectors = Thyra::MultiVectorBase<Scalar>;

  /// The blocks' maps. One is null if that block is not Tpetra's.
  static std::vector<Teuchos::RCP<const Map>> mapsOf(const Space& space) {
    const auto* const product = dynamic_cast<const Thyra::ProductVectorSpaceBase<Scalar>*>(&space);
    if (product == nullptr) {
      const auto* const own =
          dynamic_cast<const Thyra::TpetraVectorSpace<Scalar, LO, GO, Node>*>(&space);
      return {own != nullptr ? own->getTpetraMap() : Teuchos::null};
    }
    std::vector<Teuchos::RCP<const Map>> maps;
    for (int k = 0; k < product->numBlocks(); ++k) {
      const auto inner = mapsOf(*product->getBlock(k));
      maps.insert(maps.end(), inner.begin(), inner.end());
    }
    return maps;
  }

  /// Collective.
  explicit FlatSpace(const Space& space) : blocks_(mapsOf(space)) {
    for (const auto& block : blocks_) {
      if (block.is_null()) {
        throw std::invalid_argument(
            "AsyncHSS: HSS needs Tpetra's vectors, and takes no others such as Epetra's. The space "
            "is " +
            space.description() + ".");
      }
      starts_.push_back(starts_.back() + localSize(*block));
    }
    const auto unknown = Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid();
    map_ = numBlocks() == 1
               ? blocks_.front()
               : Teuchos::rcp<const Map>(new Map(unknown, static_cast<std::size_t>(starts_.back()),
                                                 0, blocks_.front()->getComm()));
  }

  const Teuchos::RCP<const Map>& map() const { return map_; }
  int numBlocks() const { return static_cast<int>(blocks_.size()); }
  /// The local index of a block's first entry, or of the end.
  int start(int block) const { return starts_[block]; }

  /// X itself if there is one block, and otherwise a copy.
  Teuchos::RCP<MV> flat(const Vectors& X) const {
    const auto parts = partsOf(Teuchos::rcpFromRef(X));
    if (numBlocks() == 1) {
      return parts.front();
    }
    const auto result = Teuchos::rcp(new MV(map_, parts.front()->getNumVectors(), false));
    for (int k = 0; k < numBlocks(); ++k) {
      result->offsetViewNonConst(parts[k]->getMap(), start(k))->assign(*parts[k]);
    }
    return result;
  }

  /// X = values, which may be what flat() has made of it.
  void store(const MV& values, Vectors& X) const {
    const auto parts = partsOf(Teuchos::rcpFromRef(X));
    for (int k = 0; k < numBlocks() && parts[k].get() != &values; ++k) {
      parts[k]->assign(*values.offsetView(parts[k]->getMap(), start(k)));
    }
  }

 private:
  static std::vector<Teuchos::RCP<MV>> partsOf(const Teuchos::RCP<const Vectors>& X) {
    const auto* const product = dynamic_cast<const Thyra::ProductMultiVectorBase<Scalar>*>(X.get());
    if (product == nullptr) {
      using Extraction = Thyra::TpetraOperatorVectorExtraction<Scalar, LO, GO, Node>;
      return {Teuchos::rcp_const_cast<MV>(Extraction::getConstTpetraMultiVector(X))};
    }
    std::vector<Teuchos::RCP<MV>> parts;
    for (int k = 0; k < product->productSpace()->numBlocks(); ++k) {
      const auto inner = partsOf(product->getMultiVectorBlock(k));
      parts.insert(parts.end(), inner.begin(), inner.end());
    }
    return parts;
  }

  std::vector<Teuchos::RCP<const Map>> blocks_;
  std::vector<int> starts_{0};
  Teuchos::RCP<const Map> map_;
};

}  // namespace AsyncHSS::Details

#endif
