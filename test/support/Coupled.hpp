// SPDX-License-Identifier: BSD-3-Clause
#ifndef COUPLED_HPP
#define COUPLED_HPP

#include "Flows.hpp"

#include <map>

/// \file
/// Matrices with several fields, constraints or waves, on a square of so many points a side.

namespace AsyncHSS::Test {

/// A whole matrix, which every rank has.
template <class Scalar>
struct Entries {
  std::vector<std::map<GO, Scalar>> rows;

  /// Multiplies each entry by factor(row, column).
  template <class Factor>
  Entries scaled(Factor factor) const {
    Entries result = *this;
    for (std::size_t row = 0; row < rows.size(); ++row) {
      for (auto& [column, value] : result.rows[row]) {
        value *= factor(static_cast<GO>(row), column);
      }
    }
    return result;
  }

  RCP<Matrix<Scalar>> matrix(RCP<const Map> map = Teuchos::null) const {
    map = map.is_null() ? evenMap(rows.size()) : map;
    Teuchos::Array<std::size_t> lengths;
    for (int local = 0; local < Details::localSize(*map); ++local) {
      lengths.push_back(rows[map->getGlobalElement(local)].size());
    }
    auto A = rcp(new Matrix<Scalar>(map, lengths().getConst()));
    for (int local = 0; local < lengths.size(); ++local) {
      const GO row = map->getGlobalElement(local);
      for (const auto& [column, value] : rows[row]) {
        A->insertGlobalValues(row, 1, &value, &column);
      }
    }
    A->fillComplete();
    return A;
  }

  /// With a random solution.
  System<Scalar> system(int numVectors = 1) const {
    return withRandomSolution(matrix(), numVectors);
  }
};

/// Calls visit(point, other, dx, dy) for the four neighbours of each point, or for eight.
template <class Visit>
void forEachLink(GO nx, GO ny, bool hasDiagonals, Visit visit) {
  for (GO point = 0; point < nx * ny; ++point) {
    for (int k = 0; k < 9; ++k) {
      const int dx = k % 3 - 1;
      const int dy = k / 3 - 1;
      const GO x = point % nx + dx;
      const GO y = point / nx + dy;
      if (k != 4 && (hasDiagonals || dx * dy == 0) && x >= 0 && x < nx && y >= 0 && y < ny) {
        visit(point, x + nx * y, dx, dy);
      }
    }
  }
}

/// A beam of springs, four times as long as it is high, and held at its left end. The two
/// displacements of a point follow each other.
template <class Scalar>
Entries<Scalar> beam(GO height) {
  const GO length = 4 * height;
  Entries<Scalar> A{std::vector<std::map<GO, Scalar>>(2 * length * height)};
  forEachLink(length, height, true, [&](GO point, GO other, int dx, int dy) {
    const std::array<double, 2> along{1.0 * dx, 1.0 * dy};
    Scalar stiffness = (1 + hashed(point + other)) / (dx * dx + dy * dy);
    if constexpr (std::is_same_v<Scalar, Complex>) {
      stiffness *= Complex(1, 0.02);
    }
    for (int k = 0; k < 4; ++k) {
      const Scalar entry = stiffness * along[k / 2] * along[k % 2];
      A.rows[2 * point + k / 2][2 * point + k % 2] += entry;
      A.rows[2 * point + k / 2][2 * other + k % 2] -= entry;
    }
  });
  for (GO row = 0; row < 2 * length * height; ++row) {
    if (row / 2 % length == 0) {
      A.rows[row][row] += 10;
    }
  }
  return A;
}

/// \param perPoint The rows that the map has for each point of that beam.
inline RCP<MultiVector<double>> beamCoordinates(GO height, const RCP<const Map>& map,
                                                int perPoint) {
  auto coordinates = rcp(new MultiVector<double>(map, 2));
  for (int row = 0; row < Details::localSize(*map); ++row) {
    const GO point = map->getGlobalElement(row) / perPoint;
    const GO y = point / (4 * height);
    coordinates->replaceLocalValue(row, 0, static_cast<double>(point % (4 * height)));
    coordinates->replaceLocalValue(row, 1, static_cast<double>(y));
  }
  return coordinates;
}

/// Oseen's equations with u, v and a stabilised p on each point.
inline Entries<double> collocatedFlow(GO side) {
  Entries<double> A{std::vector<std::map<GO, double>>(3 * side * side)};
  forEachLink(side, side, false, [&](GO point, GO other, int dx, int dy) {
    for (const int field : {0, 1, 2}) {
      const double weight = field == 2 ? 0.1 : 1 + std::max(0.0, -0.5 * dx);
      A.rows[3 * point + field][3 * other + field] -= weight;
      A.rows[3 * point + field][3 * point + field] += weight;
    }
    const int axis = dx != 0 ? 0 : 1;
    A.rows[3 * point + axis][3 * other + 2] += 0.5 * (dx + dy);
    A.rows[3 * point + 2][3 * other + axis] += 0.5 * (dx + dy);
  });
  for (GO row = 0; row < 3 * side * side; ++row) {
    const GO x = row / 3 % side;
    const GO y = row / 3 / side;
    if (std::min(x, y) == 0 || std::max(x, y) == side - 1) {
      A.rows[row][row] += 2;
    }
  }
  return A;
}

/// Stokes's equations on a staggered grid, with u, v and p of each cell in turn. The flow leaves at
/// the top and the right.
inline Entries<double> staggeredFlow(GO side, double pressureDiagonal = 0) {
  Entries<double> A{std::vector<std::map<GO, double>>(3 * side * side)};
  const auto couple = [&](GO velocity, GO cell, double value) {
    A.rows[velocity][3 * cell + 2] = A.rows[3 * cell + 2][velocity] = value;
  };
  forEachLink(side, side, false, [&](GO cell, GO other, int dx, int dy) {
    for (const int axis : {0, 1}) {
      A.rows[3 * cell + axis][3 * other + axis] = -1;
      A.rows[3 * cell + axis][3 * cell + axis] = 4;
      couple(3 * cell + axis, cell, -1);
    }
    if (dx + dy > 0) {
      couple(3 * cell + dy, other, 1);
    }
    if (pressureDiagonal != 0) {
      A.rows[3 * cell + 2][3 * cell + 2] = pressureDiagonal;
    }
  });
  return A;
}

/// Laplace's equation with nothing fixed, which is singular.
template <class Scalar = double>
Entries<Scalar> neumann(GO side) {
  Entries<Scalar> A{std::vector<std::map<GO, Scalar>>(side * side)};
  forEachLink(side, side, false, [&](GO point, GO other, int /*dx*/, int /*dy*/) {
    A.rows[point][other] -= 1 + hashed(point + other);
    A.rows[point][point] += 1 + hashed(point + other);
  });
  return A;
}

/// The same with a Lagrange multiplier on the mean.
inline Entries<double> meanConstraint(GO side) {
  Entries<double> A = neumann(side);
  const GO last = side * side;
  A.rows.emplace_back();
  for (GO row = 0; row < last; ++row) {
    A.rows[row][last] = A.rows[last][row] = 1.0 / static_cast<double>(last);
  }
  return A;
}

/// Helmholtz's equation with absorbing walls. \param sense Of time: 1 or -1.
inline Entries<Complex> waves(GO side, double pointsPerWave, double sense = 1) {
  const double kh = 2 * M_PI / pointsPerWave;
  Entries<Complex> A = neumann<Complex>(side);
  for (GO row = 0; row < side * side; ++row) {
    A.rows[row][row] +=
        1.5 * Complex(-kh * kh, sense * kh * static_cast<double>(5 - A.rows[row].size()));
  }
  return A;
}

template <class Scalar = double>
Entries<Scalar> entriesOf(const Flow& flow) {
  Entries<Scalar> A{std::vector<std::map<GO, Scalar>>(flow.side * flow.side)};
  for (GO row = 0; row < flow.side * flow.side; ++row) {
    forEachEntry<Scalar>(flow, row, [&](GO column, Scalar value) { A.rows[row][column] = value; });
  }
  return A;
}

/// With a smooth right-hand side, which random solutions do not have.
template <class Scalar>
System<Scalar> loaded(const RCP<Matrix<Scalar>>& A) {
  System<Scalar> system = withConstantSolution(A, Scalar(1));
  system.B->putScalar(1);
  return system;
}

inline ParameterList iteratively() {
  return parameters("auto").set("hss: direct memory", 0);
}

}  // namespace AsyncHSS::Test

#endif
