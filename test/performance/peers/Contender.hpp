// SPDX-License-Identifier: BSD-3-Clause
#ifndef CONTENDER_HPP
#define CONTENDER_HPP

#include "AsyncHSS_Gallery_Types.hpp"
#include "AsyncHSS_SolveReport.hpp"

#include <sys/time.h>

#include <cmath>
#include <functional>
#include <string>

namespace AsyncHSS::Benchmark {

struct Outcome {
  long long iterations = 0;
  std::string plan;
  /// Only of our solver.
  std::vector<PhaseTime> phases = {};
};

/// Solves its system at each call, to a share of the right-hand side. The matrix may have new
/// values by the next one.
using Solver = std::function<Outcome(double tolerance)>;

/// \param name For our solver: any word, or settings such as "acceleration=coarse,splitting=ilu".
///   For one of Belos: its name, a plus sign, and "hss", "sgs", "riluk", "muelu", "muelu-plain" or
///   "muelu-anew". Calls after the first redo the numeric set-up, unless "+kept" follows.
/// \param knowledge Parameters that tell of the unknowns.
template <class Scalar>
Solver makeSolver(const Gallery::System<Scalar>& system, const std::string& name,
                  const Teuchos::ParameterList& knowledge, int mostSteps = 20000);

/// Ends the process by SIGALRM, if it lives for longer than that.
class Alarm {
 public:
  explicit Alarm(double seconds) { set(std::lround(std::max(1.0, seconds * 1e6))); }
  ~Alarm() { set(0); }
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;

 private:
  static void set(long microseconds) {
    const itimerval timer{{0, 0}, {microseconds / 1000000, microseconds % 1000000}};
    setitimer(ITIMER_REAL, &timer, nullptr);
  }
};

}  // namespace AsyncHSS::Benchmark

#endif
