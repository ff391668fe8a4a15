// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Validators.hpp"

#include "AsyncHSS_Details_Description.hpp"

#include <Teuchos_StandardParameterEntryValidators.hpp>
#include <Teuchos_ValidatorXMLConverter.hpp>
#include <Teuchos_ValidatorXMLConverterDB.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace AsyncHSS::Details {
namespace {

using Teuchos::ParameterEntry;
using Teuchos::RCP;

std::string quoted(const std::string& text) {
  return '"' + text + '"';
}

std::string complaint(const std::string& list, const std::string& name, const std::string& expected,
                      const ParameterEntry& entry) {
  const std::string value = entry.isList() ? "a list" : Teuchos::toString(entry.getAny(false));
  return list + ": " + quoted(name) + " must be " + expected + ", but is " +
         (entry.isType<std::string>() ? "the string " + quoted(value) : value) + ".";
}

template <class Number, class... Others>
std::optional<double> numberIn(const Teuchos::any& value) {
  if (value.type() == typeid(Number)) {
    return static_cast<double>(Teuchos::any_cast<Number>(value));
  }
  if constexpr (sizeof...(Others) > 0) {
    return numberIn<Others...>(value);
  } else {
    return std::nullopt;
  }
}

/// Teuchos's own validators take either a range or more than one type, but not both.
class NumberValidator final : public Teuchos::ParameterEntryValidator {
 public:
  struct Rule {
    std::string wording;
    double least = 0;
    double most = std::numeric_limits<double>::max();
    bool whole = false;
    bool orAuto = false;
  };

  explicit NumberValidator(Rule rule) : rule_(std::move(rule)) {}

  const Rule& rule() const { return rule_; }

  // NOLINTNEXTLINE(readability-const-return-type): as the base class has it.
  const std::string getXMLTypeName() const override { return "AsyncHSSNumberValidator"; }

  ValidStringsList validStringValues() const override { return Teuchos::null; }

  void printDoc(const std::string& doc, std::ostream& out) const override {
    Teuchos::StrUtils::printLines(out, "# ", doc);
    out << "#   Takes " << rule_.wording << ".\n";
  }

  void validate(const ParameterEntry& entry, const std::string& name,
                const std::string& list) const override {
    ParameterEntry copy = entry;
    validateAndModify(name, list, &copy);
  }

  void validateAndModify(const std::string& name, const std::string& list,
                         ParameterEntry* entry) const override {
    const Teuchos::any& value = entry->getAny(false);
    if (rule_.orAuto && entry->isType<std::string>() &&
        Teuchos::any_cast<std::string>(value) == automatic) {
      return;
    }
    const auto number = numberIn<double, float, int, long, long long, unsigned, unsigned long,
                                 unsigned long long, short>(value);
    if (!number) {
      throw Teuchos::Exceptions::InvalidParameterType(complaint(list, name, rule_.wording, *entry));
    }
    const bool inRange = *number >= rule_.least && *number <= rule_.most;
    if (!inRange || (rule_.whole && *number != std::floor(*number))) {
      throw Teuchos::Exceptions::InvalidParameterValue(
          complaint(list, name, rule_.wording, *entry));
    }
    entry->setAnyValue(
        rule_.whole ? Teuchos::any(static_cast<int>(*number)) : Teuchos::any(*number),
        entry->isDefault());
  }

 private:
  Rule rule_;
};

/// Lets a list with these validators be written as XML and read again.
class NumberValidatorConverter final : public Teuchos::ValidatorXMLConverter {
 public:
  RCP<Teuchos::ParameterEntryValidator> convertXML(
      const Teuchos::XMLObject& xml, const Teuchos::IDtoValidatorMap& /*ids*/) const override {
    return Teuchos::rcp(new NumberValidator(
        {xml.getRequired("wording"), xml.getRequiredDouble("least"), xml.getRequiredDouble("most"),
         xml.getRequiredBool("whole"), xml.getRequiredBool("orAuto")}));
  }

  void convertValidator(const Validator validator, Teuchos::XMLObject& xml,
                        const Teuchos::ValidatortoIDMap& /*ids*/) const override {
    const auto& rule = dynamic_cast<const NumberValidator&>(*validator).rule();
    xml.addAttribute("wording", rule.wording);
    xml.addDouble("least", rule.least);
    xml.addDouble("most", rule.most);
    xml.addBool("whole", rule.whole);
    xml.addBool("orAuto", rule.orAuto);
  }

#ifdef HAVE_TEUCHOS_DEBUG
  Validator getDummyValidator() const override {
    return Teuchos::rcp(new NumberValidator({}));
  }
#endif
};

// At start-up, since a program may read its parameter file before it makes a solver.
const bool converterIsRegistered = [] {
  Teuchos::ValidatorXMLConverterDB::addConverter(Teuchos::rcp(new NumberValidator({})),
                                                 Teuchos::rcp(new NumberValidatorConverter));
  return true;
}();

constexpr double smallestPositive = 1e-300;
constexpr double largestFinite = 1e300;

std::string listed(const Teuchos::Array<std::string>& names) {
  std::string text;
  for (const auto& name : names) {
    text += (text.empty() ? "" : ", ") + quoted(name);
  }
  return text;
}

/// The fewest insertions, deletions, replacements and swaps of neighbours from one to the other.
std::size_t editDistance(const std::string& a, const std::string& b) {
  std::vector<std::vector<std::size_t>> d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      d[i][j] = i == 0 || j == 0 ? i + j
                                 : std::min({d[i - 1][j] + 1, d[i][j - 1] + 1,
                                             d[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
      }
    }
  }
  return d.back().back();
}

/// The known name that this is a slip for. Empty if there is none.
std::string nearMissOf(const Teuchos::ParameterList& known, const std::string& name) {
  const std::string typed = Teuchos::StrUtils::allCaps(name);
  std::string nearest;
  std::size_t least = 3;
  for (auto entry = known.begin(); entry != known.end(); ++entry) {
    const std::string& other = known.name(entry);
    if (std::max(other.size(), name.size()) - std::min(other.size(), name.size()) < least) {
      if (const std::size_t slips = editDistance(typed, Teuchos::StrUtils::allCaps(other));
          slips < least && 4 * slips <= other.size()) {
        least = slips;
        nearest = other;
      }
    }
  }
  return nearest;
}

void checkValue(const std::string& list, const std::string& name, const ParameterEntry& known,
                ParameterEntry& entry) {
  const Validator validator = known.validator();
  if (validator.is_null()) {
    if (entry.getAny(false).type() != known.getAny(false).type()) {
      throw Teuchos::Exceptions::InvalidParameterType(
          complaint(list, name, "of the type " + known.getAny(false).typeName(), entry));
    }
    return;
  }
  // Checked here because Teuchos's message runs to a dozen lines.
  const auto names = validator->validStringValues();
  if (!names.is_null() &&
      (!entry.isType<std::string>() ||
       std::count(names->begin(), names->end(), Teuchos::getValue<std::string>(entry)) == 0)) {
    throw Teuchos::Exceptions::InvalidParameterValue(
        complaint(list, name, "one of " + listed(*names), entry));
  }
  validator->validateAndModify(name, list, &entry);
}

Validator number(NumberValidator::Rule rule) {
  return Teuchos::rcp(new NumberValidator(std::move(rule)));
}

}  // namespace

Validator wholeNumber(int least, int most) {
  return number({"a whole number from " + std::to_string(least) + " to " + std::to_string(most),
                 static_cast<double>(least), static_cast<double>(most), true});
}

Validator numberBetween(double least, double most) {
  return number({join("a number from ", least, " to ", most), least, most});
}

Validator nonNegativeNumberOrAuto() {
  return number({"zero, a positive number or 'auto'", 0, largestFinite, false, true});
}

Validator nonNegativeNumber() {
  return number({"zero or a positive number", 0, largestFinite});
}

Validator positiveNumber() {
  return number({"a positive number", smallestPositive, largestFinite});
}

Validator positiveNumberOrAuto() {
  return number({"a positive number or 'auto'", smallestPositive, largestFinite, false, true});
}

Validator oneOf(const std::vector<std::string>& names) {
  return Teuchos::rcp(new Teuchos::StringValidator(Teuchos::Array<std::string>(names)));
}

void checkName(const Teuchos::ParameterList& known, const std::string& name) {
  if (known.isParameter(name)) {
    return;
  }
  Teuchos::Array<std::string> names;
  for (auto entry = known.begin(); entry != known.end(); ++entry) {
    names.push_back(known.name(entry));
  }
  const std::string meant = nearMissOf(known, name);
  throw Teuchos::Exceptions::InvalidParameterName(
      known.name() + ": unknown parameter " + quoted(name) +
      (meant.empty() ? ". The known ones are " + listed(names) + "."
                     : ". Did you mean " + quoted(meant) + "?"));
}

void removeForeignNames(const Teuchos::ParameterList& known, Teuchos::ParameterList& given,
                        std::set<std::string>& foreign) {
  std::vector<std::string> names;
  for (auto item = given.begin(); item != given.end(); ++item) {
    const std::string& name = given.name(item);
    if (!known.isParameter(name) && Teuchos::StrUtils::allCaps(name).rfind("HSS:", 0) != 0 &&
        nearMissOf(known, name).empty()) {
      names.push_back(name);
    }
  }
  for (const std::string& name : names) {
    given.remove(name);
    foreign.insert(name);
  }
}

std::string warningOfForeign(const std::set<std::string>& names) {
  return "these parameters are not for HSS, and are ignored: " +
         listed(Teuchos::Array<std::string>(names.begin(), names.end())) + ".";
}

Teuchos::ParameterList merged(const Teuchos::ParameterList& current,
                              const Teuchos::ParameterList& given) {
  Teuchos::ParameterList result = current;
  for (auto item = given.begin(); item != given.end(); ++item) {
    const std::string& name = given.name(item);
    checkName(current, name);
    given.entry(item).getAny();  // Marks the user's entry as used.
    ParameterEntry entry = given.entry(item);
    checkValue(current.name(), name, current.getEntry(name), entry);
    ParameterEntry& target = result.getEntry(name);
    const ParameterEntry& known = current.getEntry(name);
    target.setAnyValue(entry.getAny(false), entry.isDefault());
    target.setValidator(known.validator());
    target.setDocString(known.docString());
  }
  return result;
}

}  // namespace AsyncHSS::Details
