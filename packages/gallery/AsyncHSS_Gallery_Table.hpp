// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_GALLERY_TABLE_HPP
#define ASYNCHSS_GALLERY_TABLE_HPP

#include "AsyncHSS_Gallery_FieldFile.hpp"

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace AsyncHSS::Gallery {

/// Rows of equally many numbers, as NumPy, MATLAB, pandas or a spreadsheet saves them. Titles and a
/// heading may come first. A first column of row numbers is left out, if its heading is empty or
/// "index". A column that has a name and only empty cells holds zeros.
class Table {
 public:
  /// \param keepsEmptyEnd Whether empty columns after the last number matter, as vectors do.
  Table(const std::string& path, bool keepsEmptyEnd);

  std::size_t numColumns() const { return numCells_ - firstCell_; }
  /// A name for each column, in lower case. Empty if there is no heading.
  const std::vector<std::string>& heading() const { return heading_; }
  /// Whether the heading of that column has the word, as "Re(b)" has "re".
  bool isNamed(std::size_t column, std::initializer_list<std::string_view> words) const;

  /// False at the end of the file.
  bool readRow();
  /// For a second pass, which has counted the rows.
  void readKnownRow();
  long long numRowsRead() const { return numRowsRead_; }
  std::string_view cell(std::size_t column) const;

  /// Whether, in the rows so far, the first field is 0, 1, 2 ... or 1, 2, 3 ... in plain digits.
  bool firstFieldCounts() const { return firstFieldCounts_; }
  bool hasRowNumbers() const { return firstCell_ > 0; }

  /// Tells of a column that was empty, or may have been, in the rows so far. Empty if of none.
  const std::string& warning() const { return warning_; }

  FieldFile& file() { return file_; }

 private:
  void findEmptyColumns(const FieldFile& top, const std::vector<std::string>& names);
  void checkPlaces() const;
  void checkSeparators();

  FieldFile file_;
  bool keepsEmptyEnd_;
  std::vector<std::string> heading_;
  std::size_t numFields_ = 0;
  std::size_t numCells_ = 0;
  std::size_t firstCell_ = 0;
  /// The heading's.
  char separator_ = ' ';
  /// The cell of each field, if some columns are empty.
  std::vector<std::size_t> places_;
  long long firstLine_ = 0;
  std::string warning_;

  long long numRowsRead_ = 0;
  bool countsFromZero_ = false;
  bool firstFieldCounts_ = true;
};

}  // namespace AsyncHSS::Gallery

#endif
