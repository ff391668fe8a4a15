// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_HOSTBUFFER_HPP
#define ASYNCHSS_DETAILS_HOSTBUFFER_HPP

#include "AsyncHSS_Details_Views.hpp"

#include <cstdlib>
#include <memory>
#include <new>

namespace AsyncHSS::Details {

/// Uninitialized numbers that, unlike a Kokkos::View, a thread may allocate in a parallel region.
template <class T>
class HostBuffer {
 public:
  HostBuffer() = default;

  explicit HostBuffer(std::size_t size) {
    constexpr std::size_t cacheLine = 64;
    const std::size_t alignment = inHugePages(size * sizeof(T)) > 0 ? hugePage : cacheLine;
    const std::size_t bytes = (size * sizeof(T) / alignment + 1) * alignment;
    data_.reset(static_cast<T*>(std::aligned_alloc(alignment, bytes)));
    if (!data_) {
      throw std::bad_alloc();
    }
    askForHugePages(data(), inHugePages(size * sizeof(T)));
  }

  T* data() const { return data_.get(); }
  T& operator()(std::size_t index) const { return data()[index]; }

 private:
  struct Free {
    void operator()(T* memory) const { std::free(memory); }
  };

  std::unique_ptr<T, Free> data_;
};

}  // namespace AsyncHSS::Details

#endif
