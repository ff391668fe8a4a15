// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_TEST_OWNALLOCATIONS_HPP
#define ASYNCHSS_TEST_OWNALLOCATIONS_HPP

#include "Ledger.hpp"

#include <Kokkos_Core.hpp>

#include <cstdint>
#include <string>

namespace AsyncHSS::Test {

/// Counts allocations, less what as many empty kernels would make: Kokkos 4 builds a few strings
/// for each launch. One may live at a time.
class OwnAllocations {
 public:
  OwnAllocations() {
    if (costOf(launchFor) + costOf(launchReduce) > 0) {
      watch([](const char*, std::uint32_t, std::uint64_t*) { ++numFor; },
            [](const char*, std::uint32_t, std::uint64_t*) { ++numReduce; });
      // Anew, since a launch that is watched costs more.
      perFor_ = costOf(launchFor);
      perReduce_ = costOf(launchReduce);
    }
  }
  ~OwnAllocations() { watch(nullptr, nullptr); }
  OwnAllocations(const OwnAllocations&) = delete;
  OwnAllocations& operator=(const OwnAllocations&) = delete;

  template <class Work>
  long of(Work work) const {
    numFor = numReduce = 0;
    const Ledger before = Ledger::now();
    work();
    return Ledger::now().since(before).allocations - numFor * perFor_ - numReduce * perReduce_;
  }

 private:
  using Range = Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace>;

  static void launchFor(const std::string& label) {
    Kokkos::parallel_for(label, Range(0, 1), [](int) {});
  }

  static void launchReduce(const std::string& label) {
    double sum = 0;
    Kokkos::parallel_reduce(
        label, Range(0, 1), [](int, double&) {}, sum);
  }

  static long costOf(void (*launch)(const std::string&)) {
    const std::string label = "AsyncHSS::Test::empty";
    // The first makes Kokkos's scratch memory.
    launch(label);
    const Ledger before = Ledger::now();
    launch(label);
    return Ledger::now().since(before).allocations;
  }

  static void watch(Kokkos::Tools::beginFunction onFor, Kokkos::Tools::beginFunction onReduce) {
    Kokkos::Tools::Experimental::set_begin_parallel_for_callback(onFor);
    Kokkos::Tools::Experimental::set_begin_parallel_reduce_callback(onReduce);
  }

  static inline long numFor = 0;
  static inline long numReduce = 0;
  long perFor_ = 0;
  long perReduce_ = 0;
};

}  // namespace AsyncHSS::Test

#endif
