// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_SolverSettings.hpp"

#include "AsyncHSS_Details_Validators.hpp"

#include <BelosTypes.hpp>
#include <Teuchos_FancyOStream.hpp>

#include <algorithm>
#include <array>
#include <iostream>

namespace AsyncHSS::Details {
namespace {

using Teuchos::ParameterList;
using OutputStream = Teuchos::RCP<std::ostream>;

/// Belos's solvers have three names for it. The first that the user has set counts.
constexpr std::array scalingNames{"Explicit Residual Scaling", "Residual Scaling",
                                  "Implicit Residual Scaling"};

ParameterList declared() {
  ParameterList list("Belos::HSSSolMgr");
  declare(list, "Convergence Tolerance", Belos::DefaultSolverParameters::convTol,
          "The scaled true residual that every column must reach.", nonNegativeNumber());
  declare(
      list, "Maximum Iterations", 1000000,
      "The most steps of the Krylov method, each of which applies its preconditioner once. Without "
      "one, the most iterations of the slowest rank, each of both half-steps.",
      wholeNumber(0));
  declare(
      list, "Time Limit", 0.0,
      "Seconds of wall-clock time for solve(), after which it returns the best iterate. The "
      "set-up counts. Of that, only threshold factors are cut short, and complete ones that were "
      "chosen for you. 0 is no limit.",
      nonNegativeNumber());
  const Validator scalings =
      oneOf({"Norm of RHS", "Norm of Initial Residual", "Norm of Preconditioned Initial Residual",
             "None", "User Provided"});
  declare<std::string>(list, scalingNames[0], "Norm of RHS",
                       "What each column's residual norm is divided by. The preconditioner in the "
                       "third is the equilibration of the rows: the residual must then fall by the "
                       "tolerance both with and without it, and achievedTol() gives that with it.",
                       scalings);
  for (std::size_t k = 1; k < scalingNames.size(); ++k) {
    declare<std::string>(
        list, scalingNames[k], "Norm of RHS",
        std::string("The same, unless '") + scalingNames[k - 1] + "' or a name before it is set.",
        scalings);
  }
  declare(list, "Equilibrated Residual Test", true,
          "Whether the tolerance must also be met once each row of the system is divided by its "
          "largest entry. "
          "Without that, a few huge rows can hide the residual of all others.");
  declare(list, "User Defined Residual Scaling", 1.0,
          "The divisor for the scaling 'User Provided'.", positiveNumber());
  list.sublist("User Status Tests", false,
               "A status test, in the form that Belos::StatusTestFactory reads.");
  declare<std::string>(
      list, "User Status Tests Combo Type", "SEQ",
      "With 'SEQ' and 'AND' that test must pass as well as the tolerance. With 'OR' it ends the "
      "solve, which has converged only if the tolerance is met. A test of the type 'Combo' brings "
      "its own.",
      oneOf({"SEQ", "AND", "OR"}));
  declare(list, "Status Test Frequency", 0,
          "Steps between calls of a status test. The ranks meet for each, "
          "and GMRES starts over. 0 begins with 32 and lets them grow.",
          wholeNumber(0));
  declare<int>(
      list, "Verbosity", Belos::Errors + Belos::Warnings,
      "A sum of Belos::MsgType values; by default Belos::Warnings. Belos::Errors prints nothing.",
      wholeNumber(0));
  declare(list, "Output Frequency", -1,
          "Steps between progress lines, under Belos::IterationDetails or "
          "Belos::StatusTestDetails. -1 prints none.",
          wholeNumber(-1));
  declare<int>(list, "Output Style", Belos::General,
               "Belos::General or Belos::Brief: the form of the progress lines.",
               wholeNumber(Belos::General, Belos::Brief));
  declare<OutputStream>(list, "Output Stream", Teuchos::rcpFromRef(std::cout),
                        "Where the matrix's rank 0 prints.");
  declare<std::string>(list, "Timer Label", "Belos", "The prefix of the timers' names.");
  declareOptions(list, Role::Solver);
  return list;
}

template <class From, class To>
void convert(ParameterList& list, const std::string& name) {
  if (list.isType<From>(name)) {
    list.setEntry(name, Teuchos::ParameterEntry(static_cast<To>(list.get<From>(name))));
  }
}

std::string scalingNameIn(const ParameterList& list) {
  const auto* const given =
      std::find_if(scalingNames.begin(), scalingNames.end(),
                   [&](const char* name) { return !list.getEntry(name).isDefault(); });
  return given == scalingNames.end() ? "Norm of RHS" : list.get<std::string>(*given);
}

/// The options, with those of the solver's own parameters that have no effect.
Options optionsOf(const ParameterList& list) {
  Options options = readOptions(list, Role::Solver);
  const std::string scaling = scalingNameIn(list);
  if (list.get<double>("User Defined Residual Scaling") != 1 && scaling != "User Provided") {
    options.idle.emplace_back(
        R"("User Defined Residual Scaling" has no effect unless the scaling is "User Provided".)");
  }
  if (!list.get<bool>("Equilibrated Residual Test") &&
      scaling == "Norm of Preconditioned Initial Residual") {
    options.idle.emplace_back(
        R"("Equilibrated Residual Test" has no effect, since this scaling is that test.)");
  }
  return options;
}

/// Whether this is what Teuchos makes of a stream when it writes a list and reads it again.
bool isWrittenStream(const ParameterList& list, const char* name) {
  if (list.isType<std::string>(name)) {
    return list.get<std::string>(name).empty() ||
           list.get<std::string>(name).rfind("Teuchos::RCP<", 0) == 0;
  }
  return list.isSublist(name) && list.sublist(name).numParams() == 0;
}

ResidualScaling readScaling(const ParameterList& list) {
  const std::string scaling = scalingNameIn(list);
  using Kind = ResidualScaling::Kind;
  const bool testsEquilibrated = list.get<bool>("Equilibrated Residual Test");
  if (scaling == "None" || scaling == "User Provided") {
    return {Kind::Fixed, scaling == "None" ? 1 : list.get<double>("User Defined Residual Scaling"),
            testsEquilibrated};
  }
  if (scaling == "Norm of Preconditioned Initial Residual") {
    return {Kind::PreconditionedInitialResidual};
  }
  return {scaling == "Norm of RHS" ? Kind::RightHandSide : Kind::InitialResidual, 1,
          testsEquilibrated};
}

StoppingCriteria readCriteria(const ParameterList& list) {
  StoppingCriteria criteria;
  criteria.tolerance = list.get<double>("Convergence Tolerance");
  criteria.maxIterations = list.get<int>("Maximum Iterations");
  criteria.deadline.seconds = list.get<double>("Time Limit");
  return criteria;
}

ConsistencyCheck consistencyOf(const ParameterList& list, const ResidualScaling& scaling,
                               const OutputSettings& output) {
  return ConsistencyCheck(list, {"Verbosity", "Output Frequency", "Output Style", "Timer Label"})
      .add("the residual scaling", std::to_string(static_cast<int>(scaling.kind)))
      .add("Belos::TimingDetails", (output.verbosity & Belos::TimingDetails) != 0 ? "on" : "off");
}

}  // namespace

auto SolverSettings::defaults() -> const Shared& {
  static const Shared settings =
      std::make_shared<const SolverSettings>(declared(), ParameterList());
  return settings;
}

SolverSettings::SolverSettings(const ParameterList& before, const ParameterList& given)
    : list(merged(before, given)),
      options(optionsOf(list)),
      criteria(readCriteria(list)),
      scaling(readScaling(list)),
      output{list.get<int>("Verbosity"), list.get<int>("Output Frequency"),
             list.get<int>("Output Style") == Belos::Brief, list.get<OutputStream>("Output Stream"),
             list.get<std::string>("Timer Label")},
      statusTestFrequency(list.get<int>("Status Test Frequency")),
      consistency(consistencyOf(list, scaling, output)) {}

ParameterList SolverSettings::current() const {
  ParameterList result = list;
  // Teuchos cannot read a YAML list whose name has a colon.
  result.setName("HSSSolMgr");
  Teuchos::ParameterEntry& first = result.getEntry(scalingNames[0]);
  first = Teuchos::ParameterEntry(scalingNameIn(list), first.isDefault(), false, first.docString(),
                                  first.validator());
  return result;
}

auto SolverSettings::with(const ParameterList& given, std::set<std::string>& ignoredNames) const
    -> Shared {
  for (auto item = given.begin(); item != given.end(); ++item) {
    given.entry(item).getAny();  // Marks the user's entry as used.
  }
  ParameterList plain = given;
  convert<Belos::MsgType, int>(plain, "Verbosity");
  convert<Belos::OutputType, int>(plain, "Output Style");
  convert<Teuchos::RCP<Teuchos::FancyOStream>, OutputStream>(plain, "Output Stream");
  if (isWrittenStream(plain, "Output Stream")) {
    plain.remove("Output Stream");
  }
  removeForeignNames(list, plain, ignoredNames);
  return std::make_shared<const SolverSettings>(list, plain);
}

}  // namespace AsyncHSS::Details
