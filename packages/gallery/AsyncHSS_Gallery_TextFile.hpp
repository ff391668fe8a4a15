// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_GALLERY_TEXTFILE_HPP
#define ASYNCHSS_GALLERY_TEXTFILE_HPP

#include "AsyncHSS_Gallery_InputFile.hpp"

#include <memory>
#include <string>

namespace AsyncHSS::Gallery {

/// Reads a text file line by line, as UTF-8. It takes UTF-8, UTF-16 and UTF-32 with or without a
/// byte-order mark, and any of the three line ends.
class TextFile {
 public:
  static constexpr std::size_t maxLineLength = 1U << 20U;

  /// Throws std::invalid_argument if the file cannot be read.
  explicit TextFile(std::string path);

  /// False at the end of the file.
  bool readLine(std::string& line);
  /// Reads on until that line has been read, or the file ends.
  void skipThrough(long long lineNumber);

  const std::string& path() const { return file_.path(); }
  long long lineNumber() const { return lineNumber_; }

  /// The file, the line and the cause. The line is the last one read, unless another is given.
  std::string message(const std::string& cause, long long line = 0) const;
  /// Throws that message as std::invalid_argument.
  [[noreturn]] void fail(const std::string& cause, long long line = 0) const;

 private:
  /// A byte of UTF-8, or -1 at the end.
  int take() { return decoder_ ? takeDecoded() : file_.take(); }
  int takeDecoded();
  void decodeMore();

  InputFile file_;
  /// An iconv_t. Null for UTF-8, which is passed on as it is.
  std::unique_ptr<void, void (*)(void*)> decoder_{nullptr, nullptr};
  std::size_t unitBytes_ = 1;
  std::string undecoded_;
  std::string decoded_;
  std::size_t numTaken_ = 0;
  bool afterCarriageReturn_ = false;
  long long lineNumber_ = 0;
};

}  // namespace AsyncHSS::Gallery

#endif
