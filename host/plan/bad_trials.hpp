// Finds the trials that a column of events.tsv flags as unusable.
#pragma once

#include "host/plan/open_job.hpp"

namespace myelo {

// Marks those events. Asks for review where a column may or may not mean that. The job's conditions must be
// known.
void find_bad_trials(const EventSettings& settings, OpenedJob& opened);

}  // namespace myelo
