// Creates the CPU device, and selects the SIMD instruction set that it uses.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

// If `threads` is 0, the device uses every core that the process may run on.
std::unique_ptr<Device> make_cpu_device(int threads = 0);

// The SIMD instruction sets that both this build and this processor support, best first.
std::vector<std::string> instruction_sets();
// Makes all CPU devices use the named instruction set; an empty name restores the best one. Must not be
// called while a device is working.
void use_instruction_set(const std::string& name);

// Ends OpenBLAS's worker threads. It starts one per core, and each busy-waits for a tenth of a second
// although myelo never uses them. Do not call this when myelo is a library in a program that may need those
// threads.
void stop_blas_threads();

}  // namespace myelo
