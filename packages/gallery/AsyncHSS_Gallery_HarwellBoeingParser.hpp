// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_GALLERY_HARWELLBOEINGPARSER_HPP
#define ASYNCHSS_GALLERY_HARWELLBOEINGPARSER_HPP

#include "AsyncHSS_Gallery_FortranFile.hpp"
#include "AsyncHSS_Gallery_Parser.hpp"
#include "AsyncHSS_Gallery_Symmetry.hpp"

#include <string>
#include <vector>

namespace AsyncHSS::Gallery {

/// Assembled Harwell-Boeing and Rutherford-Boeing matrices, and the right-hand sides and guesses
/// after them. Pointers, indices and values lie in blocks one after another, so the file is open at
/// three places. RBio and Trilinos's iohb would hold all of it in memory, and take no gzip.
class HarwellBoeingParser final : public Parser {
 public:
  static bool recognizes(const std::string& path);

  HarwellBoeingParser(const std::string& path, FileRole role);

 private:
  /// The matrix, the right-hand sides or the guesses.
  struct Section {
    long long numColumns = 0;
    long long numStored = 0;
    bool isSparse = false;
    FortranFormat valueFormat;
  };
  enum class Block { Pointers, Indices, Values };

  void appendNext(std::vector<Entry>& entries) override;
  void finish() override;

  void readType();
  void readFormats(bool hasRightHandSide, FileRole role);
  void readVectorsLine(const FortranFormat& format, FileRole role);

  void begin();
  void moveTo(Block block, FortranFile& file) const;
  void nextColumn();

  FortranFile pointers_;
  FortranFile indices_;
  FortranFile values_;

  long long numHeaderLines_ = 0;
  FortranFormat pointerFormat_;
  FortranFormat indexFormat_;
  /// 0 for a pattern, and 2 if complex.
  int numbersInValue_ = 1;
  Symmetry symmetry_;
  /// The sections of the file, in the order of FileRole, up to the one that is read.
  std::vector<Section> sections_;

  long long column_ = 0;
  /// The entries up to the end of that column.
  long long columnEnd_ = 0;
};

}  // namespace AsyncHSS::Gallery

#endif
