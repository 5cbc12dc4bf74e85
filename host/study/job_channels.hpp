// Which channels a job takes from its runs, and where they lie. For open_job.
#pragma once

#include "host/study/job_input.hpp"

namespace myelo {

// Sets `skipped` if the participant lacks what the chain needs.
void check_needs(const Recipe& recipe, const Job& job, JobInput& input);
// Sets the channels and each run's picks. A run without the ECG that the chain needs is left out.
void pick_channels(const Recipe& recipe, const Job& job, JobInput& input);
// Adds a mismatch for each channel that the recipe names and the job lacks.
void check_channel_names(const Recipe& recipe, const Job& job, const Selection& selection, JobInput& input);
// From the recipe, or else the dataset, or else the standard 10-05 names.
void place_channels(const Study& study, JobInput& input);

}  // namespace myelo
