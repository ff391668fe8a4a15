// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_Table.hpp"

#include "AsyncHSS_Gallery_Numbers.hpp"

#include <algorithm>
#include <cstddef>
#include <optional>

namespace AsyncHSS::Gallery {
namespace {

bool isNumber(std::string_view field) {
  return parseReal(field) || complexParts(field);
}

/// NumPy's comments begin with "# ", and "#N/A" is none.
void dropHashComment(FieldFile& file) {
  const auto& fields = file.fields();
  if (const auto sign = std::find(fields.begin(), fields.end(), "#"); sign != fields.end()) {
    file.split(file.line().substr(0, sign->data() - file.line().data()));
  }
}

bool readCells(FieldFile& file) {
  while (file.readFields()) {
    dropHashComment(file);
    if (!file.fields().empty()) {
      return true;
    }
  }
  return false;
}

bool beginsWithEmptyCell(const std::string& line) {
  return line.find_first_of(",;") == 0 || line.rfind("\"\"", 0) == 0;
}

/// Moves to the first row, and returns the last line above it that is not blank.
std::string findFirstRow(FieldFile& file) {
  file.setCommasSeparate(true);
  const auto& fields = file.fields();
  std::string above;
  std::size_t numFieldsAbove = 0;
  for (std::string line; file.lineNumber() <= maxTitleLines && file.readLine(line);) {
    file.split(line);
    dropHashComment(file);
    const std::size_t numNumbers = std::count_if(fields.begin(), fields.end(), isNumber);
    // pandas heads its columns with whole numbers, after an empty cell.
    const bool isHeading = beginsWithEmptyCell(line) && !beginsWithEmptyCell(above) &&
                           line.find('.') == std::string::npos;
    // A row with a faulty cell must not pass for a title.
    if (numNumbers > 0 && !isHeading &&
        (isNumber(fields[0]) || 2 * numNumbers > fields.size() ||
         fields.size() == numFieldsAbove)) {
      return above;
    }
    if (line.find_first_not_of(" \t,;") != std::string::npos) {
      above = line;
      numFieldsAbove = numNumbers == 0 ? fields.size() : 0;
    }
  }
  file.fail("this is no Matrix Market file, nor in another known format: " +
                (file.lineNumber() == 0 ? "it is empty"
                                        : "none of its first " + std::to_string(maxTitleLines + 1) +
                                              " lines is a banner or a row of numbers"),
            1);
}

std::string_view trimmedHeading(std::string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of("#% "), line.size()));
  return line.substr(0, line.find_last_not_of(" \t,;") + 1);
}

/// Names may have blanks in them, unless nothing else separates them.
char separatorOf(std::string_view heading) {
  const auto occurs = [&](char c) { return heading.find(c) != std::string_view::npos; };
  const std::string_view separators = ";\t, ";
  return *std::find_if(separators.begin(), separators.end() - 1, occurs);
}

std::vector<std::string> namesIn(std::string_view line, char separator) {
  std::vector<std::string> names(line.empty() ? 0 : 1);
  bool isQuoted = false;
  for (const char c : lowerCase(line)) {
    isQuoted = isQuoted != (c == '"');
    if (c == separator && !isQuoted && (c != ' ' || !names.back().empty())) {
      names.emplace_back();
    } else if (c != '"' && (c != ' ' || !names.back().empty())) {
      names.back() += c;
    }
  }
  return names;
}

/// For each field of the line, how many separators lie before it. Then how many there are in all.
std::vector<std::size_t> placesIn(const FieldFile& file, char separator) {
  std::vector<std::size_t> places;
  std::size_t count = 0;
  const char* gap = file.line().data();
  for (const std::string_view field : file.fields()) {
    count += std::count(gap, field.data(), separator);
    places.push_back(count);
    gap = field.data() + field.size();
  }
  places.push_back(count + std::count(gap, file.line().data() + file.line().size(), separator));
  return places;
}

/// Whether each field has a cell to itself, among that many.
bool liesUnder(const std::vector<std::size_t>& places, std::size_t numNames) {
  return !places.empty() && places.back() < numNames &&
         std::adjacent_find(places.begin(), places.end()) == places.end();
}

/// Such as 1,5 or 1.250,5 or 1,250,000.5, and not 1.5,2 or 1,-2.
bool mayBeOneNumber(std::string_view field) {
  const auto comma = field.find(',');
  if (comma == std::string_view::npos) {
    return true;
  }
  if (comma == 0 || !isDigits(field.substr(comma + 1, 1))) {
    return false;
  }
  if (isNumber(field) ||
      (isAmbiguous(field.substr(0, comma), '.') && isDigits(field.substr(comma + 1)))) {
    return true;
  }
  std::string_view whole = field.substr(0, field.find('.'));
  const bool isPlainAfter = whole == field || isDigits(field.substr(whole.size() + 1));
  constexpr std::size_t group = 4;
  while (whole.size() > comma + group && whole[whole.size() - group] == ',') {
    whole.remove_suffix(group);
  }
  return isPlainAfter && isAmbiguous(whole, ',') && whole.size() == comma + group;
}

/// By the first row that shows it. None if every row is like 1,5.
std::optional<bool> commasSeparateIn(FieldFile& file) {
  while (readCells(file)) {
    const auto& fields = file.fields();
    const bool semicolonsSeparate = fields.size() > 1 && file.line().find(';') != std::string::npos;
    if (!semicolonsSeparate && !std::all_of(fields.begin(), fields.end(), mayBeOneNumber)) {
      return true;
    }
    if (fields.size() > 1 || file.line().find(',') == std::string::npos ||
        file.line().find_first_of("\";") != std::string::npos) {
      return false;
    }
  }
  return std::nullopt;
}

}  // namespace

Table::Table(const std::string& path, bool keepsEmptyEnd)
    : file_(path), keepsEmptyEnd_(keepsEmptyEnd) {
  FieldFile top(path);
  const std::string above = findFirstRow(top);
  separator_ = separatorOf(trimmedHeading(above));
  const std::vector<std::string> names = namesIn(trimmedHeading(above), separator_);

  FieldFile rows(path);
  rows.skipThrough(top.lineNumber() - 1);
  auto commasSeparate = commasSeparateIn(rows);
  const bool isHeadingWithCommas =
      names.size() == top.fields().size() && above.find(',') != std::string::npos;
  if (!commasSeparate && (isHeadingWithCommas || names.size() == 1)) {
    commasSeparate = isHeadingWithCommas;
  }
  if (!commasSeparate) {
    top.fail(
        "the comma may separate columns, or be part of a number. Add a heading with a name for "
        "each column, or write numbers with a decimal point");
  }
  file_.setCommasSeparate(*commasSeparate);
  file_.skipThrough(top.lineNumber() - 1);

  top.setCommasSeparate(*commasSeparate);
  top.split(top.line());
  numCells_ = numFields_ = top.fields().size();
  if (names.size() > numFields_ && separator_ != ' ') {
    findEmptyColumns(top, names);
  }
  if (names.size() == numFields_ || !places_.empty()) {
    const bool hasFirstField = places_.empty() || places_[0] == 0;
    firstCell_ =
        numCells_ > 1 && hasFirstField && (names[0].empty() || names[0] == "index") ? 1 : 0;
    heading_.assign(names.begin() + firstCell_, names.begin() + numCells_);
  }
}

/// The line above has more names than the first row has numbers. It is a heading if that row has a
/// cell for each name, and otherwise a title.
void Table::findEmptyColumns(const FieldFile& top, const std::vector<std::string>& names) {
  std::vector<std::size_t> places = placesIn(top, separator_);
  const bool hasAllCells = places.back() + 1 >= names.size();
  places.pop_back();
  if (!hasAllCells || !liesUnder(places, names.size())) {
    if (keepsEmptyEnd_) {
      warning_ = top.message("the line above has " + std::to_string(names.size()) +
                             " names, which is more than this one has numbers, so it is taken for "
                             "a title. Write 0 in each row of a column of zeros");
    }
    return;
  }
  const std::size_t numCells = keepsEmptyEnd_ ? names.size() : places.back() + 1;
  std::string empty;
  for (std::size_t k = 0; k < numCells; ++k) {
    if (!std::binary_search(places.begin(), places.end(), k)) {
      // Nothing declares this column. Tabs may only align the others.
      if (names[k].empty()) {
        return;
      }
      empty += (empty.empty() ? "" : ", ") + excerpt(names[k]);
    }
  }
  if (!empty.empty()) {
    numCells_ = numCells;
    places_ = places;
    firstLine_ = top.lineNumber();
    warning_ = top.message("the cells under " + empty + " are empty, and are read as zeros");
  }
}

std::string_view Table::cell(std::size_t column) const {
  const std::size_t place = firstCell_ + column;
  if (places_.empty()) {
    return file_.fields()[place];
  }
  const auto found = std::lower_bound(places_.begin(), places_.end(), place);
  return found == places_.end() || *found != place ? "0" : file_.fields()[found - places_.begin()];
}

bool Table::isNamed(std::size_t column, std::initializer_list<std::string_view> words) const {
  std::string name = ' ' + (column < heading_.size() ? heading_[column] : "") + ' ';
  std::replace_if(
      name.begin(), name.end(), [](char c) { return c < 'a' || c > 'z'; }, ' ');
  return std::any_of(words.begin(), words.end(), [&](std::string_view word) {
    return name.find(' ' + std::string(word) + ' ') != std::string::npos;
  });
}

/// A column is empty in all rows or in none.
void Table::checkPlaces() const {
  std::vector<std::size_t> places = placesIn(file_, separator_);
  places.pop_back();
  if (places == places_) {
    return;
  }
  if (!liesUnder(places, numCells_)) {
    file_.fail(
        "this row has more numbers than the heading has names, or a cell with a blank in it");
  }
  const bool isInFirstRow =
      std::includes(places.begin(), places.end(), places_.begin(), places_.end());
  file_.fail("a cell is empty. Write 0 for a zero", isInFirstRow ? firstLine_ : 0);
}

/// Fields do not show an empty cell, or that 1 250 was one cell. What lies between them does.
void Table::checkSeparators() {
  const auto isDelimiter = [](char c) { return c == ';' || c == ','; };
  const auto& fields = file_.fields();
  const char* gap = file_.line().data();
  std::size_t numDelimiters = 0;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const auto count = std::count_if(gap, fields[k].data(), isDelimiter);
    if (count > (k == 0 ? 0 : 1)) {
      file_.fail("a cell is empty. Write 0 for a zero");
    }
    numDelimiters += count;
    gap = fields[k].data() + fields[k].size();
  }
  if (numDelimiters != 0 && numDelimiters + 1 != fields.size()) {
    file_.fail("a cell has a blank in it. Write numbers as 1250 or 1+2i");
  }
  // Many programs end each row with a separator, or align with tabs, so this is not refused.
  const char* const end = file_.line().data() + file_.line().size();
  if (keepsEmptyEnd_ && warning_.empty() &&
      (std::any_of(gap, end, isDelimiter) ||
       std::count(file_.line().data(), end, '\t') >= static_cast<std::ptrdiff_t>(fields.size()))) {
    warning_ = file_.message(
        "a separator has no number beside it, and is passed over. For a column of zeros, write 0 "
        "in each row, or a name in the line above the rows");
  }
}

bool Table::readRow() {
  if (!readCells(file_)) {
    return false;
  }
  if (places_.empty()) {
    checkSeparators();
  } else {
    checkPlaces();
  }
  const auto& fields = file_.fields();
  if (fields.size() != numFields_) {
    file_.fail("the first row has " + std::to_string(numFields_) + " numbers, but this one has " +
               std::to_string(fields.size()));
  }
  firstFieldCounts_ = firstFieldCounts_ && (places_.empty() || places_[0] == 0);
  countsFromZero_ = numRowsRead_ == 0 ? fields[0] == "0" : countsFromZero_;
  ++numRowsRead_;
  firstFieldCounts_ =
      firstFieldCounts_ && fields[0] == std::to_string(numRowsRead_ - (countsFromZero_ ? 1 : 0));
  if (hasRowNumbers() && !firstFieldCounts_) {
    file_.fail(
        "by its heading the first column numbers the rows, but " + excerpt(fields[0]) +
        " is out of order" +
        (isNumber(heading_[0]) ? ". If that heading is a row, write 0 in its empty cell" : ""));
  }
  return true;
}

void Table::readKnownRow() {
  if (!readRow()) {
    file_.fail("the file changed while it was read");
  }
}

}  // namespace AsyncHSS::Gallery
