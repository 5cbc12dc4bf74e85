// Measures this machine's memory bandwidth and arithmetic speed with simple loops on all threads of a device.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

struct Limits {
  double read_bytes_per_s = 0;
  double update_bytes_per_s = 0;  // for bytes that are read and written back
  double float_flops = 0;         // float32 multiply-adds, counted as two; double precision reaches half
};

// `memory` must be much larger than the caches. Its content is overwritten.
Limits measure_limits(Device& device, Rows<float> memory);

// Runs `work` a few times, and returns the shortest time.
double best_seconds(const std::function<void()>& work);

}  // namespace myelo
