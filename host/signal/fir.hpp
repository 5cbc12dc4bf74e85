// Zero-phase FIR filters.
#pragma once

#include "host/signal/design.hpp"

namespace myelo {

// The taps of MNE-Python's default FIR design: a Hamming window, and at each edge a transition band of a
// quarter of the edge's frequency (at least 2 Hz, if there is room). Throws a UsageError for a band that is
// impossible at this rate.
std::vector<double> hamming_band_pass(Band band, double rate_hz);

// Filters each stretch (a range of columns) of `signal` in place, in one centred pass. The ends of a stretch
// are extended by odd reflection.
void convolve_stretches(Device& device, Rows<float> signal, const std::vector<Range>& stretches,
                        const std::vector<double>& taps);
// convolve_stretches copies this many rows at a time, which sets the memory that it needs.
inline constexpr Index fir_rows_at_once = 2;

}  // namespace myelo
