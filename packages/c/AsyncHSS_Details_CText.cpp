// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_CText.hpp"

#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_Faults.hpp"
#include "AsyncHSS_Details_Largest.hpp"
#include "AsyncHSS_Details_Validators.hpp"

#include <Teuchos_YamlParameterListCoreHelpers.hpp>

#include <iomanip>
#include <locale>
#include <map>
#include <sstream>

namespace AsyncHSS::Details {
namespace {

using Teuchos::ParameterList;

/// Without braces, Teuchos would pass over a line that is indented too little. And it recurses for
/// each bracket.
ParameterList sublistFromText(const std::string& name, const std::string& text) {
  constexpr int mostBrackets = 200;
  const std::string line = oneLine(text);
  if (line.empty() || line.front() != '{' || std::count_if(line.begin(), line.end(), [](char c) {
                                               return c == '{' || c == '[';
                                             }) > mostBrackets) {
    throw std::invalid_argument(join("AsyncHSS: \"", name,
                                     "\" must be YAML in braces, with at most ", mostBrackets,
                                     " lists, such as {restart: 60}."));
  }
  ParameterList list;
  if (const std::string fault =
          faultOf([&] { list = *Teuchos::getParametersFromYamlString("list: " + line + '\n'); });
      !fault.empty()) {
    throw std::invalid_argument(join("AsyncHSS: \"", name, "\" is no YAML: ", oneLine(fault)));
  }
  return list;
}

/// In braces, and with the digits that give the same numbers again.
void writeInBraces(std::ostream& out, const ParameterList& list) {
  out << '{';
  for (auto item = list.begin(); item != list.end(); ++item) {
    const std::string& name = list.name(item);
    out << (item == list.begin() ? "" : ", ") << name << ": ";
    if (list.isSublist(name)) {
      writeInBraces(out, list.sublist(name));
    } else if (list.isType<std::string>(name)) {
      out << std::quoted(list.get<std::string>(name));
    } else {
      out << list.entry(item).getAny(false);
    }
  }
  out << '}';
}

template <class Value>
const Value& valueOf(const std::map<std::string, Value>& all, const std::string& key) {
  if (const auto found = all.find(key); found != all.end()) {
    return found->second;
  }
  std::string known;
  for (const auto& each : all) {
    known += join(known.empty() ? "" : ", ", std::quoted(each.first));
  }
  throw std::invalid_argument(
      join("AsyncHSS: the report has no ", std::quoted(key), " of that type. It has ", known, '.'));
}

}  // namespace

ParameterList parameterFromText(const ParameterList& known, const std::string& name,
                                const std::string& text) {
  checkName(known, name);
  if (known.isSublist(name)) {
    return ParameterList().set(name, sublistFromText(name, text));
  }
  if (known.isType<bool>(name) && (text == "true" || text == "false")) {
    return ParameterList().set(name, text == "true");
  }
  // Only numbers have a validator with no list of words.
  const Validator validator = known.getEntry(name).validator();
  std::istringstream in(text);
  in.imbue(std::locale::classic());
  double number = 0;
  if (!validator.is_null() && validator->validStringValues().is_null() && in >> number &&
      (in >> std::ws).eof()) {
    return ParameterList().set(name, number);
  }
  return ParameterList().set(name, text);
}

double numberInReport(const ArraySolver& solver, const std::string& key) {
  const SolveReport& report = solver.report();
  if (report.reason == StopReason::None) {
    throw std::invalid_argument("AsyncHSS: there are no figures before a solve has ended.");
  }
  const auto count = [](long long number) { return static_cast<double>(number); };
  const std::map<std::string, double> all{
      {"converged", report.reason == StopReason::Converged ? 1 : 0},
      {"residual", largest(report.residuals)},
      {"equilibrated_residual", largest(report.equilibratedResiduals)},
      {"backward_error", largest(report.backwardErrors)},
      {"forward_error", report.forwardErrors.empty() ? NAN : largest(report.forwardErrors)},
      {"steps", count(report.steps)},
      {"krylov_iterations", count(report.krylovIterations)},
      {"iterations_min", count(report.iterationsMin)},
      {"iterations_max", count(report.iterationsMax)},
      {"alpha", report.alpha},
      {"setup_seconds", report.setupSeconds},
      {"solve_seconds", report.solveSeconds}};
  return valueOf(all, key);
}

std::string textInReport(const ArraySolver& solver, const std::string& key) {
  const SolveReport& report = solver.report();
  std::ostringstream method;
  method.imbue(std::locale::classic());
  method << std::boolalpha << std::showpoint
         << std::setprecision(std::numeric_limits<double>::max_digits10);
  writeInBraces(method, solver.method());
  const std::map<std::string, std::string> all{{"reason", toString(report.reason)},
                                               {"advice", report.advice},
                                               {"plan", report.plan},
                                               {"mode", report.mode},
                                               {"splitting", report.splitting},
                                               {"acceleration", report.acceleration},
                                               {"precision", report.precision},
                                               {"kernel", report.kernel},
                                               {"direct_solve", report.directSolve},
                                               {"reuse", report.reuse},
                                               {"view", solver.view()},
                                               {"method", method.str()}};
  return valueOf(all, key);
}

}  // namespace AsyncHSS::Details
