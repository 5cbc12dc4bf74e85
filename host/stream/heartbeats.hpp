// Finds the R-peaks of each run: in the ECG, in the chain's own channels where that is poor, or in a table
// that an override names.
#pragma once

#include "host/plan/job_input.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// Sets the chain's R-peaks, and takes any ECG out of its signal.
void find_r_peaks(Chain& chain);

// The memory that finding them in the chain's own channels takes.
Index channel_beat_search_bytes(const JobInput& input);

// The share of a run's columns that lies in these ranges.
double share_of(const OpenRun& run, const std::vector<Range>& ranges);

}  // namespace myelo
