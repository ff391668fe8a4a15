// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Driver_ParameterText.hpp"
#include "AsyncHSS_Gallery_Numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>
#include <optional>
#include <set>
#include <utility>

namespace AsyncHSS::Driver {
namespace {

using Gallery::TextFile;

constexpr auto npos = std::string_view::npos;
constexpr std::string_view blanks = " \t\n";

/// Where the tag or comment that starts there ends; npos if it does not.
std::size_t endOfTag(std::string_view text, std::size_t start) {
  if (text.compare(start, 4, "<!--") == 0) {
    const auto end = text.find("-->", start);
    return end == npos ? npos : end + 2;
  }
  auto at = text.find_first_of("\"'>", start);
  while (at != npos && text[at] != '>') {
    at = text.find(text[at], at + 1);
    at = at == npos ? npos : text.find_first_of("\"'>", at + 1);
  }
  return at;
}

/// An attribute's value in a whole tag; none if the tag lacks it.
std::optional<std::string_view> attribute(std::string_view tag, std::string_view name) {
  for (std::size_t at = 0, quote = 0; (quote = tag.find_first_of("\"'", at)) != npos;) {
    const auto end = tag.find(tag[quote], quote + 1);
    const auto last = tag.find_last_not_of("= \t\n", quote - 1) + 1;
    const auto first = tag.find_last_of("\"' \t\n", last - 1) + 1;
    if (tag.substr(first, last - first) == name) {
      return tag.substr(quote + 1, end - quote - 1);
    }
    at = end + 1;
  }
  return std::nullopt;
}

/// None unless the text is plainly a number of that kind.
std::optional<std::string> respelt(std::string_view text, bool isWhole) {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  text = text.substr(0, text.find_last_not_of(blanks) + 1);
  if (isWhole) {
    const auto number = Gallery::parseCount(text);
    const bool fits = number && *number >= std::numeric_limits<int>::min() &&
                      *number <= std::numeric_limits<int>::max();
    return fits ? std::optional(std::to_string(*number)) : std::nullopt;
  }
  const auto number = Gallery::isAmbiguous(text, ',') ? std::nullopt : Gallery::parseReal(text);
  if (!number) {
    return std::nullopt;
  }
  std::array<char, 32> digits{};
  std::to_chars(digits.data(), digits.data() + digits.size() - 1, *number);
  return digits.data();
}

std::string withPlainNumber(const TextFile& file, std::string_view tag, long long line) {
  const std::string type(attribute(tag, "type").value_or(""));
  const auto value = attribute(tag, "value");
  const bool isWhole =
      type == "int" || type == "long" || type == "long long" || type == "unsigned int";
  std::string result(tag);
  if (value && (isWhole || type == "double" || type == "float")) {
    const auto plain = respelt(*value, isWhole);
    if (!plain) {
      file.fail('"' + std::string(value->substr(0, 40)) +
                    "\" is not plainly a number of the type " + type,
                line);
    }
    result.replace(value->data() - tag.data(), value->size(), *plain);
  }
  return result;
}

/// The elements that are open. It refuses those that Teuchos would drop.
class Nesting {
 public:
  explicit Nesting(const TextFile& file) : file_(file) {}

  bool isInside() const { return !open_.empty(); }

  void enter(std::string_view tag, long long line) {
    const std::string_view kind = tag.substr(1, tag.find_first_of(" \t\n/>") - 1);
    if (open_.empty() && std::exchange(hasRoot_, true)) {
      file_.fail("this is outside the <ParameterList>", line);
    }
    if (isInside() && open_.back().kind == "Parameter") {
      file_.fail("this is inside a <Parameter>, which should end with />", line);
    }
    const auto name = attribute(tag, "name");
    if (isInside() && name && !open_.back().names.insert(*name).second) {
      file_.fail('"' + std::string(name->substr(0, 40)) + "\" is given twice", line);
    }
    if (tag[tag.size() - 2] != '/') {
      open_.push_back({kind, {}});
      checkDepth(file_, open_.size(), line);
    }
  }

  void leave() {
    if (isInside()) {
      open_.pop_back();
    }
  }

 private:
  struct Element {
    std::string_view kind;
    std::set<std::string_view> names;
  };

  const TextFile& file_;
  std::vector<Element> open_;
  bool hasRoot_ = false;
};

std::ptrdiff_t countLineEnds(std::string_view text) {
  return std::count(text.begin(), text.end(), '\n');
}

}  // namespace

/// What is malformed is left for Teuchos to refuse.
ParameterText checkedXml(const TextFile& file, std::string_view text) {
  ParameterText result{"", true};
  Nesting nesting(file);
  for (long long line = 1;;) {
    const auto start = text.find('<');
    const auto end = start == npos ? npos : endOfTag(text, start);
    if (end == npos) {
      result.text.append(text);
      return result;
    }
    const std::string_view between = text.substr(0, start);
    if (const auto stray = between.find_first_not_of(blanks); stray != npos && nesting.isInside()) {
      file.fail("this text is in no tag", line + countLineEnds(between.substr(0, stray)));
    }
    line += countLineEnds(between);
    result.text.append(between);

    const std::string_view tag = text.substr(start, end + 1 - start);
    if (tag[1] == '/') {
      nesting.leave();
      result.text.append(tag);
    } else if (tag[1] == '?' || tag.rfind("<!--", 0) == 0 || tag.rfind("<!DOCTYPE", 0) == 0) {
      // Teuchos is particular about these, and needs none.
      result.text.append(countLineEnds(tag), '\n');
    } else {
      nesting.enter(tag, line);
      result.text.append(withPlainNumber(file, tag, line));
    }
    line += countLineEnds(tag);
    text.remove_prefix(end + 1);
  }
}

}  // namespace AsyncHSS::Driver
