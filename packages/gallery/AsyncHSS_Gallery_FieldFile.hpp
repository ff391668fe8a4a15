// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_GALLERY_FIELDFILE_HPP
#define ASYNCHSS_GALLERY_FIELDFILE_HPP

#include "AsyncHSS_Gallery_TextFile.hpp"

#include <complex>
#include <string>
#include <string_view>
#include <vector>

namespace AsyncHSS::Gallery {

/// How many lines of titles and comments may come before the line that shows a file's format.
inline constexpr int maxTitleLines = 99;

std::string lowerCase(std::string_view text);

/// In quotes, short, and safe to print on a terminal.
std::string excerpt(std::string_view text);

/// A text file of numbers in fields. Blanks, tabs and semicolons separate them, and a field may be
/// in quotes. A comment runs from % to the end of its line.
class FieldFile : public TextFile {
 public:
  explicit FieldFile(const std::string& path) : TextFile(path) {}
  FieldFile(const FieldFile&) = delete;
  FieldFile& operator=(const FieldFile&) = delete;

  /// Otherwise a comma marks decimals.
  void setCommasSeparate(bool separate) { commasSeparate_ = separate; }

  /// Moves to the next line that has fields. False at the end of the file.
  bool readFields();
  /// Takes this text for the present line.
  void split(std::string_view text);

  /// Without its comment. The fields are views of it.
  const std::string& line() const { return line_; }
  const std::vector<std::string_view>& fields() const { return fields_; }

  /// The readers below refuse a field that is not what they return.
  long long size(std::string_view field, long long least) const;
  /// \param name Such as "row index".
  /// \param hint Makes a sentence of its own in the message, if the index is out of range.
  long long index(std::string_view field, const char* name, long long first, long long last,
                  std::string_view hint = {}) const;
  double real(std::string_view field);
  /// A real number too.
  std::complex<double> complex(std::string_view field);

  /// Refuses a number such as 1,250, unless the others that were read show what it means.
  void checkDecimalMarks(bool expectsIntegers = false) const;
  /// Names the first line with a NaN or an infinity. Empty if there was none.
  std::string warning() const;

 private:
  void splitLine();

  std::string line_;
  std::vector<std::string_view> fields_;
  bool commasSeparate_ = false;

  /// The first line on which each was seen, or 0.
  long long decimalComma_ = 0;
  long long ambiguousComma_ = 0;
  long long decimalPoint_ = 0;
  long long ambiguousPoint_ = 0;
  long long notFinite_ = 0;
};

}  // namespace AsyncHSS::Gallery

#endif
