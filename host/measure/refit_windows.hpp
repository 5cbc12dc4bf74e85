// Stores the few milliseconds of each trial to which `myelo power` later refits CCA.
#pragma once

#include "host/measure/epochs.hpp"
#include "host/measure/measurement.hpp"
#include "host/recipe/settings.hpp"
#include "host/results/potential_arrays.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// Takes the rows, each less the `ventral` one unless that is -1, over the potential's training or search
// window, as means of about 1 ms.
void keep_refit_windows(const Chain& chain, const Epochs& epochs, const PotentialSettings& potential,
                        std::vector<Index> rows, Index ventral, const PotentialArrays& arrays,
                        RefitWindows which);

// For a rest recording: the windows of each potential whose control it is.
void keep_rest_windows(const Measurement& measurement);

}  // namespace myelo
