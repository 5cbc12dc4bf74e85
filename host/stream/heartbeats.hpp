// Finds the R-peaks of the heartbeats in each run. They come from the ECG, from the chain's own channels
// where the ECG is poor, or from a table that an override names.
#pragma once

#include "host/plan/job_input.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// Sets the chain's R-peaks, and removes the ECG's row from the signal if there is one.
void find_r_peaks(Chain& chain);

// The memory needed to find the heartbeats in the chain's own channels.
Index channel_beat_search_bytes(const JobInput& input);

// The share of a run's columns that lie in these ranges, from 0 to 1.
double share_of(const OpenRun& run, const std::vector<Range>& ranges);

}  // namespace myelo
