// Applies a recipe's [channels] to a recording: renames, retypes, subtracts and drops channels.
#pragma once

#include "host/plan/open_job.hpp"

namespace myelo {

// Adds a mismatch for each channel that the edits name and the recording lacks.
void edit_channels(const ChannelEdits& edits, Recording& recording, std::vector<Mismatch>& mismatches);

}  // namespace myelo
