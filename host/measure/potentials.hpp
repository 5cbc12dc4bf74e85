// Measures one potential in each of its sources.
#pragma once

#include "host/measure/measurement.hpp"
#include "host/simulate/preset.hpp"

namespace myelo {

// Adds its rows and trial amplitudes to the measurement, and writes its waveforms, filters and patterns. A
// source that cannot be measured is noted and left out.
void measure_potential(const Measurement& measurement, const Potential& potential);

}  // namespace myelo
