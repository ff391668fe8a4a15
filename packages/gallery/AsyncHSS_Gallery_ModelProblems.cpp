// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_ModelProblems.hpp"

#include "AsyncHSS_Details_LocalRows.hpp"
#include "AsyncHSS_Gallery_Memory.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>
#include <vector>

namespace AsyncHSS::Gallery {
namespace {

/// The same three weights along each axis of a grid in lexicographic order.
template <class Scalar>
struct Stencil {
  int dimensions;
  Scalar lower;
  Scalar centre;
  Scalar upper;
};

template <class Scalar>
Teuchos::RCP<Matrix<Scalar>> assemble(const Comm& comm, int m, const Stencil<Scalar>& stencil) {
  const int width = 2 * stencil.dimensions + 1;
  const double numPoints = std::pow(m, stencil.dimensions);
  if (m < 1 || numPoints / comm->getSize() * width > std::numeric_limits<int>::max()) {
    throw std::invalid_argument("the size " + std::to_string(m) +
                                " must be positive, and leave each rank fewer than 2^31 entries.");
  }
  requireIndices(numPoints, "the size " + std::to_string(m));
  // The matrix holds each entry twice while it is filled, and the solver once more after that.
  requireMemory(*comm, numPoints * width * 2 * (sizeof(Scalar) + sizeof(GO)),
                "the size " + std::to_string(m));
  const auto map = Teuchos::rcp(new Map(std::llround(numPoints), 0, comm));
  const auto A = Teuchos::rcp(new Matrix<Scalar>(map, width));
  std::vector<GO> columns;
  std::vector<Scalar> values;
  for (GO row = map->getMinGlobalIndex(); row <= map->getMaxGlobalIndex(); ++row) {
    columns = {row};
    values = {stencil.centre};
    GO stride = 1;
    for (int axis = 0; axis < stencil.dimensions; ++axis, stride *= m) {
      const GO coordinate = row / stride % m;
      if (coordinate > 0) {
        columns.push_back(row - stride);
        values.push_back(stencil.lower);
      }
      if (coordinate < m - 1) {
        columns.push_back(row + stride);
        values.push_back(stencil.upper);
      }
    }
    A->insertGlobalValues(row, static_cast<int>(columns.size()), values.data(), columns.data());
  }
  A->fillComplete();
  return A;
}

double uniform(std::uint64_t key) {
  return Details::unitFraction(Details::scramble(key));
}

}  // namespace

Teuchos::RCP<Matrix<double>> convectionDiffusion(const Comm& comm, int m) {
  const double convection = 20.0 / (m + 1.0) / 2;
  return assemble<double>(comm, m, {3, -1 - convection, 6, -1 + convection});
}

#ifndef ASYNCHSS_ONLY_REAL
Teuchos::RCP<Matrix<Complex>> structuralDynamics(const Comm& comm, int m) {
  const double pi = std::acos(-1.0);
  const double h = 1 / (m + 1.0);
  const Complex stiffness(1, 0.02);
  const Complex mass = h * h * Complex(-pi * pi, 10 * pi);
  return assemble<Complex>(comm, m, {2, -stiffness, 4.0 * stiffness + mass, -stiffness});
}
#endif

template <class Scalar>
Teuchos::RCP<MultiVector<Scalar>> randomVectors(const Teuchos::RCP<const Map>& map, int numVectors,
                                                std::uint64_t seed) {
  const auto vectors = Teuchos::rcp(new MultiVector<Scalar>(map, numVectors));
  const auto view = vectors->getLocalViewHost(Tpetra::Access::OverwriteAll);
  for (int j = 0; j < numVectors; ++j) {
    const std::uint64_t stream = Details::scramble(Details::scramble(seed) + j);
    for (int i = 0; i < view.extent_int(0); ++i) {
      const std::uint64_t key = stream + 2 * static_cast<std::uint64_t>(map->getGlobalElement(i));
      if constexpr (std::is_same_v<Scalar, Complex>) {
        view(i, j) = Complex(uniform(key), uniform(key + 1));
      } else {
        view(i, j) = uniform(key);
      }
    }
  }
  return vectors;
}

template Teuchos::RCP<MultiVector<double>> randomVectors(const Teuchos::RCP<const Map>&, int,
                                                         std::uint64_t);
#ifndef ASYNCHSS_ONLY_REAL
template Teuchos::RCP<MultiVector<Complex>> randomVectors(const Teuchos::RCP<const Map>&, int,
                                                          std::uint64_t);
#endif

}  // namespace AsyncHSS::Gallery
