// Filter design, in double precision.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

// An edge of 0 is absent: [0, 40] is a low-pass and [0.1, 0] a high-pass.
struct Band {
  double low_hz = 0;
  double high_hz = 0;
};

// Throws a UsageError for a band that is impossible at this rate.
void check_band(Band band, double rate_hz, bool both_edges);

// `order` is that of the prototype, as in MATLAB and SciPy: a band has twice as many poles.
// Throws a UsageError for a band that is impossible at this rate.
std::vector<Section> butterworth_pass(Band band, int order, double rate_hz);
std::vector<Section> butterworth_stop(Band band, int order, double rate_hz);

// Narrow stops at 50 and 60 Hz, as far as the rate holds them, for a copy that must be free of either mains.
std::vector<Section> mains_stops(double rate_hz);

// For Device::filter_comb: each notch is 1 / `quality` of their spacing wide at -3 dB, in one pass.
double comb_gain(double quality);

// A short low-pass for keeping every `factor`-th sample. It is flat to a sixth of the new rate, and only
// what would fold back below that is stopped.
Polyphase coarse_decimator(Index factor);

// Forward and backward over each stretch, with SciPy's padding.
void filter_stretches(Device& device, Rows<float> signal, const std::vector<Range>& stretches,
                      const std::vector<Section>& sections);

// EEGLAB's anti-aliasing filter: Kaiser window, -6 dB at 0.9 of the lower Nyquist frequency.
Polyphase resampling_filter(double from_hz, double to_hz);
Index resampled_length(Index samples, const Polyphase& filter);

// The 6 s least-squares low-pass that passes 0 to 0.4 Hz and stops from 0.9 Hz. One minus it is the
// high-pass of the authors' PCA-OBS.
std::vector<double> drift_taps(Device& device, double rate_hz);

}  // namespace myelo
