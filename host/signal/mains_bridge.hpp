// Bridges that let the mains run on. A plain bridge cuts a piece out of the mains, and no notch can remove
// the glitch that this leaves at every stimulus.
#pragma once

#include "host/signal/stimulus.hpp"

namespace myelo {

// In place, for one stretch: bridges each stimulus's window anew, as the rest of the signal plus the waves of
// these frequencies that are fitted either side of it. Stimuli too near an end or each other are passed over.
void bridge_under_mains(Device& device, Rows<float> stretch, const std::vector<Index>& onsets, Span window,
                        const std::vector<double>& frequencies_hz, double rate_hz, Interpolation method);

}  // namespace myelo
