// The second half of a step: applying to the signal what the step has learnt.
#pragma once

#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// If the signal lies in a scratch file, the change may be put off until the next read.
void apply_transform(Chain& chain, const Transform& transform);

// The transform that filters each unbroken stretch of each channel.
Transform filtering(const Chain& chain, const LinearFilter& filter);

// A short wave at the chain's rate, after these filters.
std::vector<double> filtered_wave(Device& device, const std::vector<LinearFilter>& filters,
                                  const std::vector<double>& wave);

}  // namespace myelo
