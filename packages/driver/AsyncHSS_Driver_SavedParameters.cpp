// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Driver_SavedParameters.hpp"

#include "AsyncHSS_Details_Shorthands.hpp"
#include "AsyncHSS_Gallery_OutputFile.hpp"

#include <Teuchos_StrUtils.hpp>
#include <Teuchos_XMLParameterListCoreHelpers.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <iomanip>

namespace AsyncHSS::Driver {
namespace {

/// Teuchos's own writer would keep only six digits of a number that the user has given.
void writeYaml(std::ostream& out, const Teuchos::ParameterList& list, const std::string& indent) {
  for (auto item = list.begin(); item != list.end(); ++item) {
    const std::string& name = list.name(item);
    const Teuchos::ParameterEntry& entry = list.entry(item);
    out << indent << (name.find(':') == std::string::npos ? name : '"' + name + '"') << ':';
    if (entry.isList()) {
      out << (list.sublist(name).numParams() > 0 ? "\n" : " { }\n");
      writeYaml(out, list.sublist(name), indent + "  ");
    } else if (entry.isType<double>()) {
      std::array<char, 32> digits{};
      std::to_chars(digits.data(), digits.data() + digits.size() - 1, list.get<double>(name));
      const std::string_view text = digits.data();
      out << ' ' << text << (text.find_first_of(".e") == std::string_view::npos ? ".0\n" : "\n");
    } else if (entry.isType<std::string>()) {
      out << ' ' << std::quoted(list.get<std::string>(name)) << '\n';
    } else {
      out << ' ' << std::boolalpha << entry.getAny(false) << '\n';
    }
  }
}

}  // namespace

void saveParameters(const Teuchos::ParameterList& given, const Teuchos::ParameterList& method,
                    const std::string& path) {
  Teuchos::ParameterList list("parameters");
  for (auto item = given.begin(); item != given.end(); ++item) {
    const std::string& name = given.name(item);
    const auto& vectors = Details::userDataNames;
    if (!Details::isShorthand(name) && std::count(vectors.begin(), vectors.end(), name) == 0) {
      list.setEntry(name, given.entry(item));
    }
  }
  list.set(Details::methodListName, method);
  Gallery::OutputFile file(path);
  if (Teuchos::StrUtils::allCaps(std::filesystem::path(path).extension()) == ".XML") {
    Teuchos::writeParameterListToXmlOStream(list, file.stream());
  } else {
    writeYaml(file.stream() << list.name() << ":\n", list, "  ");
  }
  file.commit();
}

}  // namespace AsyncHSS::Driver
