// The CPU back end's entry points.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

// With `threads` of 0, it uses every core that the process may run on.
std::unique_ptr<Device> make_cpu_device(int threads = 0);

// The instruction sets that this build and this processor share, best first.
std::vector<std::string> instruction_sets();
// Makes every CPU device use one of them; an empty name restores the best. Not while one is working.
void use_instruction_set(const std::string& name);

// OpenBLAS starts a thread for each core, which spins for a tenth of a second. Only for a process that is all
// ours.
void stop_blas_threads();

}  // namespace myelo
