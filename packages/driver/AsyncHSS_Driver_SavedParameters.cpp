// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Driver_SavedParameters.hpp"

#include "AsyncHSS_Details_Shorthands.hpp"
#include "AsyncHSS_Gallery_OutputFile.hpp"

#include <Teuchos_StrUtils.hpp>
#include <Teuchos_XMLParameterListCoreHelpers.hpp>
#include <Teuchos_YamlParameterListCoreHelpers.hpp>

#include <algorithm>
#include <iomanip>
#include <limits>

namespace AsyncHSS::Driver {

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
    file.stream() << std::showpoint << std::setprecision(std::numeric_limits<double>::max_digits10);
    Teuchos::writeParameterListToYamlOStream(list, file.stream());
  }
  file.commit();
}

}  // namespace AsyncHSS::Driver
