// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Options.hpp"

#include "AsyncHSS_Details_Splittings.hpp"
#include "AsyncHSS_Details_Validators.hpp"

#include <Teuchos_StrUtils.hpp>

#include <algorithm>
#include <sstream>
#include <stdexcept>
#include <vector>

namespace AsyncHSS::Details {
namespace {

/// In the order of the enumerations.
std::vector<std::string> modeNames() {
  return {"asynchronous", "synchronous", "lagged"};
}

std::vector<std::string> accelerationNames() {
  return {automatic, "none", "chebyshev", "krylov", "coarse", "multilevel"};
}

std::vector<std::string> precisionNames() {
  return {automatic, "single", "double"};
}

template <class Enumeration>
Enumeration valueNamed(const std::vector<std::string>& names, const std::string& name) {
  return static_cast<Enumeration>(std::find(names.begin(), names.end(), name) - names.begin());
}

/// Each half-step of lag costs a set of message buffers.
constexpr int maxLag = 1000;
constexpr int maxFillLevel = 10;

constexpr double papersInnerTolerance = 1e-2;
/// Inner solves this accurate are as good as linear.
constexpr double linearInnerTolerance = 1e-12;

/// Those that need only an Operator, and so work on any level.
std::vector<std::string> localSplittingNames() {
  std::vector<std::string> names;
  forEachSplitting([&](const char* name, const auto& /*makeFamily*/) { names.emplace_back(name); });
  return names;
}

void declareSplitting(Teuchos::ParameterList& list) {
  std::vector<std::string> names = splittingNames();
  names.insert(names.begin(), automatic);
  declare<std::string>(
      list, "hss: splitting", automatic,
      "The matrices M and F that the two half-steps invert. They approximate alpha I + H and alpha "
      "I + S, where H and S are the Hermitian and skew-Hermitian parts of A. 'diagonal' takes "
      "their diagonals, and 'scaled diagonal' does so after dividing each row of A by its diagonal "
      "entry. 'gauss-seidel' sweeps forward and then backward, and 'ilu' takes the incomplete "
      "factors of each rank's block for both, 'lu' its complete ones, and 'direct' those of the "
      "whole matrix. 'block' inverts the blocks of the two parts by "
      "Ifpack2, and 'two-stage' solves by Belos. 'mhss' and 'pmhss' are for complex symmetric "
      "matrices. 'user' takes the operators of setSplittingOperators(). 'auto' chooses from the "
      "matrix if the other options that shape the half-steps are left out, and is 'scaled "
      "diagonal' otherwise.",
      oneOf(names));
  declare(list, "hss: fill level", 0,
          "The k of ILU(k), for 'ilu'. Above 0 it makes the splitting 'auto' mean 'ilu'.",
          wholeNumber(0, maxFillLevel));
  declare<std::string>(list, "hss: coarse splitting", SplittingKind::Ilu,
                       "The splitting that smooths on the coarse levels of multigrid. With "
                       "'direct' there is only one such level.",
                       oneOf(localSplittingNames()));
  declare(
      list, "hss: direct memory", 2048.0,
      "The MiB that a sparse direct solve may take on one rank. With 0, none is chosen for you.",
      nonNegativeNumber());
  declare<std::string>(
      list, "hss: alpha", automatic,
      "The shift in M and F. A larger one gives shorter and safer half-steps. 'auto' chooses it "
      "from the matrix, and the solver raises it if it diverges. A number is never changed.",
      positiveNumberOrAuto());
  declare<std::string>(list, "hss: relaxation factor", automatic,
                       "The omega of 'gauss-seidel', as in SSOR. Give it in place of alpha: the "
                       "sweeps are relaxed by omega over alpha. 'auto' is 1.",
                       positiveNumberOrAuto());
  declare(list, "hss: inner steps", 1,
          "How often a half-step relaxes on its system, such as alpha I + H. Each result is sent "
          "to the neighbours at once.",
          wholeNumber(1, maxLag));
  declare(list, "hss: overlap", 0,
          "How many layers of its neighbours' rows a rank iterates on too, as in a Schwarz method.",
          wholeNumber(0));
  declare<std::string>(list, "hss: inner tolerance", automatic,
                       "The relative residual of Belos's inner solves. 'auto' is 1e-2, or 1e-12 in "
                       "the lagged preconditioner, which has to be linear.",
                       positiveNumberOrAuto());
  for (const std::string half : {"M", "F"}) {
    declare<std::string>(
        list, "hss: " + half + " solver", automatic,
        "For 'block', a name of Ifpack2::Factory, such as 'AMESOS2'; 'auto' is "
        "'RILUK'. For 'two-stage', 'mhss' and 'pmhss', one of Belos::SolverFactory; "
        "'auto' is CG, or GMRES(10) for the F of 'two-stage'.");
    list.sublist("hss: " + half + " solver parameters", false, "Handed to that solver.");
  }
}

void declareUnknowns(Teuchos::ParameterList& list) {
  declare(list, nodeSizeName, 0,
          "The unknowns on each node of the mesh, whose rows follow each other. 0 finds them from "
          "the pattern, or from "
          "a BlockCrsMatrix or the coordinates, and 1 treats the rows one by one.",
          wholeNumber(0, Nodes::largest));
  declare<std::string>(list, userDataNames[0], "none",
                       "A Teuchos::RCP of a Tpetra::MultiVector, with a column for each axis and a "
                       "row for each node or each "
                       "unknown. Multigrid takes the rotations of an elastic body from it. Once "
                       "set, it reads 'given'.");
  declare<std::string>(list, userDataNames[1], "none",
                       "The same over the row map: the errors that smoothing leaves, for multigrid "
                       "to remove. It takes the "
                       "place of one constant for each field, and of the rotations.");
  list.sublist(
          userDataList, false,
          "Another place for those three, as in MueLu. Under Stratimikos, put the vectors here.")
      .disableRecursiveValidation();
}

std::optional<double> numberUnlessAuto(const Teuchos::ParameterList& list, const char* name) {
  return list.isType<double>(name) ? std::optional(list.get<double>(name)) : std::nullopt;
}

InnerSolver readSolver(const Teuchos::ParameterList& list, const std::string& name) {
  const auto& solver = list.get<std::string>(name);
  return {solver == automatic ? "" : solver, list.sublist(name + " parameters"), Teuchos::null};
}

/// Inner solves on the whole matrix converge for every alpha, and those on blocks do not.
Mode automaticMode(const SplittingOptions& splitting, Acceleration acceleration) {
  if (splitting.usesKrylov() || splitting.kind == SplittingKind::User ||
      splitting.kind == SplittingKind::Direct) {
    return splitting.overlap == 0 ? Mode::Synchronous : Mode::Asynchronous;
  }
  return acceleration == Acceleration::None || acceleration == Acceleration::Multilevel
             ? Mode::Asynchronous
             : Mode::Synchronous;
}

void readMode(const Teuchos::ParameterList& list, Options& options) {
  const bool mustWait = options.splitting.kind == SplittingKind::Direct &&
                        options.role == Role::Preconditioner &&
                        list.getEntry("hss: mode").isDefault();
  const std::string mode =
      mustWait ? nameOf(Mode::Synchronous) : list.get<std::string>("hss: mode");
  options.hasAutomaticMode = mode == automatic;
  options.acceleration =
      valueNamed<Acceleration>(accelerationNames(), list.get<std::string>("hss: acceleration"));
  if (options.acceleration == Acceleration::Automatic && !options.hasAutomaticMode) {
    options.acceleration = Acceleration::None;
  }
  options.mode = options.hasAutomaticMode ? automaticMode(options.splitting, options.acceleration)
                                          : valueNamed<Mode>(modeNames(), mode);
  if (options.mode != Mode::Asynchronous) {
    options.lag = options.mode == Mode::Lagged ? list.get<int>("hss: lag") : 0;
  }
}

/// Any option that describes the half-steps of "scaled diagonal" keeps the splitting to that.
void chooseSplitting(const Teuchos::ParameterList& list, bool hasAllMethods, Options& options) {
  SplittingOptions& splitting = options.splitting;
  const auto isLeftOut = [&](const char* name) { return list.getEntry(name).isDefault(); };
  const bool isOpen =
      hasAllMethods && !splitting.alpha && splitting.overlap == 0 && splitting.innerSteps == 1;
  if (options.role == Role::Solver) {
    options.hasAutomaticSplitting = isOpen &&
                                    options.synchronous().acceleration == Acceleration::Automatic &&
                                    splitting.fillLevel == 0;
    return;
  }
  const auto& acceleration = list.get<std::string>("hss: acceleration");
  options.hasAutomaticSplitting =
      isOpen && isLeftOut("hss: sweeps") && isLeftOut("hss: lag") && isLeftOut("hss: mode") &&
      (acceleration == automatic || options.acceleration == Acceleration::Coarse);
  if (options.hasAutomaticSplitting) {
    splitting.kind = SplittingKind::Ilu;
    options.mode = Mode::Synchronous;
    options.lag = 0;
  }
}

void checkAcceleration(const Options& options) {
  const auto refuseIf = [&](bool condition, const std::string& cause) {
    if (condition) {
      throw std::invalid_argument("AsyncHSS: the acceleration \"" + nameOf(options.acceleration) +
                                  "\" " + cause);
    }
  };
  const bool isMultilevel = options.acceleration == Acceleration::Multilevel;
  refuseIf(options.role == Role::Preconditioner &&
               (options.acceleration == Acceleration::Krylov || isMultilevel),
           R"(is for the solver. The preconditioner takes "none", "chebyshev" or "coarse".)");
  refuseIf(
      isMultilevel && (options.splitting.runsOnTpetra() || options.splitting.overlap > 0 ||
                       options.splitting.kind == SplittingKind::Direct),
      R"(takes a diagonal splitting, "gauss-seidel", "ilu" or "lu", without overlap or inner steps.)");
  refuseIf(isMultilevel && options.nodeSize > 1,
           R"(treats the rows one by one, so "number of equations" must be 0 or 1.)");
  refuseIf(isMultilevel && options.mode != Mode::Asynchronous,
           R"(needs the mode "asynchronous". For multigrid in another mode, take "coarse".)");
  const bool mayCoarsen = isMultilevel || options.acceleration == Acceleration::Coarse ||
                          options.acceleration == Acceleration::Automatic ||
                          options.hasAutomaticSplitting;
  refuseIf(options.coarseSplitting != SplittingKind::Ilu && !mayCoarsen,
           R"(has no coarse levels for "hss: coarse splitting".)");
  refuseIf(options.acceleration == Acceleration::Chebyshev && !options.allowsChebyshev(),
           "needs the mode \"synchronous\", and the splitting \"scaled diagonal\" without overlap "
           "or inner steps.");
  refuseIf(options.acceleration == Acceleration::Coarse && options.splitting.overlap > 0,
           "needs each row on one rank, so \"hss: overlap\" must be 0.");
  if (options.precision == Precision::Single && !options.synchronous().allowsSingle()) {
    throw std::invalid_argument(
        "AsyncHSS: the precision \"single\" is for the solver, with \"ilu\" or a diagonal "
        "splitting, and no overlap or inner steps. Under GMRES a diagonal one must be \"scaled "
        "diagonal\" on current ghosts.");
  }
}

}  // namespace

void declareOptions(Teuchos::ParameterList& list, Role role) {
  std::vector<std::string> modes = modeNames();
  if (role == Role::Solver) {
    modes.insert(modes.begin(), automatic);
  }
  declare<std::string>(
      list, "hss: mode", role == Role::Solver ? automatic : "lagged",
      "Whether a rank waits for its neighbours' values, the ghosts. 'synchronous' waits for "
      "current ones. 'lagged' waits for ones that are 'hss: lag' half-steps old, which hides "
      "latency and still repeats bit for bit. 'asynchronous' takes the newest that have arrived; "
      "such a preconditioner needs flexible GMRES. 'auto', for the solver only, is synchronous and "
      "accelerated, but asynchronous if 'hss: acceleration' is 'none' or 'multilevel', or if "
      "messages between nodes are so slow that 'multilevel' pays.",
      oneOf(modes));
  declare(list, "hss: lag", 2,
          "The age of the ghost values in the mode 'lagged', in half-steps. An odd lag mixes the "
          "two half-steps, and can diverge where 'synchronous' converges.",
          wholeNumber(0, maxLag));
  declare<std::string>(
      list, "hss: acceleration", automatic,
      "What runs around the half-steps. 'none' is the plain iteration, and 'chebyshev' adds "
      "Chebyshev acceleration. 'krylov', for the solver, makes them the preconditioner of flexible "
      "GMRES. 'coarse' adds aggregation multigrid to that, or to the preconditioner. 'multilevel', "
      "for the solver in the mode 'asynchronous', is multigrid without waiting. 'auto' is "
      "a Krylov method with multigrid where it pays if the mode is 'auto' too, and multigrid where "
      "it pays "
      "in the automatic preconditioner. Otherwise it is 'none'.",
      oneOf(accelerationNames()));
  declare<std::string>(
      list, "hss: precision", automatic,
      "The precision of the solver's sweeps. X and its residual are always in double, by iterative "
      "refinement. 'single' gives way to 'double' if it stalls or the matrix is out of its range. "
      "'auto' is 'single' for large matrices with 'ilu' or a diagonal splitting. The "
      "preconditioner computes in 'double'. Incomplete factors are always stored in single.",
      oneOf(precisionNames()));
  declareSplitting(list);
  declareUnknowns(list);
  declare(list, "hss: sweeps", 1,
          "The iterations, of two half-steps each, in one apply() of the preconditioner. The "
          "solver uses it only with 'chebyshev', as the length of a cycle, and takes at least 8.",
          wholeNumber(1));
  declare(list, "hss: zero starting solution", true,
          "Whether the preconditioner's apply() starts from zero, or else from Y. The solver "
          "always starts from X.");
  declare(
      list, "hss: compare ranks", true,
      "Whether each apply() of the preconditioner spends a reduction on checking that all ranks "
      "have the same parameters and arguments. Without it, ranks that differ may hang.");
}

Options readOptions(const Teuchos::ParameterList& list, Role role, bool hasAllMethods) {
  Options options;
  options.role = role;
  SplittingOptions& splitting = options.splitting;
  splitting.kind = list.get<std::string>("hss: splitting");
  splitting.fillLevel = list.get<int>("hss: fill level");
  const bool isAutomatic = splitting.kind == automatic;
  if (isAutomatic) {
    splitting.kind = splitting.fillLevel > 0 ? SplittingKind::Ilu : SplittingKind::ScaledDiagonal;
  }
  options.coarseSplitting = list.get<std::string>("hss: coarse splitting");
  splitting.alpha = numberUnlessAuto(list, "hss: alpha");
  splitting.relaxationFactor = numberUnlessAuto(list, "hss: relaxation factor");
  splitting.innerSteps = list.get<int>("hss: inner steps");
  splitting.overlap = list.get<int>("hss: overlap");
  splitting.directBytes = std::ldexp(list.get<double>("hss: direct memory"), 20);
  options.nodeSize = list.get<int>(nodeSizeName);
  splitting.solvers = {readSolver(list, "hss: M solver"), readSolver(list, "hss: F solver")};

  readMode(list, options);
  if (isAutomatic) {
    chooseSplitting(list, hasAllMethods, options);
  }
  options.precision =
      valueNamed<Precision>(precisionNames(), list.get<std::string>("hss: precision"));
  splitting.solvesGlobally = splitting.usesKrylov() && options.mode == Mode::Synchronous;
  const bool mustBeLinear = role == Role::Preconditioner && options.mode == Mode::Lagged;
  splitting.innerTolerance =
      numberUnlessAuto(list, "hss: inner tolerance")
          .value_or(mustBeLinear ? linearInnerTolerance : papersInnerTolerance);
  options.sweeps = list.get<int>("hss: sweeps");
  if (options.acceleration == Acceleration::Chebyshev) {
    options.chebyshevSteps = 2 * std::clamp(options.sweeps, role == Role::Solver ? 8 : 1, maxLag);
  }
  options.zeroStartingSolution = list.get<bool>("hss: zero starting solution");
  options.comparesRanks = list.get<bool>("hss: compare ranks");
  return options;
}

void checkCombination(const Options& options, bool isComplex) {
  checkAcceleration(options);
  const SplittingOptions& splitting = options.splitting;
  const auto refuseIf = [&](bool condition, const std::string& cause) {
    if (condition) {
      throw std::invalid_argument("AsyncHSS: the splitting \"" + splitting.kind + "\" " + cause);
    }
  };
  const bool isUsers = splitting.kind == SplittingKind::User;
  const bool isIlu = splitting.kind == SplittingKind::Ilu;
  refuseIf(splitting.fillLevel > 0 && !isIlu, "has no factors, so \"hss: fill level\" must be 0.");
  refuseIf(splitting.isModified() && !isComplex,
           "is for complex symmetric matrices, and this one is real.");
  refuseIf(splitting.innerSteps > 1 &&
               (isUsers || splitting.hasFactors() || splitting.kind == SplittingKind::GaussSeidel),
           "has no inner systems, so \"hss: inner steps\" must be 1.");
  refuseIf(
      splitting.overlap > 0 && splitting.solvesGlobally,
      R"(solves with the whole matrix in the mode "synchronous", so "hss: overlap" must be 0.)");
  refuseIf(
      splitting.kind == SplittingKind::Direct &&
          (splitting.overlap > 0 || options.mode != Mode::Synchronous),
      R"(solves with the whole matrix, so it needs the mode "synchronous" and no overlap. "lu" takes any.)");
  refuseIf(splitting.overlap > 0 && options.nodeSize > 1,
           R"(overlaps row by row, so "number of equations" must be 0 or 1.)");
  refuseIf(splitting.overlap > 0 && isUsers,
           "has operators for each rank's own rows, so \"hss: overlap\" must be 0.");
  refuseIf(splitting.usesKrylov() && splitting.innerTolerance >= 1,
           "would take no inner iteration: \"hss: inner tolerance\" must be below 1.");
  refuseIf(options.lagInSteps().value_or(0) > maxLag,
           R"(cannot keep that many messages: "hss: lag" times "hss: inner steps" exceeds )" +
               std::to_string(maxLag) + ".");
}

bool isLinear(const Options& options) {
  const SplittingOptions& splitting = options.splitting;
  const auto isDefault = [](const InnerSolver& solver) {
    return solver.parameters.numParams() == 0;
  };
  const bool solvesExactly =
      splitting.innerTolerance <= linearInnerTolerance &&
      std::all_of(splitting.solvers.begin(), splitting.solvers.end(), isDefault);
  return options.mode != Mode::Asynchronous && (!splitting.usesKrylov() || solvesExactly);
}

std::string obstacleToTranspose(const Options& options) {
  const SplittingOptions& splitting = options.splitting;
  if (splitting.overlap > 0) {
    return "\"hss: overlap\" is not 0";
  }
  if (splitting.innerSteps > 1) {
    return "\"hss: inner steps\" is not 1";
  }
  if (options.keepsItsTranspose() && options.lag != 0) {
    return "the splitting \"" + splitting.kind + R"(" has one only in the mode "synchronous")";
  }
  SplittingOptions coarse;
  coarse.kind = options.coarseSplitting;
  const bool mayCoarsen =
      options.acceleration == Acceleration::Coarse || options.hasAutomaticSplitting;
  if (mayCoarsen && !(options.keepsItsTranspose() && coarse.hasFactors())) {
    return R"(multigrid has one only with the splitting "ilu", "lu" or "direct" on all levels)";
  }
  // Only for these is the transpose of the factors the same as the factors of the transpose.
  const auto commutes = [](const InnerSolver& solver) {
    const std::string name = Teuchos::StrUtils::allCaps(solver.name);
    return name == "AMESOS2" ||
           ((name.empty() || name == "RILUK") && solver.parameters.numParams() == 0);
  };
  if (splitting.kind == SplittingKind::Block &&
      !std::all_of(splitting.solvers.begin(), splitting.solvers.end(), commutes)) {
    return R"(a solver of the splitting "block" is neither "AMESOS2" nor "RILUK" with its defaults)";
  }
  return "";
}

Teuchos::ParameterList selectEntries(const Teuchos::ParameterList& list, bool hssNames) {
  Teuchos::ParameterList selected;
  for (auto item = list.begin(); item != list.end(); ++item) {
    const std::string& name = list.name(item);
    const bool isOurs = name.rfind("hss:", 0) == 0 || name == nodeSizeName ||
                        name == userDataList ||
                        std::count(userDataNames.begin(), userDataNames.end(), name) > 0;
    if (isOurs == hssNames) {
      selected.setEntry(list.name(item), list.entry(item));
    }
  }
  return selected;
}

std::string nameOf(Mode mode) {
  return modeNames()[static_cast<std::size_t>(mode)];
}

std::string nameOf(Acceleration acceleration) {
  return accelerationNames()[static_cast<std::size_t>(acceleration)];
}

std::vector<std::string> splittingNames() {
  std::vector<std::string> names = localSplittingNames();
  names.insert(names.end(), {SplittingKind::Block, SplittingKind::TwoStage, SplittingKind::Mhss,
                             SplittingKind::Pmhss, SplittingKind::User});
  return names;
}

std::string summary(const Options& options) {
  std::ostringstream out;
  out << "Mode: " << (options.hasAutomaticMode ? automatic : nameOf(options.mode));
  if (options.mode == Mode::Lagged) {
    out << ", Lag: " << options.lag.value_or(0);
  }
  out << ", Splitting: " << (options.hasAutomaticSplitting ? automatic : options.splitting.kind)
      << ", Alpha: ";
  if (options.splitting.alpha) {
    out << *options.splitting.alpha;
  } else {
    out << automatic;
  }
  return out.str();
}

}  // namespace AsyncHSS::Details
