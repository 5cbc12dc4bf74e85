// What the raw signal shows of each electrode.
#pragma once

#include "host/stream/chain.hpp"

namespace myelo {

// Interpolates samples that are not finite, so that they cannot spread. Finds the electrodes that are flat,
// saturated or joined by gel.
void screen_channels(Chain& chain);

}  // namespace myelo
