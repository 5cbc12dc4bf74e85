// The samples for which an amplifier is blanked, held or saturated at each stimulus.
#pragma once

#include "host/signal/stimulus.hpp"

namespace myelo {

// The places in a trial, beginning near the stimulus, at which a quarter or more of these rows stand still.
// Empty if there are none. The trials begin 20 ms or more before the stimulus.
Range held_places(const ShortTrials& trials, const std::vector<Index>& rows);

}  // namespace myelo
