// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Certifier.hpp"

#include "AsyncHSS_Details_DiagonalSplitting.hpp"
#include "AsyncHSS_Details_ScaledDiagonalSplitting.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace AsyncHSS::Details {
namespace {

using Number = Kokkos::complex<double>;

/// Covers the few roundings between A's diagonal and a row's coefficients.
constexpr double rounding = 16 * std::numeric_limits<double>::epsilon();

/// A half-step with the pivots p contracts w in row i if and only if the sum of |a_ij| w_j over
/// j != i is below this times w_i. It is the lesser of the two half-steps', rounded down.
double roomOf(const std::array<Number, 2>& pivots, const Number& a) {
  double room = infinity;
  for (const Number& p : pivots) {
    room = std::min(room, modulus(p) * (1 - rounding) - modulus(p - a));
  }
  return room;
}

}  // namespace

Certifier::Certifier(const Partition<HostDevice>& partition, Moduli moduli)
    : partition_(partition),
      comm_(partition.messages),
      moduli_(std::move(moduli)),
      perron_(partition, moduli_.values.size() + moduli_.diagonal.size(), moduli_.longestRow) {
  throwOnAllRanks(comm_,
                  moduli_.isFinite ? "" : "AsyncHSS: the matrix holds a NaN or an infinity.");
}

bool Certifier::inAllRows(const std::function<bool(const Number&)>& holds) const {
  return maxOverRanks(
             comm_, std::all_of(moduli_.diagonal.begin(), moduli_.diagonal.end(), holds) ? 0 : 1) ==
         0;
}

Perron::Result Certifier::bound(const std::vector<RowFormula>& factors,
                                const std::vector<double>& start) {
  const Layout& layout = moduli_.layout;
  std::vector<int> identity(layout.extent());
  std::iota(identity.begin(), identity.end(), 0);
  Perron::Factors operators;
  for (const RowFormula& formula : factors) {
    std::vector<std::size_t> rowStart{0};
    std::vector<int> positions;
    std::vector<double> values;
    for (int i = 0; i < layout.numRows; ++i) {
      const Row row = formula(moduli_.diagonal[i]);
      positions.push_back(Layout::firstRow + i);
      values.push_back(-row.diagonal);
      for (std::size_t entry = moduli_.rowStart[i]; entry < moduli_.rowStart[i + 1]; ++entry) {
        positions.push_back(moduli_.positions[entry]);
        values.push_back(-row.factor * moduli_.values[entry]);
      }
      rowStart.push_back(values.size());
    }
    HostRows<double> rows{layout, toDevice<HostDevice>("AsyncHSS::moduli", rowStart),
                          toDevice<HostDevice>("AsyncHSS::moduli", positions),
                          toDevice<HostDevice>("AsyncHSS::moduli", values),
                          toDevice<HostDevice>("AsyncHSS::moduli", identity)};
    operators.push_back(std::make_unique<SparseMatrix<double, HostDevice>>(
        partition_, [rows] { return onDevice<HostDevice>(rows); }));
  }
  return perron_.bound(operators, start);
}

void Certifier::boundQ(const Pivots& pivots, const std::vector<double>& start,
                       Certificate& certificate) {
  if (!inAllRows(
          [&](const Number& a) { return pivots(a)[HalfM] != 0.0 && pivots(a)[HalfF] != 0.0; })) {
    certificate.radiusOfQ = {infinity, infinity};
    return;
  }
  const auto half = [&](Half which) -> RowFormula {
    return [&pivots, which](const Number& a) {
      const Number p = pivots(a)[which];
      return Row{modulus(p - a) / modulus(p), 1 / modulus(p)};
    };
  };
  // The square of |Q| has |I - F^-1 A| |I - M^-1 A| and its reverse on the diagonal.
  const Interval square = bound({half(HalfM), half(HalfF)}, start).radius;
  certificate.radiusOfQ = {std::sqrt(square.lower) * (1 - rounding),
                           std::sqrt(square.upper) * (1 + rounding)};
}

void Certifier::judge(const Pivots& pivots, const std::vector<double>& start,
                      Certificate& certificate) {
  if (!inAllRows([&](const Number& a) { return roomOf(pivots(a), a) > 0; })) {
    certificate.verdict = Verdict::NotGuaranteed;
    return;
  }
  Perron::Result common = bound({[&](const Number& a) {
                                  return Row{0, 1 / roomOf(pivots(a), a)};
                                }},
                                start);
  if (common.radius.upper >= 1) {
    certificate.verdict = common.radius.lower >= 1 ? Verdict::NotGuaranteed : Verdict::Undecided;
    return;
  }
  double contraction = 0;
  for (std::size_t i = 0; i < common.ratios.size(); ++i) {
    const Number& a = moduli_.diagonal[i];
    for (const Number& p : pivots(a)) {
      const double offDiagonal = common.ratios[i] * roomOf(pivots(a), a);
      contraction =
          std::max(contraction, (modulus(p - a) + offDiagonal) / modulus(p) * (1 + rounding / 2));
    }
  }
  certificate.verdict = Verdict::Guaranteed;
  certificate.contraction = maxOverRanks(comm_, contraction);
  certificate.weights = std::move(common.weights);
}

/// For the splitting "diagonal", where large alphas leave each row the room Re a.
std::optional<double> Certifier::safeShift(const std::vector<double>& start) {
  if (!inAllRows([](const Number& a) { return a.real() > 0; })) {
    return std::nullopt;
  }
  const Perron::Result result = bound({[](const Number& a) {
                                        return Row{0, 1 / a.real()};
                                      }},
                                      start);
  if (result.radius.upper >= 1) {
    return std::nullopt;
  }
  double least = 0;
  for (std::size_t i = 0; i < result.ratios.size(); ++i) {
    // The conditions for M and for F, each solved for alpha.
    const Number& a = moduli_.diagonal[i];
    const double spare = a.real() * (1 - result.ratios[i]);
    const double whole = a.real() * (1 + result.ratios[i]);
    least = std::max({least, (a.imag() / spare * a.imag() - spare) / 2,
                      (whole - a.imag() / whole * a.imag()) / 2});
  }
  return maxOverRanks(comm_, least) * (1 + rounding);
}

Certificate Certifier::certify(const SplittingOptions& options, double alpha) {
  Certificate certificate;
  certificate.alpha = alpha;
  std::vector<double> start(moduli_.diagonal.size(), 1.0);
  certificate.radiusOfJ = {infinity, infinity};
  if (inAllRows([](const Number& a) { return a != 0.0; })) {
    Perron::Result jacobi = bound({[](const Number& a) { return Row{0, 1 / modulus(a)}; }}, start);
    certificate.radiusOfJ = jacobi.radius;
    start = std::move(jacobi.weights);
  }
  const Interval& radius = certificate.radiusOfJ;
  if (radius.upper < 1 || radius.lower >= 1) {
    certificate.isHMatrix = radius.upper < 1;
  }

  const bool isGaussSeidel = options.kind == SplittingKind::GaussSeidel;
  if (options.innerSteps > 1 || !(options.isPoint() || isGaussSeidel)) {
    return certificate;
  }
  const double omega = isGaussSeidel ? options.relaxationFactor : 1;
  const Pivots pivots = [&](const Number& a) -> std::array<Number, 2> {
    if (options.kind == SplittingKind::Diagonal) {
      return {DiagonalEntry{HalfM, alpha}(a), DiagonalEntry{HalfF, alpha}(a)};
    }
    if (isGaussSeidel) {
      return {alpha / omega * a, alpha / omega * a};
    }
    return {ScaledDiagonalEntry{HalfM, alpha}(a), ScaledDiagonalEntry{HalfF, alpha}(a)};
  };
  judge(pivots, start, certificate);
  if (!isGaussSeidel) {
    boundQ(pivots, start, certificate);
  } else if (certificate.verdict == Verdict::NotGuaranteed) {
    // Its sweeps may contract where the point half-steps that bound them do not.
    certificate.verdict = Verdict::Undecided;
  }
  if (options.kind == SplittingKind::Diagonal) {
    certificate.guaranteedAbove = safeShift(start);
  } else if (radius.upper < 1) {
    certificate.guaranteedAbove = omega * (1 + radius.upper) / 2 * (1 + rounding);
  }
  return certificate;
}

}  // namespace AsyncHSS::Details
