// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_OPTIONS_HPP
#define ASYNCHSS_DETAILS_OPTIONS_HPP

#include "AsyncHSS_Details_Deadline.hpp"
#include "AsyncHSS_Details_MachineProfile.hpp"
#include "AsyncHSS_Details_MethodChecks.hpp"

#include <Teuchos_Describable.hpp>

#include <algorithm>

namespace AsyncHSS::Details {

/// The parameters that say what the unknowns are. Where MueLu has one, it has that name.
inline constexpr const char* nodeSizeName = "number of equations";
inline constexpr std::array userDataNames{
    "Coordinates", "Nullspace", "Fields", "D0", "hss: schur complement", "hss: approximate matrix"};
/// In the same order. The last three are matrices.
enum class UserDatum { Coordinates, NullSpace, Labels, Gradient, Complement, Approximation };
/// The object label of "Fields" that an adapter has made, and that no user expects to be used.
inline constexpr const char* impliedFields = "AsyncHSS: the blocks of the operator";
inline constexpr const char* hostPreconditionerName = "hss: host preconditioner";
inline constexpr const char* userDataList = "user data";

/// Objects of the user's, of types that only an adapter knows. Any may be null.
using UserObjects = std::array<Teuchos::RCP<const Teuchos::Describable>, userDataNames.size()>;

/// The values of "hss: reuse" and of "hss: matrix changes", in the order of their names.
enum class Reuse { Automatic, Full, Structure, None };
enum class Changes { Unknown, Values, None };

/// The "hss:" parameters.
struct Options {
  /// All that the user has fixed of the tree, by "hss: method" and by its shorthands.
  Method method;
  MachineProfile machine;
  /// The unknowns on a node, or 0 if they are to be found.
  int nodeSize = 0;
  Reuse reuse = Reuse::Automatic;
  /// The solves after which new values get a new set-up, or 0 for no limit.
  int mostReuses = 0;
  Changes changes = Changes::Unknown;
  /// The solutions that a guess is projected from.
  int numGuesses = 0;
  bool zeroStartingSolution = true;
  bool comparesRanks = true;
  bool usesHostPreconditioner = false;
  bool needsSymmetry = false;
  /// Whether the matrix is the user's transposed, and the sweeps are to be the transpose of those
  /// on the user's.
  bool isTransposed = false;
  /// M^-1 and F^-1 of the splitting "user", and the objects of userDataNames.
  UserObjects inverses;
  UserObjects userData;

  /// For the part of a block method, as in SystemKind.
  bool isBlock = false;
  bool isUnderSolver = false;

  /// That of the solve for which a set-up is made.
  Deadline deadline;

  /// The error for shorthands that contradict each other or the tree. A later list may mend it.
  std::string fault;
  /// The shorthand that has turned the automatic choice off, if any.
  std::string fixedBy;
  /// The parameter whose settings have decided a splitting that "hss: method" does not name.
  std::string splittingImpliedBy;
  /// A sentence for each parameter that is set and has no effect on this method.
  std::vector<std::string> idle;

  /// Whether a set-up may be kept for new values.
  bool reuses() const { return reuse != Reuse::None; }

  Role role() const {
    return method.is(MethodType::PreconditionerOnly) ? Role::Preconditioner : Role::Solver;
  }

  const UserObjects::value_type& datum(UserDatum which) const {
    return userData[static_cast<std::size_t>(which)];
  }

  bool hasImpliedFields() const {
    const auto& labels = datum(UserDatum::Labels);
    return !labels.is_null() && labels->getObjectLabel() == impliedFields;
  }

  /// Whether the user has said anything of the unknowns.
  bool hasHints() const {
    const auto numGiven = std::count_if(
        userData.begin(), userData.begin() + static_cast<int>(UserDatum::Approximation),
        [](const auto& object) { return !object.is_null(); });
    return nodeSize > 0 || numGiven > (hasImpliedFields() ? 1 : 0);
  }

  /// With the objects that a parameter list does not hold.
  Options with(const UserObjects& newInverses, const UserObjects& data) const {
    Options result = *this;
    result.inverses = newInverses;
    result.userData = data;
    return result;
  }

  SplittingOptions splittingOf(const Method& node) const;

  /// Whether a set-up for these options serves the others too. The preconditioner's sweeps may
  /// differ.
  bool sharesSetUpWith(const Options& other) const;

  /// Throws std::invalid_argument for options that are valid alone and cannot work together.
  void check(bool isComplex, bool isDouble) const;
};

/// Adds the "hss:" names to `list`, with their defaults, doc strings and validators.
void declareOptions(Teuchos::ParameterList& list, Role role);

/// The names of the sublist "hss: machine", likewise.
Teuchos::ParameterList machineParameters();

/// \param list Has all the names of declareOptions(), with valid values. Its sublists are checked.
/// \param isDouble As hasAllMethods for the matrix's scalar.
Options readOptions(const Teuchos::ParameterList& list, Role role, bool isDouble = true);

/// The entries of `list` that declareOptions() knows or that start with "hss:", or else the others.
Teuchos::ParameterList selectEntries(const Teuchos::ParameterList& list, bool hssNames);

/// The options in a line, as description() prints them.
std::string summary(const Options& options);

}  // namespace AsyncHSS::Details

#endif
