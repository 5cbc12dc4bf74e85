// A simple model of how a spinal potential spreads over the electrodes.
#pragma once

#include "host/plan/job_input.hpp"

namespace myelo {

// Each channel's share of a potential that is largest in `row`: a Gaussian of the distance, with a standard
// deviation of 40 mm. It is 1 in `row`, and 0 where the distance is unknown.
std::vector<double> spinal_field(const JobInput& input, Index row);

}  // namespace myelo
