// Fits the slow decay ("tail") that the stimulus artifact leaves in some channels after its interpolated
// window. The fit works best once the heartbeat is removed, and must come before any filter.
#pragma once

#include "host/recipe/step_input.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// Records the fitted tails in the chain. Returns the change that subtracts them, or no change if the step is
// set to keep them.
Transform learn_slow_tails(Chain& chain, const StepInput& given);

// The most trials that a tail is fitted to. It is large because any error of the fit enters every trial.
inline constexpr Index most_tail_trials = 1200;

}  // namespace myelo
