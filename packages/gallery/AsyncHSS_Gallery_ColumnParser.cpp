// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_ColumnParser.hpp"

#include "AsyncHSS_Gallery_Numbers.hpp"

namespace AsyncHSS::Gallery {
namespace {

bool namesComplexParts(const Table& table) {
  for (std::size_t k = 0; k < table.numColumns(); k += 2) {
    if (!table.isNamed(k, {"re", "real"}) || !table.isNamed(k + 1, {"im", "imag", "imaginary"})) {
      return false;
    }
  }
  return true;
}

}  // namespace

ColumnParser::ColumnParser(const std::string& path)
    : table_(path, true), hasPairs_(namesComplexParts(table_)) {
  Table firstPass(path, true);
  survey(firstPass);
}

void ColumnParser::survey(Table& table) {
  table.readKnownRow();
  const long long firstLine = table.file().lineNumber();
  shape_.isComplex = hasPairs_;
  do {
    for (std::size_t k = 0; k < table.numColumns(); ++k) {
      if (complexParts(table.cell(k))) {
        shape_.isComplex = true;
      } else {
        // A line of text is refused here with its place, and not later as a row too many.
        table.file().real(table.cell(k));
      }
    }
  } while (table.readRow());

  shape_.numRows = table.numRowsRead();
  shape_.numColumns = static_cast<long long>(table.numColumns()) / (hasPairs_ ? 2 : 1);
  shape_.numStored = shape_.numRows * shape_.numColumns;
  shape_.mayBeComplexParts = shape_.numColumns == 2 && !shape_.isComplex && table.heading().empty();
  if (shape_.numRows > 1 && shape_.numColumns > 1 && table.firstFieldCounts() &&
      !table.hasRowNumbers()) {
    table.file().fail(
        "the first column may be a vector, or the numbers of the rows. Write a vector with "
        "decimal points, or give the numbers the heading \"index\"",
        firstLine);
  }
}

void ColumnParser::appendNext(std::vector<Entry>& entries) {
  const long long column = numRead() % shape_.numColumns;
  if (column == 0) {
    table_.readKnownRow();
  }
  FieldFile& file = table_.file();
  Entry entry{table_.numRowsRead(), column + 1, {}};
  if (hasPairs_) {
    entry.value = {file.real(table_.cell(2 * column)), file.real(table_.cell(2 * column + 1))};
  } else {
    entry.value = file.complex(table_.cell(column));
  }
  entries.push_back(entry);
}

void ColumnParser::finish() {
  table_.file().checkDecimalMarks();
  warn(table_.warning());
  warn(table_.file().warning());
}

}  // namespace AsyncHSS::Gallery
