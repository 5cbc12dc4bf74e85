// Holds a job's triggers against the artifacts that its stimuli left.
#pragma once

#include <map>

#include "host/plan/job_input.hpp"
#include "host/steps/stimulus/trigger_lags.hpp"
#include "host/stream/trial_reader.hpp"
#include "host/support/error.hpp"

namespace myelo {

struct Stimuli {
  // For each run: the samples to be bridged, ascending. They count as the triggers do, without the lag.
  std::vector<std::vector<Index>> onsets;
  // By the run's name and the trigger's sample: why a trigger that no stimulus of its own follows is dropped.
  std::map<std::string, std::map<Index, std::string>> false_triggers{};
  double lag_ms = 0;  // of the artifact after the triggers; 0 unless it is a millisecond or more
  Notes notes{};

  std::vector<RunSample> all() const;
};

// Stands for the step's name in the doubts, as steps with different names share what was found.
inline constexpr const char* step_placeholder = "<step>";

// Those with these labels, or without labels those of the job's conditions.
Triggers stimulus_triggers(const JobInput& input, const Strings& labels);
// Takes each trigger for a stimulus.
Stimuli trusted_stimuli(const JobInput& input, const Triggers& triggers);
// Lets the artifacts decide. Where stimuli leave no clear artifact in any channel, the triggers are trusted.
Stimuli checked_stimuli(Device& host, const JobInput& input, const Triggers& triggers);

}  // namespace myelo
