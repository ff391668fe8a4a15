// SPDX-License-Identifier: BSD-3-Clause
// hss-newton MODEL ORDER SCALE RUNS SECONDS SOLVER [log]
// Times the linear solves of a whole simulation: backward Euler, and Newton's method with the
// tolerances of Eisenstat and Walker. peers/protocol.py has the protocol.
#include "Contender.hpp"
#include "Grid.hpp"
#include "Measure.hpp"

#include <iostream>
#include <map>

namespace AsyncHSS::Benchmark {
namespace {

struct Task {
  bool isByField;
  double scale;
  int runs;
  double limit;
  std::string solver;
  bool logs;
};

template <class Model>
class Simulation {
 public:
  explicit Simulation(const Task& task)
      : task_(task),
        grid_(static_cast<int>(Model::usualSize * std::sqrt(task.scale)), task.isByField) {}

  /// A linear solve may miss its tolerance, as long as Newton's method converges.
  void run() {
    double nominal = stepping.firstStep;
    for (int step = 0; step < stepping.numSteps; ++step, nominal *= stepping.growth) {
      // Every fifth step is cut short, as for a time of output.
      double dt = step % 5 == 4 ? nominal / 8 : nominal;
      old_->assign(*u_);
      while (!takeStep(dt)) {
        u_->assign(*old_);
        dt /= 2;
        nominal /= 2;
      }
      change_->update(1, *u_, -1, *old_, 0);
      lastStep_ = dt;
    }
    for (const auto& [name, phase] : phases_) {
      report("PHASE %.6e %.6e %s\n", phase.seconds, phase.bytes, name.c_str());
    }
    report("RESULT %.6f %.6e %lld %s\n", seconds_, residual_, iterations_, plan_.c_str());
  }

 private:
  using Vector = Teuchos::RCP<Gallery::MultiVector<double>>;
  static constexpr Stepping stepping = Model::stepping;

  bool takeStep(double dt) {
    constexpr int mostIterations = 15;
    constexpr double loosest = 0.1;
    const double first = grid_.assemble(*u_, *old_, dt, *system_.B);
    const double goal = stepping.newtonTolerance * first;
    double norm = first;
    double forcing = 1e-2;
    for (int iteration = 0; iteration < mostIterations && norm > goal; ++iteration) {
      system_.X->putScalar(0);
      if (iteration == 0 && lastStep_ > 0) {
        system_.X->scale(-std::min(1.0, dt / lastStep_), *change_);
      }
      solve(std::min(loosest, std::max(forcing, goal / norm / 2)));
      const double before = std::exchange(norm, update(dt, norm));
      forcing = std::clamp(0.9 * std::pow(norm / before, 2), 1e-8, loosest);
    }
    residual_ = norm <= goal ? std::max(residual_, norm / first) : residual_;
    return norm <= goal;
  }

  /// Returns the norm of the new residual.
  double update(double dt, double norm) {
    before_->assign(*u_);
    for (double length = 1;; length /= 2) {
      u_->update(1, *before_, -length, *system_.X, 0);
      grid_.limit(*u_, *before_);
      const double next = grid_.assemble(*u_, *old_, dt, *system_.B);
      if (!stepping.searchesLine || next < norm || length < 0.1) {
        return next;
      }
    }
  }

  void solve(double tolerance) {
    Outcome outcome;
    const double seconds = secondsOf([&] {
      const Alarm alarm(task_.limit - seconds_);
      if (!solver_) {
        solver_ = makeSolver(system_, task_.solver, knowledge(), mostSteps);
      }
      outcome = solver_(tolerance);
    });
    if (task_.logs) {
      report("SOLVE %.6f %.1e %lld %s\n", seconds, tolerance, outcome.iterations,
             outcome.plan.c_str());
    }
    for (const PhaseTime& phase : outcome.phases) {
      phases_[phase.name].seconds += phase.seconds;
      phases_[phase.name].bytes += phase.bytes;
    }
    seconds_ += seconds;
    iterations_ += outcome.iterations;
    plan_ = outcome.plan;
  }

  /// Only MueLu is told of the nodes, since it cannot find them.
  Teuchos::ParameterList knowledge() const {
    Teuchos::ParameterList list;
    if (task_.solver.find("muelu") != std::string::npos) {
      list.set("number of equations", task_.isByField ? 1 : Model::numFields);
    }
    return list;
  }

  static constexpr int mostSteps = 1000;

  const Task& task_;
  Grid<Model> grid_;
  /// The Jacobian, the update and the residual.
  Gallery::System<double> system_{grid_.jacobian(), grid_.zero(), grid_.zero()};
  Solver solver_;
  /// The state: now, before the step in time, and before the Newton update.
  Vector u_ = grid_.first();
  Vector old_ = grid_.zero();
  Vector before_ = grid_.zero();
  /// What the last step in time has changed, and its length.
  Vector change_ = grid_.zero();
  double lastStep_ = 0;

  double seconds_ = 0;
  double residual_ = 0;
  long long iterations_ = 0;
  std::string plan_;
  std::map<std::string, PhaseTime> phases_;
};

template <class Model>
void simulate(const Task& task) {
  for (int count = 0; count < task.runs; ++count) {
    Simulation<Model>(task).run();
  }
}

void contend(const std::vector<std::string>& words) {
  const std::map<std::string, void (*)(const Task&)> models{{"cavity", simulate<Cavity>},
                                                            {"chemistry", simulate<Chemistry>},
                                                            {"two_phase", simulate<TwoPhase>}};
  const bool logs = words.size() == 7 && words[6] == "log";
  if ((words.size() != 6 && !logs) || models.count(words[0]) == 0 ||
      (words[1] != "by-node" && words[1] != "by-field")) {
    throw std::invalid_argument(
        "Usage: hss-newton cavity|chemistry|two_phase by-node|by-field SCALE RUNS SECONDS SOLVER "
        "[log]");
  }
  models.at(words[0])({words[1] == "by-field", std::stod(words[2]), std::stoi(words[3]),
                       std::stod(words[4]), words[5], logs});
}

}  // namespace
}  // namespace AsyncHSS::Benchmark

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  AsyncHSS::Benchmark::contend({argv + 1, argv + argc});
} catch (const std::exception& error) {
  std::cout << "ERROR " << error.what() << '\n';
  return 1;
}
