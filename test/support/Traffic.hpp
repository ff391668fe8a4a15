// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_TEST_TRAFFIC_HPP
#define ASYNCHSS_TEST_TRAFFIC_HPP

#include <Kokkos_Core.hpp>

#include <algorithm>
#include <cstdint>
#include <map>
#include <string>

namespace AsyncHSS::Test {

/// What Kokkos tells its profiling tools of.
struct Traffic {
  long copies = 0;
  std::uint64_t largestCopy = 0;
  std::uint64_t bytesCopied = 0;
  /// Those that the library asks for. On a host, Kokkos adds some that a GPU would not have.
  long fences = 0;
  /// By their labels.
  std::map<std::string, long> launches;
  std::map<std::string, long> reductions;
};

/// Counts while it lives. One may live at a time.
class TrafficCounter {
 public:
  TrafficCounter() {
    using namespace Kokkos::Tools::Experimental;
    traffic = {};
    set_begin_deep_copy_callback([](Space, const char*, const void*, Space from, const char*,
                                    const void*, std::uint64_t bytes) {
      // The other kind fills a view with a number.
      if (std::string(from.name) != "Scalar") {
        ++traffic.copies;
        traffic.bytesCopied += bytes;
        traffic.largestCopy = std::max(traffic.largestCopy, bytes);
      }
    });
    set_begin_fence_callback([](const char* label, std::uint32_t, std::uint64_t*) {
      traffic.fences += std::string(label).rfind("AsyncHSS", 0) == 0 ? 1 : 0;
    });
    set_begin_parallel_for_callback(
        [](const char* label, std::uint32_t, std::uint64_t*) { ++traffic.launches[label]; });
    set_begin_parallel_reduce_callback(
        [](const char* label, std::uint32_t, std::uint64_t*) { ++traffic.reductions[label]; });
  }

  ~TrafficCounter() {
    using namespace Kokkos::Tools::Experimental;
    set_begin_deep_copy_callback(nullptr);
    set_begin_fence_callback(nullptr);
    set_begin_parallel_for_callback(nullptr);
    set_begin_parallel_reduce_callback(nullptr);
  }

  TrafficCounter(const TrafficCounter&) = delete;
  TrafficCounter& operator=(const TrafficCounter&) = delete;

  static inline Traffic traffic;

 private:
  using Space = Kokkos::Tools::SpaceHandle;
};

}  // namespace AsyncHSS::Test

#endif
