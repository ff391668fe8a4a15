// SPDX-License-Identifier: BSD-3-Clause
#ifndef PLAINLOOPS_HPP
#define PLAINLOOPS_HPP

#include "PeerMatrix.hpp"

/// \file
/// What Cusparse.hpp has, for a build without a GPU. It tests the benchmark, and is no tuned peer.

namespace AsyncHSS::Test {

inline constexpr const char* nameOfPeer = "plain loops";

template <class T>
class PeerProduct {
 public:
  explicit PeerProduct(const PeerMatrix<T>& A) : A_(A) {}

  void apply(const PeerArray<T>& x, const PeerArray<T>& y) const {
    for (int row = 0; row < A_.size(); ++row) {
      T sum = 0;
      for (int entry = A_.starts(row); entry < A_.starts(row + 1); ++entry) {
        sum += A_.values(entry) * x(A_.columns(entry));
      }
      y(row) = sum;
    }
  }

 private:
  PeerMatrix<T> A_;
};

template <class T>
class PeerIlu {
 public:
  explicit PeerIlu(const PeerMatrix<T>& A) : F_(A.copy()), diagonal_(A.size()) {
    std::vector<int> entryOf(A.size(), -1);
    for (int row = 0; row < A.size(); ++row) {
      for (int entry = F_.starts(row); entry < F_.starts(row + 1); ++entry) {
        entryOf[F_.columns(entry)] = entry;
      }
      diagonal_[row] = entryOf[row];
      for (int entry = F_.starts(row); entry < diagonal_[row]; ++entry) {
        const int k = F_.columns(entry);
        F_.values(entry) /= F_.values(diagonal_[k]);
        for (int above = diagonal_[k] + 1; above < F_.starts(k + 1); ++above) {
          if (const int own = entryOf[F_.columns(above)]; own >= F_.starts(row)) {
            F_.values(own) -= F_.values(entry) * F_.values(above);
          }
        }
      }
    }
  }

  void apply(const PeerArray<T>& r, const PeerArray<T>& z) const {
    const auto reduced = [&](T sum, int first, int end) {
      for (int entry = first; entry < end; ++entry) {
        sum -= F_.values(entry) * z(F_.columns(entry));
      }
      return sum;
    };
    for (int row = 0; row < F_.size(); ++row) {
      z(row) = reduced(r(row), F_.starts(row), diagonal_[row]);
    }
    for (int row = F_.size() - 1; row >= 0; --row) {
      z(row) = reduced(z(row), diagonal_[row] + 1, F_.starts(row + 1)) / F_.values(diagonal_[row]);
    }
  }

 private:
  PeerMatrix<T> F_;
  std::vector<int> diagonal_;
};

}  // namespace AsyncHSS::Test

#endif
