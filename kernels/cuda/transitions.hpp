// How a cascade's state evolves while its input is zero.
#pragma once

#include "kernels/device.hpp"

namespace myelo::cuda {

// The state-transition matrices (2 * sections square, row-major) over 2^first, ..., 2^(first + count - 1)
// samples, one after another. A section's state never depends on a later section's.
std::vector<double> transition_powers(std::span<const Section> sections, int first, int count);

}  // namespace myelo::cuda
