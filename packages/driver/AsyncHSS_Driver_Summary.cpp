// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Driver_Summary.hpp"

#include "AsyncHSS_Details_Largest.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <iomanip>

namespace AsyncHSS::Driver {
namespace {

std::string reasonOf(const Summary& summary) {
  return summary.otherReason.empty() ? toString(summary.report.reason) : summary.otherReason;
}

const char* adviceFor(const Summary& summary) {
  switch (summary.report.reason) {
    case StopReason::Diverged:
      return summary.method == "auto" ? "The matrix may be singular, or too badly scaled."
                                      : "Try --method=auto, or a larger --alpha.";
    case StopReason::Stagnated:
      return "The matrix may be singular, or far from definite or from diagonally dominant; or "
             "--tol may be below what rounding allows.";
    case StopReason::Singular:
      return "The right-hand side is not in the matrix's range. Look for a missing boundary "
             "condition.";
    case StopReason::IterationLimit:
      return "Raise --max-iters, or go on from this run's --output with --guess.";
    case StopReason::TimeLimit:
      return "Raise --time-limit, or go on from this run's --output with --guess.";
    case StopReason::MemoryLimit:
      return "Raise \"hss: direct memory\" in a file for --params, or use more ranks.";
    case StopReason::NotFinite:
      return "Look for a NaN or an infinity in the matrix, the right-hand side and the guess.";
    default:
      return nullptr;
  }
}

/// JSON has no NaN and no infinity.
std::string jsonNumber(double value) {
  std::array<char, 32> text{};
  std::to_chars(text.data(), text.data() + text.size() - 1, value);
  return std::isfinite(value) ? text.data() : "null";
}

/// Starts any member but the first.
std::ostream& key(std::ostream& out, const char* name) {
  return out << ",\n  " << std::quoted(name) << ": ";
}

}  // namespace

void printText(std::ostream& out, const Summary& summary) {
  const SolveReport& report = summary.report;
  out << std::setprecision(3) << "Method:      " << summary.method;
  if (!report.splitting.empty()) {
    out << " (" << report.mode << ", " << report.splitting << ", alpha " << report.alpha << ")";
  }
  if (!report.plan.empty()) {
    out << "\nChosen:      " << report.plan << ", in " << report.precision << " precision";
  }
  for (const std::string& fallback : report.hostFallbacks) {
    out << "\nOn the host: " << fallback;
  }
  out << "\nResidual:    " << Details::largest(report.residuals) << " (true, relative to b)"
      << "\nEven rows:   " << Details::largest(report.equilibratedResiduals)
      << " (each divided by its largest entry); backward error "
      << Details::largest(report.backwardErrors);
  if (!report.forwardErrors.empty()) {
    out << "\nError:       about " << Details::largest(report.forwardErrors) << " (relative to x)";
  }
  out << "\nIterations:  " << report.iterationsMin;
  if (report.iterationsMax != report.iterationsMin) {
    out << " to " << report.iterationsMax << " (slowest and fastest rank)";
  }
  out << "\nTime:        " << report.setupSeconds << " s set-up, " << report.solveSeconds
      << " s solve\nResult:      " << reasonOf(summary) << '\n';
  if (const char* advice = adviceFor(summary)) {
    out << advice << '\n';
  }
  if (!report.advice.empty()) {
    out << report.advice << '\n';
  }
  out.flush();
}

void printJson(std::ostream& out, const Summary& summary) {
  const SolveReport& report = summary.report;
  out << "{\n  \"converged\": " << (summary.converged() ? "true" : "false");
  key(out, "reason") << std::quoted(reasonOf(summary));
  key(out, "residual") << jsonNumber(Details::largest(report.residuals));
  key(out, "equilibrated_residual") << jsonNumber(Details::largest(report.equilibratedResiduals));
  key(out, "backward_error") << jsonNumber(Details::largest(report.backwardErrors));
  if (!report.forwardErrors.empty()) {
    key(out, "forward_error") << jsonNumber(Details::largest(report.forwardErrors));
  }
  key(out, "iterations_min") << report.iterationsMin;
  key(out, "iterations_max") << report.iterationsMax;
  key(out, "setup_seconds") << jsonNumber(report.setupSeconds);
  key(out, "solve_seconds") << jsonNumber(report.solveSeconds);
  key(out, "ranks") << summary.ranks;
  key(out, "method") << std::quoted(summary.method);
  if (!report.splitting.empty()) {
    key(out, "mode") << std::quoted(report.mode);
    key(out, "splitting") << std::quoted(report.splitting);
    key(out, "alpha") << jsonNumber(report.alpha);
    key(out, "direct_solve") << std::quoted(report.directSolve);
    key(out, "host_fallbacks") << '[';
    for (const std::string& fallback : report.hostFallbacks) {
      out << (&fallback == report.hostFallbacks.data() ? "" : ", ") << std::quoted(fallback);
    }
    out << ']';
  }
  if (!report.kernel.empty()) {
    key(out, "kernel") << std::quoted(report.kernel);
    key(out, "acceleration") << std::quoted(report.acceleration);
    key(out, "precision") << std::quoted(report.precision);
    key(out, "plan") << std::quoted(report.plan);
    key(out, "krylov_iterations") << report.krylovIterations;
    key(out, "alpha_changes") << report.alphaChanges;
    key(out, "alpha_seconds") << jsonNumber(report.alphaSeconds);
    key(out, "inner_iterations") << report.innerIterations;
    key(out, "staleness_mean") << jsonNumber(report.staleness.mean);
    key(out, "staleness_max") << report.staleness.maximum;
    key(out, "phase_seconds") << '{';
    for (const PhaseTime& phase : report.phases) {
      out << (&phase == report.phases.data() ? "" : ", ") << std::quoted(phase.name) << ": "
          << jsonNumber(phase.seconds);
    }
    out << '}';
  }
  out << "\n}\n";
}

void printJson(std::ostream& out, const Certificate& certificate) {
  const double none = std::nan("");
  const Interval radiusOfQ = certificate.radiusOfQ.value_or(Interval{none, none});
  const char* isHMatrix = certificate.isHMatrix.value_or(false) ? "true" : "false";
  out << "{\n  \"verdict\": " << std::quoted(toString(certificate.verdict));
  key(out, "splitting") << std::quoted(certificate.splitting);
  key(out, "alpha") << jsonNumber(certificate.alpha);
  key(out, "h_matrix") << (certificate.isHMatrix ? isHMatrix : "null");
  key(out, "rho_j_lower") << jsonNumber(certificate.radiusOfJ.lower);
  key(out, "rho_j_upper") << jsonNumber(certificate.radiusOfJ.upper);
  key(out, "rho_q_lower") << jsonNumber(radiusOfQ.lower);
  key(out, "rho_q_upper") << jsonNumber(radiusOfQ.upper);
  key(out, "contraction") << jsonNumber(certificate.contraction.value_or(none));
  key(out, "alpha_guaranteed_above") << jsonNumber(certificate.guaranteedAbove.value_or(none));
  out << "\n}\n";
}

}  // namespace AsyncHSS::Driver
