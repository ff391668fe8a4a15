// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Driver_CommandLine.hpp"

#include "AsyncHSS_Details_Options.hpp"
#include "AsyncHSS_Gallery_Numbers.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <filesystem>
#include <functional>
#include <limits>
#include <stdexcept>

namespace AsyncHSS::Driver {
namespace {

/// Stores a flag's value, or else returns what it should have been.
using Store = std::function<std::string(CommandLine&, const std::string&)>;

struct Flag {
  std::string name;
  std::string value;
  std::string help;
  Store store;
};

Flag file(const char* name, std::string CommandLine::*member, const char* help) {
  return {name, "FILE", help, [=](CommandLine& line, const std::string& value) {
            line.*member = value;
            return value.empty() ? "a file name" : "";
          }};
}

/// \param choices Separated by |.
Flag choice(const char* name, std::string CommandLine::*member, const std::string& choices,
            const char* help) {
  return {name, choices, help, [=](CommandLine& line, const std::string& value) {
            std::string& lower = line.*member = value;
            std::transform(lower.begin(), lower.end(), lower.begin(),
                           [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
            const bool known = lower.find('|') == std::string::npos &&
                               ('|' + choices + '|').find('|' + lower + '|') != std::string::npos;
            return known ? "" : "one of " + choices;
          }};
}

Flag count(const char* name, std::optional<int> CommandLine::*member, int least, const char* help) {
  return {name, "N", help, [=](CommandLine& line, const std::string& value) -> std::string {
            constexpr int most = std::numeric_limits<int>::max();
            const auto number = Gallery::parseCount(value);
            if (!number || *number < least || *number > most) {
              return "a whole number from " + std::to_string(least) + " to " +
                     std::to_string(most) + ", without separators";
            }
            line.*member = static_cast<int>(*number);
            return "";
          }};
}

Flag positive(const char* name, std::optional<double> CommandLine::*member, const char* help) {
  return {name, "X", help, [=](CommandLine& line, const std::string& value) {
            if (Gallery::isAmbiguous(value, ',')) {
              return "a number without a comma";
            }
            const auto number = line.*member = Gallery::parseReal(value);
            return number && *number > 0 && std::isfinite(*number) ? "" : "a positive number";
          }};
}

/// With a hyphen for a space. A user's operators cannot come from a flag.
std::string splittingChoices() {
  std::string choices = "auto";
  for (const std::string& name : Details::splittingNames()) {
    if (name != Details::SplittingKind::User) {
      choices += "|" + name;
    }
  }
  std::replace(choices.begin(), choices.end(), ' ', '-');
  return choices;
}

std::vector<Flag> flags() {
  using C = CommandLine;
  return {
      choice("problem", &C::problem, "convection-diffusion|structural-dynamics",
             "A model problem; the first is the default."),
      count("size", &C::size, 1, "Its grid points a side; by default the paper's, 100 and 350."),
      choice("exact-solution", &C::exactSolution, "random|ones",
             "By default random, and for structural dynamics ones, which there means 1 + i."),
      file("matrix", &C::matrix,
           "In place of a model problem: Matrix Market, Harwell-Boeing, PETSc, hypre or triplets."),
      file("rhs", &C::rhs,
           "One right-hand side a column, also as CSV; by default the matrix file's own, or A "
           "times ones."),
      file("guess", &C::guess, "The starting guess; by default zero."),
      count("equations", &C::equations, 0,
            "The unknowns on each node; by default found from the pattern."),
      file("coordinates", &C::coordinates,
           "A column for each axis, and a row for each node or unknown. For elasticity and edge "
           "elements."),
      file("nullspace", &C::nullSpace, "The errors that multigrid is to remove, one a column."),
      file("fields", &C::fields, "For each row its field, as a whole number from 0."),
      file("gradient", &C::gradient,
           "For edge elements: the matrix from the nodes of --coordinates to the edges."),
      file("schur", &C::complement,
           "A matrix of the same size whose entries stand for a Schur complement."),
      choice("method", &C::method, "auto|async|lagged|sync|gmres|bicgstab",
             "HSS in one of its modes, or a solver of Belos. The default, auto, is the fastest "
             "robust choice."),
      choice("acceleration", &C::acceleration, "auto|none|chebyshev|krylov|coarse|multilevel",
             "By default chosen for you with --method=auto, and else none."),
      choice("precision", &C::precision, "auto|single|double",
             "That of the sweeps. The solution and its check are always in double."),
      choice("preconditioner", &C::preconditioner, "none|hss",
             "For gmres and bicgstab; by default none."),
      choice("splitting", &C::splitting, splittingChoices(), "M and F; by default chosen for you."),
      count("fill-level", &C::fillLevel, 0, "The k of ILU(k), for ilu; by default 0."),
      positive("alpha", &C::alpha, "The shift; by default it is chosen for you."),
      positive("relaxation-factor", &C::relaxationFactor, "For gauss-seidel, in place of alpha."),
      count("overlap", &C::overlap, 0,
            "Layers of other ranks' rows that each rank iterates on too."),
      count("inner-steps", &C::innerSteps, 1, "Inner steps in each half-step; by default 1."),
      positive("inner-tol", &C::innerTolerance, "For two-stage, mhss and pmhss; by default 1e-2."),
      positive("tol", &C::tolerance, "The true residual to reach, relative to b; by default 1e-6."),
      count("max-iters", &C::maxIterations, 0,
            "The most Krylov steps, or else iterations; by default 1000000."),
      positive("time-limit", &C::timeLimit, "Seconds after which HSS returns its best iterate."),
      count("direct-memory", &C::directMemory, 0,
            "The MiB that a sparse direct solve may take; by default 2048, and 0 for none."),
      choice("equilibrated-test", &C::equilibratedTest, "on|off",
             "Whether --tol must also hold with each row divided by its largest entry; by default "
             "on."),
      count("restart", &C::restart, 1, "The restart length of gmres; by default 30."),
      count("sweeps", &C::sweeps, 1,
            "The preconditioner's iterations, in place of its multigrid cycle."),
      file("params", &C::parameterFile,
           "A parameter list in XML or YAML. Flags override it, but must agree with its "
           "\"hss: method\"."),
      file("save-params", &C::savedParameters,
           "Write the parameters with the method that was chosen, for --params. As XML if the name "
           "ends in .xml, and else as YAML."),
      file("output", &C::output, "Write the solution, as a Matrix Market array."),
      file("json", &C::json, "Write the summary, as JSON."),
      file("history", &C::history,
           "Write each rank's progress as CSV, which hss-plot-history draws."),
  };
}

bool sameFile(const std::string& left, const std::string& right) {
  std::error_code ignored;
  const auto place = [&](const std::string& path) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored);
  };
  return !left.empty() && !right.empty() && !std::filesystem::is_other(left, ignored) &&
         place(left) == place(right);
}

}  // namespace

CommandLine::CommandLine(const std::vector<std::string>& arguments) {
  const std::vector<Flag> known = flags();
  for (auto argument = arguments.begin(); argument != arguments.end(); ++argument) {
    if (*argument == "--help" || *argument == "-h") {
      help = true;
      return;
    }
    if (*argument == "--version") {
      version = true;
      return;
    }
    if (*argument == "--analyze" || *argument == "--view") {
      (*argument == "--view" ? view : analyze) = true;
      continue;
    }
    const auto equals = argument->find('=');
    const std::string name = argument->substr(0, equals);
    const auto flag = std::find_if(known.begin(), known.end(),
                                   [&](const Flag& each) { return "--" + each.name == name; });
    if (flag == known.end()) {
      throw std::invalid_argument("unknown option \"" + name + "\". --help lists the options.");
    }
    std::string value;
    if (equals != std::string::npos) {
      value = argument->substr(equals + 1);
    } else if (argument + 1 != arguments.end() && argument[1].rfind("--", 0) != 0) {
      value = *++argument;
    }
    if (std::string expected = flag->store(*this, value); !expected.empty()) {
      throw std::invalid_argument(
          expected.insert(0, name + " must be ").append(", but is \"" + value + "\"."));
    }
  }
  checkCombination();
}

void CommandLine::checkCombination() const {
  if (!matrix.empty() && (!problem.empty() || size)) {
    throw std::invalid_argument("--problem and --size describe a model problem, not --matrix.");
  }
  if (!rhs.empty() && !exactSolution.empty()) {
    throw std::invalid_argument("--rhs and --exact-solution both give the right-hand side.");
  }
  if (preconditioner == "hss" && !usesKrylov()) {
    throw std::invalid_argument("--preconditioner=hss needs --method=gmres or --method=bicgstab.");
  }
  if (method == "bicgstab" && !history.empty()) {
    throw std::invalid_argument(
        "Belos's BiCGStab does not show its residual, so there is no --history.");
  }
  if (analyze && (!output.empty() || !history.empty() || !savedParameters.empty())) {
    throw std::invalid_argument(
        "--analyze does not solve, so there is nothing for --output, --history or --save-params.");
  }
  if (usesKrylov() && preconditioner != "hss" && !savedParameters.empty()) {
    throw std::invalid_argument("--save-params needs HSS, as the solver or the preconditioner.");
  }
  for (const std::string& input :
       {matrix, rhs, parameterFile, coordinates, nullSpace, fields, gradient, complement}) {
    if (sameFile(output, input) || sameFile(json, input) || sameFile(history, input) ||
        sameFile(savedParameters, input)) {
      throw std::invalid_argument(input + " is an input, and would be overwritten.");
    }
  }
  if (sameFile(json, output) || sameFile(json, guess)) {
    throw std::invalid_argument("--json needs a file of its own.");
  }
  if (sameFile(history, output) || sameFile(history, guess) || sameFile(history, json)) {
    throw std::invalid_argument("--history needs a file of its own.");
  }
  for (const std::string& other : {output, guess, json, history}) {
    if (sameFile(savedParameters, other)) {
      throw std::invalid_argument("--save-params needs a file of its own.");
    }
  }
}

std::vector<std::string> CommandLine::idleFlags() const {
  const bool usesHss = !usesKrylov() || preconditioner == "hss";
  const bool takesNoHints = !usesHss || analyze;
  const std::pair<const char*, bool> candidates[] = {
      {"--alpha", alpha && !usesHss},
      {"--splitting", !splitting.empty() && !usesHss},
      {"--fill-level", fillLevel && !usesHss},
      {"--equations", equations && !usesHss},
      {"--coordinates", !coordinates.empty() && takesNoHints},
      {"--nullspace", !nullSpace.empty() && takesNoHints},
      {"--fields", !fields.empty() && takesNoHints},
      {"--gradient", !gradient.empty() && takesNoHints},
      {"--schur", !complement.empty() && takesNoHints},
      {"--direct-memory", directMemory && !usesHss},
      {"--equilibrated-test", !equilibratedTest.empty() && usesKrylov()},
      {"--overlap", overlap && !usesHss},
      {"--inner-steps", innerSteps && !usesHss},
      {"--inner-tol", innerTolerance && !usesHss},
      {"--relaxation-factor", relaxationFactor && !usesHss},
      {"--acceleration", !acceleration.empty() && !usesHss},
      {"--precision", !precision.empty() && !usesHss},
      {"--view", view && analyze},
      {"--restart", restart && method != "gmres"},
      {"--sweeps", sweeps && !usesHss}};
  std::vector<std::string> idle;
  for (const auto& [name, isIdle] : candidates) {
    if (isIdle) {
      idle.emplace_back(name);
    }
  }
  return idle;
}

std::string CommandLine::usage() {
  std::string text =
      "Solves a sparse system Ax = b, real or complex, by asynchronous Hermitian/skew-Hermitian\n"
      "splitting.\n\nUsage: mpirun -np RANKS hss-solve [options]\n\n";
  for (const Flag& flag : flags()) {
    text += "  --" + flag.name + "=" + flag.value + "\n      " + flag.help + "\n";
  }
  return text +
         "  --analyze\n      Do not solve, but say whether convergence is guaranteed, and for "
         "which alpha.\n"
         "  --view\n      After the solve, print the tree of solvers, levels and smoothers that "
         "ran, why, and where the time went.\n"
         "  --version\n      Name this release, its commit and build, its Trilinos, and the kernel "
         "for this processor.\n"
         "\nExamples:\n"
         "  hss-solve --size=64 --splitting=diagonal --alpha=3\n"
         "  hss-solve --matrix=A.mtx --rhs=b.mtx --output=x.mtx\n"
         "  hss-solve --matrix=A.mtx --method=gmres --preconditioner=hss\n"
         "  hss-solve --method=async --history=async.csv && hss-plot-history async.csv\n"
         "\nExit status: 0 converged or analyzed, 1 bad input, 2 not converged.\n";
}

}  // namespace AsyncHSS::Driver
