// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_OPTIONS_HPP
#define ASYNCHSS_DETAILS_OPTIONS_HPP

#include "AsyncHSS_Details_SplittingOptions.hpp"
#include "AsyncHSS_Details_UserData.hpp"

#include <Teuchos_ParameterList.hpp>

#include <optional>
#include <string>
#include <vector>

namespace AsyncHSS::Details {

enum class Role { Solver, Preconditioner };

enum class Mode { Asynchronous, Synchronous, Lagged };

/// Those from Krylov on need the tuned kernels.
enum class Acceleration { Automatic, None, Chebyshev, Krylov, Coarse, Multilevel };

enum class Precision { Automatic, Single, Double };

/// The user's M^-1 and F^-1, which are Tpetra::Operators.
using Inverses = std::array<Teuchos::RCP<const Teuchos::Describable>, 2>;

/// The "hss:" parameters.
struct Options {
  Role role = Role::Solver;
  Mode mode = Mode::Asynchronous;
  bool hasAutomaticMode = false;
  /// Whether the planner, or the preconditioner, may choose among the splittings.
  bool hasAutomaticSplitting = false;
  std::string coarseSplitting = SplittingKind::Ilu;
  /// Automatic only in the automatic mode.
  Acceleration acceleration = Acceleration::None;
  Precision precision = Precision::Automatic;
  /// The age of the ghosts in half-steps, where it is fixed.
  std::optional<int> lag;
  SplittingOptions splitting;
  /// If positive, the half-steps are Chebyshev's, in cycles of this length.
  int chebyshevSteps = 0;
  int sweeps = 1;
  /// The unknowns on a node, or 0 if they are to be found.
  int nodeSize = 0;
  UserData userData;
  bool zeroStartingSolution = true;
  bool comparesRanks = true;

  /// With the objects that a parameter list does not hold.
  Options with(const Inverses& inverses, const UserData& data) const {
    Options result = *this;
    result.userData = data;
    result.splitting.solvers[0].inverse = inverses[0];
    result.splitting.solvers[1].inverse = inverses[1];
    return result;
  }

  /// The asynchronous multilevel iteration runs on each rank, and falls back on, what `auto` does.
  Options synchronous() const {
    Options result = *this;
    if (acceleration == Acceleration::Multilevel) {
      result.mode = Mode::Synchronous;
      result.lag = 0;
      result.acceleration = Acceleration::Automatic;
    }
    return result;
  }

  /// None if it is chosen. Another alpha would change a relaxation factor that the user gave.
  std::optional<double> fixedAlpha() const {
    const bool isRelaxed =
        splitting.kind == SplittingKind::GaussSeidel && splitting.relaxationFactor;
    return !splitting.alpha && isRelaxed ? 1 : splitting.alpha;
  }

  bool hasOuterKrylov() const {
    return role == Role::Solver && acceleration != Acceleration::None &&
           acceleration != Acceleration::Chebyshev;
  }

  /// Whether nodes, constraints and waves are told from a plain matrix.
  bool usesStructure() const {
    return splitting.overlap == 0 && acceleration != Acceleration::Multilevel &&
           (hasAutomaticSplitting || nodeSize > 1 || splitting.hasFactors() ||
            acceleration == Acceleration::Coarse);
  }

  /// Chebyshev steps need current ghosts, and the range of eigenvalues that this alpha stands for.
  bool allowsChebyshev() const {
    return splitting.kind == SplittingKind::ScaledDiagonal && splitting.isFused() &&
           mode == Mode::Synchronous;
  }

  bool allowsSingle() const {
    const bool isIlu = splitting.kind == SplittingKind::Ilu && splitting.overlap == 0;
    return role == Role::Solver &&
           (isIlu || (hasOuterKrylov() ? allowsChebyshev() : splitting.isFused()));
  }

  /// Whether the transposed preconditioner works with the same set-up, and not with one for A^T.
  bool keepsItsTranspose() const { return splitting.hasFactors(); }

  /// Whether a set-up for these options serves the others too.
  bool sharesSetUpWith(const Options& other) const {
    const auto all = [](const Options& o) {
      return std::tuple_cat(std::tie(o.splitting, o.chebyshevSteps, o.lag, o.hasAutomaticMode,
                                     o.hasAutomaticSplitting, o.coarseSplitting, o.acceleration,
                                     o.precision, o.nodeSize),
                            std::tuple(o.userData[0].get(), o.userData[1].get()));
    };
    return all(*this) == all(other) && allowsChebyshev() == other.allowsChebyshev();
  }

  /// The lag in steps of the loop.
  std::optional<int> lagInSteps() const {
    return lag ? std::optional(*lag * splitting.innerSteps) : std::nullopt;
  }
};

/// Adds the "hss:" names to `list`, with their defaults, doc strings and validators.
void declareOptions(Teuchos::ParameterList& list, Role role);

/// \param list Has all the names of declareOptions(), with valid values.
/// \param hasAllMethods For the matrix's scalar. Without that there is no automatic choice of
/// splittings.
Options readOptions(const Teuchos::ParameterList& list, Role role, bool hasAllMethods = true);

/// Throws std::invalid_argument for options that are valid alone and cannot work together.
void checkCombination(const Options& options, bool isComplex);

/// Whether a fixed number of sweeps is the same linear operator every time.
bool isLinear(const Options& options);

/// Why the sweeps have no transpose that is itself an iteration; empty if they have one.
std::string obstacleToTranspose(const Options& options);

/// The entries of `list` that declareOptions() knows or that start with "hss:", or else the others.
Teuchos::ParameterList selectEntries(const Teuchos::ParameterList& list, bool hssNames);

std::string nameOf(Mode mode);
std::string nameOf(Acceleration acceleration);

/// The values of "hss: splitting", but for "auto".
std::vector<std::string> splittingNames();

/// The options in a line, as description() prints them.
std::string summary(const Options& options);

}  // namespace AsyncHSS::Details

#endif
