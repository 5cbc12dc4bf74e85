// The samples for which an amplifier is blanked, held or saturated at each stimulus.
#pragma once

#include "host/signal/stimulus.hpp"

namespace myelo {

// The places in a trial, beginning near the stimulus, at which a quarter or more of these rows stand still.
// Empty if there are none. The trials begin 20 ms or more before the stimulus.
Range held_places(const ShortTrials& trials, const std::vector<Index>& rows);

// Those of the rows that stand still for a while in a fifth or more of the trials, as they never would by
// chance.
std::vector<Index> holding_rows(const ShortTrials& trials, std::vector<Index> rows);

// The places at which a row of this length begins to stand still.
std::vector<Index> hold_starts(const float* x, Index length, double rate_hz);

}  // namespace myelo
