// SPDX-License-Identifier: BSD-3-Clause
#ifndef LAUNCHES_HPP
#define LAUNCHES_HPP

#include <Kokkos_Core.hpp>

#include <string>

namespace AsyncHSS::Test {

/// How often Kokkos's tools see a kernel of that name during the work.
template <class Work>
int launchesOf(const std::string& name, Work work) {
  static std::string wanted;
  static int count = 0;
  wanted = name;
  count = 0;
  namespace Tools = Kokkos::Tools::Experimental;
  Tools::set_begin_parallel_for_callback(
      [](const char* label, std::uint32_t, std::uint64_t*) { count += wanted == label ? 1 : 0; });
  work();
  Tools::set_begin_parallel_for_callback(nullptr);
  return count;
}

}  // namespace AsyncHSS::Test

#endif
