// Interpolates across the stimulus artifact while keeping the mains hum continuous. Plain interpolation cuts
// a piece out of the hum, and no notch filter can remove the glitch that this leaves at every stimulus.
#pragma once

#include "host/signal/stimulus.hpp"

namespace myelo {

// Changes `stretch` (channels x samples, without breaks) in place. Around each onset it fits sinusoids of
// `frequencies_hz` to both sides of `window`, subtracts them, interpolates across the window, and adds them
// back. Stimuli too near an end of the stretch or each other are skipped.
void bridge_under_mains(Device& device, Rows<float> stretch, const std::vector<Index>& onsets, Span window,
                        const std::vector<double>& frequencies_hz, double rate_hz, Interpolation method);

}  // namespace myelo
