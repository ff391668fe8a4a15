// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_KRYLOVSPACE_HPP
#define ASYNCHSS_DETAILS_KRYLOVSPACE_HPP

#include "AsyncHSS_Details_Layout.hpp"
#include "AsyncHSS_Details_Views.hpp"

#include <algorithm>
#include <vector>

namespace AsyncHSS::Details {

/// The basis and the preconditioned directions of flexible GMRES, for a few columns side by side.
/// Each vector is made on first use, and kept for the next cycle.
template <class T, class Device>
class KrylovSpace {
 public:
  using Vector = Vectors<T, Device>;

  KrylovSpace(const Layout& layout, int width) : extent_(layout.extent()), width_(width) {}

  int width() const { return width_; }
  Vector basis(std::size_t index) { return at(basis_, index); }
  Vector direction(std::size_t index) { return at(directions_, index); }

 private:
  Vector at(std::vector<Vector>& vectors, std::size_t index) {
    if (index == vectors.size()) {
      vectors.push_back(newVector());
    }
    return vectors[index];
  }

  /// Cuts a vector from a slab, since most of a lone one would lie outside whole huge pages.
  Vector newVector() {
    constexpr std::size_t slabBytes = 1 << 25;
    if (numCut_ == slab_.extent_int(1)) {
      const auto count = std::clamp<std::size_t>(slabBytes / sizeof(T) / extent_ / width_, 1, 20);
      slab_ = uninitializedSlab<T, Device>("AsyncHSS::basis", extent_,
                                           static_cast<int>(count) * width_);
      numCut_ = 0;
      // Threads that share one vector would wait for each other's page faults.
      if (numHostThreads() > 1) {
        setToZero(slab_);
      }
    }
    Vector vector = columnsOf(slab_, std::exchange(numCut_, numCut_ + width_), width_);
    if (numHostThreads() == 1) {
      setToZero(vector);
    }
    return vector;
  }

  int extent_;
  int width_;
  Vector slab_;
  int numCut_ = 0;
  std::vector<Vector> basis_;
  std::vector<Vector> directions_;
};

}  // namespace AsyncHSS::Details

#endif
