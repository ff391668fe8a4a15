// SPDX-License-Identifier: BSD-3-Clause
// Iteration counts against those of implementations in SciPy.

#include "Support.hpp"

#include "AsyncHSS_Details_SparseLu.hpp"

namespace AsyncHSS::Test {
namespace {

struct Reference {
  int m;
  double alpha;
  long long iterations;
};

template <class Scalar>
void checkCount(const System<Scalar>& system, const ParameterList& list, long long expected,
                Teuchos::FancyOStream& out, bool& success) {
  const SolveReport report = solve(system, list);
  out << list << "took " << report.iterationsMin << ", expected " << expected << '\n';
  TEST_ASSERT(report.reason == StopReason::Converged);
  TEST_THAT(std::abs(report.iterationsMin - expected), <=, 1);
  TEST_EQUAL(report.iterationsMax, report.iterationsMin);
  TEST_THAT(trueResidual(system), <=, tolerance);
}

TEUCHOS_UNIT_TEST(Reference, ConvectionDiffusion) {
  for (const Reference& run :
       {Reference{16, 3, 43}, {16, 4, 57}, {16, 6, 84}, {32, 3, 176}, {32, 4, 226}, {32, 6, 319}}) {
    checkCount(withConstantSolution(convectionDiffusion(world(), run.m), 1.0),
               papersParameters("synchronous", run.alpha), run.iterations, out, success);
  }
}

TEUCHOS_UNIT_TEST(Reference, StructuralDynamics) {
  for (const Reference& run : {Reference{16, 2, 462},
                               {32, 2, 1663},
                               {64, 2, 5928},
                               {16, 3, 684},
                               {32, 3, 2421},
                               {64, 3, 8593}}) {
    checkCount(withConstantSolution(structuralDynamics(world(), run.m), Complex(1, 1)),
               papersParameters("synchronous", run.alpha), run.iterations, out, success);
  }
}

ParameterList exactly(const char* splitting, double alpha) {
  auto list = parameters("synchronous").set("hss: splitting", splitting);
  return list.set("hss: alpha", alpha).set("hss: inner tolerance", 1e-10);
}

TEUCHOS_UNIT_TEST(Reference, ExactHssMhssAndPmhss) {
  const std::vector<std::pair<const char*, Reference>> runs{
      {"two-stage", {16, 0.42, 86}}, {"two-stage", {32, 0.23, 153}}, {"mhss", {16, 0.21, 34}},
      {"mhss", {32, 0.08, 38}},      {"mhss", {64, 0.04, 50}},       {"pmhss", {16, 1, 34}},
      {"pmhss", {32, 1, 37}},        {"pmhss", {64, 1, 38}}};
  for (const auto& [splitting, run] : runs) {
    checkCount(withConstantSolution(structuralDynamics(world(), run.m), Complex(1, 1)),
               exactly(splitting, run.alpha), run.iterations, out, success);
  }
  checkCount(withConstantSolution(convectionDiffusion(world(), 16), 1.0), exactly("two-stage", 1),
             46, out, success);
}

TEUCHOS_UNIT_TEST(Reference, SmallAlphaDiverges) {
  for (const int m : {32, 64}) {
    const auto system = withConstantSolution(structuralDynamics(world(), m), Complex(1, 1));
    TEST_ASSERT(solve(system, papersParameters("synchronous", 1)).reason == StopReason::Diverged);
  }
  const auto system = withRandomSolution(convectionDiffusion(world(), 100));
  TEST_ASSERT(solve(system, papersParameters("synchronous", 2)).reason == StopReason::Diverged);
}

/// The other modes have no fixed outcome, but must tell the truth about it.
template <class Scalar>
void checkTruthful(const std::string& name, Teuchos::FancyOStream& out, bool& success) {
  for (const char* mode : {"lagged", "asynchronous"}) {
    const auto system = publicSystem<Scalar>(name);
    const SolveReport report = solve(system, parameters(mode));
    out << name << ", " << mode << ": " << toString(report.reason) << '\n';
    TEST_EQUAL(report.reason == StopReason::Converged, trueResidual(system) <= tolerance);
    TEST_FLOATING_EQUALITY(report.residuals[0], trueResidual(system), 1e-6);
    TEST_ASSERT(sameOnAllRanks(static_cast<int>(report.reason)));
  }
}

TEUCHOS_UNIT_TEST(PublicMatrices, RealOnesAreSolved) {
  for (const auto& [name, count] :
       {std::pair{"cage10", 7}, {"fuego0", 132}, {"navier_stokes_F", 390}}) {
    // The known counts are those of the plain test.
    checkCount(
        publicSystem<double>(name),
        parameters("synchronous").set("hss: alpha", 1).set("Equilibrated Residual Test", false),
        count, out, success);
    checkTruthful<double>(name, out, success);
  }
}

TEUCHOS_UNIT_TEST(PublicMatrices, GaussSeidelOnOneRankTakesTheKnownCounts) {
  const Comm self = rcp(new Teuchos::MpiComm<int>(MPI_COMM_SELF));
  const auto list = parameters("synchronous")
                        .set("hss: splitting", "gauss-seidel")
                        .set("hss: relaxation factor", 1)
                        .set("Equilibrated Residual Test", false);
  for (const auto& [name, count] : {std::pair{"arc130", 2},
                                    {"cage10", 7},
                                    {"fuego0", 61},
                                    {"navier_stokes_F", 151},
                                    {"ani4", 1627}}) {
    checkCount(publicSystem<double>(name, self), list, count, out, success);
  }
  TEST_ASSERT(solve(publicSystem<double>("recirc_flow", self), list).reason ==
              StopReason::Diverged);
}

TEUCHOS_UNIT_TEST(PublicMatrices, Young1cDiverges) {
  TEST_ASSERT(solve(publicSystem<Complex>("young1c"), parameters("synchronous")).reason ==
              StopReason::Diverged);
  checkTruthful<Complex>("young1c", out, success);
}

TEUCHOS_UNIT_TEST(PublicMatrices, AllOthersAreSolvedWithNoParameters) {
  const auto check = [&](const auto& system) {
    for (const double goal : {1e-6, 1e-12}) {
      system.X->putScalar(0);
      const SolveReport report = solve(system, ParameterList().set("Convergence Tolerance", goal));
      out << report.plan << ": " << report.iterationsMin << '\n';
      TEST_ASSERT(report.reason == StopReason::Converged);
      TEST_THAT(trueResidual(system), <=, goal);
    }
  };
  for (const char* name :
       {"arc130", "cage10", "orsirr_2", "fuego0", "navier_stokes_F", "recirc_flow", "ani4"}) {
    check(publicSystem<double>(name));
  }
  check(publicSystem<Complex>("young1c"));
  check(publicSystem<Complex>("helmholtz_2D"));
}

TEUCHOS_UNIT_TEST(PublicMatrices, Gemat12NeedsADirectSolve) {
  const auto system = publicSystem<double>("gemat12");
  TEST_REFUSED(solve(system, parameters("synchronous")), "zero or missing");
  const SolveReport report = solve(system, parameters("auto").set("Maximum Iterations", 100));
  TEST_EQUAL(report.reason == StopReason::Converged, report.directSolve == "whole matrix");
  TEST_EQUAL(trueResidual(system) <= tolerance, !Details::directLibraries().empty());
}

}  // namespace
}  // namespace AsyncHSS::Test
