// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Driver_Input.hpp"

#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Compat.hpp"
#include "AsyncHSS_Gallery_FileReader.hpp"
#include "AsyncHSS_Gallery_ModelProblems.hpp"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <optional>
#include <stdexcept>

namespace AsyncHSS::Driver {
namespace {

using Gallery::Complex;
using Gallery::FileRole;
using Reader = std::optional<Gallery::FileReader>;

constexpr int papersConvectionDiffusionSize = 100;
constexpr int papersStructuralDynamicsSize = 350;

Reader open(const Gallery::Comm& comm, const std::string& path, FileRole role) {
  return path.empty() ? std::nullopt : Reader(std::in_place, comm, path, role);
}

bool isComplex(const Reader& reader) {
  return reader && reader->shape().isComplex;
}

void printWarnings(const Reader& reader) {
  if (reader) {
    for (const std::string& warning : reader->warnings()) {
      std::cerr << "hss-solve: warning: " << warning << '\n';
    }
  }
}

/// An empty row is the equation 0 = b. If that holds, the row is an unknown that is not in use, or
/// a part of the file has been lost. A right-hand side that is made from A cannot tell which.
template <class Scalar>
void checkEmptyRows(const Gallery::System<Scalar>& system, const std::string& path,
                    bool hasOwnRhs) {
  const Gallery::Map& rows = *system.A->getRowMap();
  const auto& comm = *rows.getComm();
  double firstEmpty = HUGE_VAL;
  Details::runOnAllRanks(comm, [&] {
    const auto B = system.B->get2dView();
    for (int row = 0; row < static_cast<int>(Details::localSize(rows)); ++row) {
      if (system.A->getNumEntriesInLocalRow(row) > 0) {
        continue;
      }
      firstEmpty = std::min(firstEmpty, static_cast<double>(rows.getGlobalElement(row)));
      const auto column =
          std::find_if(B.begin(), B.end(), [&](const auto& b) { return b[row] != Scalar(0); });
      if (column != B.end()) {
        throw std::invalid_argument(path + ": row " + std::to_string(rows.getGlobalElement(row)) +
                                    " is empty, but right-hand side " +
                                    std::to_string(column - B.begin() + 1) +
                                    " is not 0 there, so the system has no solution.");
      }
    }
  });
  firstEmpty = -Details::maxOverRanks(comm, -firstEmpty);
  if (firstEmpty == HUGE_VAL) {
    return;
  }
  const std::string row = path + ": row " + std::to_string(static_cast<long long>(firstEmpty));
  if (!hasOwnRhs) {
    throw std::invalid_argument(row +
                                " is empty, so the matrix is singular. If that is meant, give a "
                                "right-hand side that is 0 there with --rhs.");
  }
  if (comm.getRank() == 0) {
    std::cerr << "hss-solve: warning: " << row
              << " is the first that is empty, so the solution is not unique.\n";
  }
}

/// Gives A its right-hand side and its guess.
template <class Scalar>
Gallery::System<Scalar> complete(const Teuchos::RCP<Gallery::Matrix<Scalar>>& A, bool random,
                                 Scalar ones, Reader& rhs, Reader& guess) {
  Gallery::System<Scalar> system;
  if (rhs) {
    const auto B = rhs->readVectors<Scalar>(A->getRangeMap());
    system = {A, Teuchos::rcp(new Gallery::MultiVector<Scalar>(B->getMap(), B->getNumVectors())),
              B};
  } else {
    system = random ? Gallery::withRandomSolution(A) : Gallery::withConstantSolution(A, ones);
  }
  if (guess) {
    system.X = guess->readVectors<Scalar>(A->getDomainMap());
    if (system.X->getNumVectors() != system.B->getNumVectors()) {
      throw std::invalid_argument("the guess has " + std::to_string(system.X->getNumVectors()) +
                                  " columns, but the right-hand side has " +
                                  std::to_string(system.B->getNumVectors()) + ".");
    }
  }
  return system;
}

template <class Scalar>
AnySystem assemble(const CommandLine& line, const Gallery::Comm& comm, Reader& matrix, Reader& rhs,
                   Reader& guess) {
  const bool random = line.exactSolution == "random";
  if constexpr (!std::is_constructible_v<AnySystem, Gallery::System<Scalar>>) {
    throw std::invalid_argument("this program was built for the other of real and complex.");
  } else if (matrix) {
    auto system = complete(matrix->readMatrix<Scalar>(), random, Scalar(1), rhs, guess);
    checkEmptyRows(system, line.matrix, rhs.has_value());
    return system;
  } else if constexpr (std::is_same_v<Scalar, Complex>) {
    const int size = line.size.value_or(papersStructuralDynamicsSize);
    return complete(Gallery::structuralDynamics(comm, size), random, Scalar(1, 1), rhs, guess);
  } else {
    const int size = line.size.value_or(papersConvectionDiffusionSize);
    return complete(Gallery::convectionDiffusion(comm, size), line.exactSolution != "ones",
                    Scalar(1), rhs, guess);
  }
}

void require(bool condition, const std::string& path, const std::string& complaint) {
  if (!condition) {
    throw std::invalid_argument(path + ": " + complaint + '.');
  }
}

void loadEdges(const CommandLine& line, const Teuchos::RCP<const Gallery::Map>& rows,
               Teuchos::ParameterList& parameters) {
  require(!line.coordinates.empty(), line.gradient,
          "a gradient needs the --coordinates of its nodes");
  Reader gradient = open(rows->getComm(), line.gradient, FileRole::Matrix);
  Reader points = open(rows->getComm(), line.coordinates, FileRole::Guess);
  require(!isComplex(gradient), line.gradient, "a gradient must be real");
  const auto D0 = gradient->readMatrix<double>(rows);
  require(!isComplex(points) && points->shape().numRows == gradient->shape().numColumns,
          line.coordinates,
          "it needs a row of real numbers for each of the gradient's " +
              std::to_string(gradient->shape().numColumns) + " nodes, but has " +
              std::to_string(points->shape().numRows) + " rows");
  parameters.set("D0", D0).set("Coordinates", points->readVectors<double>(D0->getDomainMap()));
  printWarnings(gradient);
  printWarnings(points);
}

void loadComplement(const std::string& path, const Teuchos::RCP<const Gallery::Map>& rows,
                    bool isComplexSystem, Teuchos::ParameterList& parameters) {
  const std::string name = "hss: schur complement";
  Reader reader = open(rows->getComm(), path, FileRole::Matrix);
  require(
      reader->shape().numRows == reader->shape().numColumns &&
          reader->shape().numRows == static_cast<long long>(rows->getGlobalNumElements()),
      path,
      "it needs the size and the numbering of the matrix, with empty rows for the first fields");
  require(isComplexSystem || !isComplex(reader), path, "it is complex, and the system is real");
  if (!isComplex(reader)) {
    parameters.set(name, reader->readMatrix<double>(rows));
  } else {
#ifndef ASYNCHSS_ONLY_REAL
    parameters.set(name, reader->readMatrix<Complex>(rows));
#endif
  }
  printWarnings(reader);
}

void loadCoordinates(const CommandLine& line, const Teuchos::RCP<const Gallery::Map>& rows,
                     Teuchos::ParameterList& parameters) {
  const auto comm = rows->getComm();
  Reader reader = open(comm, line.coordinates, FileRole::Guess);
  const auto numRows = static_cast<long long>(rows->getGlobalNumElements());
  const long long numNodes = reader->shape().numRows;
  const int given = parameters.isType<int>("number of equations")
                        ? parameters.get<int>("number of equations")
                        : 0;
  if (isComplex(reader) || numNodes == 0 || numRows % numNodes != 0 ||
      (numNodes < numRows && given > 0 && given * numNodes != numRows)) {
    throw std::invalid_argument(
        line.coordinates + ": it needs a row of real numbers for each node or for each of the " +
        std::to_string(numRows) + " unknowns, but has " + std::to_string(numNodes) + " rows.");
  }
  // The ranks' rows may begin within a node, so each row gets those of its node.
  const long long size = numRows / numNodes;
  std::vector<Gallery::GO> nodeOfRow(Details::localSize(*rows));
  for (std::size_t row = 0; row < nodeOfRow.size(); ++row) {
    nodeOfRow[row] = static_cast<Gallery::GO>(
        (rows->getGlobalElement(static_cast<int>(row)) - rows->getMinAllGlobalIndex()) / size);
  }
  std::vector<Gallery::GO> distinct;
  std::unique_copy(nodeOfRow.begin(), nodeOfRow.end(), std::back_inserter(distinct));
  const auto needed =
      Teuchos::rcp(new Gallery::Map(Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(),
                                    Teuchos::ArrayView<const Gallery::GO>(distinct), 0, comm));
  const auto byNodes =
      reader->readVectors<double>(Teuchos::rcp(new Gallery::Map(numNodes, 0, comm)));
  Gallery::MultiVector<double> near(needed, byNodes->getNumVectors());
  near.doImport(*byNodes, Tpetra::Import<>(byNodes->getMap(), needed), Tpetra::INSERT);
  const auto byRows = Teuchos::rcp(new Gallery::MultiVector<double>(rows, near.getNumVectors()));
  for (std::size_t axis = 0; axis < near.getNumVectors(); ++axis) {
    const auto from = near.getData(axis);
    std::transform(nodeOfRow.begin(), nodeOfRow.end(), byRows->getDataNonConst(axis).begin(),
                   [&](Gallery::GO node) { return from[node - distinct.front()]; });
  }
  parameters.set("Coordinates", byRows);
  if (size > 1) {
    parameters.setEntry("number of equations", Teuchos::ParameterEntry(static_cast<double>(size)));
  }
  printWarnings(reader);
}

}  // namespace

void loadUserData(const CommandLine& line, const Teuchos::RCP<const Gallery::Map>& rows,
                  bool isComplexSystem, Teuchos::ParameterList& parameters) {
  if (Reader reader = open(rows->getComm(), line.nullSpace, FileRole::Guess)) {
    require(!isComplex(reader), line.nullSpace,
            "give the real and imaginary parts of a null space as real columns");
    parameters.set("Nullspace", reader->readVectors<double>(rows));
    printWarnings(reader);
  }
  if (Reader reader = open(rows->getComm(), line.fields, FileRole::Guess)) {
    require(!isComplex(reader) && reader->shape().numColumns == 1, line.fields,
            "it needs one column of whole numbers, with a row for each unknown");
    parameters.set("Fields", reader->readVectors<double>(rows));
    printWarnings(reader);
  }
  if (!line.complement.empty()) {
    loadComplement(line.complement, rows, isComplexSystem, parameters);
  }
  if (!line.gradient.empty()) {
    loadEdges(line, rows, parameters);
  } else if (!line.coordinates.empty()) {
    loadCoordinates(line, rows, parameters);
  }
}

AnySystem loadSystem(const CommandLine& line, const Gallery::Comm& comm) {
  Reader matrix = open(comm, line.matrix, FileRole::Matrix);
  const bool takesOwnRhs =
      matrix && matrix->shape().hasRightHandSide && line.rhs.empty() && line.exactSolution.empty();
  Reader rhs = open(comm, takesOwnRhs ? line.matrix : line.rhs, FileRole::RightHandSide);
  Reader guess = open(comm, line.guess, FileRole::Guess);
  const bool hasComplexFile = isComplex(matrix) || isComplex(rhs) || isComplex(guess);
  const bool hasComplexModel = !matrix && line.problem == "structural-dynamics";
  if (hasComplexFile && !matrix && !hasComplexModel) {
    throw std::invalid_argument("convection-diffusion is real, and takes no complex file.");
  }
  AnySystem system = hasComplexFile || hasComplexModel
                         ? assemble<Complex>(line, comm, matrix, rhs, guess)
                         : assemble<double>(line, comm, matrix, rhs, guess);
  printWarnings(matrix);
  printWarnings(rhs);
  printWarnings(guess);
  return system;
}

}  // namespace AsyncHSS::Driver
