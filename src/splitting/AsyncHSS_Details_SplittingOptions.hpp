// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SPLITTINGOPTIONS_HPP
#define ASYNCHSS_DETAILS_SPLITTINGOPTIONS_HPP

#include "AsyncHSS_Details_LuCost.hpp"

#include <Teuchos_Describable.hpp>
#include <Teuchos_ParameterList.hpp>

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <tuple>

namespace AsyncHSS::Details {

/// The values of "hss: splitting" that other code than the splitting's own has to know.
namespace SplittingKind {
inline constexpr const char* ScaledDiagonal = "scaled diagonal";
inline constexpr const char* Diagonal = "diagonal";
inline constexpr const char* GaussSeidel = "gauss-seidel";
inline constexpr const char* Ilu = "ilu";
inline constexpr const char* Ilut = "ilut";
inline constexpr const char* Lu = "lu";
inline constexpr const char* Direct = "direct";
inline constexpr const char* Multicolor = "multicolor";
inline constexpr const char* Dense = "dense";
inline constexpr const char* BlockAsynchronous = "block-asynchronous";
inline constexpr const char* Block = "block";
inline constexpr const char* TwoStage = "two-stage";
inline constexpr const char* Mhss = "mhss";
inline constexpr const char* Pmhss = "pmhss";
inline constexpr const char* User = "user";

/// Whether its set-up and its solves are kernels.
inline bool isParallel(std::string_view kind) {
  return kind == Multicolor || kind == Dense || kind == BlockAsynchronous;
}
/// With factors, M and F are the same.
inline bool hasFactors(std::string_view kind) {
  return kind == Ilu || kind == Ilut || kind == Lu || kind == Direct || isParallel(kind);
}
/// Whether it assumes nothing of the matrix.
inline bool isFloor(std::string_view kind) {
  return kind == Ilut || kind == Direct;
}

}  // namespace SplittingKind

/// The smallest alpha for which "scaled diagonal" is stable up to that eigenvalue of D^-1 A.
inline double alphaReaching(double eigenvalue) {
  constexpr double smallest = 0.01;
  return std::max(smallest, (eigenvalue - 1) / 2);
}

/// What inverts M or F: a name of Belos's or Ifpack2's, or else the user's Tpetra::Operator.
struct InnerSolver {
  /// Empty for the splitting's default.
  std::string name;
  Teuchos::ParameterList parameters;
  Teuchos::RCP<const Teuchos::Describable> inverse = Teuchos::null;
};

/// Everything that M and F depend on, besides the matrix and alpha.
struct SplittingOptions {
  std::string kind = SplittingKind::ScaledDiagonal;
  double relaxationFactor = 1;
  int innerSteps = 1;
  /// The layers of replicated rows, on which a rank iterates too.
  int overlap = 0;
  int fillLevel = 0;
  /// Incomplete factors are those of A plus i times this times its diagonal.
  double waveDamping = 0;
  double innerTolerance = 0;
  /// Whether Krylov solvers work on the whole matrix, or on each rank's block.
  bool solvesGlobally = false;
  /// Whether the matrix is the user's transposed, and the sweeps are to be the transpose of those
  /// on the user's.
  bool isTransposed = false;
  /// The layers that only the factors have. Each solve with them then waits for the neighbours.
  int factorOverlap = 0;
  double dropTolerance = 0;
  double fillFactor = 0;
  /// The most ranks that hold factors, or 0.
  int numRanks = 0;
  bool hasSingleFactors = false;
  int teamSteps = 0;
  /// For M and for F.
  std::array<InnerSolver, 2> solvers = {};

  bool isPoint() const {
    return kind == SplittingKind::ScaledDiagonal || kind == SplittingKind::Diagonal;
  }
  /// Whether a half-step is one sweep over the rank's own rows.
  bool isFused() const { return isPoint() && innerSteps == 1 && overlap == 0; }
  bool isExact() const { return kind == SplittingKind::Lu || kind == SplittingKind::Direct; }
  bool hasFactors() const { return SplittingKind::hasFactors(kind); }
  /// Whether the iterates stay the same if the rows are scaled.
  bool ignoresRowUnits() const { return !runsOnTpetra() && kind != SplittingKind::Diagonal; }
  LuOptions lu() const { return {hasSingleFactors, numRanks}; }

  bool isModified() const { return kind == SplittingKind::Mhss || kind == SplittingKind::Pmhss; }
  bool usesKrylov() const { return kind == SplittingKind::TwoStage || isModified(); }
  bool needsParts() const { return usesKrylov() || kind == SplittingKind::Block || innerSteps > 1; }
  bool runsOnTpetra() const { return needsParts() || kind == SplittingKind::User; }
  bool hasInnerSolvers() const { return runsOnTpetra() && !isPoint(); }
  /// The layers of overlap; whether H and S are needed; and whether those of D^-1 A.
  std::tuple<int, bool, bool> needs() const {
    return {overlap, needsParts(), needsParts() && kind == SplittingKind::ScaledDiagonal};
  }
};

}  // namespace AsyncHSS::Details

#endif
