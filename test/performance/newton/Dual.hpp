// SPDX-License-Identifier: BSD-3-Clause
#ifndef DUAL_HPP
#define DUAL_HPP

#include <array>

namespace AsyncHSS::Benchmark {

/// A number with its derivatives by `count` variables, for exact Jacobians.
template <int count>
struct Dual {
  double value;
  std::array<double, count> slopes{};

  // NOLINTNEXTLINE(google-explicit-constructor): constants mix with variables in formulas.
  Dual(double constant = 0) : value(constant) {}

  friend Dual operator+(const Dual& a, const Dual& b) {
    return chain(a.value + b.value, 1, a, 1, b);
  }
  friend Dual operator-(const Dual& a, const Dual& b) {
    return chain(a.value - b.value, 1, a, -1, b);
  }
  friend Dual operator*(const Dual& a, const Dual& b) {
    return chain(a.value * b.value, b.value, a, a.value, b);
  }

 private:
  static Dual chain(double value, double byA, const Dual& a, double byB, const Dual& b) {
    Dual result(value);
    for (int k = 0; k < count; ++k) {
      result.slopes[k] = byA * a.slopes[k] + byB * b.slopes[k];
    }
    return result;
  }
};

}  // namespace AsyncHSS::Benchmark

#endif
