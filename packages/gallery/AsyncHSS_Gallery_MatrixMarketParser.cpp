// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_MatrixMarketParser.hpp"

#include "AsyncHSS_Gallery_Numbers.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <initializer_list>
#include <limits>

namespace AsyncHSS::Gallery {
namespace {

constexpr int maxLinesAboveBanner = 100;
constexpr std::string_view noBreakSpace = "\u00A0";

std::string lowerCase(std::string_view text) {
  std::string lower(text);
  std::transform(lower.begin(), lower.end(), lower.begin(),
                 [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  return lower;
}

/// Short, and safe to print on a terminal.
std::string quoted(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::string shown(text.substr(0, longest));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return std::isprint(c) == 0; }, '?');
  return '"' + shown + (text.size() > longest ? "...\"" : "\"");
}

/// The sign in 50% or 50 % starts no comment. It stays, and the line is refused.
void dropComment(std::string& line) {
  const auto sign = line.find('%');
  const auto before = sign == 0 || sign == std::string::npos
                          ? std::string::npos
                          : line.find_last_not_of(" \t", sign - 1);
  const bool isPercentage =
      before != std::string::npos && std::isdigit(static_cast<unsigned char>(line[before])) != 0 &&
      line.find_first_not_of(" \t;,.+-%0123456789", sign) == std::string::npos &&
      (before + 1 == sign || line.find_first_not_of(" \t;,", sign + 1) == std::string::npos);
  if (!isPercentage) {
    line.erase(std::min(sign, line.size()));
  }
}

void noteFirst(long long& first, long long line) {
  first = first == 0 ? line : first;
}

}  // namespace

MatrixMarketParser::MatrixMarketParser(const std::string& path) : file_(path) {
  findBanner();
  readBanner();
  readSizes();
}

void MatrixMarketParser::split() {
  for (auto at = line_.find(noBreakSpace); at != std::string::npos;
       at = line_.find(noBreakSpace, at)) {
    line_.replace(at, noBreakSpace.size(), "  ");
  }
  constexpr char dosEndOfFile = '\x1A';
  const auto separates = [this](char c) {
    return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == ';' || c == dosEndOfFile ||
           (c == ',' && commasSeparate_);
  };
  fields_.clear();
  const char* const end = line_.data() + line_.size();
  for (const char* at = line_.data(); (at = std::find_if_not(at, end, separates)) != end;) {
    const char* const next = std::find_if(at, end, separates);
    fields_.emplace_back(at, next - at);
    at = next;
  }
}

void MatrixMarketParser::findBanner() {
  constexpr std::string_view keyword = "matrixmarket";
  commasSeparate_ = true;
  while (file_.lineNumber() < maxLinesAboveBanner && file_.readLine(line_)) {
    line_ = lowerCase(line_);
    const auto start = line_.find_first_not_of("% \t");
    if (line_.find('%') >= start || start == std::string::npos ||
        line_.compare(start, keyword.size(), keyword) != 0) {
      continue;
    }
    const bool isTight = line_[start - 1] == '%';
    line_.erase(0, start + keyword.size());
    dropComment(line_);
    split();
    // Otherwise it is a title, such as "% MatrixMarket export".
    if (isTight || (fields_.size() > 1 && fields_[0] == "matrix" &&
                    (fields_[1] == "coordinate" || fields_[1] == "array"))) {
      return;
    }
  }
  file_.fail(
      "this is no Matrix Market file: it lacks the banner, such as "
      "\"%%MatrixMarket matrix coordinate real general\"",
      1);
}

void MatrixMarketParser::readBanner() {
  if (fields_.size() != 4) {
    file_.fail("the banner needs four words, such as \"matrix coordinate real general\"");
  }
  const auto choice = [&](std::string_view word, std::initializer_list<std::string_view> known) {
    const auto* const found = std::find(known.begin(), known.end(), word);
    if (found == known.end()) {
      std::string words;
      for (const auto name : known) {
        words += (words.empty() ? "" : " or ") + quoted(name);
      }
      file_.fail("the banner has " + quoted(word) + " where it needs " + words);
    }
    return found - known.begin();
  };
  choice(fields_[0], {"matrix"});
  choice(fields_[1], {"coordinate", "array"});
  choice(fields_[2], {"real", "double", "integer", "unsigned-integer", "complex", "pattern"});
  symmetry_ = static_cast<Symmetry>(
      choice(fields_[3], {"general", "symmetric", "skew-symmetric", "hermitian"}));
  isDense_ = fields_[1] == "array";
  isPattern_ = fields_[2] == "pattern";
  isInteger_ = fields_[2].find("integer") != std::string_view::npos;
  shape_.isComplex = fields_[2] == "complex";
  if (isDense_ && isPattern_) {
    file_.fail("an array cannot be a pattern");
  }
}

/// The next line that is neither blank nor a comment, up to any comment at its end.
bool MatrixMarketParser::readFields() {
  while (file_.readLine(line_)) {
    dropComment(line_);
    split();
    if (!fields_.empty()) {
      return true;
    }
  }
  return false;
}

void MatrixMarketParser::readSizes() {
  if (!readFields()) {
    file_.fail("the file ends before its line of sizes");
  }
  // Sizes have no decimals, so this line shows what commas are for.
  commasSeparate_ = line_.find(',') != std::string::npos;
  if (fields_.size() != (isDense_ ? 2U : 3U)) {
    file_.fail(std::string("the line of sizes needs the numbers of rows") +
               (isDense_ ? " and columns" : ", columns and entries") + ", but is " + quoted(line_));
  }
  const auto size = [&](std::string_view field, long long least) {
    const auto value = parseInteger(field);
    if (!value || *value < least) {
      file_.fail(quoted(field) + " is no valid size");
    }
    return *value;
  };
  const long long rows = shape_.numRows = size(fields_[0], 1);
  const long long columns = shape_.numColumns = size(fields_[1], 1);
  if (symmetry_ != Symmetry::General && rows != columns) {
    file_.fail("a matrix with a symmetry must be square");
  }
  if (!isDense_) {
    shape_.numStored = size(fields_[2], 0);
    return;
  }
  if (rows > std::numeric_limits<long long>::max() / 2 / columns) {
    file_.fail("the array is too large");
  }
  const long long side = rows - (firstStoredRow(1) - 1);
  shape_.numStored = symmetry_ == Symmetry::General ? rows * columns : side * (side + 1) / 2;
  nextDense_ = {firstStoredRow(1), 1, {}};
}

long long MatrixMarketParser::firstStoredRow(long long column) const {
  if (symmetry_ == Symmetry::General) {
    return 1;
  }
  return symmetry_ == Symmetry::SkewSymmetric ? column + 1 : column;
}

long long MatrixMarketParser::index(std::string_view field, const char* name,
                                    long long size) const {
  const auto value = parseInteger(field);
  if (!value) {
    file_.fail(quoted(field) + " is no " + name + " index");
  }
  if (*value < 1 || *value > size) {
    file_.fail(std::string("the ") + name + " index " + std::to_string(*value) +
               " is outside 1 to " + std::to_string(size) +
               (*value == 0 ? ". Matrix Market indices start at 1, not 0" : ""));
  }
  return *value;
}

double MatrixMarketParser::number(std::string_view field) {
  const auto value = parseReal(field);
  if (!value) {
    file_.fail(quoted(field) + " is no number that a double can hold");
  }
  if (field.find(',') != std::string_view::npos) {
    noteFirst(isAmbiguous(field, ',') ? ambiguousComma_ : decimalComma_, file_.lineNumber());
  } else if (field.find('.') != std::string_view::npos) {
    noteFirst(decimalPoint_, file_.lineNumber());
    if (isAmbiguous(field, '.')) {
      noteFirst(ambiguousPoint_, file_.lineNumber());
    }
  } else if (!std::isfinite(*value)) {
    noteFirst(notFinite_, file_.lineNumber());
  }
  return *value;
}

Entry MatrixMarketParser::readEntry() {
  const std::size_t numIndices = isDense_ ? 0 : 2;
  const std::size_t numValues = (isPattern_ ? 0 : 1) + (shape_.isComplex ? 1 : 0);
  if (fields_.size() != numIndices + numValues) {
    file_.fail("the banner calls for " + std::to_string(numIndices + numValues) +
               " numbers on each line, but this one has " + std::to_string(fields_.size()));
  }
  Entry entry = nextDense_;
  if (!isDense_) {
    entry.row = index(fields_[0], "row", shape_.numRows);
    entry.column = index(fields_[1], "column", shape_.numColumns);
  } else if (++nextDense_.row > shape_.numRows) {
    nextDense_.row = firstStoredRow(++nextDense_.column);
  }
  entry.value = isPattern_ ? 1.0 : number(fields_[numIndices]);
  if (shape_.isComplex) {
    entry.value.imag(number(fields_[numIndices + 1]));
  }
  return entry;
}

void MatrixMarketParser::mirror(const Entry& entry, std::vector<Entry>& entries) {
  auto image = symmetry_ == Symmetry::Hermitian ? std::conj(entry.value) : entry.value;
  image = symmetry_ == Symmetry::SkewSymmetric ? -image : image;
  if (entry.row == entry.column) {
    if (std::abs(image - entry.value) > 0) {
      file_.fail("this diagonal entry contradicts the symmetry in the banner");
    }
    return;
  }
  noteFirst(entry.row < entry.column ? aboveDiagonal_ : belowDiagonal_, file_.lineNumber());
  if (aboveDiagonal_ != 0 && belowDiagonal_ != 0) {
    file_.fail(
        "the banner names a symmetry, but there are entries on both sides of the diagonal. "
        "Keep one triangle, or make the banner say \"general\"");
  }
  entries.push_back({entry.column, entry.row, image});
}

void MatrixMarketParser::checkEnd() {
  if (readFields()) {
    file_.fail("there are more than the " + std::to_string(shape_.numStored) +
               " entries that the line of sizes calls for");
  }
  if (ambiguousComma_ != 0 && (decimalComma_ == 0 || decimalPoint_ != 0)) {
    file_.fail("the comma may mark decimals or thousands. Write numbers as 1.25 or 1250",
               ambiguousComma_);
  }
  if (ambiguousPoint_ != 0 && (decimalComma_ != 0 || isInteger_)) {
    file_.fail("the point may mark decimals or thousands. Write numbers as 1.25 or 1250",
               ambiguousPoint_);
  }
}

bool MatrixMarketParser::read(std::vector<Entry>& entries, int numLines) {
  for (int k = 0; k < numLines && numRead_ < shape_.numStored; ++k, ++numRead_) {
    if (!readFields()) {
      file_.fail("the file is truncated: it ends after " + std::to_string(numRead_) + " of its " +
                 std::to_string(shape_.numStored) + " entries");
    }
    const Entry entry = readEntry();
    entries.push_back(entry);
    if (symmetry_ != Symmetry::General) {
      mirror(entry, entries);
    }
  }
  if (numRead_ < shape_.numStored) {
    return true;
  }
  checkEnd();
  return false;
}

}  // namespace AsyncHSS::Gallery
