// Biosemi's format, for the simulator.
#pragma once

#include "host/formats/recording.hpp"

namespace myelo {

// Records last one second, so the rate and the length in seconds must be whole.
std::string bdf_header(const Recording& recording);
// One record, from samples x channels in microvolts.
std::string bdf_record(const std::vector<float>& frames, Index channels);

}  // namespace myelo
