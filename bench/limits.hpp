// What plain loops reach on this machine, on all of a device's threads.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

struct Limits {
  double read_bytes_per_s = 0;
  double update_bytes_per_s = 0;  // each read, and written back
  double float_flops = 0;         // of multiply-adds; double precision has half
};

// `memory` is much larger than the caches.
Limits measure_limits(Device& device, Rows<float> memory);

// The shortest of a few runs.
double best_seconds(const std::function<void()>& work);

}  // namespace myelo
