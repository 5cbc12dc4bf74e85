// Applies a Transform to a chain's signal. A step only learns what to change, and the change is made here.
#pragma once

#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// If the signal lies in a scratch file, the change may be deferred until the signal is next read.
void apply_transform(Chain& chain, const Transform& transform);

// The transform that filters every channel. Each stretch between breaks in the recording is filtered by
// itself.
Transform filtering(const Chain& chain, const LinearFilter& filter);

// Returns a short waveform after these filters, which must be designed for its sampling rate.
std::vector<double> filtered_wave(Device& device, const std::vector<LinearFilter>& filters,
                                  const std::vector<double>& wave);

}  // namespace myelo
