// The triggers of a job, held against the artifacts that its stimuli left.
#pragma once

#include "host/study/trigger_lags.hpp"

namespace myelo {

struct Stimuli {
  // For each run: the samples to be bridged, ascending. They count as the triggers do, without the lag.
  std::vector<std::vector<Index>> onsets;
  // The triggers that no stimulus of their own follows, with the reason for which their trials are dropped.
  std::map<std::pair<const Run*, Index>, std::string> false_triggers{};
  double lag_ms = 0;  // of the artifact after the triggers; 0 unless it is a millisecond or more
  Notes notes{};

  std::vector<RunSample> all() const;
};

Triggers stimulus_triggers(const JobInput& input, const Step& stimulus);

// Takes each trigger for a stimulus.
Stimuli trusted_stimuli(const JobInput& input, const Triggers& triggers);
// The same where stimuli leave no clear artifact in any channel of the recordings. Else the artifacts decide.
Stimuli checked_stimuli(Device& host, const JobInput& input, const Triggers& triggers, const Step& stimulus);

}  // namespace myelo
