// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Driver_Parameters.hpp"

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Faults.hpp"
#include "AsyncHSS_Details_KrylovFactory.hpp"
#include "AsyncHSS_Details_MethodSchema.hpp"
#include "AsyncHSS_Details_SolverSettings.hpp"
#include "AsyncHSS_Driver_ParameterText.hpp"
#include "AsyncHSS_Gallery_Numbers.hpp"
#include "AsyncHSS_Gallery_Types.hpp"

#include <Teuchos_CommHelpers.hpp>
#include <Teuchos_StrUtils.hpp>
#include <Teuchos_XMLParameterListCoreHelpers.hpp>
#include <Teuchos_YamlParameterListCoreHelpers.hpp>

#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <optional>
#include <stdexcept>

namespace AsyncHSS::Driver {
namespace {

using Teuchos::ParameterEntry;
using Teuchos::ParameterList;

/// The names of Belos's Krylov solvers. A file has no host, so any other stranger is a mistake.
constexpr std::array krylovNames{"Adaptive Block Size",
                                 "Assert Positive Definiteness",
                                 "Block Size",
                                 "Deflation Quorum",
                                 "Estimate Condition Number",
                                 "Explicit Residual Test",
                                 "Flexible Gmres",
                                 "Fold Convergence Detection Into Allreduce",
                                 "Implicit Tolerance Scale Factor",
                                 "Keep Hessenberg",
                                 "Max Size For Condest",
                                 "Maximum Restarts",
                                 "Num Blocks",
                                 "Num Deflated Blocks",
                                 "Num Recycled Blocks",
                                 "Num Saved Blocks",
                                 "Orthogonalization",
                                 "Orthogonalization Constant",
                                 "Orthogonalization Parameters",
                                 "Residual Norm",
                                 "Show Maximum Residual Norm Only",
                                 "Use Single Reduction"};

bool differOnlyInCase(const std::string& left, const std::string& right) {
  return Teuchos::StrUtils::allCaps(left) == Teuchos::StrUtils::allCaps(right);
}

/// The solver's parameters, and those of GMRES that it lacks.
ParameterList knownParameters() {
  ParameterList known = Details::SolverSettings::defaults()->list;
  known.setParametersNotAlreadySet(
      *Details::makeKrylovSolver<Gallery::MultiVector<double>>("GMRES", {})->getValidParameters());
  return known;
}

/// All names that a list anywhere in "hss: method" may have.
ParameterList knownToMethod() {
  std::vector<std::string> types = Details::splittingNames();
  types.emplace_back(Details::automatic);
  for (const auto& type : Details::methodTypes()) {
    types.emplace_back(type.name);
  }
  ParameterList known;
  Details::declare<std::string>(known, "type", "", "", Details::oneOf(types));
  for (const auto part : Details::allParts) {
    known.setEntry(Details::nameOf(part), ParameterEntry(known.getEntry("type")));
  }
  for (const auto& key : Details::methodKeys()) {
    known.setEntry(key.name, key.entry);
  }
  return known;
}

/// What a sublist of this name takes. Nothing for the lists of other solvers, which stay as typed.
std::optional<ParameterList> knownTo(const std::string& sublist) {
  if (sublist == Details::machineParameters().name()) {
    return Details::machineParameters();
  }
  const bool isPart = std::any_of(Details::allParts.begin(), Details::allParts.end(),
                                  [&](auto part) { return sublist == Details::nameOf(part); });
  return isPart || sublist == Details::methodListName ? std::optional(knownToMethod())
                                                      : std::nullopt;
}

ParameterEntry asCount(const ParameterEntry& entry) {
  double number = 0.5;
  if (entry.isType<double>()) {
    number = Teuchos::getValue<double>(entry);
  } else if (entry.isType<std::string>()) {
    const auto count = Gallery::parseCount(Teuchos::getValue<std::string>(entry));
    number = count ? static_cast<double>(*count) : number;
  }
  const bool fits =
      number == std::floor(number) && std::abs(number) <= std::numeric_limits<int>::max();
  return fits ? ParameterEntry(static_cast<int>(number)) : entry;
}

/// In the spelling that `known` takes: as a number of its type, or in the right letter case.
ParameterEntry respelt(const ParameterEntry& entry, const ParameterEntry& known) {
  if (entry.isType<std::string>() &&
      differOnlyInCase(Teuchos::getValue<std::string>(entry), Details::automatic)) {
    return ParameterEntry(std::string(Details::automatic));
  }
  if (known.isType<int>()) {
    return asCount(entry);
  }
  if (known.isType<double>() && entry.isType<int>()) {
    return ParameterEntry(1.0 * Teuchos::getValue<int>(entry));
  }
  const auto validator = known.validator();
  if (!entry.isType<std::string>() || (validator.is_null() && !known.isType<double>())) {
    return entry;
  }
  const auto& text = Teuchos::getValue<std::string>(entry);
  if (!validator.is_null() && !validator->validStringValues().is_null()) {
    const auto choices = validator->validStringValues();
    const auto choice = std::find_if(choices->begin(), choices->end(), [&](const auto& each) {
      return differOnlyInCase(each, text);
    });
    return choice == choices->end() ? entry : ParameterEntry(*choice);
  }
  const auto number = Gallery::parseReal(text);
  return number && !Gallery::isAmbiguous(text, ',') ? ParameterEntry(*number) : entry;
}

ParameterList respelt(const ParameterList& list, const ParameterList& known) {
  ParameterList result;
  for (auto item = list.begin(); item != list.end(); ++item) {
    const auto match = std::find_if(known.begin(), known.end(), [&](const auto& each) {
      return differOnlyInCase(each.first, list.name(item));
    });
    const bool isKnown = match != known.end();
    const std::string& name = isKnown ? known.name(match) : list.name(item);
    if (result.isParameter(name)) {
      throw std::invalid_argument('"' + name + "\" is given twice.");
    }
    const ParameterEntry& entry = list.entry(item);
    if (const auto inner = knownTo(name); inner && entry.isList()) {
      result.set(name, respelt(Teuchos::getValue<ParameterList>(entry), *inner));
    } else {
      result.setEntry(name, isKnown ? respelt(entry, known.entry(match)) : entry);
    }
  }
  return result;
}

/// Teuchos's message, with the line as the file counts it.
std::string withLinesOfTheFile(std::string message, const ParameterText& file) {
  const std::string words = "at line ";
  if (const auto place = message.find(words); place != std::string::npos) {
    const auto first = place + words.size();
    const auto length = message.find(' ', first) - first;
    if (const auto line = Gallery::parseInteger(message.substr(first, length))) {
      message.replace(first, length, std::to_string(*line - file.numAddedLines));
    }
  }
  return message;
}

ParameterList parse(const ParameterText& file, const std::string& path) {
  ParameterList list;
  try {
    list = file.isXml ? *Teuchos::getParametersFromXmlString(file.text)
                      : *Teuchos::getParametersFromYamlString(file.text);
  } catch (const std::exception& error) {
    throw std::invalid_argument(path + ": this is no Teuchos parameter list in XML or YAML: " +
                                withLinesOfTheFile(Details::oneLine(error.what()), file));
  }
  try {
    list = respelt(list, knownParameters());
    std::set<std::string> ignored;
    const auto settings = Details::SolverSettings::defaults()->with(list, ignored);
    for (const std::string& name : ignored) {
      if (std::count(krylovNames.begin(), krylovNames.end(), name) == 0) {
        Details::checkName(settings->list, name);
      }
    }
  } catch (const std::exception& error) {
    throw std::invalid_argument(path + ": " + error.what());
  }
  return list;
}

ParameterList readParameterFile(const std::string& path, const Teuchos::Comm<int>& comm) {
  ParameterText file;
  Details::runOnAllRanks(comm,
                         [&] { file = comm.getRank() == 0 ? readParameterText(path) : file; });
  Details::broadcast(comm, 0, file.text);
  file.isXml = Details::onAnyRank(comm, file.isXml);
  Teuchos::broadcast(comm, 0, 1, &file.numAddedLines);
  return parse(file, path);
}

template <class Value>
void setIfGiven(Teuchos::ParameterList& list, const char* name, const std::optional<Value>& value) {
  if (value) {
    list.setEntry(name, Teuchos::ParameterEntry(*value));
  }
}

}  // namespace

Teuchos::ParameterList gatherParameters(const CommandLine& line, const Teuchos::Comm<int>& comm) {
  Teuchos::ParameterList list;
  if (!line.parameterFile.empty()) {
    list = readParameterFile(line.parameterFile, comm);
  }
  if (!list.isParameter("Convergence Tolerance")) {
    list.set("Convergence Tolerance", 1e-6);
  }
  setIfGiven(list, "Convergence Tolerance", line.tolerance);
  setIfGiven(list, "Maximum Iterations", line.maxIterations);
  setIfGiven(list, "Time Limit", line.timeLimit);
  setIfGiven(list, "hss: alpha", line.alpha);
  setIfGiven(list, "hss: relaxation factor", line.relaxationFactor);
  setIfGiven(list, "hss: fill level", line.fillLevel);
  setIfGiven(list, "hss: overlap", line.overlap);
  setIfGiven(list, "hss: inner steps", line.innerSteps);
  setIfGiven(list, "hss: inner tolerance", line.innerTolerance);
  setIfGiven(list, "hss: sweeps", line.sweeps);
  setIfGiven(list, "hss: direct memory", line.directMemory);
  setIfGiven(list, "number of equations", line.equations);
  if (!line.equilibratedTest.empty() && !line.usesKrylov()) {
    setIfGiven(list, "Equilibrated Residual Test", std::optional(line.equilibratedTest == "on"));
  }
  if (line.method == "gmres") {
    setIfGiven(list, "Num Blocks", line.restart);
  }
  const std::map<std::string, std::string> modes{
      {"auto", "auto"}, {"async", "asynchronous"}, {"sync", "synchronous"}, {"lagged", "lagged"}};
  if (const auto mode = modes.find(line.method); mode != modes.end()) {
    setIfGiven(list, "hss: mode", std::optional(mode->second));
  }
  for (const auto& [name, value] :
       {std::pair{"hss: acceleration", line.acceleration}, {"hss: precision", line.precision}}) {
    setIfGiven(list, name, value.empty() ? std::nullopt : std::optional(value));
  }
  if (!line.splitting.empty()) {
    setIfGiven(
        list, "hss: splitting",
        std::optional(line.splitting == "scaled-diagonal" ? "scaled diagonal" : line.splitting));
  }
  return list;
}

}  // namespace AsyncHSS::Driver
