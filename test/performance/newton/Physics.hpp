// SPDX-License-Identifier: BSD-3-Clause
#ifndef PHYSICS_HPP
#define PHYSICS_HPP

#include "Dual.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

/// \file
/// Three nonlinear models on a square of n by n cells, each as the residual of one cell after a
/// step of backward Euler.

namespace AsyncHSS::Benchmark {

enum Point { Centre, West, East, South, North, numPoints };

struct Cell {
  int i;
  int j;

  Cell at(int point) const {
    constexpr std::array<int, numPoints> alongI{0, -1, 1, 0, 0};
    constexpr std::array<int, numPoints> alongJ{0, 0, 0, -1, 1};
    return {i + alongI[point], j + alongJ[point]};
  }

  bool isWithin(int n) const { return i >= 0 && j >= 0 && i < n && j < n; }
};

/// How a model is stepped through time. Each step is `growth` times as long as the one before.
struct Stepping {
  int numSteps;
  double firstStep;
  double growth;
  double newtonTolerance;
  bool searchesLine = false;
};

template <int count>
struct Physics {
  static constexpr int numFields = count;
  using Number = Dual<numPoints * count>;
  using State = std::array<double, count>;
  using Residual = std::array<Number, count>;
  using Stencil = std::array<Residual, numPoints>;

  /// What a Newton update may make of an unknown.
  static double limited(int /*field*/, double value, double /*before*/) { return value; }

  int n;
};

/// A cavity that a lid and buoyancy drive, by velocity, vorticity and temperature.
struct Cavity : Physics<4> {
  static constexpr int usualSize = 114;
  static constexpr Stepping stepping{17, 1e-4, 1.6, 1e-8, true};
  enum Field { U, V, Vorticity, Temperature };

  explicit Cavity(int size) : Physics{size} {}

  State first(Cell cell) const { return {0, 0, 0, cell.i / (n - 1.0)}; }

  Residual residual(Cell cell, const Stencil& x, const State& old, double dt) const {
    constexpr double lid = 100;
    constexpr double grashof = 1e4;
    const double h = 1.0 / (n - 1);
    const Residual& c = x[Centre];
    if (cell.i == 0) {
      return {c[U], c[V], c[Vorticity] - (1 / h) * (x[East][V] - c[V]), c[Temperature]};
    }
    if (cell.i == n - 1) {
      return {c[U], c[V], c[Vorticity] - (1 / h) * (c[V] - x[West][V]), c[Temperature] - 1};
    }
    if (cell.j == 0) {
      return {c[U], c[V], c[Vorticity] + (1 / h) * (x[North][U] - c[U]),
              c[Temperature] - x[North][Temperature]};
    }
    if (cell.j == n - 1) {
      return {c[U] - lid, c[V], c[Vorticity] + (1 / h) * (c[U] - x[South][U]),
              c[Temperature] - x[South][Temperature]};
    }
    const auto diffusion = [&](Field k) {
      return 4 * c[k] - x[West][k] - x[East][k] - x[South][k] - x[North][k];
    };
    const auto transport = [&](Field k) {
      return h * h / dt * (c[k] - old[k]) + diffusion(k) +
             h * (c[U] * (c[U].value > 0 ? c[k] - x[West][k] : x[East][k] - c[k]) +
                  c[V] * (c[V].value > 0 ? c[k] - x[South][k] : x[North][k] - c[k]));
    };
    return {diffusion(U) - h / 2 * (x[North][Vorticity] - x[South][Vorticity]),
            diffusion(V) + h / 2 * (x[East][Vorticity] - x[West][Vorticity]),
            transport(Vorticity) - grashof * h / 2 * (x[East][Temperature] - x[West][Temperature]),
            transport(Temperature)};
  }
};

/// Robertson's stiff kinetics of three species, stirred by a vortex and fed through one wall.
struct Chemistry : Physics<3> {
  static constexpr int usualSize = 132;
  static constexpr Stepping stepping{18, 2e-3, 1.9, 1e-8};

  explicit Chemistry(int size) : Physics{size} {}

  static double limited(int /*field*/, double value, double before) {
    return std::max(value, before / 10);
  }

  State first(Cell cell) const {
    return {0.6 + 0.4 * std::sin(9.0 * cell.i / n) * std::cos(7.0 * cell.j / n), 1e-5, 0.01};
  }

  Residual residual(Cell cell, const Stencil& x, const State& old, double dt) const {
    const double h = 1.0 / n;
    const double diffusion = 1e-3 / (h * h);
    const double atX = (cell.i + 0.5) * h;
    const double atY = (cell.j + 0.5) * h;
    const double u = 0.2 * std::sin(M_PI * atX) * std::cos(M_PI * atY);
    const double v = -0.2 * std::cos(M_PI * atX) * std::sin(M_PI * atY);
    const Residual& c = x[Centre];
    const std::array rates{0.04 * c[0], 1e4 * (c[1] * c[2]), 3e7 * (c[1] * c[1])};
    Residual f{rates[0] - rates[1], rates[1] + rates[2] - rates[0], 0 - rates[2]};
    for (int k = 0; k < numFields; ++k) {
      f[k] = f[k] + (1 / dt) * (c[k] - old[k]);
      for (int point = West; point < numPoints; ++point) {
        if (const Cell other = cell.at(point); other.isWithin(n)) {
          const double inflow = u * (cell.i - other.i) + v * (cell.j - other.j);
          f[k] = f[k] + (diffusion + std::max(0.0, inflow) / h) * (c[k] - x[point][k]);
        } else if (other.i < 0 && atY > 0.4 && atY < 0.6) {
          f[k] = f[k] + 2 * diffusion * (c[k] - (k == 0 ? 1 : 0));
        }
      }
    }
    return f;
  }
};

/// Water displaces oil between two wells, in rock of log-normal permeability. The unknowns are the
/// pressure in pascals and the water's saturation.
class TwoPhase : public Physics<2> {
 public:
  static constexpr int usualSize = 160;
  static constexpr Stepping stepping{15, 2e4, 1.7, 1e-6};
  enum Field { Pressure, Saturation };

  explicit TwoPhase(int size) : Physics{size}, permeability_(std::size_t{1} * size * size) {
    constexpr int numWaves = 40;
    // NOLINTNEXTLINE(cert-msc32-c,cert-msc51-cpp): the rock is to be the same in every run.
    std::mt19937 generator(1);
    const auto uniform = [&] { return std::ldexp(static_cast<double>(generator()), -32); };
    for (int wave = 0; wave < numWaves; ++wave) {
      const double alongI = 80 * (uniform() - 0.5) / n;
      const double alongJ = 80 * (uniform() - 0.5) / n;
      const double phase = 6.283 * uniform();
      for (int j = 0; j < n; ++j) {
        for (int i = 0; i < n; ++i) {
          permeability_[j * n + i] += std::cos(alongI * i + alongJ * j + phase);
        }
      }
    }
    for (double& each : permeability_) {
      each = 1e-13 * std::exp(1.5 * each / std::sqrt(numWaves / 2.0));
    }
  }

  static double limited(int field, double value, double before) {
    return field == Pressure
               ? value
               : std::clamp(value, std::max(before - 0.2, 0.0), std::min(before + 0.2, 1.0));
  }

  static State first(Cell /*cell*/) { return {restPressure, 0.15}; }

  /// The balances of oil and of water.
  Residual residual(Cell cell, const Stencil& x, const State& old, double dt) const {
    constexpr double h = 10;
    constexpr double compressibility = 1e-9;
    const double overPores = dt / (0.2 * h * h * h);
    const Residual& c = x[Centre];
    const Number density = 1 + compressibility * (c[Pressure] - restPressure);
    const double oldDensity = 1 + compressibility * (old[Pressure] - restPressure);
    Residual f{density * (1 - c[Saturation]) - oldDensity * (1 - old[Saturation]),
               density * c[Saturation] - oldDensity * old[Saturation]};
    const auto addOutflow = [&](const Number& drive, const Number& saturation) {
      f[0] = f[0] + drive * (2e2 * ((1 - saturation) * (1 - saturation)));
      f[1] = f[1] + drive * (1e3 * (saturation * saturation));
    };
    for (int point = West; point < numPoints; ++point) {
      if (const Cell other = cell.at(point); other.isWithin(n)) {
        const Number drive = overPores * 2 * h / (resistance(cell) + resistance(other)) *
                             (c[Pressure] - x[point][Pressure]);
        addOutflow(drive, (drive.value >= 0 ? c : x[point])[Saturation]);
      }
    }
    if (cell.i == 0 && cell.j == 0) {
      f[1] = f[1] - overPores * 1e-3;
    }
    if (cell.i == n - 1 && cell.j == n - 1) {
      addOutflow(overPores * 1e-11 * (c[Pressure] - 1.5e7), c[Saturation]);
    }
    return f;
  }

 private:
  static constexpr double restPressure = 2e7;

  double resistance(Cell cell) const { return 1 / permeability_[cell.j * n + cell.i]; }

  std::vector<double> permeability_;
};

}  // namespace AsyncHSS::Benchmark

#endif
