// Finds the samples for which an amplifier is blanked or saturated at each stimulus. Such a stretch is called
// a hold here: the signal repeats exactly the same value.
#pragma once

#include "host/signal/stimulus.hpp"

namespace myelo {

// The samples, as indices into a trial, of a hold that begins near the stimulus in a quarter or more of these
// rows. Empty if there is none. The trials must begin 20 ms or more before the stimulus.
Range blanked_places(const ShortTrials& trials, const std::vector<Index>& rows);

// Returns the `rows` that have a hold in a fifth or more of the trials, too long to be due to chance.
std::vector<Index> holding_rows(const ShortTrials& trials, std::vector<Index> rows);

// The indices at which a hold of about 0.75 ms or more begins in the `length` samples of `x`.
std::vector<Index> hold_starts(const float* x, Index length, double rate_hz);

}  // namespace myelo
