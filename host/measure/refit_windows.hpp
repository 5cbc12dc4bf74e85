// Stores a short window of each trial, to which `myelo power` can later fit CCA again.
#pragma once

#include "host/measure/epochs.hpp"
#include "host/measure/measurement.hpp"
#include "host/recipe/settings.hpp"
#include "host/results/potential_arrays.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// Stores the rows over the potential's cca_window_ms, or its search window if it has none. The row `ventral`
// is subtracted from each, unless it is -1. Samples are averaged into points of about 1 ms, or more in a long
// window.
void keep_refit_windows(const Chain& chain, const Epochs& epochs, const PotentialSettings& potential,
                        std::vector<Index> rows, Index ventral, const PotentialArrays& arrays,
                        RefitWindows which);

// For a rest recording, stores the windows of each potential that it is a control for. Otherwise does
// nothing.
void keep_rest_windows(const Measurement& measurement);

}  // namespace myelo
