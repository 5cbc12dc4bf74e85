// Measures of how well a chain removed the heartbeat and kept a response, for sweeps and comparisons.
#pragma once

#include "host/chain/epochs.hpp"

namespace myelo {

// Before any cleaning: keeps the mean beat of the measured channels, for heartbeat_residual_percent.
void keep_raw_beat(Chain& chain);
// The RMS of the cleaned mean beat over that of the raw one through the same filters; NaN if there is none,
// or if the chain only drops trials.
double heartbeat_residual_percent(const Chain& chain, const std::string& condition);

// Those of Bailey et al., or their parts: each channel's `beat_rms` and `harmonic_power`, and the condition's
// `snr` and `cov`.
Value published_measures(const Chain& chain, const Epochs& epochs, const std::string& condition);

// Adds a known response at times that are not locked to the stimuli.
void inject_response(Chain& chain);
// The `average` at those times, whether the response was added or not, and the `truth`: the response through
// the chain's filters.
Value injection_average(const Chain& chain, const Epochs& epochs);

}  // namespace myelo
