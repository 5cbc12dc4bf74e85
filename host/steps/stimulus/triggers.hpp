// Checks a job's triggers against the artifacts that the stimuli left in the raw signal.
#pragma once

#include <map>

#include "host/plan/job_input.hpp"
#include "host/steps/stimulus/trigger_lags.hpp"
#include "host/stream/trial_reader.hpp"
#include "host/support/error.hpp"

namespace myelo {

struct Stimuli {
  // For each run, the samples at which to bridge a stimulus, ascending. Like the triggers, they do not
  // include `lag_ms`.
  std::vector<std::vector<Index>> onsets;
  // The triggers that have no stimulus of their own, with the reason for dropping each. The keys are the
  // run's name and the trigger's sample.
  std::map<std::string, std::map<Index, std::string>> false_triggers{};
  double lag_ms = 0;  // of the artifact after the triggers; 0 unless it is a millisecond or more
  Notes notes{};

  // The onsets of all runs in one list.
  std::vector<RunSample> all() const;
};

// Stands for the step's name in the review messages. One check can serve steps with different names, and each
// step puts in its own.
inline constexpr const char* step_placeholder = "<step>";

// The triggers that have one of `labels`. If `labels` is empty, the triggers of the job's conditions.
Triggers stimulus_triggers(const JobInput& input, const Strings& labels);
// Assumes that there is a stimulus at every trigger, and nowhere else.
Stimuli trusted_stimuli(const JobInput& input, const Triggers& triggers);
// Uses the artifacts to find false triggers, and stimuli without a trigger. If the stimuli leave no clear
// artifact in any channel, the triggers are trusted.
Stimuli checked_stimuli(Device& host, const JobInput& input, const Triggers& triggers);

}  // namespace myelo
