// State-transition matrices of a cascade of second-order IIR sections. They describe how the filter state
// evolves while the input is zero, which the parallel filter in CUDA needs.
#pragma once

#include "kernels/device.hpp"

namespace myelo::cuda {

// The transition matrices over 2^first, ..., 2^(first + count - 1) samples, one after another. Each is n x n
// and row-major, where n is twice the number of sections. They are block lower triangular, because a
// section's state never depends on a later section's.
std::vector<double> transition_powers(std::span<const Section> sections, int first, int count);

}  // namespace myelo::cuda
