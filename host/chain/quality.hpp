// The arrays that let a researcher judge the cleaning. Each looks at a bounded sample of the signal.
#pragma once

#include "host/chain/chain.hpp"

namespace myelo {

// Keeps the times of all beats, and a few of their shapes in the lead that they were found in.
void keep_beat_times(Chain& chain);
void keep_beat_shapes(Chain& chain, Rows<const float> lead);
// The spectrum and mean beat, once the changes so far are made.
void watch_raw_signal(Chain& chain);
// Each channel's mean beat at that point; nothing without R-peaks.
void watch_heartbeat(Chain& chain, const std::string& name);
// The spectrum of the cleaned signal, and the stretches that each channel has lost.
void keep_outcome(Chain& chain);

}  // namespace myelo
