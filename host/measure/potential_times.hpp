// Which samples around the stimulus a potential's measurement looks at. `epoch` is in samples from the
// stimulus too.
#pragma once

#include "host/recipe/settings.hpp"

namespace myelo {

// Those over which its waveforms are kept for the report.
Range shown_times(const PotentialSettings& potential, Range epoch, double rate_hz);
// The fewer that its numbers depend on.
Range measured_times(const PotentialSettings& potential, Range epoch, double rate_hz);

}  // namespace myelo
