// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_SPACES_HPP
#define ASYNCHSS_DETAILS_SPACES_HPP

#include <Kokkos_Core.hpp>

#include <cstdint>
#include <string>
#include <utility>

/// \file
/// The host and the device, and the ways between their memories.

namespace AsyncHSS::Details {

using HostDevice = Kokkos::Device<Kokkos::DefaultHostExecutionSpace, Kokkos::HostSpace>;

template <class Device>
inline constexpr bool runsOnHost =
    Kokkos::SpaceAccessibility<typename Device::execution_space, Kokkos::HostSpace>::accessible;

/// While a DeviceEmulation lives, the host's execution spaces run the code for GPUs, with all its
/// copies and fences, so that it can be tested. Objects made meanwhile must not outlive it.
class DeviceEmulation {
 public:
  DeviceEmulation() : wasOn_(std::exchange(isOn(), true)) {}
  ~DeviceEmulation() { isOn() = wasOn_; }
  DeviceEmulation(const DeviceEmulation&) = delete;
  DeviceEmulation& operator=(const DeviceEmulation&) = delete;

  static bool& isOn() {
    static bool flag = false;
    return flag;
  }

 private:
  bool wasOn_;
};

/// Whether only kernels may touch Device's vectors, and run on their own once they are launched.
template <class Device>
bool isDevice() {
  return !runsOnHost<Device> || DeviceEmulation::isOn();
}

/// Waits for the kernels and copies that have been launched.
template <class Device>
void waitForDevice() {
  if (isDevice<Device>()) {
    static const std::string label = "AsyncHSS::waitForDevice";
#if KOKKOS_VERSION < 30500
    // These releases tell the profiling tools of no fence.
    std::uint64_t handle = 0;
    Kokkos::Tools::beginFence(label, 0, &handle);
    typename Device::execution_space().fence();
    Kokkos::Tools::endFence(handle);
#else
    typename Device::execution_space().fence(label);
#endif
  }
}

/// Copies in order with the device's kernels. The copy may end after the call has returned.
template <class Device, class ToSpace, class FromSpace>
void startCopy(void* to, const void* from, std::size_t bytes) {
  using Unmanaged = Kokkos::MemoryTraits<Kokkos::Unmanaged>;
  if (bytes > 0) {
    Kokkos::deep_copy(
        typename Device::execution_space(),
        Kokkos::View<char*, ToSpace, Unmanaged>(static_cast<char*>(to), bytes),
        Kokkos::View<const char*, FromSpace, Unmanaged>(static_cast<const char*>(from), bytes));
  }
}

template <class Device, class T>
void startUpload(T* to, const T* from, std::size_t count) {
  startCopy<Device, typename Device::memory_space, Kokkos::HostSpace>(to, from, count * sizeof(T));
}

template <class Device, class T>
void startDownload(T* to, const T* from, std::size_t count) {
  startCopy<Device, Kokkos::HostSpace, typename Device::memory_space>(to, from, count * sizeof(T));
}

/// A contiguous view in that memory space; a copy only where it has to be. Unified memory is copied
/// too, so the host never reads what a kernel may be writing.
template <class Space, class View>
auto inSpace(const View& view) {
  auto mirror = Kokkos::create_mirror_view_and_copy(Space(), view);
  if constexpr (std::is_same_v<Space, Kokkos::HostSpace> &&
                std::is_same_v<Space, typename View::memory_space>) {
    if (DeviceEmulation::isOn() && view.size() > 0) {
      const typename View::non_const_type copy(
          Kokkos::view_alloc("AsyncHSS::mirror", Kokkos::WithoutInitializing), view.layout());
      startDownload<HostDevice>(copy.data(), view.data(), view.size());
      waitForDevice<HostDevice>();
      mirror = copy;
    }
  }
  return mirror;
}

template <class View>
auto onHost(const View& view) {
  return inSpace<Kokkos::HostSpace>(view);
}

/// Calls modify(host) with a contiguous view's entries on the host, and keeps its changes.
template <class View, class Modify>
void modifyOnHost(const View& view, Modify modify) {
  const auto host = onHost(view);
  modify(host);
  if (host.data() != view.data()) {
    startUpload<typename View::device_type>(view.data(), host.data(), view.size());
    waitForDevice<typename View::device_type>();
  }
}

}  // namespace AsyncHSS::Details

#endif
