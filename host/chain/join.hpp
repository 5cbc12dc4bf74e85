// A chain that takes cleaned channels from others.
#pragma once

#include "host/chain/chain.hpp"

namespace myelo {

// Before any parent has given its part: every channel is zero, and counts as absent.
void begin_join(Chain& joined);
// Copies the channels that `parent` has, less its `reference`, and takes over its lost stretches.
void feed_join(const Chain& parent, const std::string& reference, Chain& joined);

}  // namespace myelo
