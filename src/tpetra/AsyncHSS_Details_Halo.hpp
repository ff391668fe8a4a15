// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_HALO_HPP
#define ASYNCHSS_DETAILS_HALO_HPP

#include "AsyncHSS_Details_Compat.hpp"
#include "AsyncHSS_Details_FindNeighbors.hpp"
#include "AsyncHSS_Details_Layout.hpp"

#include <numeric>
#include <vector>

namespace AsyncHSS::Details {

/// Where a block keeps the entries that its rows read, and whom it gets the others' from.
template <class LO, class GO, class Node>
class Halo {
 public:
  using Map = Tpetra::Map<LO, GO, Node>;
  using Import = Tpetra::Import<LO, GO, Node>;
  using Device = typename Node::device_type;

  /// Collective.
  /// \param toColumns From the rows that each rank owns to all the columns that its block reads.
  /// \param heldRows The owned rows and then any replicated ones, or null without overlap.
  Halo(const Import& toColumns, const Teuchos::RCP<const Map>& heldRows)
      : columnMap_(toColumns.getTargetMap()) {
    const auto owned = toColumns.getSourceMap();
    const Map& held = heldRows.is_null() ? *owned : *heldRows;
    layout_ = {localSize(held), 0, localSize(held) - localSize(*owned)};

    std::vector<int> positions(localSize(*columnMap_));
    std::vector<GO> ghosts;
    // Most column maps begin with the rank's own rows.
    const auto numSame = static_cast<int>(toColumns.getNumSameIDs());
    std::iota(positions.begin(), positions.begin() + numSame, Layout::firstRow);
    for (int column = numSame; column < localSize(*columnMap_); ++column) {
      const GO index = columnMap_->getGlobalElement(column);
      const LO row = held.getLocalElement(index);
      if (row != Teuchos::OrdinalTraits<LO>::invalid()) {
        positions[column] = Layout::firstRow + row;
      } else {
        positions[column] = layout_.firstGhost() + layout_.numGhosts++;
        ghosts.push_back(index);
      }
    }
    positions_ = toDevice<Device>("AsyncHSS::positions", positions);

    const auto placeOfRow = [](int row) { return Layout::firstRow + row; };
    owners_ = findNeighbors(toColumns, placeOfRow, [&](int column) { return positions[column]; });
    neighbors_ = heldRows.is_null()
                     ? owners_
                     : findNeighbors(Import(owned, mapOf(ghosts, *owned)), placeOfRow,
                                     [&](int ghost) { return layout_.firstGhost() + ghost; });
  }

  /// Collective. A map with these indices on this rank, and otherwise like `model`.
  static Teuchos::RCP<const Map> mapOf(const std::vector<GO>& indices, const Map& model) {
    return Teuchos::rcp(new Map(Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(),
                                Teuchos::ArrayView<const GO>(indices), model.getIndexBase(),
                                model.getComm()));
  }

  const Layout& layout() const { return layout_; }

  /// The messages that fill the ghosts. Replicated rows are iterated on, not received.
  const Neighbors<Device>& neighbors() const { return neighbors_; }

  /// The messages that fill the replicated rows as well.
  const Neighbors<Device>& owners() const { return owners_; }

  /// For LocalRows::positions. Columns that the block does not read get a zero in the gap.
  Array<const int, Device> positionsOf(const Map& columnMap) const {
    if (&columnMap == columnMap_.get()) {
      return positions_;
    }
    const auto known = onHost(positions_);
    std::vector<int> positions(localSize(columnMap));
    for (int k = 0; k < localSize(columnMap); ++k) {
      const LO column = columnMap_->getLocalElement(columnMap.getGlobalElement(k));
      positions[k] = column == Teuchos::OrdinalTraits<LO>::invalid() ? 0 : known(column);
    }
    return toDevice<Device>("AsyncHSS::positions", positions);
  }

 private:
  Teuchos::RCP<const Map> columnMap_;
  Layout layout_;
  Array<const int, Device> positions_;
  Neighbors<Device> neighbors_;
  Neighbors<Device> owners_;
};

}  // namespace AsyncHSS::Details

#endif
