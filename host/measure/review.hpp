// The doubts about a finished result that make a person's look worthwhile.
#pragma once

#include "host/measure/epochs.hpp"
#include "host/measure/source_scorer.hpp"
#include "host/stream/chain.hpp"
#include "host/support/error.hpp"

namespace myelo {

// A heavy loss of trials, in the condition or in a patch that it does not measure.
void review_trials(const Chain& chain, const Epochs& epochs, Notes& notes);

// After all sources of a potential are measured: doubtful electrodes, and peaks that are not settled.
void review_potential(const SourceScorer& scorer);

}  // namespace myelo
