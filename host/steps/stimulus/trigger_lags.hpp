// Measures how far the stimulus artifacts lie from their triggers.
#pragma once

#include <map>

#include "host/plan/job_input.hpp"
#include "host/signal/pulses.hpp"
#include "host/stream/trial_reader.hpp"
#include "host/support/error.hpp"

namespace myelo {

// The triggers of each stimulus label, ascending and without repeats.
using Triggers = std::map<std::string, std::vector<RunSample>>;

// The abrupt step ("pulse") that the stimuli of one label leave in the raw signal.
struct LabelPulse {
  Pulse pulse;    // as seen in the runs where it lies nearest to the triggers
  Index lag = 0;  // in samples; 0 if it is under a millisecond or two samples
};

// The pulse of each label whose stimuli leave an artifact in the reader's channels. Labels are judged
// separately, since they may stand for different nerves, or for no stimulus. Any lag, of all triggers or of
// one run's, is marked for review in `notes`.
std::map<std::string, LabelPulse> label_pulses(const TrialReader& reader, const JobInput& input,
                                               const Triggers& triggers, Notes& notes);

}  // namespace myelo
