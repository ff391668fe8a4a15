// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_ArrayHints.hpp"

#include "AsyncHSS_Details_Description.hpp"

#include <cmath>

namespace AsyncHSS::Details {
namespace {

template <class... Words>
void requireOfHint(bool condition, const Words&... words) {
  if (!condition) {
    throw std::invalid_argument(join("AsyncHSS: ", words..., '.'));
  }
}

const ArrayHint* hintIn(const Options& options, UserDatum which) {
  return dynamic_cast<const ArrayHint*>(options.datum(which).get());
}

/// \param nodes What has a row of the hint each.
NearNullSpace inLayout(const ArrayHint* hint, const Layout& layout, const Nodes& nodes = {}) {
  if (hint == nullptr) {
    return {};
  }
  NearNullSpace vectors("AsyncHSS::nullSpace", layout.extent(), hint->numColumns);
  for (int j = 0; j < hint->numColumns; ++j) {
    for (int row = 0; row < layout.numRows; ++row) {
      vectors(Layout::firstRow + row, j) = hint->values[1UL * j * hint->length + nodes.of(row)];
    }
  }
  return vectors;
}

}  // namespace

ArrayHint::ArrayHint(UserDatum which, const double* values, long long length, int numColumns,
                     int numRows)
    : length(static_cast<int>(length)), numColumns(numColumns) {
  const bool arePoints = which == UserDatum::Coordinates;
  const char* const name = arePoints                    ? "the coordinates"
                           : which == UserDatum::Labels ? "the fields"
                                                        : "the null space";
  const int most = arePoints ? 3 : which == UserDatum::Labels ? 1 : Nodes::largest;
  requireOfHint(numColumns >= 1 && numColumns <= most, name, " must have ",
                most > 1 ? join("from 1 to ", most, " columns") : "one column", ", and not ",
                numColumns);
  requireOfHint(length == numRows || (arePoints && length > 0 && length < numRows), name,
                " must have a row for each of the matrix's ", numRows,
                arePoints ? " rows or for each node" : " rows", ", and not ", length);
  requireOfHint(values != nullptr || length == 0, "the pointer to ", name, " is null");
  this->values.assign(values, values + length * numColumns);
  for (const double value : this->values) {
    requireOfHint(std::isfinite(value), "there is a NaN or an infinity in ", name);
    requireOfHint(which != UserDatum::Labels ||
                      value == std::clamp(std::floor(value), 0.0, Geometry::mostLabel),
                  name, " must be whole numbers from 0 to ", Geometry::mostLabel, ", and not ",
                  value);
  }
}

HintedUnknowns unknownsOf(const Partition<HostDevice>& partition, const Options& options) {
  const Layout& layout = partition.layout;
  const long long numRows = partition.numGlobalRows;
  const ArrayHint* const points = hintIn(options, UserDatum::Coordinates);
  const long long numPoints =
      points != nullptr ? std::llround(partition.sum({1.0 * points->length})[0]) : numRows;
  const bool areByRows = numPoints == numRows;
  const long long size = options.nodeSize > 0 || areByRows ? options.nodeSize : numRows / numPoints;
  HintedUnknowns unknowns;
  if (size > 0) {
    partition.runOnAllRanks([&] {
      requireOfHint(areByRows || (points->length * size == layout.numRows), "the ",
                    points != nullptr ? points->length : 0,
                    " coordinates are not one for each node of the ", layout.numRows, " rows");
      requireOfHint(size <= Nodes::largest && numRows % size == 0, "nodes of ", size,
                    " unknowns do not fit: a node has at most ", Nodes::largest,
                    ", and the matrix has ", numRows, " rows");
    });
    unknowns.nodes = {static_cast<int>(size),
                      layout.numRows > 0 ? static_cast<int>(partition.globalRow(0) % size) : 0};
  }
  unknowns.geometry = {inLayout(points, layout, areByRows ? Nodes() : *unknowns.nodes),
                       inLayout(hintIn(options, UserDatum::NullSpace), layout),
                       inLayout(hintIn(options, UserDatum::Labels), layout)};
  return unknowns;
}

}  // namespace AsyncHSS::Details
