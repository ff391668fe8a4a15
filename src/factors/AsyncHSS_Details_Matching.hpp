// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MATCHING_HPP
#define ASYNCHSS_DETAILS_MATCHING_HPP

#include "AsyncHSS_Details_SquareMatrix.hpp"

namespace AsyncHSS::Details {

/// An order of the rows that puts large entries on the diagonal.
struct Matching {
  /// For each column, the row that is to have it as its diagonal.
  std::vector<int> rowOf;
  /// With these powers of two no entry is much above 1, and the matched ones are near it.
  std::vector<double> rowFactors;
  std::vector<double> columnFactors;
  /// Whether every matched entry exists. If not, the matrix is singular by its pattern.
  bool isPerfect = true;
};

/// Maximizes the product of the matched entries by shortest augmenting paths, after Duff and
/// Koster. Moving a row adds fill, so diagonal entries count for more than they are.
/// \param sizes Not negative. Those that are zero or not finite count as absent.
Matching maximumProductMatching(SquareMatrix<double> sizes);

template <class T>
SquareMatrix<double> magnitudesOf(const SquareMatrix<T>& A) {
  SquareMatrix<double> sizes{A.starts, A.columns, std::vector<double>(A.values.size())};
  std::transform(A.values.begin(), A.values.end(), sizes.values.begin(),
                 [](const T& value) { return magnitude(value); });
  return sizes;
}

}  // namespace AsyncHSS::Details

#endif
