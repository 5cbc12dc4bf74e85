// Fits the slow decay that the stimulus artifact leaves in some patches. This works best once the heartbeat
// is gone, and must come before any filter.
#pragma once

#include "host/recipe/step_input.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// Adds the tails to the chain's, and returns their subtraction unless the recipe keeps them.
Transform learn_slow_tails(Chain& chain, const StepInput& given);

// A tail is subtracted from all trials, so it is fitted to many, which keeps its noise small.
inline constexpr Index most_tail_trials = 1200;

}  // namespace myelo
