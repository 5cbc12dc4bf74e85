// Fills in a chain's SignalQuality, by which a reader judges the cleaning. Each function looks at a bounded
// sample of the signal, and does nothing for a sweep or comparison.
#pragma once

#include "host/stream/chain.hpp"

namespace myelo {

void keep_beat_times(Chain& chain);
// A few beats of the lead that they were found in.
void keep_beat_shapes(Chain& chain, Rows<const float> lead);
// The spectrum and each channel's mean beat, before any step.
void keep_raw_quality(Chain& chain);
// Each channel's mean beat, after a step against the heartbeat.
void keep_cleaned_heartbeat(Chain& chain);
// The spectrum after the last step, and the stretches that each channel has lost.
void keep_final_quality(Chain& chain);

}  // namespace myelo
