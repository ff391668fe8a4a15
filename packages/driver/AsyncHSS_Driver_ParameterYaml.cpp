// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Driver_ParameterText.hpp"
#include "AsyncHSS_Gallery_Numbers.hpp"

#include <algorithm>
#include <cctype>
#include <optional>

namespace AsyncHSS::Driver {
namespace {

constexpr auto nowhere = std::string_view::npos;

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

/// \param prefix In lower case.
bool beginsLike(std::string_view text, std::string_view prefix) {
  return text.size() >= prefix.size() &&
         std::equal(prefix.begin(), prefix.end(), text.begin(),
                    [](char lower, unsigned char c) { return lower == std::tolower(c); });
}

/// Teuchos's YAML takes nothing but ASCII, even in comments.
std::string inAscii(std::string_view line) {
  constexpr std::string_view noBreakSpace = "\u00A0";
  constexpr std::string_view minusSign = "\u2212";
  std::string plain;
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (line.compare(at, noBreakSpace.size(), noBreakSpace) == 0) {
      plain += ' ';
      at += noBreakSpace.size() - 1;
    } else if (line.compare(at, minusSign.size(), minusSign) == 0) {
      plain += '-';
      at += minusSign.size() - 1;
    } else {
      plain += static_cast<unsigned char>(line[at]) > 127 ? '?' : line[at];
    }
  }
  return plain;
}

/// The parts of "name: value # comment". Without a colon, all is the name.
struct Setting {
  explicit Setting(std::string_view text) {
    const bool isQuoted = text[0] == '"' || text[0] == '\'';
    auto colon = text.find(':', isQuoted ? text.find(text[0], 1) : 0);
    const std::string_view bare = text.substr(0, text.find_first_of("#{"));
    if (beginsLike(bare, "hss:") && bare.find(':', colon + 1) != nowhere) {
      colon = bare.find(':', colon + 1);
    }
    name = trimmed(text.substr(0, colon));
    rest = colon == nowhere ? "" : text.substr(colon + 1);
    value = trimmed(rest.substr(0, rest.find('#')));
  }

  /// Without an opening quote.
  std::string_view bareName() const {
    return name.substr(std::min(name.find_first_not_of("\"'"), name.size()));
  }

  /// Whether it names the whole list, and is no parameter of it.
  bool isHeading() const {
    return (value.empty() || value[0] == '{') && !beginsLike(bareName(), "hss:") &&
           !beginsLike(bareName(), "user status tests");
  }

  std::string_view name;
  std::string_view rest;
  std::string_view value;
};

/// Takes the lines of a file one by one.
class YamlLines {
 public:
  explicit YamlLines(const Gallery::TextFile& file) : file_(file) {}

  bool isEmpty() const { return !hasHeading_; }
  bool needsHeading() const { return !hasHeading_.value_or(true); }

  /// The line as Teuchos needs it.
  std::string respelt(const std::string& line) {
    ++number_;
    const std::string_view text = trimmed(line);
    if (text.empty() || text[0] == '#' || text[0] == '%' || text == "---" || text == "...") {
      return "";
    }
    if (beginsLike(text, "```") || beginsLike(text, "~~~")) {
      file_.fail("this is a Markdown fence, and no YAML. Remove the fences", number_);
    }
    const Setting setting(text);
    hasHeading_ = hasHeading_.value_or(setting.isHeading());
    const std::size_t depth = depthOf(text.data() - line.data());
    countBrackets(text);

    const std::string indent(depth, ' ');
    // As a string, it is read once its parameter's type is known.
    const bool quotesValue = isKnownAt(depth, setting) && Gallery::isAmbiguous(setting.value, '.');
    const bool quotesName = beginsLike(setting.name, "hss:");
    if (!quotesName && !quotesValue) {
      return indent + std::string(text);
    }
    return indent + quoted(setting.name, quotesName) + ": " +
           quoted(quotesValue ? setting.value : trimmed(setting.rest), quotesValue);
  }

 private:
  static std::string quoted(std::string_view text, bool isWanted) {
    return isWanted ? '"' + std::string(text) + '"' : std::string(text);
  }

  /// Whether the setting is one of AsyncHSS's, and is not in a sublist for another solver.
  bool isKnownAt(std::size_t depth, const Setting& setting) {
    if (depth == 0 || depth > knownDepth_) {
      return false;
    }
    const auto name = setting.bareName();
    const bool opensKnownList =
        depth == 1 ? beginsLike(name, "hss: method") || beginsLike(name, "hss: machine")
                   : name.find("solver parameters") == nowhere;
    knownDepth_ = opensKnownList ? depth + 1 : depth;
    return true;
  }

  /// Teuchos would drop a line that is indented too little, and all that follow it.
  std::size_t depthOf(std::size_t indent) {
    if (indents_.empty() || indent > indents_.back()) {
      indents_.push_back(indent);
    } else if (const auto level = std::find(indents_.begin(), indents_.end(), indent);
               level == indents_.end()) {
      file_.fail("this line is indented like none above it", number_);
    } else if (level == indents_.begin() && !needsHeading()) {
      file_.fail("this line must be indented, under the list's name", number_);
    } else {
      indents_.erase(level + 1, indents_.end());
    }
    return indents_.size() - (needsHeading() ? 0 : 1);
  }

  void countBrackets(std::string_view text) {
    for (const char c : text) {
      brackets_ += c == '[' || c == '{' ? 1 : 0;
      brackets_ -= (c == ']' || c == '}') && brackets_ > 0 ? 1 : 0;
      checkDepth(file_, indents_.size() + brackets_, number_);
    }
  }

  const Gallery::TextFile& file_;
  long long number_ = 0;
  /// Unknown until the first setting.
  std::optional<bool> hasHeading_;
  std::vector<std::size_t> indents_;
  std::size_t brackets_ = 0;
  std::size_t knownDepth_ = 1;
};

}  // namespace

ParameterText checkedYaml(const Gallery::TextFile& file, const std::vector<std::string>& lines) {
  YamlLines yaml(file);
  std::string text;
  for (const std::string& line : lines) {
    text += yaml.respelt(inAscii(line)) + '\n';
  }
  if (yaml.isEmpty()) {
    file.fail("the file is empty", 1);
  }
  return yaml.needsHeading() ? ParameterText{"List:\n" + text, false, 1} : ParameterText{text};
}

}  // namespace AsyncHSS::Driver
