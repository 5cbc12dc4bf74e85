// A joined chain does not read the recordings. It takes cleaned channels from other chains, called its
// parents.
#pragma once

#include "host/plan/plans.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// Sets every channel to zero and marks it as absent, until a parent supplies it.
void begin_join(Chain& joined);

// Copies the good channels that `parent` has, minus its reference channel, into `joined`. Also passes on the
// parts of the signal that are unusable in the parent. Throws a DataError if the reference is missing or bad.
void feed_join(const Chain& parent, const ChainPlan::Join& link, const std::string& joined_name,
               Chain& joined);

}  // namespace myelo
