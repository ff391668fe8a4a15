// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_GALLERY_MATRIXMARKETPARSER_HPP
#define ASYNCHSS_GALLERY_MATRIXMARKETPARSER_HPP

#include "AsyncHSS_Gallery_TextFile.hpp"

#include <complex>
#include <string>
#include <string_view>
#include <vector>

namespace AsyncHSS::Gallery {

/// Rows and columns count from 1, as in the file.
struct Entry {
  long long row;
  long long column;
  std::complex<double> value;
};

struct Shape {
  long long numRows = 0;
  long long numColumns = 0;
  bool isComplex = false;
  /// The lines of entries that the header calls for.
  long long numStored = 0;
};

/// Reads a Matrix Market file of any format, field and symmetry, in one process and in constant
/// memory. Tpetra's reader would take 1.5D+01 for 1.5 without a word, and rejects dense files.
/// Every fault is a std::invalid_argument that names the file, the line and the cause.
class MatrixMarketParser {
 public:
  /// Reads up to the line of sizes.
  explicit MatrixMarketParser(const std::string& path);

  const Shape& shape() const { return shape_; }

  /// Appends the entries of up to `numLines` lines, with their mirror images where the file has a
  /// symmetry. Returns false once the file has been read to its end and found whole.
  bool read(std::vector<Entry>& entries, int numLines);

  /// The first line so far with a NaN or an infinity, or 0.
  long long firstLineNotFinite() const { return notFinite_; }

 private:
  enum class Symmetry { General, Symmetric, SkewSymmetric, Hermitian };

  void findBanner();
  void readBanner();
  void readSizes();
  bool readFields();
  void split();
  long long index(std::string_view field, const char* name, long long size) const;
  double number(std::string_view field);
  Entry readEntry();
  void mirror(const Entry& entry, std::vector<Entry>& entries);
  long long firstStoredRow(long long column) const;
  void checkEnd();

  TextFile file_;
  std::string line_;
  std::vector<std::string_view> fields_;
  bool commasSeparate_ = false;

  Shape shape_;
  bool isDense_ = false;
  bool isPattern_ = false;
  bool isInteger_ = false;
  Symmetry symmetry_ = Symmetry::General;

  long long numRead_ = 0;
  Entry nextDense_{};

  /// The first line on which each was seen, or 0.
  long long aboveDiagonal_ = 0;
  long long belowDiagonal_ = 0;
  long long decimalComma_ = 0;
  long long ambiguousComma_ = 0;
  long long decimalPoint_ = 0;
  long long ambiguousPoint_ = 0;
  long long notFinite_ = 0;
};

}  // namespace AsyncHSS::Gallery

#endif
