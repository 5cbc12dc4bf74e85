// Choosing where to compute.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

// For auto, cpu, cuda or cuda:N: the CPU, or one device for each GPU. Says which it took and why.
// An explicit cuda never falls back: it throws a DeviceError that says what is missing.
std::vector<std::unique_ptr<Device>> open_devices(const std::string& choice, int threads);

// Every GPU, unchecked. Throws a DeviceError if there is none.
std::vector<std::unique_ptr<Device>> open_gpus(const std::string& choice = "cuda");

}  // namespace myelo
