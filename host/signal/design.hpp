// Designs the Butterworth, notch, resampling and drift filters, in double precision.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

// An edge of 0 is absent: [0, 40] is a low-pass and [0.1, 0] a high-pass.
struct Band {
  double low_hz = 0;
  double high_hz = 0;
};

// Throws a UsageError for a band that is impossible at this rate, or that lacks an edge if `both_edges`.
void check_band(Band band, double rate_hz, bool both_edges);

// `order` is that of the prototype, as in MATLAB and SciPy: a band has twice as many poles.
// Throws a UsageError for a band that is impossible at this rate.
std::vector<Section> butterworth_pass(Band band, int order, double rate_hz);
std::vector<Section> butterworth_stop(Band band, int order, double rate_hz);

// Notches of 2 Hz width at 50 and 60 Hz, for when the mains frequency is unknown. A notch too near the
// Nyquist frequency is left out.
std::vector<Section> mains_stops(double rate_hz);

// The gain for Device::filter_comb that makes each notch 1 / `quality` of the notch spacing wide, measured at
// -3 dB after one pass.
double comb_gain(double quality);

// A short anti-aliasing filter for keeping every `factor`-th sample. It is flat up to a sixth of the new
// rate, and stops only the frequencies that would alias into that band.
Polyphase coarse_decimator(Index factor);

// Filters each stretch (a range of columns) of `signal` in place, forward and backward, with the padding of
// SciPy's sosfiltfilt.
void filter_stretches(Device& device, Rows<float> signal, const std::vector<Range>& stretches,
                      const std::vector<Section>& sections);

// EEGLAB's anti-aliasing filter: Kaiser window, -6 dB at 0.9 of the lower Nyquist frequency.
Polyphase resampling_filter(double from_hz, double to_hz);
Index resampled_length(Index samples, const Polyphase& filter);

// The taps of a 6 s least-squares low-pass that passes 0 to 0.4 Hz and stops from 0.9 Hz. Subtracting its
// output from the signal gives the high-pass that Nierula et al. use for removing heartbeats (PCA-OBS).
std::vector<double> drift_taps(Device& device, double rate_hz);

}  // namespace myelo
