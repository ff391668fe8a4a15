// SPDX-License-Identifier: BSD-3-Clause
#ifndef MEASURE_HPP
#define MEASURE_HPP

#include <Teuchos_CommHelpers.hpp>
#include <Teuchos_Time.hpp>
#include <Tpetra_Core.hpp>

#include <malloc.h>

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <string>
#include <vector>

namespace AsyncHSS::Benchmark {

inline double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

/// From the moment when all ranks start until all have finished.
template <class Work>
double secondsOf(Work work) {
  Tpetra::getDefaultComm()->barrier();
  const double start = Teuchos::Time::wallTime();
  work();
  Tpetra::getDefaultComm()->barrier();
  return Teuchos::Time::wallTime() - start;
}

/// STREAM's triad, on arrays of that length on each rank.
class Triad {
 public:
  explicit Triad(std::size_t length) : a_(length), b_(length, 1), c_(length, 2) {}

  /// For one rank, while all run it. Each array counts once, whether it is read or written.
  double bytesPerSecond() {
    constexpr int count = 10;
    return count * 3.0 * sizeof(double) * static_cast<double>(a_.size()) / secondsOf([&] {
             for (int k = 0; k < count; ++k) {
               std::transform(b_.begin(), b_.end(), c_.begin(), a_.begin(),
                              [factor = a_.back()](double x, double y) { return x + factor * y; });
             }
           });
  }

 private:
  std::vector<double> a_;
  std::vector<double> b_;
  std::vector<double> c_;
};

/// A figure of Linux's /proc/self/status, summed over the ranks.
inline double megabytes(const std::string& key) {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word && word != key;) {
  }
  double kilobytes = 0;
  status >> kilobytes;
  double total = 0;
  Teuchos::reduceAll(*Tpetra::getDefaultComm(), Teuchos::REDUCE_SUM, kilobytes,
                     Teuchos::outArg(total));
  return total / 1024;
}

/// Resident memory, once the allocator has given back what is free. Restarts peakMegabytes().
inline double residentMegabytes() {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";
  return megabytes("VmRSS:");
}

inline double peakMegabytes() {
  return megabytes("VmHWM:");
}

template <class... Values>
void report(const char* format, Values... values) {
  if (Tpetra::getDefaultComm()->getRank() == 0) {
    std::printf(format, values...);
    std::fflush(stdout);
  }
}

}  // namespace AsyncHSS::Benchmark

#endif
