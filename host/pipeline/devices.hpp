// Choosing where to compute.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

// auto, cpu, cuda or cuda:N
bool is_device_name(const std::string& name);

struct DeviceChoice {
  std::vector<std::unique_ptr<Device>> devices;
  std::string reason;
};
// The CPU, or one device for each GPU. An explicit cuda never falls back: it throws a DeviceError that says
// what is missing.
DeviceChoice choose_devices(const std::string& choice, int threads);
// The same for a command, which says what it took and why.
std::vector<std::unique_ptr<Device>> open_devices(const std::string& choice, int threads);

// Every GPU, unchecked. Throws a DeviceError if there is none.
std::vector<std::unique_ptr<Device>> open_gpus(const std::string& choice = "cuda");

}  // namespace myelo
