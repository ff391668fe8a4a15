// SPDX-License-Identifier: BSD-3-Clause
#ifndef GRIDSYSTEMS_HPP
#define GRIDSYSTEMS_HPP

#include "RowShare.hpp"

#include <array>
#include <cmath>

/// \file
/// The paper's two problems and three applications, on grids of about any number of rows. Each
/// row's columns ascend, and the boundary's values are eliminated.

namespace AsyncHSS::Test {

template <class T>
struct GridSystem {
  RowShare<T> A;
  typename RowShare<T>::Vector b;
};

/// A square or a cube of points in lexicographic order.
struct Grid {
  using Point = std::array<int, 3>;

  Grid(int numAxes, double numRows)
      : side(std::max(3, static_cast<int>(std::lround(std::pow(numRows, 1.0 / numAxes))))),
        depth(numAxes == 3 ? side : 1) {}

  int size() const { return side * side * depth; }
  double width() const { return 1 / (side + 1.0); }
  Point pointOf(int row) const { return {row % side, row / side % side, row / side / side}; }

  /// Calls visit(column, offset) for a row's own point and those around it: all, or those along an
  /// axis.
  template <class Visit>
  void forEachAround(int row, bool hasCorners, Visit visit) const {
    const auto [x, y, z] = pointOf(row);
    for (int k = 0; k < 27; ++k) {
      const Point d{k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1};
      const bool isInside = std::min({x + d[0], y + d[1], z + d[2]}) >= 0 &&
                            std::max(x + d[0], y + d[1]) < side && z + d[2] < depth;
      if (isInside && (hasCorners || std::abs(d[0]) + std::abs(d[1]) + std::abs(d[2]) <= 1)) {
        visit(row + d[0] + side * (d[1] + side * d[2]), d);
      }
    }
  }

  int side;
  int depth;
};

inline double randomAt(long long key) {
  return Details::unitFraction(Details::scramble(key + 1));
}

/// Central differences on a cube, with a random solution.
inline GridSystem<double> convectionDiffusion(const Details::Communicator& messages,
                                              double numRows) {
  const Grid grid(3, numRows);
  RowShare<double> A(messages, grid.size(), [&](int row, auto add) {
    grid.forEachAround(row, false, [&](int column, const Grid::Point& d) {
      add(column, column == row ? 6 : 10 * grid.width() * (d[0] + d[1] + d[2]) - 1);
    });
  });
  const auto b = A.times(randomAt);
  return {std::move(A), b};
}

/// A damped membrane in the frequency domain, with the solution 1 + i.
inline GridSystem<Kokkos::complex<double>> structuralDynamics(const Details::Communicator& messages,
                                                              double numRows) {
  using Complex = Kokkos::complex<double>;
  const Grid grid(2, numRows);
  const double pi = std::acos(-1.0);
  const Complex stiffness(1, 0.02);
  const Complex mass = grid.width() * grid.width() * Complex(-pi * pi, 10 * pi);
  RowShare<Complex> A(messages, grid.size(), [&](int row, auto add) {
    grid.forEachAround(row, false, [&](int column, const Grid::Point& /*d*/) {
      add(column, column == row ? 4.0 * stiffness + mass : -stiffness);
    });
  });
  const auto b = A.times([](int /*row*/) { return Complex(1, 1); });
  return {std::move(A), b};
}

/// Finite volumes for the pressure between five wells. The permeability varies over six decades, in
/// layers and in patches. The cells are thin, and a drift along x is upwinded.
inline GridSystem<double> reservoir(const Details::Communicator& messages, double numRows) {
  const Grid grid(3, numRows);
  const auto permeability = [&](int row) {
    const auto [x, y, z] = grid.pointOf(row);
    const int patch = 8 * x / grid.side + 8 * (8 * y / grid.side + 8 * z);
    return std::pow(1e3, randomAt(-2 - z) + randomAt(patch) - 1);
  };
  const auto wellAt = [&](int row) {
    const auto [x, y, z] = grid.pointOf(row);
    const auto isNearEdge = [&](int k) { return k == 1 || k == grid.side - 2; };
    const bool isCentre = x == grid.side / 2 && y == x;
    return isCentre ? 1 : -0.3 * static_cast<int>(isNearEdge(x) && isNearEdge(y));
  };
  RowShare<double> A(messages, grid.size(), [&](int row, auto add) {
    const double own = permeability(row);
    double diagonal = wellAt(row) != 0 ? own : 1e-8;
    std::array<std::pair<int, double>, 7> entries;
    std::size_t count = 0;
    grid.forEachAround(row, false, [&](int column, const Grid::Point& d) {
      const double face = (d[2] != 0 ? 20 : 2) / (1 / own + 1 / permeability(column));
      entries[count++] = {column, column == row ? 0 : -face * (d[0] < 0 ? 1 + grid.width() : 1)};
      diagonal -= entries[count - 1].second;
    });
    for (std::size_t k = 0; k < count; ++k) {
      add(entries[k].first, entries[k].first == row ? diagonal : entries[k].second);
    }
  });
  const auto b = A.vectorOf([&](int row) { return wellAt(row) * permeability(row); });
  return {std::move(A), b};
}

/// Multilinear elements with streamline diffusion, for a unit source in a vortex. Each row has the
/// wind of its own node. \param mass That of a time step. \param diffusion Both in units of a cell.
inline GridSystem<double> vortex(const Details::Communicator& messages, const Grid& grid,
                                 double mass, double diffusion) {
  const int numAxes = grid.depth > 1 ? 3 : 2;
  RowShare<double> A(messages, grid.size(), [&](int row, auto add) {
    const Grid::Point point = grid.pointOf(row);
    const double x = 2 * (point[0] + 1) * grid.width() - 1;
    const double y = 2 * (point[1] + 1) * grid.width() - 1;
    const std::array<double, 3> wind{y * (1 - x * x), -x * (1 - y * y), 0};
    const double tau = 1 / std::hypot(2 * std::hypot(wind[0], wind[1]), 12 * diffusion, 2 * mass);
    grid.forEachAround(row, true, [&](int column, const Grid::Point& d) {
      // The integrals along one axis, each over that of the two functions themselves.
      double product = 1;
      std::array<double, 3> slope{};
      double sum = mass;
      for (int axis = 0; axis < numAxes; ++axis) {
        const double overlap = d[axis] == 0 ? 2.0 / 3 : 1.0 / 6;
        product *= overlap;
        slope[axis] = wind[axis] * d[axis] / 2 / overlap;
        sum += slope[axis] +
               (diffusion + tau * wind[axis] * wind[axis]) * (d[axis] == 0 ? 2 : -1) / overlap;
      }
      add(column, product * (sum - 2 * tau * slope[0] * slope[1]));
    });
  });
  const auto b = A.vectorOf([](int /*row*/) { return 1.0; });
  return {std::move(A), b};
}

/// Steady and in two dimensions, at a Peclet number of 500.
inline GridSystem<double> transport(const Details::Communicator& messages, double numRows) {
  const Grid grid(2, numRows);
  return vortex(messages, grid, 0, grid.side / 500.0);
}

/// A time step in three dimensions, at a Courant number of 2.
inline GridSystem<double> transient(const Details::Communicator& messages, double numRows) {
  return vortex(messages, Grid(3, numRows), 0.5, 0.3);
}

/// Calls visit(name, make).
template <class Visit>
void forEachGridSystem(Visit visit) {
  visit("convection-diffusion", convectionDiffusion);
  visit("structural-dynamics", structuralDynamics);
  visit("reservoir", reservoir);
  visit("transport", transport);
  visit("transient", transient);
}

}  // namespace AsyncHSS::Test

#endif
