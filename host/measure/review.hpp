// Looks for reasons why a person should check a finished result. They end up in the column `review` of
// status.tsv.
#pragma once

#include "host/measure/epochs.hpp"
#include "host/measure/source_scorer.hpp"
#include "host/stream/chain.hpp"
#include "host/support/error.hpp"

namespace myelo {

// Marks the result for review if many trials were lost. Also warns of groups of electrodes that measure no
// potential and are noisy in some of the kept trials.
void review_trials(const Chain& chain, const Epochs& epochs, Notes& notes);

// Marks the result for review if the potential's electrodes, noise or peaks look doubtful. Must be called
// after all its sources are measured.
void review_potential(const SourceScorer& scorer);
// For a chain that rejects no trials: marks the result if single ones are large enough to distort the
// average.
void review_unrejected_trials(const Chain& chain, const Epochs& epochs, Notes& notes);

}  // namespace myelo
