// Measures one potential (a peak such as N13) in each of its sources: its channel as recorded, that channel
// against the ventral reference, and a CCA component.
#pragma once

#include "host/measure/measurement.hpp"

namespace myelo {

// Adds the potential's rows and trial amplitudes to the measurement, and writes its waveforms, filters and
// patterns. A source that cannot be measured is left out with a warning, and makes the result partial.
void measure_potential(const Measurement& measurement, const Potential& potential);

}  // namespace myelo
