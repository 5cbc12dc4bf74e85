// The few milliseconds of each trial that CCA is later refitted to.
#pragma once

#include "host/chain/epochs.hpp"

namespace myelo {

// Writes channels x trials x samples under `name`: the rows less the ventral one (unless that is -1), over
// the potential's training or search window, as means of about 1 ms.
void keep_trial_windows(const Chain& chain, const Epochs& epochs, const Value& potential,
                        std::vector<Index> rows, Index ventral, const h5::Node& group,
                        const std::string& name);

// Of a rest recording: those of every potential in the chain that has CCA, as their control.
void keep_rest_windows(const Chain& chain, const Epochs& epochs, const h5::Node& results);

// What the step `windows` has kept of these epochs, under `single_trials`.
void write_kept_windows(const Chain& chain, const Epochs& epochs, const h5::Node& results);

}  // namespace myelo
