// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_REGION_HPP
#define ASYNCHSS_DETAILS_REGION_HPP

#include <Kokkos_Core.hpp>

namespace AsyncHSS::Details {

/// Names a scope for Kokkos's profiling tools. Without a tool it costs nothing.
class Region {
 public:
  explicit Region(const char* name) : isSeen_(Kokkos::Profiling::profileLibraryLoaded()) {
    if (isSeen_) {
      Kokkos::Profiling::pushRegion(name);
    }
  }
  ~Region() {
    if (isSeen_) {
      Kokkos::Profiling::popRegion();
    }
  }
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;

 private:
  bool isSeen_;
};

}  // namespace AsyncHSS::Details

#endif
