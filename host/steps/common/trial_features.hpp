// For the steps that look at each trial's epoch, whatever its condition.
#pragma once

#include "host/measure/epochs.hpp"
#include "host/plan/job_input.hpp"
#include "host/recipe/step_input.hpp"
#include "host/stream/chain.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// The epochs of all conditions that nothing has spoilt so far.
Epochs usable_epochs(const Chain& chain, const StepInput& given);

// For each of `rows`: a matrix of features x trials, whose rows are named in the namespace `feature`. `bins`
// is the size of the histogram behind the improbability, or 0 to leave that out.
std::vector<Matrix> epoch_features(const Chain& chain, const Epochs& epochs, const std::vector<Index>& rows,
                                   Index bins);

// The memory that this takes.
Index epoch_features_bytes(const JobInput& input, const StepInput& given);

}  // namespace myelo
