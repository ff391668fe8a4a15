// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_TripletParser.hpp"

#include "AsyncHSS_Gallery_Numbers.hpp"

#include <algorithm>
#include <limits>
#include <optional>

namespace AsyncHSS::Gallery {
namespace {

/// Leaves room to count from 1.
constexpr long long maxTripletIndex = std::numeric_limits<long long>::max() - 1;

/// Beside a complex value, MATLAB writes an index as 1+0i.
long long tripletIndex(Table& table, std::size_t column, long long first, long long last) {
  const auto parts = complexParts(table.cell(column));
  const bool isReal = parts && parseReal(parts->imaginary) == 0.0;
  return table.file().index(isReal ? parts->real : table.cell(column),
                            column == 0 ? "row index" : "column index", first, last);
}

/// Where the indices of some entries lie.
struct Extent {
  void include(long long row, long long column, long long line) {
    lastRow = std::max(lastRow, row);
    lastColumn = std::max(lastColumn, column);
    lineOfRowZero = lineOfRowZero == 0 && row == 0 ? line : lineOfRowZero;
    lineOfColumnZero = lineOfColumnZero == 0 && column == 0 ? line : lineOfColumnZero;
    hasUpper = hasUpper || row < column;
    hasLower = hasLower || row > column;
  }

  long long lastRow = 0;
  long long lastColumn = 0;
  long long lineOfRowZero = 0;
  long long lineOfColumnZero = 0;
  bool hasUpper = false;
  bool hasLower = false;
};

void checkTripletColumns(Table& table) {
  if (table.numColumns() != 3 && table.numColumns() != 4) {
    table.file().fail(
        "this is no Matrix Market file, nor in another known format: triplets have 3 numbers on a "
        "line, or 4 if complex, but this line has " +
        std::to_string(table.numColumns()));
  }
  if (table.isNamed(0, {"j", "col", "cols", "column", "columns"}) ||
      table.isNamed(2, {"i", "j", "row", "rows", "col", "cols", "column", "columns"})) {
    table.file().fail("by their heading, the numbers are not in the order row, column, value");
  }
}

/// A row "n n entries", as Matrix Market has one.
struct Sizes {
  static std::optional<Sizes> in(const Table& table) {
    const auto size = parseInteger(table.cell(0));
    const auto numEntries = parseInteger(table.cell(2));
    if (table.numColumns() != 3 || table.cell(0) != table.cell(1) || !isDigits(table.cell(2)) ||
        !size || !numEntries) {
      return std::nullopt;
    }
    return Sizes{*size, *numEntries};
  }

  /// Too few entries to fill the rows are taken for a count only if it is exact.
  bool fit(const Extent& extent, long long numBelow) const {
    return numBelow > 0 && size == std::max(extent.lastRow, extent.lastColumn) &&
           (numEntries >= size || (numEntries == numBelow && numBelow + 1 < size));
  }

  long long size;
  long long numEntries;
};

}  // namespace

TripletParser::TripletParser(const std::string& path) : table_(path, false) {
  Table firstPass(path, false);
  survey(firstPass);
}

void TripletParser::survey(Table& table) {
  const FieldFile& file = table.file();
  table.readKnownRow();
  checkTripletColumns(table);
  const auto sizes = Sizes::in(table);
  const long long firstLine = file.lineNumber();
  Extent extent;
  do {
    const long long row = tripletIndex(table, 0, 0, maxTripletIndex);
    extent.include(row, tripletIndex(table, 1, 0, maxTripletIndex), file.lineNumber());
    shape_.isComplex = shape_.isComplex || table.numColumns() == 4 || complexParts(table.cell(2));
  } while (table.readRow());

  shape_.numStored = table.numRowsRead();
  if (sizes && sizes->fit(extent, shape_.numStored - 1)) {
    file.fail(
        "this may be an entry, or the sizes of a Matrix Market file that lacks the banner. Add "
        "the banner, or write the entry's value with a decimal point",
        firstLine);
  }
  // A matrix that is not singular uses its first row and column, so they show the base.
  if ((extent.lineOfRowZero == 0) != (extent.lineOfColumnZero == 0)) {
    file.fail("indices may count from 0 or from 1: there is a " +
                  std::string(extent.lineOfRowZero == 0 ? "column 0, but no row 0"
                                                        : "row 0, but no column 0"),
              std::max(extent.lineOfRowZero, extent.lineOfColumnZero));
  }
  base_ = extent.lineOfRowZero == 0 ? 1 : 0;
  shape_.numRows = extent.lastRow - base_ + 1;
  shape_.numColumns = extent.lastColumn - base_ + 1;
  if (extent.hasUpper != extent.hasLower) {
    warn(file.path() +
         ": all entries lie in one triangle, and are read as a triangular matrix. For a symmetric "
         "one, list both triangles.");
  }
}

void TripletParser::appendNext(std::vector<Entry>& entries) {
  table_.readKnownRow();
  FieldFile& file = table_.file();
  Entry entry{tripletIndex(table_, 0, base_, shape_.numRows - 1 + base_) + 1 - base_,
              tripletIndex(table_, 1, base_, shape_.numColumns - 1 + base_) + 1 - base_,
              {}};
  if (table_.numColumns() == 4) {
    entry.value = {file.real(table_.cell(2)), file.real(table_.cell(3))};
  } else {
    entry.value = file.complex(table_.cell(2));
  }
  entries.push_back(entry);
}

void TripletParser::finish() {
  table_.file().checkDecimalMarks();
  warn(table_.warning());
  warn(table_.file().warning());
}

}  // namespace AsyncHSS::Gallery
