// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_Numbers.hpp"

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <string>

namespace AsyncHSS::Gallery {
namespace {

std::optional<long long> parseWhole(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') {
    text.remove_prefix(1);
  }
  long long number = 0;
  const char* end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, number);
  return result.ec == std::errc() && result.ptr == end ? std::optional(number) : std::nullopt;
}

/// By strtod, since libc++ has no from_chars for it. Too small for a double is zero, as it is to
/// every other reader.
std::optional<double> parseDecimal(std::string_view text) {
  // strtod would pass over blanks, and take hexadecimal.
  if (text.empty() || text.front() <= ' ' || text.find('x') != std::string_view::npos ||
      text.find('X') != std::string_view::npos) {
    return std::nullopt;
  }
  thread_local std::string terminated;
  terminated = text;
  char* end = nullptr;
  errno = 0;
  const double number = std::strtod(terminated.c_str(), &end);
  const bool overflows = errno == ERANGE && std::isinf(number);
  return end == terminated.c_str() + text.size() && !overflows ? std::optional(number)
                                                               : std::nullopt;
}

bool isDigit(char c) {
  return c >= '0' && c <= '9';
}

std::string inStandardSpelling(std::string_view text) {
  constexpr std::string_view minusSign = "\u2212";
  std::string plain(text);
  for (auto at = plain.find(minusSign); at != std::string::npos; at = plain.find(minusSign)) {
    plain.replace(at, minusSign.size(), "-");
  }
  std::replace(plain.begin(), plain.end(), ',', '.');
  std::replace_if(
      plain.begin(), plain.end(), [](char c) { return c == 'd' || c == 'D'; }, 'e');
  // Fortran drops the letter of a three-digit exponent: 1.5-100.
  const auto sign = plain.find_last_of("+-");
  if (sign != std::string::npos && sign > 0 && sign + 4 == plain.size() &&
      (isDigit(plain[sign - 1]) || plain[sign - 1] == '.') &&
      plain.find('.') != std::string::npos) {
    plain.insert(sign, "e");
  }
  return plain;
}

}  // namespace

std::optional<double> parseReal(std::string_view text) {
  const auto number = parseDecimal(text);
  return number ? number : parseDecimal(inStandardSpelling(text));
}

std::optional<long long> parseInteger(std::string_view text) {
  if (const auto number = parseWhole(text)) {
    return number;
  }
  constexpr double largestExact = 0x1p53;
  const auto number = isAmbiguous(text, ',') ? std::nullopt : parseReal(text);
  if (number && std::abs(*number) <= largestExact && *number == std::floor(*number)) {
    return static_cast<long long>(*number);
  }
  return std::nullopt;
}

std::optional<long long> parseCount(std::string_view text) {
  return isAmbiguous(text, '.') ? std::nullopt : parseInteger(text);
}

std::optional<ComplexParts> complexParts(std::string_view text) {
  if (text.size() > 1 && text.front() == '(' && text.back() == ')') {
    text = text.substr(1, text.size() - 2);
  }
  if (text.empty() || (text.back() != 'i' && text.back() != 'j')) {
    return std::nullopt;
  }
  text.remove_suffix(1);
  ComplexParts parts{"0", text};
  for (std::size_t at = 1; at < text.size(); ++at) {
    const bool isInExponent = std::string_view("eEdD").find(text[at - 1]) != std::string_view::npos;
    if ((text[at] == '+' || text[at] == '-') && !isInExponent) {
      // Without the plus, since older NumPy writes 1+-2j.
      parts = {text.substr(0, at), text.substr(text[at] == '+' ? at + 1 : at)};
      break;
    }
  }
  return parseReal(parts.real) && parseReal(parts.imaginary) ? std::optional(parts) : std::nullopt;
}

bool isDigits(std::string_view text) {
  return !text.empty() && std::all_of(text.begin(), text.end(), isDigit);
}

bool isAmbiguous(std::string_view text, char mark) {
  constexpr std::size_t group = 3;
  if (text.size() <= group + 1 || text[text.size() - group - 1] != mark) {
    return false;
  }
  const std::size_t place = text.size() - group - 1;
  const auto first = text.find_first_of("0123456789");
  return first < place && place - first <= group && text[first] != '0' &&
         std::all_of(text.begin() + place + 1, text.end(), isDigit);
}

}  // namespace AsyncHSS::Gallery
