// Statistics of single epochs, for the steps that judge the trials of all conditions together.
#pragma once

#include "host/measure/epoch_features.hpp"
#include "host/measure/epochs.hpp"
#include "host/plan/job_input.hpp"
#include "host/recipe/step_input.hpp"
#include "host/stream/chain.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// The epochs of all conditions that have not been rejected so far.
Epochs usable_epochs(const Chain& chain, const StepInput& given);

// The memory that epoch_features() needs.
Index epoch_features_bytes(const JobInput& input, const StepInput& given);

}  // namespace myelo
