// Checks each electrode in the raw signal, before any cleaning step.
#pragma once

#include "host/stream/chain.hpp"

namespace myelo {

// Interpolates samples that are not finite, so that filters cannot spread them. Finds the electrodes that are
// flat, saturated, or connected to another by electrode gel, and records that in the chain's ChannelStates.
void screen_channels(Chain& chain);

}  // namespace myelo
