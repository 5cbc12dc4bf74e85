// A joined chain takes cleaned channels from other chains, its parents, in place of reading the recording.
#pragma once

#include "host/plan/plans.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// Until a parent gives it, every channel is zero and counts as absent.
void begin_join(Chain& joined);

// Copies the channels that `parent` has, less its reference channel, and takes over the stretches that it has
// lost. Throws a DataError if the reference is missing or bad.
void feed_join(const Chain& parent, const ChainPlan::Join& link, const std::string& joined_name,
               Chain& joined);

}  // namespace myelo
