// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_TextFile.hpp"

#include <iconv.h>

#include <cerrno>
#include <cstdint>
#include <stdexcept>
#include <string_view>
#include <utility>

namespace AsyncHSS::Gallery {
namespace {

using namespace std::string_view_literals;

struct Encoding {
  const char* name;
  std::size_t unitBytes;
  std::string_view mark = {};
};

/// UTF-32 first, since its little-endian mark begins with that of UTF-16.
constexpr Encoding marked[] = {{"UTF-32LE", 4, "\xFF\xFE\0\0"sv},
                               {"UTF-32BE", 4, "\0\0\xFE\xFF"sv},
                               {"UTF-16LE", 2, "\xFF\xFE"sv},
                               {"UTF-16BE", 2, "\xFE\xFF"sv},
                               {"UTF-8", 1, "\xEF\xBB\xBF"sv}};

Encoding encodingOf(std::string_view head) {
  for (const Encoding& encoding : marked) {
    if (head.substr(0, encoding.mark.size()) == encoding.mark) {
      return encoding;
    }
  }
  // Without a mark, the zero bytes around the first character give a wide encoding away.
  if (head.size() < 4 || (head[0] != 0 && head[1] != 0)) {
    return {"UTF-8", 1};
  }
  const Encoding& wide = marked[(head[1] == 0 && head[2] == 0 ? 0 : 2) + (head[0] == 0 ? 1 : 0)];
  return {wide.name, wide.unitBytes};
}

}  // namespace

TextFile::TextFile(std::string path) : file_(std::move(path)) {
  const Encoding encoding = encodingOf(file_.head());
  file_.skip(static_cast<long long>(encoding.mark.size()));
  unitBytes_ = encoding.unitBytes;
  if (unitBytes_ > 1) {
    iconv_t decoder = iconv_open("UTF-8", encoding.name);
    if (reinterpret_cast<std::intptr_t>(decoder) == -1) {
      fail(std::string("this system's iconv cannot read ") + encoding.name + ". Save it as UTF-8");
    }
    decoder_ = {decoder, [](void* open) { iconv_close(static_cast<iconv_t>(open)); }};
  }
}

void TextFile::decodeMore() {
  constexpr std::size_t bytesAtOnce = 4096;
  while (undecoded_.size() < bytesAtOnce && !file_.isAtEnd()) {
    undecoded_ += static_cast<char>(file_.take());
  }
  decoded_.resize(2 * undecoded_.size());
  char* from = undecoded_.data();
  char* to = decoded_.data();
  std::size_t numLeft = undecoded_.size();
  std::size_t room = decoded_.size();
  // A broken character does no harm in a comment, and no parser takes its replacement for a number.
  while (iconv(static_cast<iconv_t>(decoder_.get()), &from, &numLeft, &to, &room) == SIZE_MAX &&
         errno == EILSEQ) {
    const std::size_t length = "\xEF\xBF\xBD"sv.copy(to, room);
    to += length;
    room -= length;
    from += unitBytes_;
    numLeft -= unitBytes_;
  }
  undecoded_.erase(0, undecoded_.size() - numLeft);
  decoded_.resize(decoded_.size() - room);
  numTaken_ = 0;
}

int TextFile::takeDecoded() {
  if (numTaken_ == decoded_.size()) {
    decodeMore();
  }
  return decoded_.empty() ? -1 : static_cast<unsigned char>(decoded_[numTaken_++]);
}

bool TextFile::readLine(std::string& line) {
  line.clear();
  int byte = take();
  if (afterCarriageReturn_ && byte == '\n') {
    byte = take();
  }
  if (byte < 0) {
    return false;
  }
  ++lineNumber_;
  for (; byte >= 0 && byte != '\n' && byte != '\r'; byte = take()) {
    if (line.size() >= maxLineLength) {
      fail("the line is longer than " + std::to_string(maxLineLength) + " bytes");
    }
    line += static_cast<char>(byte);
  }
  afterCarriageReturn_ = byte == '\r';
  return true;
}

void TextFile::skipThrough(long long lineNumber) {
  for (std::string line; lineNumber_ < lineNumber && readLine(line);) {
  }
}

std::string TextFile::message(const std::string& cause, long long line) const {
  line = line > 0 ? line : lineNumber_;
  return path() + (line > 0 ? ", line " + std::to_string(line) : "") + ": " + cause + ".";
}

void TextFile::fail(const std::string& cause, long long line) const {
  throw std::invalid_argument(message(cause, line));
}

}  // namespace AsyncHSS::Gallery
