// Corrects the times of a job's events, where the stimulus came earlier or later than its marker.
#pragma once

#include "host/plan/open_job.hpp"

namespace myelo {

// "samples" or "ms", if most onsets of events.tsv lie beyond the recording's end, and in that unit they would
// fill much of it. The unit in which they fill the most comes first.
Strings likelier_onset_units(const Recording& recording);
// Adds a fatal mismatch for such a run. Its few onsets inside the recording would be averaged at wrong times.
void check_onset_unit(OpenedJob& opened);

// Moves the events as the table [events] and the override onset_shift_ms ask. Markers of breaks and of bad
// stretches stay where they are. Adds a fatal mismatch for a column that is absent or holds no times.
void correct_event_times(const EventSettings& settings, OpenedJob& opened);

// Asks for review if a column of events.tsv seems to give the stimuli other times than `onset` does.
void review_time_columns(const EventSettings& settings, OpenedJob& opened);

}  // namespace myelo
