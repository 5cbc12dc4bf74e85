// Writes BDF, BioSemi's 24-bit variant of EDF, for simulated recordings.
#pragma once

#include "host/formats/recording.hpp"

namespace myelo {

// The bytes of the file header. Each data record lasts one second, so the sampling rate and the duration in
// seconds must be whole numbers.
std::string bdf_header(const Recording& recording);
// The bytes of one data record. `frames` holds one second as samples x channels, in microvolts.
std::string bdf_record(const std::vector<float>& frames, Index channels);

}  // namespace myelo
