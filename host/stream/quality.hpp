// Fills in a chain's SignalQuality, the small arrays from which the report draws its figures on the cleaning.
// Each function reads only a limited sample of the signal, and does nothing in a sweep or comparison.
#pragma once

#include "host/stream/chain.hpp"

namespace myelo {

// Keeps the times of all R-peaks.
void keep_beat_times(Chain& chain);
// Keeps a few heartbeats from `lead`, the one-row signal that they were detected in.
void keep_beat_shapes(Chain& chain, Rows<const float> lead);
// Keeps the spectrum of a few channels and each channel's mean heartbeat, before any step.
void keep_raw_quality(Chain& chain);
// Keeps each channel's mean heartbeat, after a step that removes the heartbeat.
void keep_cleaned_heartbeat(Chain& chain);
// Keeps the spectrum after the last step, and the time ranges that are unusable in each channel.
void keep_final_quality(Chain& chain);

}  // namespace myelo
