// Zero-phase FIR filters.
#pragma once

#include "host/signal/design.hpp"

namespace myelo {

// MNE-Python's default: Hamming windows, each edge with a transition of a quarter of its frequency. Throws a
// UsageError for a band that is impossible at this rate.
std::vector<double> hamming_band_pass(Band band, double rate_hz);

// In place. One centred pass over each stretch, whose ends are extended by odd reflection.
void convolve_stretches(Device& device, Rows<float> signal, const std::vector<Range>& stretches,
                        const std::vector<double>& taps);
// That takes copies of this many rows.
inline constexpr Index fir_rows_at_once = 2;

}  // namespace myelo
