// SPDX-License-Identifier: BSD-3-Clause
// Implicit time steps of a nonlinear flow by inexact Newton, and then the adjoint: how the mean of
// the last state depends on the source. One solver serves all of it.
#include "transport.hpp"

#include <BelosHSSSolMgr.hpp>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <vector>

using MV = Tpetra::MultiVector<double>;
using OP = Tpetra::Operator<double>;
using Vector = Tpetra::Vector<double>;

/// A step solves F(u) = Ku + u^3 - mass * before - source = 0.
class Flow {
 public:
  static constexpr double mass = 0.2;

  explicit Flow(int n) : K_(transportMatrix(n)), J_(transportMatrix(n)) {}

  Vector zero() const { return Vector(K_->getRowMap()); }

  Vector step(const Vector& before, double source) {
    Vector u(before, Teuchos::Copy);
    for (int iteration = 0; iteration < 30; ++iteration) {
      const Vector F = residual(u, before, source);
      const double size = F.normInf();
      if (size < 1e-12) {
        return u;
      }
      // Far from the solution, more digits would be wasted.
      u.update(-1, solve(u, F, std::clamp(size, 1e-6, 0.1), Teuchos::NO_TRANS), 1);
    }
    throw std::runtime_error("Newton's method has not converged.");
  }

  /// With the Jacobian at u, or with its transpose.
  Vector solve(const Vector& u, const Vector& b, double tolerance, Teuchos::ETransp mode) {
    linearize(u);
    Vector x = zero();
    solver_.setProblem(Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(
        J_, Teuchos::rcp(new MV(x)), Teuchos::rcp(new MV(b)))));
    solver_.setParameters(
        Teuchos::parameterList(Teuchos::ParameterList().set("Convergence Tolerance", tolerance)));
    if (solver_.solve(mode) != Belos::Converged) {
      throw std::runtime_error(AsyncHSS::toString(solver_.getStopReason()));
    }
    return x;
  }

 private:
  Vector residual(const Vector& u, const Vector& before, double source) const {
    Vector F = zero();
    K_->apply(u, F);
    F.update(-mass, before, 1);
    const auto values = u.getData();
    const auto sums = F.getDataNonConst();
    for (int row = 0; row < values.size(); ++row) {
      sums[row] += std::pow(values[row], 3) - source;
    }
    return F;
  }

  /// New values in the same matrix: the solver notices, and keeps what still serves.
  void linearize(const Vector& u) {
    Vector diagonal = zero();
    K_->getLocalDiagCopy(diagonal);
    diagonal.elementWiseMultiply(3, u, u, 1);
    const auto values = diagonal.getData();
    J_->resumeFill();
    for (int row = 0; row < values.size(); ++row) {
      const auto index = J_->getRowMap()->getGlobalElement(row);
      J_->replaceGlobalValues(index, 1, &values[row], &index);
    }
    J_->fillComplete();
  }

  Teuchos::RCP<Tpetra::CrsMatrix<double>> K_;
  Teuchos::RCP<Tpetra::CrsMatrix<double>> J_;
  Belos::HSSSolMgr<double, MV, OP> solver_;
};

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  constexpr int n = 20000;
  Flow flow(n);
  Vector start = flow.zero();
  start.randomize(0, 1);
  const auto statesFor = [&](double source) {
    std::vector<Vector> states{start};
    for (int step = 0; step < 4; ++step) {
      states.push_back(flow.step(states.back(), source));
    }
    return states;
  };

  constexpr double source = 0.05;
  const std::vector<Vector> states = statesFor(source);
  Vector load = flow.zero();
  load.putScalar(1.0 / n);
  double derivative = 0;
  for (std::size_t step = states.size() - 1; step > 0; --step) {
    const Vector adjoint = flow.solve(states[step], load, 1e-10, Teuchos::TRANS);
    derivative += n * adjoint.meanValue();
    load.scale(Flow::mass, adjoint);
  }

  constexpr double h = 1e-5;
  const double quotient =
      (statesFor(source + h).back().meanValue() - statesFor(source - h).back().meanValue()) /
      (2 * h);
  if (start.getMap()->getComm()->getRank() == 0) {
    std::cout << "The adjoint gives " << derivative << ", and differences " << quotient << '\n';
  }
  return std::abs(derivative / quotient - 1) < 1e-5 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
