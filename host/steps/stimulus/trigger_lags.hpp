// How far the artifacts of a job's stimuli lie from their triggers.
#pragma once

#include <map>

#include "host/plan/job_input.hpp"
#include "host/signal/pulses.hpp"
#include "host/stream/trial_reader.hpp"
#include "host/support/error.hpp"

namespace myelo {

// For each label of a stimulus, its triggers: ascending, and each once.
using Triggers = std::map<std::string, std::vector<RunSample>>;

struct LabelPulse {
  Pulse pulse;    // in the runs in which it lies nearest to the triggers
  Index lag = 0;  // in samples; 0 if it is under a millisecond or two samples
};

// For the labels whose stimuli leave an artifact in the reader's channels. Each is judged by itself, as one
// may stand for another nerve, or for no stimulus. Any lag, of all triggers or of one run's, becomes a doubt.
std::map<std::string, LabelPulse> label_pulses(const TrialReader& reader, const JobInput& input,
                                               const Triggers& triggers, Notes& notes);

}  // namespace myelo
