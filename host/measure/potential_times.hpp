// Which part of each epoch is used for a potential. `epoch` and the results are in samples from the stimulus.
#pragma once

#include "host/recipe/settings.hpp"

namespace myelo {

// The samples over which the potential's waveforms are stored for the report. They include measured_times().
Range shown_times(const PotentialSettings& potential, Range epoch, double rate_hz);
// The samples that the potential's numbers depend on.
Range measured_times(const PotentialSettings& potential, Range epoch, double rate_hz);

}  // namespace myelo
