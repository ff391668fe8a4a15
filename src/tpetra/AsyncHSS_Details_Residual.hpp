// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_RESIDUAL_HPP
#define ASYNCHSS_DETAILS_RESIDUAL_HPP

#include "AsyncHSS_Details_Largest.hpp"
#include "AsyncHSS_Details_MultiVectorViews.hpp"
#include "AsyncHSS_Details_Precision.hpp"
#include "AsyncHSS_Details_Views.hpp"

#include <Teuchos_CommHelpers.hpp>
#include <Tpetra_MultiVector.hpp>
#include <Tpetra_Operator.hpp>
#include <Tpetra_Vector.hpp>

#include <array>
#include <cmath>
#include <vector>

namespace AsyncHSS::Details {

/// Sums of squares that neither overflow nor underflow, and that ranks can add up. Each column has
/// three, in units for tiny, ordinary and huge entries, and a rank fills the one that suits it.
class SumsOfSquares {
 public:
  /// Appends the columns, as far as this rank has them.
  template <class MV>
  SumsOfSquares& add(const MV& vectors) {
    readView(vectors, [&](const auto& view) {
      for (int j = 0; j < static_cast<int>(vectors.getNumVectors()); ++j) {
        add(inUnit(view, j, 1), [&](double unit) { return inUnit(view, j, unit); });
      }
    });
    return *this;
  }

  /// Appends one sum. \param inUnit Forms it again with each term divided by a unit.
  template <class InUnit>
  void add(double plain, InUnit inUnit) {
    const int kind = plain > safe ? Huge : plain < 1 / safe ? Tiny : Ordinary;
    parts.resize(parts.size() + numKinds);
    parts[parts.size() - numKinds + kind] = kind == Ordinary ? plain : inUnit(units[kind]);
  }

  std::vector<double> norms() const {
    std::vector<double> all(parts.size() / numKinds);
    for (std::size_t k = 0; k < parts.size(); ++k) {
      double& norm = all[k / numKinds];
      const double part = std::sqrt(parts[k]) * units[k % numKinds];
      norm = std::isnan(norm + part) ? norm + part : std::hypot(norm, part);
    }
    return all;
  }

  template <class View>
  static double inUnit(const View& view, int j, double unit) {
    const double factor = 1 / unit;
    double total = 0;
    Kokkos::parallel_reduce(
        "AsyncHSS::norm", Range<typename View::device_type>(0, view.extent_int(0)),
        KOKKOS_LAMBDA(int row, double& sum) {
          sum += squaredModulus(factor * Double<typename View::non_const_value_type>(view(row, j)));
        },
        total);
    return total;
  }

  std::vector<double> parts;

 private:
  enum Kind { Tiny, Ordinary, Huge, numKinds };
  static constexpr double safe = 0x1p800;
  static constexpr std::array units{0x1p-600, 1.0, 0x1p600};
};

/// Collective. The 2-norm of each column, by MPI's own sum. Ranks may differ in the last bit, so
/// nothing collective may depend on it.
template <class MV>
std::vector<double> columnNorms(const MV& vectors) {
  SumsOfSquares sums;
  const std::vector<double> mine = sums.add(vectors).parts;
  if (vectors.isDistributed()) {
    Teuchos::reduceAll(*vectors.getMap()->getComm(), Teuchos::REDUCE_SUM,
                       static_cast<int>(mine.size()), mine.data(), sums.parts.data());
  }
  return sums.norms();
}

/// The norm of each column of B - AX over that of B, or over 1 where B is zero. NaN if that of
/// B overflows.
template <class Operator, class MV>
std::vector<double> relativeResiduals(const Operator& A, const MV& X, const MV& B) {
  const auto one = Teuchos::ScalarTraits<typename MV::scalar_type>::one();
  MV residual(B.getMap(), B.getNumVectors(), false);
  A.apply(X, residual);
  residual.update(one, B, -one);
  std::vector<double> norms = columnNorms(residual);
  const std::vector<double> rhsNorms = columnNorms(B);
  for (std::size_t j = 0; j < norms.size(); ++j) {
    norms[j] /= rhsNorms[j] == 0 ? 1 : std::isinf(rhsNorms[j]) ? std::nan("") : rhsNorms[j];
  }
  return norms;
}

}  // namespace AsyncHSS::Details

#endif
