// How a spinal potential usually spreads over the electrodes.
#pragma once

#include "host/plan/job_input.hpp"

namespace myelo {

// For each channel: a bell around the one in `row`, with a standard deviation of 40 mm. Without positions, it
// is 1 in that row and 0 elsewhere.
std::vector<double> spinal_field(const JobInput& input, Index row);

}  // namespace myelo
