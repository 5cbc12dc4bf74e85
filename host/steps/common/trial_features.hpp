// Statistics of single epochs, for the steps that judge the trials of all conditions together.
#pragma once

#include "host/measure/epochs.hpp"
#include "host/plan/job_input.hpp"
#include "host/recipe/step_input.hpp"
#include "host/stream/chain.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// The epochs of all conditions that have not been rejected so far.
Epochs usable_epochs(const Chain& chain, const StepInput& given);

// For each of `rows`, a matrix of features x trials. The namespace `feature` names the features. `bins` is
// the size of the histogram from which an epoch's improbability is computed; 0 leaves that feature out.
std::vector<Matrix> epoch_features(const Chain& chain, const Epochs& epochs, const std::vector<Index>& rows,
                                   Index bins);

// The memory that epoch_features() needs.
Index epoch_features_bytes(const JobInput& input, const StepInput& given);

}  // namespace myelo
